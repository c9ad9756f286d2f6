// Ways to damage bytes and text.

const EDGES = [
  0, 1, 2, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0xffff, 0x10000, 0xffffff, 0x7fffffff, 0x80000000,
  0xfffffffe, 0xffffffff,
];

/** `spots` are the stretches worth damaging, as `[offset, size]`. */
export function damageBytes(original, spots, random) {
  const bytes = Buffer.from(original);
  const place = () => {
    const [offset, size] = random.pick(spots);
    return Math.min(bytes.length - 8, offset + random.below(size));
  };
  for (let left = random.pick([1, 2, 4, 8, 24]); left > 0; left--) {
    const at = place();
    const aligned = at & ~3;
    random.pick([
      () => bytes.fill(random.below(256), at, at + 1),
      () => bytes.fill(bytes[at] ^ (1 << random.below(8)), at, at + 1),
      () => bytes.fill((bytes[at] + random.pick([1, 255, 4, 252])) & 0xff, at, at + 1),
      () => bytes.fill(random.pick([0, 0xff]), aligned, aligned + random.pick([2, 4, 8])),
      () =>
        bytes[random.pick(['writeUInt32LE', 'writeUInt32LE', 'writeUInt32BE'])](
          random.pick(EDGES),
          aligned,
        ),
      // Another entry's link or count makes cycles and overlaps.
      () => {
        const from = random.below(2) ? place() & ~3 : Math.max(0, aligned - 4 * random.below(24));
        bytes.copy(bytes, aligned, from, from + random.pick([2, 4, 8]));
      },
    ])();
  }
  return random.below(12) ? bytes : bytes.subarray(0, place());
}

const NUMBERS = [
  '0',
  '-1',
  '1',
  '65',
  '4294967295',
  '9007199254740993',
  '0xffffffffffffffff',
  '1e308',
  '99999999999999999999999',
  '0.5',
];
const ODD_WORDS = [
  '',
  '__proto__',
  'constructor',
  'null',
  '\x1b[2J',
  '\0',
  '\ud800',
  '*',
  '[]',
  '[4294967295]',
];

export function damageText(original, random) {
  const words = original.match(/\w+|\s+|./gs);
  const sameKind = (word) => {
    const other = random.pick(words);
    return /^\w/.test(other) === /^\w/.test(word) ? other : word;
  };
  for (let left = random.pick([1, 2, 4, 8]); left > 0; left--) {
    // Changed words and numbers get past the syntax, to what lies behind it.
    let at = random.below(words.length);
    if (random.below(4))
      while (at < words.length - 1 && !(random.below(2) ? /^\d/ : /^\w/).test(words[at])) at++;
    const word = words[at] ?? '';
    const stretch = () => words.slice(at, at + 1 + random.below(30)).join('');
    words[at] = random.pick([
      () => (/^\d/.test(word) ? random.pick(NUMBERS) : sameKind(word)),
      () => (/^\d/.test(word) ? random.pick(NUMBERS) : sameKind(word)),
      () => sameKind(word),
      () => random.pick(ODD_WORDS),
      () =>
        stretch()
          .slice(0, 400)
          .repeat(random.below(40) ? 2 : 2000) + word,
    ])();
  }
  const text = words.join('');
  return random.below(20) ? text : text.slice(0, random.below(text.length + 1));
}
