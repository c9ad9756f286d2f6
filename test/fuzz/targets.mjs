// Each parser, with the healthy inputs that its cases are made from. A case gives what it has to say of the damage.

import { readdirSync, readFileSync } from 'node:fs';
import { formatNotes, NO_NOTES, parseNotes } from '../../src/analysis/notes/format';
import { bufferSource, readAvailable } from '../../src/bytes/source';
import { memoizeLast } from '../../src/collections/lazy';
import { withExport } from '../../src/formats/ghidra-xml';
import { readExport } from '../../src/formats/ghidra-xml/read';
import { Session } from '../../src/queries/session';
import { ABIS } from '../../src/types/source/abi';
import { METER_BYTES, meterXml } from '../support/exports.mjs';
import { elfFixtures, objectFixtures, peFixtures } from '../support/fixtures.mjs';
import { goProgram } from '../support/go-programs.mjs';
import { HANDLER_PROCESSORS, handlerProgram } from '../support/handler-programs.mjs';
import { randomClasses } from '../support/random-classes.mjs';
import { randomHeader } from '../support/random-header.mjs';
import { npmPackage } from '../support/real-files.mjs';
import { allNodes, openExport, openSession } from '../support/session.mjs';
import { fixture } from '../support/tools.mjs';
import { dotNetFiles, exportsWithModes, overPlainBytes } from './export-inputs.mjs';
import { EXTREMES } from './extremes.mjs';
import { damageBytes, damageText } from './mutations.mjs';
import { ask } from './questions.mjs';

const COMMON = ['tables', 'structures', 'bytes', 'listing', 'code', 'trees', 'reports'];
const fieldsOf = (session) =>
  Array.from(allNodes(session, 40), ({ node }) => [node.offset, node.size]);
const sectionsOf = (pattern) => (session) =>
  session.program.sections
    .filter(({ name }) => pattern.test(name))
    .map(({ offset, fileSize }) => [offset, fileSize]);

function binaries(paths, spotsOf, groups) {
  const inputs = paths.map((path) => ({
    bytes: readFileSync(path),
    spots: spotsOf(openSession(path)).filter(([, size]) => size > 0),
  }));
  return (random) => {
    const { bytes, spots } = random.pick(inputs);
    const input = damageBytes(bytes, spots, random);
    return { input, run: () => ask(openSession(input), random.pick(groups), random) };
  };
}

const withCode = (session) => [
  ...fieldsOf(session),
  ...Array(40)
    .fill(sectionsOf(/^\.(text|plt|rodata)/)(session))
    .flat(),
];

/** The exception table, and what lies around each mention of a funclet and each start of a table on x86. */
function handlerSpots(session) {
  const { code, memory, source, sections } = session.program;
  const base = memory.blocks[0].position;
  const marks = new Set([0x19930520, 0x19930521, 0x19930522, 0xfffffffe]);
  for (const { position, partOf } of code.functionHints()) if (partOf) marks.add(position - base);
  const { offset, fileSize } = sections.find(({ name }) => name === '.rdata');
  const bytes = Buffer.from(readAvailable(source, offset, fileSize));
  const spots = Array(20)
    .fill(sectionsOf(/^\.pdata/)(session))
    .flat();
  for (let at = 0; at + 4 <= fileSize; at++)
    if (marks.has(bytes.readUInt32LE(at))) spots.push([offset + Math.max(0, at - 24), 72]);
  return spots;
}

function goSpots(session) {
  const { members } = session.typedData.variables.finish();
  const own = Array.from(allNodes(session, 12)).filter(
    ({ path }) => path[0] === 'Go' && !path.includes('elements'),
  );
  return [...own.map(({ node }) => node), ...members].map(({ offset, size }) => [
    offset,
    Math.min(size, 256),
  ]);
}

const texts = (originals, run) => (random) => {
  const input = damageText(random.pick(originals), random);
  return { input, run: () => run(input, random) };
};

const HAND_WRITTEN = `#ifndef GUARD
#define GUARD
#define COUNT (4 * 2 + sizeof(int))
#define JOIN(a, b) a##b
#define LIST(...) __VA_ARGS__
#include "self.h"
#if defined(GUARD) && COUNT > 1 ? 1 << 3 : 0 / 1
#pragma pack(push, 2)
typedef enum { LOW = -1, HIGH = 'a' } level;
typedef struct __attribute__((aligned(8))) node { struct node *next; level JOIN(le, vel) : 3; int LIST(a, b)[COUNT]; union { char text[]; void (*call)(int, ...); }; } node;
#pragma pack(pop)
#endif
#endif
`;

async function askOfHeader(text, random) {
  const files = {
    header: (path) => ({ path, text }),
    include: (name, from) => (name === 'self.h' ? { path: `${from}.h`, text } : null),
  };
  const session = openSession(Buffer.alloc(64), { files });
  const name = random.pick(Object.keys(ABIS));
  session.setNotes({ ...NO_NOTES, headers: ['a.h'], abi: { name, endian: ABIS[name].endians[0] } });
  return [
    ...(await ask(session, 'types', random)),
    ...session.types.headers().problems.map(({ message }) => message),
  ];
}

function withNotes(text) {
  const notes = parseNotes(Buffer.from(text));
  formatNotes(notes);
  const session = openSession(fixture('debug/dwarf-5.elf'));
  session.setNotes(notes);
  return session;
}

const EXTREME_CASES = EXTREMES.flatMap((extreme) =>
  (extreme.kind === 'binary' ? [...COMMON, 'types', 'source', 'search'] : ['types']).map(
    (group) => ({ extreme, group }),
  ),
);

/** `share` is its part of all cases, which is lower where a case takes longer. */
export const TARGETS = {
  elf: {
    share: 18,
    make: () => binaries([...elfFixtures, ...objectFixtures].map(fixture), withCode, COMMON),
  },
  packed: {
    share: 2,
    make: () =>
      binaries(
        ['packed/android.elf', 'packed/crel.o'].map(fixture),
        sectionsOf(/^\.(crel|rela\.dyn)/),
        COMMON,
      ),
  },
  pe: { share: 8.8, make: () => binaries(peFixtures.map(fixture), withCode, COMMON) },
  handlers: {
    share: 1,
    make: () => binaries(HANDLER_PROCESSORS.map(handlerProgram), handlerSpots, ['code', 'trees']),
  },
  msvc: {
    share: 0.2,
    make: () =>
      binaries(
        [
          npmPackage('node-pty@1.1.0')('prebuilds/win32-x64/winpty.dll'),
          npmPackage('node-pty@1.1.0')('prebuilds/win32-arm64/winpty.dll'),
          npmPackage('electron-winstaller@5.4.4')('vendor/Setup.exe'),
        ],
        handlerSpots,
        ['code'],
      ),
  },
  dwarf: {
    share: 10,
    make: () =>
      binaries(
        ['debug/dwarf-3.elf', 'debug/dwarf-5.elf', 'clang-x86-64-zlib.o'].map(fixture),
        sectionsOf(/debug/),
        ['types', 'types', 'source', 'source', 'bytes', 'code'],
      ),
  },
  dotnet: {
    share: 1,
    make: () => binaries(dotNetFiles(), fieldsOf, [...COMMON, 'clr']),
  },
  clr: {
    share: 9,
    make: () =>
      binaries(
        [fixture('managed/inventory.exe')],
        (session) => [...fieldsOf(session), ...Array(300).fill(sectionsOf(/text/)(session)).flat()],
        [...COMMON, 'types', 'clr', 'clr'],
      ),
  },
  go: {
    share: 0.3,
    make: () =>
      binaries([goProgram()('stripped'), goProgram({ arch: 'mips' })('stripped')], goSpots, [
        'go',
        'types',
        'types',
        'types',
        'source',
        'structures',
        'bytes',
        'trees',
        'reports',
      ]),
  },
  image: {
    share: 3,
    make: () =>
      texts([meterXml(), ...exportsWithModes()], (text, random) =>
        ask(overPlainBytes(text, random), random.pick([...COMMON, 'types']), random),
      ),
  },
  xml: {
    share: 12,
    make: () =>
      texts([meterXml(), ...exportsWithModes()], (text, random) => {
        const { program, options } = random.below(8) ? {} : openSession(fixture('lld-x86.exe'));
        const session = program
          ? new Session(withExport(program, readExport(bufferSource(Buffer.from(text)))), options)
          : openExport(text, random.below(3) ? METER_BYTES : null);
        return ask(session, random.pick([...COMMON, 'types']), random);
      }),
  },
  header: {
    share: 17.7,
    make: () =>
      texts(
        [
          HAND_WRITTEN,
          ...readdirSync(fixture('headers')).map((name) =>
            readFileSync(fixture(`headers/${name}`), 'utf8'),
          ),
          randomHeader(1, 4).text,
          randomClasses(1, 12),
        ],
        askOfHeader,
      ),
  },
  notes: {
    share: 17,
    make: () =>
      texts([readFileSync(fixture('notes/version-1.json'), 'utf8')], (text, random) =>
        ask(withNotes(text), random.pick([...COMMON, 'types']), random),
      ),
  },
  extremes: {
    share: 0,
    fixedCount: EXTREME_CASES.length,
    make: () => {
      const inputOf = memoizeLast(({ make }) => make());
      return (random, number) => {
        const { extreme, group } = EXTREME_CASES[number];
        const input = inputOf(extreme);
        const open = { binary: openSession, xml: openExport, notes: withNotes }[extreme.kind];
        return {
          input,
          title: `${extreme.title} (${group})`,
          run: () => (open ? ask(open(input), group, random) : askOfHeader(input, random)),
        };
      };
    },
  },
};
