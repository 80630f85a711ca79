// CatBoost knows a label by the low 32 bits of CityHash64 as Pike and Alakuijala first published it. Later versions,
// which the packages on npm wrap, give other numbers.

const [K0, K1, K2, K3] = [0xc3a5c85c97cb3127n, 0xb492b66fbe98f273n, 0x9ae16a3b2f90404fn, 0xc949d7c7509e6557n];
const MIXER = 0x9ddfea08eb382d69n;

// Sums and products may run past 64 bits. Only shifts to the right need the excess removed first.
const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: number): bigint =>
  wrap((wrap(value) >> BigInt(bits)) | (value << BigInt(64 - bits)));
const smear = (value: bigint): bigint => wrap(value) ^ (wrap(value) >> 47n);
const merge = (low: bigint, high: bigint): bigint => smear((high ^ smear((low ^ high) * MIXER)) * MIXER) * MIXER;

/** The 8 bytes at an offset, which counts from the end if negative. */
type Word = (offset: number) => bigint;

function hashShort(bytes: Buffer, word: Word, size: bigint): bigint {
  const { length } = bytes;
  if (length > 8) return merge(word(0), rotate(word(-8) + size, length)) ^ word(-8);
  if (length >= 4) return merge(size + 8n * BigInt(bytes.readUInt32LE(0)), BigInt(bytes.readUInt32LE(length - 4)));
  if (length === 0) return K2;
  return smear((BigInt(bytes[0] + 256 * bytes[length >> 1]) * K2) ^ (BigInt(length + 4 * bytes[length - 1]) * K3)) * K2;
}

function hashTo32(word: Word, size: bigint): bigint {
  const [head, tail] = [word(0) * K1, word(-8) * K2];
  return merge(
    rotate(head - word(8), 43) + rotate(tail, 30) + word(-16) * K0,
    head + rotate(word(8) ^ K3, 20) - tail + size,
  );
}

function hashTo64(word: Word, size: bigint): bigint {
  const half = (seed: bigint, from: number, last: bigint): bigint[] => {
    const [second, third] = [seed + word(from), seed + word(from) + word(from + 8)];
    return [third + last, rotate(seed + last, 52) + rotate(third, 31) + rotate(seed, 37) + rotate(second, 7)];
  };
  const front = half(word(0) + (size + word(-16)) * K0, 8, word(24));
  const back = half(word(16) + word(-32), -24, word(-8));
  return smear(smear((front[0] + back[1]) * K2 + (back[0] + front[1]) * K0) * K0 + front[1]) * K2;
}

function hashLong(word: Word, size: bigint): bigint {
  const block = (at: number, first: bigint, second: bigint): bigint[] => {
    const start = first + word(at);
    const sum = start + word(at + 8) + word(at + 16);
    return [wrap(sum + word(at + 24)), wrap(rotate(second + start + word(at + 24), 21) + rotate(sum, 44) + start)];
  };
  let y = word(-16) ^ K1;
  let [v, w] = [block(-64, size, y), block(-32, size * K1, K0)];
  let z = (word(-56) ^ K0) + smear(v[1]) * K1;
  let x = rotate(z + word(0), 39) * K1;
  y = rotate(y, 33) * K1;
  for (let at = 0; at + 64 < size; at += 64) {
    const next = (rotate(x + y + v[0] + word(at + 16), 37) * K1) ^ w[1];
    y = (rotate(y + v[1] + word(at + 48), 42) * K1) ^ v[0];
    [x, z] = [rotate(z ^ w[0], 33), next];
    [v, w] = [block(at, v[1] * K1, z + w[0]), block(at + 32, x + w[1], y)];
  }
  return merge(merge(v[0], w[0]) + smear(y) * K1 + z, merge(v[1], w[1]) + x);
}

/** As a signed 32-bit number. */
export function labelHash(label: string): number {
  const bytes = Buffer.from(label);
  const word: Word = (offset) => bytes.readBigUInt64LE(offset < 0 ? bytes.length + offset : offset);
  const size = BigInt(bytes.length);
  const hash =
    size <= 16 ? hashShort(bytes, word, size) : (size <= 32 ? hashTo32 : size <= 64 ? hashTo64 : hashLong)(word, size);
  return Number(BigInt.asIntN(32, hash));
}
