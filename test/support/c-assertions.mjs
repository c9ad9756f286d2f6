// Has a compiler check what a definition from "Copy as C" says of itself.
import { spawnSync } from 'node:child_process';
import { scratchFile, tool } from './tools.mjs';

const NAME = '[\\p{L}\\p{N}_$]+';
const DECLARED = [
  new RegExp(`\\(\\*(?:\\*|const |volatile |restrict )*(${NAME})`, 'u'),
  new RegExp(`(${NAME})(?:\\[\\d*\\])*(?: : \\d+)?$`, 'u'),
];
const STATED = /^ *(.*); +\/\* (\d+)(?::(\d+))?, ([\d,]+) (bit|byte)s? \*\/$/;

function nameIn(declaration) {
  const plain = declaration.replace(/ __attribute__.*/, '');
  return DECLARED.map((pattern) => pattern.exec(plain)?.[1]).find(Boolean);
}

/** The type that the last definition of a text declares, its size, and the first bit and bits of each member. */
export function statementsOf(text) {
  const lines = text.trimEnd().split('\n');
  const end = lines.findLastIndex((line) => /^\S/.test(line));
  const start = lines.findLastIndex((line) => /^(struct|union|enum|typedef) /.test(line));
  const [, tail, size] = /^(.*);(?: \/\* ([\d,]+) bytes? \*\/)?$/.exec(lines[end]);
  const isTypedef = lines[start].startsWith('typedef');
  const open = [[]];
  for (const line of isTypedef && !/^} \w+$/.test(tail) ? [] : lines.slice(start + 1, end)) {
    if (line.endsWith('{')) open.push([]);
    const [, declaration, offset, skipped, count, unit] = STATED.exec(line) ?? [];
    if (!declaration) continue;
    const inner = declaration.startsWith('}') ? open.pop() : [];
    const isNameless =
      /^(const |volatile )*(unsigned |signed )?(char|short|int|long|long long|_Bool) : \d+$|^}$/.test(
        declaration,
      );
    const name = isNameless ? null : nameIn(declaration);
    const bit = offset * 8 + Number(skipped ?? 0);
    const prefix = name ? `${name}${'[0]'.repeat(declaration.split('[').length - 1)}.` : '';
    const bits = count.replaceAll(',', '') * (unit === 'byte' ? 8 : 1);
    const isFlexible = declaration.includes(`${name}[]`);
    if (name)
      open.at(-1).push({ path: name, bit, bits, isFlexible, isBitField: skipped !== undefined });
    for (const member of declaration.includes('*') || bits === 0 ? [] : inner)
      open.at(-1).push({ ...member, path: prefix + member.path, bit: bit + member.bit });
  }
  return {
    name: isTypedef ? nameIn(tail) : lines[start].replace(/ __attribute__\(\(.*\)\)| \{$|;.*/g, ''),
    size: size === undefined ? null : Number(size.replaceAll(',', '')),
    members: open[0],
  };
}

/** The bytes of a value in which one bit-field has all its bits set, in hex and without the zeros at their end. */
function maskOf({ bit, bits }, isLittle) {
  const bytes = Buffer.alloc(Math.ceil((bit + bits) / 8));
  for (let own = bit; own < bit + bits; own++)
    bytes[own >> 3] |= 1 << (isLittle ? own % 8 : 7 - (own % 8));
  return bytes.toString('hex');
}

function probesIn(object) {
  return tool('objdump', '-s', object)
    .split('Contents of section ')
    .filter((part) => part.startsWith('.probe'))
    .map((part) => [
      Number(/\d+/.exec(part)[0]),
      Array.from(part.matchAll(/^ \w+ (.{35})/gm), ([, row]) => row.replaceAll(' ', ''))
        .join('')
        .replace(/(00)+$/, ''),
    ]);
}

/** Each definition is compiled in a scope of its own. Gives the compiler's complaints, and how much was checked. */
export function checkDefinitions(texts, [compiler, ...options], isLittle = true) {
  let members = 0;
  const probes = [];
  const source = texts.map((text, index) => {
    const { name, size, members: stated } = statementsOf(text);
    const assert = (claim) => `_Static_assert(${claim}, "");`;
    members += stated.length;
    const checks = stated.map((member) => {
      const { path, bit, bits, isFlexible, isBitField } = member;
      // No assertion can take a bit-field, so it is set in a value that has a section to itself.
      if (isBitField) {
        const number = probes.push({ text, mask: maskOf(member, isLittle) }) - 1;
        return `static const ${name} probe${number} __attribute__((used, section(".probe${number}"))) = { .${path} = -1 };`;
      }
      const place = assert(`__builtin_offsetof(${name}, ${path}) == ${bit / 8}`);
      return isFlexible ? place : place + assert(`sizeof(((${name} *)0)->${path}) == ${bits / 8}`);
    });
    const whole =
      size === null || /\[\]/.test(text.trimEnd().split('\n').at(-1))
        ? ''
        : assert(`sizeof(${name}) == ${size}`);
    return `void check_${index}(void) {\n${text}${whole}\n${checks.join('\n')}\n}\n`;
  });
  const file = scratchFile('copies.c', source.join(''));
  const { stderr, status } = spawnSync(
    compiler,
    [...options, '-w', '-c', '-o', `${file}.o`, file],
    {
      encoding: 'utf8',
    },
  );
  if (status !== 0) return { members, complaints: [stderr.slice(0, 3000)] };
  const found = new Map(probesIn(`${file}.o`));
  const misplaced = probes.filter(({ mask }, number) => found.get(number) !== mask);
  return { members, complaints: misplaced.map(({ text }) => text) };
}
