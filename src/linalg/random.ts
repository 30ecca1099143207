/** Reproducible numbers in (−1, 1), from Marsaglia's xorshift: J. Stat. Softw. 8, 14 (2003). */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 31;
  };
}
