type Joinable = ArrayLike<number> & { set(part: ArrayLike<number>, at: number): void };

/** The parts end to end, in a new typed array of that kind. */
export function joinArrays<Joined extends Joinable>(
  Kind: new (length: number) => Joined,
  parts: readonly ArrayLike<number>[],
): Joined {
  const joined = new Kind(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}
