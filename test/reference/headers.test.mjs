import { describe, expect, test } from 'vitest';
import { ABIS } from '../../src/types/source/abi';
import { TARGETS, targetOptions } from '../support/header-comparison.mjs';
import { clangLayouts, gdbLayouts, layoutOfRow } from '../support/layouts.mjs';
import { randomHeader } from '../support/random-header.mjs';
import { crossLibc, hostLibc } from '../support/real-files.mjs';
import { binlens, built, fixture, runCli, scratchFile } from '../support/tools.mjs';

const RECORDS = Number(process.env.BINLENS_RANDOM_RECORDS ?? 600);
const raw = () => scratchFile('raw.bin', 'plain bytes');
const usesOf = (tags) =>
  tags.map((tag, index) => `char use${index}[sizeof(${tag}) + 1];`).join('\n');

/** AVR's programs are built with GCC, from which clang 14 differs in bit-fields and in the alignment of a `short`. */
function compilersLayouts(abi, text, tags) {
  if (abi !== 'avr')
    return clangLayouts(
      scratchFile('random.c', text + usesOf(tags)),
      '-ffreestanding',
      ...targetOptions(abi),
    );
  const made = built('avr-gcc -w -gdwarf-4 -fno-eliminate-unused-debug-types -nostdlib a.c', {
    'a.c': `${text}int main(void) { return 0; }`,
  });
  const layouts = gdbLayouts(made('a.out'), tags, 'c', scratchFile);
  return new Map(layouts.map((layout, index) => [`r${index}`, layout]));
}

test.each(Object.keys(ABIS))("random structures have the compiler's layout for %s", (abi) => {
  const { text, tags } = randomHeader(Object.keys(ABIS).indexOf(abi), RECORDS, ABIS[abi].int * 8);
  const expected = compilersLayouts(abi, text, tags);
  const rows = binlens(
    'types',
    raw(),
    '--header',
    scratchFile('random.h', text),
    '--abi',
    abi,
  ).filter(({ name }) => /^r\d+$/.test(name));
  expect(rows).toHaveLength(RECORDS);
  const lines = text.split('\n');
  for (const row of rows) {
    const line = lines.findIndex((source) => source.includes(` ${row.name} {`));
    expect(layoutOfRow(row), lines.slice(line - 1, line + 1).join('\n')).toEqual(
      expected.get(row.name),
    );
  }
});

test.each([
  ['clang-x86-64.elf', 'x86-64'],
  ['clang-x86.elf', 'x86'],
  ['clang-arm.elf', 'arm'],
  ['clang-mips.elf', 'mips'],
  ['lld-x86-64.exe', 'msvc-x64'],
  ['x86_64-w64-mingw32-gcc', 'mingw-x64'],
  ['i686-w64-mingw32-gcc', 'mingw-x86'],
])('%s has the ABI %s', (name, abi) => {
  const file = name.endsWith('gcc')
    ? built(`${name} -s a.c -o a.exe`, { 'a.c': 'int main(void) { return 0; }' })('a.exe')
    : fixture(name);
  const header = scratchFile(
    'probe.h',
    'struct probe { char a; double b; long c; char d : 3; int e : 4; void *f; long double g; };',
  );
  const expected = clangLayouts(
    scratchFile('probe.c', `#include "probe.h"\n${usesOf(['struct probe'])}`),
    `--target=${TARGETS[abi]}`,
  ).get('probe');
  expect(layoutOfRow(binlens('types', file, 'probe', '--header', header)[0])).toEqual(expected);
});

test('firmware that was built with short enums gets them', () => {
  const header = scratchFile('mode.h', 'enum mode { OFF, ON };');
  const made = built(
    'for o in short no-short; do clang --target=thumbv7m-none-eabi -f$o-enums -c a.c -o $o.o; done',
    { 'a.c': 'int x;' },
  );
  expect(
    ['short.o', 'no-short.o'].map(
      (name) => binlens('types', made(name), 'mode', '--header', header)[0].size,
    ),
  ).toEqual([1, 4]);
});

describe('headers that others wrote', () => {
  const compare = (header, program, least, ...options) => {
    const rows = JSON.parse(
      runCli(
        'types',
        program,
        '--header',
        header,
        '--json',
        ...options.filter((option) => option.startsWith('-I')),
      ).stdout,
    ).filter(
      ({ origin, kind, members }) => origin === header && kind !== 'enum' && members.length > 0,
    );
    const tags = rows.map(({ kind, name }) => (kind === 'typedef' ? name : `${kind} ${name}`));
    const expected = clangLayouts(
      scratchFile('real.c', `#include "${header}"\n${usesOf(tags)}`),
      ...options,
    );
    const known = rows.filter(({ name }) => expected.has(name));
    expect(known.length).toBeGreaterThanOrEqual(least);
    for (const row of known) expect(layoutOfRow(row), row.name).toEqual(expected.get(row.name));
  };
  const MIPS = [crossLibc('mips-linux-gnu'), '--target=mips-linux-gnu'];

  test.each([
    ['/usr/include/elf.h', 30],
    ['/usr/include/sqlite3.h', 15],
    ['/usr/include/linux/usb/ch9.h', 20],
    ['/usr/include/linux/bpf.h', 40],
    ['/usr/include/linux/tcp.h', 5],
    ['/usr/include/netinet/ip.h', 20],
    ['/usr/include/signal.h', 10],
    ['/usr/include/linux/perf_event.h', 5],
  ])('%s', (header, least) =>
    compare(header, hostLibc, least, '-I/usr/include', '-I/usr/include/x86_64-linux-gnu'),
  );

  test('the bit-fields of a TCP header, on a big-endian processor', () =>
    compare(
      '/usr/mips-linux-gnu/include/linux/tcp.h',
      MIPS[0],
      5,
      MIPS[1],
      '-I/usr/mips-linux-gnu/include',
    ));
});

test('"Copy as C" of any random structure compiles to the same layout', () => {
  const { text, tags } = randomHeader(99, 40);
  const header = scratchFile('copied.h', text);
  const expected = clangLayouts(scratchFile('original.c', text + usesOf(tags)));
  const copies = tags.map((tag) =>
    runCli('types', fixture('clang-x86-64.elf'), tag, '--header', header).stdout.replace(
      / r(\d+) \{/,
      ' copy$1 {',
    ),
  );
  const found = clangLayouts(
    scratchFile(
      'copies.c',
      text + copies.join('') + usesOf(tags.map((tag) => tag.replace(' r', ' copy'))),
    ),
  );
  for (const [index, copy] of copies.entries()) {
    const { size, members } = found.get(`copy${index}`);
    expect(
      { size, members: members.filter((member) => !member.startsWith('padding')) },
      copy,
    ).toEqual(expected.get(`r${index}`));
  }
});
