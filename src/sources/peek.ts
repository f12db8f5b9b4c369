interface Peeked {
  /** At least as many bytes as were asked for, unless the content is shorter. */
  readonly head: Buffer;
  /** All of the bytes, those of `head` too. Read them, or call `release`. */
  readonly bytes: AsyncIterable<Uint8Array>;
  release(): Promise<void>;
}

/** The same memory as a `Buffer`. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Looks at the start of a stream without using it up. */
export async function peek(source: AsyncIterable<Uint8Array>, length: number): Promise<Peeked> {
  const rest = source[Symbol.asyncIterator]();
  const chunks: Uint8Array[] = [];
  let size = 0;
  let fault: { error: unknown } | undefined;
  try {
    while (size < length) {
      const next = await rest.next();
      if (next.done) break;
      chunks.push(next.value);
      size += next.value.length;
    }
  } catch (error) {
    // What came before the fault is still given first.
    fault = { error };
  }
  const head = chunks.length === 1 && chunks[0] ? asBuffer(chunks[0]) : Buffer.concat(chunks);
  const release = async (): Promise<void> => void (await rest.return?.());
  async function* bytes(): AsyncGenerator<Uint8Array> {
    try {
      if (size > 0) yield head;
      if (fault) throw fault.error;
      if (size >= length) yield* { [Symbol.asyncIterator]: () => rest };
    } finally {
      await release();
    }
  }
  return { head, bytes: bytes(), release };
}
