import { createRequire } from 'node:module';

type BitReader = ((count: number | null) => number) & { readonly bytesRead: number };

interface BlockDecoder {
  /** Gives the block size, in units of 100 kB. */
  header(bits: BitReader): number;
  /** Gives the running checksum, or null at the end of a stream. */
  decompress(bits: BitReader, put: (byte: number) => void, work: Int32Array, size: number, sum: number): number | null;
}

// The package's own stream has no back-pressure, so we drive its decoder one block at a time.
const require = createRequire(import.meta.url);
const decoder: BlockDecoder = require('unbzip2-stream/lib/bzip2.js');
const readBits: (next: () => Uint8Array) => BitReader = require('unbzip2-stream/lib/bit_iterator.js');

const LARGEST_PACKED_BLOCK = 1_000_000;
const PIECE_BYTES = 64 * 1024;

/** Unpacks one or more bzip2 streams that follow each other. */
export async function* unpackBzip2(packed: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const queue: Uint8Array[] = [];
  const work = new Int32Array(900_000);
  let received = 0;
  let bits: BitReader | undefined;
  let blockSize = 0;
  let checksum: number | null = null;

  function nextChunk(): Uint8Array {
    const chunk = queue.shift();
    if (!chunk) throw new Error('unexpected end of file');
    return chunk;
  }

  function* blocksUntil(bytesLeft: number): Generator<Uint8Array> {
    while (received - (bits?.bytesRead ?? 0) > bytesLeft) {
      bits ??= readBits(nextChunk);
      if (checksum === null) blockSize = decoder.header(bits) * 100_000;
      const pieces: Buffer[] = [];
      let piece = Buffer.allocUnsafe(PIECE_BYTES);
      let used = 0;
      const put = (byte: number): void => {
        piece[used++] = byte;
        if (used < PIECE_BYTES) return;
        pieces.push(piece);
        piece = Buffer.allocUnsafe(PIECE_BYTES);
        used = 0;
      };
      checksum = decoder.decompress(bits, put, work, blockSize, checksum ?? 0);
      yield* pieces;
      if (used > 0) yield piece.subarray(0, used);
    }
  }

  for await (const chunk of packed) {
    if (chunk.length > 0) queue.push(chunk);
    received += chunk.length;
    yield* blocksUntil(LARGEST_PACKED_BLOCK);
  }
  yield* blocksUntil(0);
  if (checksum !== null) throw new Error('unexpected end of file');
}
