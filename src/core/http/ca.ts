import { readFileSync } from 'node:fs';
import { decodeBytes, sniffEncoding } from '../encoding.js';
import { ConfigError, messageOf } from '../errors.js';

/** The PEM text of a private certificate authority's file. */
export function readCa(path: string): string {
  let text: string;
  try {
    const bytes = readFileSync(path);
    text = decodeBytes(bytes, sniffEncoding(bytes)?.encoding ?? 'utf8').replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new ConfigError(`Cannot read the CA file ${path}: ${messageOf(error)}`, { cause: error });
  }
  const certificates = text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  if (certificates) return certificates.join('\n');
  throw new ConfigError(`The CA file ${path} holds no certificate in PEM form.`, {
    hint: 'Export one from a Java key store with: keytool -exportcert -rfc',
  });
}
