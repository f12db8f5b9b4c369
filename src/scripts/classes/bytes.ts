// Character sets, encodings and hashes. A Java byte is signed, so scripts get an Int8Array.
import { createHash, getHashes, randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { charsetName, decodeBytes } from '../../core/encoding.js';
import { illegalArgument, JavaException } from './exceptions.js';
import { type Classes, javaClass } from './java-class.js';
import { hashOf } from './objects.js';

type Bytes = ArrayLike<number>;

const bufferOf = (bytes: Bytes): Buffer => Buffer.from(Uint8Array.from(bytes));

function unsupported(charset: string): JavaException {
  return new JavaException('java.io.UnsupportedEncodingException', charset);
}

export function encodeText(text: string, charset = 'UTF-8'): Int8Array {
  const name = charsetName(charset);
  if (name === 'utf8') return new Int8Array(Buffer.from(text));
  const iconv: typeof import('iconv-lite') = createRequire(import.meta.url)('iconv-lite');
  if (!iconv.encodingExists(name)) throw unsupported(charset);
  return new Int8Array(iconv.encode(text, name));
}

export function decodeText(bytes: Bytes, charset = 'UTF-8'): string {
  const buffer = bufferOf(bytes);
  try {
    return decodeBytes(buffer, charset);
  } catch {
    throw unsupported(charset);
  }
}

function encodeForm(text: string, charset?: string): string {
  const escaped = (run: string) =>
    bufferOf(encodeText(run, charset)).toString('hex').toUpperCase().replace(/../g, '%$&');
  return String(text)
    .replace(/[^\w.*\- ]+/g, escaped)
    .replaceAll(' ', '+');
}

function decodeForm(text: string, charset?: string): string {
  if (/%(?![\da-f]{2})/i.test(text)) throw illegalArgument(`"${text}" has a % without two hexadecimal digits`);
  const decoded = (run: string) => decodeText(Buffer.from(run.replaceAll('%', ''), 'hex'), charset);
  return text.replaceAll('+', ' ').replace(/(?:%..)+/g, decoded);
}

function base64Encoder(isForUrls: boolean, isPadded = true): object {
  function encodeToString(bytes: Bytes): string {
    const text = bufferOf(bytes).toString('base64');
    const spelt = isForUrls ? text.replaceAll('+', '-').replaceAll('/', '_') : text;
    return isPadded ? spelt : spelt.replaceAll('=', '');
  }
  return {
    encodeToString,
    encode: (bytes: Bytes) => encodeText(encodeToString(bytes)),
    withoutPadding: () => base64Encoder(isForUrls, false),
  };
}

function base64Decoder(allowed: RegExp): object {
  return {
    decode(given: string | Bytes) {
      const text = typeof given === 'string' ? given : decodeText(given);
      if (!allowed.test(text)) throw illegalArgument('The text is not Base64');
      return new Int8Array(Buffer.from(text, 'base64'));
    },
  };
}

function messageDigest(algorithm: string): object {
  const name = algorithm
    .toLowerCase()
    .replace(/^sha-?(?=\d+$)/, 'sha')
    .replace(/^sha$/, 'sha1');
  if (!getHashes().includes(name)) throw new JavaException('java.security.NoSuchAlgorithmException', algorithm);
  let hash = createHash(name);
  function update(bytes: Bytes | number, offset = 0, length = Infinity): void {
    hash.update(bufferOf(typeof bytes === 'number' ? [bytes] : bytes).subarray(offset, offset + length));
  }
  function reset(): void {
    hash = createHash(name);
  }
  function digest(bytes: Bytes = []): Int8Array {
    update(bytes);
    const result = new Int8Array(hash.digest());
    reset();
    return result;
  }
  return { update, reset, digest };
}

class Uuid {
  constructor(private readonly text: string) {}

  equals(other: unknown): boolean {
    return other instanceof Uuid && other.text === this.text;
  }

  hashCode(): number {
    return hashOf(this.text);
  }

  toString(): string {
    return this.text;
  }
}

function uuidFromName(bytes: Bytes): Uuid {
  const hash = createHash('md5').update(bufferOf(bytes)).digest();
  hash.writeUInt8((hash.readUInt8(6) & 0x0f) | 0x30, 6);
  hash.writeUInt8((hash.readUInt8(8) & 0x3f) | 0x80, 8);
  return new Uuid(hash.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'));
}

function uuidFromText(text: string): Uuid {
  if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) throw illegalArgument(`"${text}" is not a UUID`);
  return new Uuid(text.toLowerCase());
}

const hexDigest = (name: string) => (data: string | Bytes) =>
  createHash(name)
    .update(typeof data === 'string' ? data : bufferOf(data))
    .digest('hex');

const CHARSETS = ['UTF-8', 'UTF-16BE', 'UTF-16LE', 'ISO-8859-1', 'US-ASCII'];

export const byteClasses: Classes = {
  'java.nio.charset.Charset': javaClass({ statics: { forName: String, defaultCharset: () => 'UTF-8' } }),
  'java.nio.charset.StandardCharsets': javaClass({
    statics: Object.fromEntries(CHARSETS.map((name) => [name.replaceAll('-', '_'), name])),
  }),
  'java.net.URLEncoder': javaClass({ statics: { encode: encodeForm } }),
  'java.net.URLDecoder': javaClass({ statics: { decode: decodeForm } }),
  'java.security.MessageDigest': javaClass({ statics: { getInstance: messageDigest } }),
  'java.util.Base64': javaClass({
    statics: {
      getEncoder: () => base64Encoder(false),
      getUrlEncoder: () => base64Encoder(true),
      getDecoder: () => base64Decoder(/^[A-Za-z\d+/]*={0,2}$/),
      getUrlDecoder: () => base64Decoder(/^[\w-]*={0,2}$/),
      getMimeDecoder: () => base64Decoder(/^/),
    },
  }),
  'java.util.UUID': javaClass({
    is: (value) => value instanceof Uuid,
    statics: { randomUUID: () => new Uuid(randomUUID()), nameUUIDFromBytes: uuidFromName, fromString: uuidFromText },
  }),
  // Solr ships this library, so scripts reach for it.
  'org.apache.commons.codec.digest.DigestUtils': javaClass({
    statics: { md5Hex: hexDigest('md5'), sha1Hex: hexDigest('sha1'), sha256Hex: hexDigest('sha256') },
  }),
};
