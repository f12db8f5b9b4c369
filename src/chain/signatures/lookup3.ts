// Bob Jenkins's lookup3 over code points, seeded and joined into 64 bits as Solr does it.
const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

const MIX_ROTATIONS = [4, 6, 8, 16, 19, 4];
const FINAL_ROTATIONS = [14, 11, 25, 16, 4, 14, 24];

function hashText(text: string, seed: bigint): bigint {
  let a = (0xdeadbeef + Number(BigInt.asIntN(32, seed))) | 0;
  let b = a;
  let c = (a + Number(BigInt.asIntN(32, seed >> 32n))) | 0;
  let filled = 0;
  for (const character of text) {
    if (filled === 3) {
      // Each round changes the next word in turn, and six rounds bring the names back to their places.
      for (const bits of MIX_ROTATIONS) [a, b, c] = [b, (c + b) | 0, (a - c) ^ rotate(c, bits)];
      filled = 0;
    }
    const codePoint = character.codePointAt(0) ?? 0;
    if (filled === 0) a = (a + codePoint) | 0;
    else if (filled === 1) b = (b + codePoint) | 0;
    else c = (c + codePoint) | 0;
    filled++;
  }
  if (filled > 0) {
    for (const bits of FINAL_ROTATIONS) [a, b, c] = [b, ((c ^ b) - rotate(b, bits)) | 0, a];
    [b, c] = [a, b];
  }
  return BigInt.asUintN(64, BigInt(c) + (BigInt(b) << 32n));
}

export function lookup3Signature(texts: readonly string[]): string {
  return texts
    .reduce((seed, text) => hashText(text, seed), 0n)
    .toString(16)
    .padStart(16, '0');
}
