/** Random values that depend on the seed alone. */
export function seeded(seed) {
  let state = seed;
  const word = () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (again ^ (again >>> 15)) >>> 0;
  };
  const below = (count) => word() % count;
  const pick = (items) => items[below(items.length)];
  const bytes = (count) =>
    Buffer.from(new Uint32Array(Math.ceil(count / 4)).map(word).buffer, 0, count);
  /** Often at an edge, where carries and signs change. */
  const value = () => {
    const near =
      (1n << BigInt(pick([0, 3, 5, 7, 8, 15, 16, 31, 32, 63, 64]))) + BigInt(below(4) - 2);
    return BigInt.asUintN(
      64,
      pick([
        near,
        near,
        -near,
        BigInt(below(70)),
        bytes(8).readBigUInt64LE(),
        bytes(8).readBigUInt64LE(),
      ]),
    );
  };
  return { word, below, pick, bytes, value };
}
