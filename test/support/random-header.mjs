import fc from 'fast-check';

const INTEGERS = {
  char: 8,
  'unsigned char': 8,
  short: 16,
  'unsigned short': 16,
  int: 32,
  unsigned: 32,
  long: 32,
  'long long': 64,
  uint8_t: 8,
  int16_t: 16,
  uint32_t: 32,
  uint64_t: 64,
  _Bool: 1,
  'enum tiny': 2,
  'enum usual': 8,
};
const OTHERS = ['float', 'double', 'long double', 'void *', 'size_t', 'enum wide', 'over_aligned'];
const PRELUDE = `#include <stdint.h>
#include <stddef.h>
#define COUNT (1 << 1 | 1)
enum __attribute__((packed)) tiny { TINY = 3 };
enum usual { LOW = -1, HIGH = 100 };
enum wide { WIDE = 0x12345 };
typedef int over_aligned __attribute__((aligned(8)));
`;

/** A header of records `r0`, `r1` and on, with every feature that bears on layout. */
export function randomHeader(seed, count, intBits = 32) {
  const widths = { ...INTEGERS, int: intBits, unsigned: intBits };
  const numbers = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: count * 200 });
  const below = (limit) => numbers.pop() % limit;
  const pick = (list) => list[below(list.length)];
  const attributes = (chance) =>
    `${below(chance) === 0 ? ' __attribute__((packed))' : ''}${below(chance) === 0 ? ` __attribute__((aligned(${pick([1, 2, 4, 8, 16, 32])})))` : ''}`;
  const [tags, lines] = [[], []];
  let serial = 0;
  const member = (depth) => {
    const [name, integer, kind] = [`m${serial++}`, pick(Object.keys(INTEGERS)), below(20)];
    if (kind < 6) return `${integer} ${name} : ${1 + below(widths[integer])}${attributes(14)};`;
    if (kind < 8) return `${integer} : ${below(2) * below(widths[integer])};`;
    if (kind < 10 && depth < 2)
      return `${pick(['struct', 'union'])} { ${body(depth + 1)} }${attributes(10)}${pick(['', ` ${name}`])};`;
    if (kind < 11) return `int (*${name})(const char *, ...);`;
    const type =
      kind < 13 && tags.length > 0 ? pick(tags.slice(0, 25)) : kind < 16 ? pick(OTHERS) : integer;
    return `${type} ${name}${type === 'over_aligned' ? '' : pick(['', '', '', '[COUNT]', '[2][sizeof(short) + 1]', '[0]'])}${attributes(12)};`;
  };
  const body = (depth) =>
    [
      ...Array.from({ length: below(6 - depth * 2) }, () => member(depth)),
      `${pick(Object.keys(INTEGERS))} m${serial++};`,
    ]
      .sort(() => below(3) - 1)
      .join(' ');
  for (let index = 0; index < count; index++) {
    const tag = `${below(5) === 0 ? 'union' : 'struct'} r${index}`;
    const isFlexible = index >= 25 && tag.startsWith('struct') && below(8) === 0;
    const text = `${tag} { ${body(0)}${isFlexible ? ` ${pick(['char', 'double'])} rest[];` : ''} }${attributes(6)};`;
    lines.push(
      below(4) === 0
        ? `#pragma pack(push, ${pick([1, 2, 4, 8, 16])})\n${text}\n#pragma pack(pop)`
        : text,
    );
    tags.push(tag);
  }
  return { text: `${PRELUDE}${lines.join('\n')}\n`, tags };
}
