// Has clang check every type that Binlens reads from a header: sizes, alignments, members, signs and enumerators.
import { spawnSync } from 'node:child_process';
import { readHeader } from '../../src/formats/c-header';
import { NearbyFiles } from '../../src/host/nearby-files';
import { ABIS, abiOf } from '../../src/types/source/abi';
import { alignmentOf } from '../../src/types/source/layout';
import { elementOf, isRecord, sizeOf, underlying } from '../../src/types/source/model';

export const TARGETS = {
  'x86-64': 'x86_64-linux-gnu',
  x86: 'i686-linux-gnu',
  arm: 'armv7-linux-gnueabihf',
  'arm-short-enums': 'thumbv7m-none-eabi -fshort-enums',
  aarch64: 'aarch64-linux-gnu',
  riscv32: 'riscv32-unknown-elf',
  riscv64: 'riscv64-linux-gnu',
  mips: 'mips-linux-gnu',
  mips64: 'mips64-linux-gnuabi64',
  powerpc: 'powerpc-linux-gnu',
  powerpc64: 'powerpc64-linux-gnu',
  s390x: 's390x-linux-gnu',
  sparc64: 'sparc64-linux-gnu',
  'msvc-x64': 'x86_64-pc-windows-msvc',
  'msvc-x86': 'i686-pc-windows-msvc',
  'msvc-arm64': 'aarch64-pc-windows-msvc',
  'mingw-x64': 'x86_64-w64-mingw32',
  'mingw-x86': 'i686-w64-mingw32',
  avr: 'avr',
  msp430: 'msp430',
};

export const targetOptions = (abi) => `--target=${TARGETS[abi]}`.split(' ');
export const languageOptions = (language) =>
  language === 'C' ? ['-xc'] : ['-xc++', '-std=gnu++17', '-fno-access-control'];
export const usualAbi = (name) => abiOf({ name, endian: ABIS[name].endians[0] });

export function runClang(source, options) {
  const { status, stdout, stderr, error } = spawnSync('clang', ['-w', ...options, '-'], {
    input: source,
    encoding: 'utf8',
    maxBuffer: 1 << 29,
  });
  if (error) throw error;
  return { status, stdout, stderr };
}

export function readFromDisk(path, abi, includePaths = [], opened = new Map()) {
  const files = new NearbyFiles(path, { notes: null, includePaths });
  return readHeader(files.header(path), usualAbi(abi), (...search) =>
    files.include(...search, opened),
  );
}

/** Each member by its path. A named type is checked on its own, so a member of one is not entered. */
function membersOf(record, base = 0, prefix = '') {
  return record.members().flatMap(({ name, type, bit, bitSize }) => {
    if (name === null) return membersOf(underlying(type), base + bit, prefix);
    const isEntered = isRecord(type) && type.name === null;
    const path = prefix + name;
    const own = { path, type, bitSize, isEntered, place: `${base + bit}:${bitSize ?? 0}` };
    if (/^(_vptr|__vfptr)$/.test(name)) return { ...own, path: `${prefix}<table>` };
    return [own, ...(isEntered ? membersOf(type, base + bit, `${path}.`) : [])];
  });
}

/** The same from clang's dump of a record that holds the type as its only member or base. */
function dumpedMembers(body, entered) {
  const open = [];
  const rows = [...body.matchAll(/^ *(\d+)(?::(\d+)-(\d+)|:-)? \|( +)(.*)$/gm)].slice(1);
  return rows.flatMap(([, offset, first, last, indent, text]) => {
    while (open.at(-1)?.depth >= indent.length) open.pop();
    const outer = open.flatMap(({ name }) => name ?? []);
    const name = /table pointer\)$/.test(text)
      ? '<table>'
      : /^(?:.* )([\w$]+)$/.exec(text.replace(/ \(empty\)$/, ''))?.[1];
    open.push({ depth: indent.length, name });
    if (!name || (outer.length > 0 && !entered.has(outer.join('.')))) return [];
    const place = `${offset * 8 + Number(first ?? 0)}:${first ? last - first + 1 : 0}`;
    return `${[...outer, name].join('.')} ${place}`;
  });
}

const hasPlainSize = (type) => {
  const inner = underlying(type);
  return inner.kind === 'array' ? inner.count !== null : !inner.sigil?.startsWith('&');
};

/** One line of source for each type. */
function probeOf({ name, kind, type: typeOf }, index, abi, isCpp) {
  const [type, alias] = [typeOf(), `binlens_${index}`];
  const inner = underlying(type);
  if (sizeOf(type) === null || !hasPlainSize(type)) return { text: '' };
  const written = kind === 'typedef' ? name : `${kind} ${name}`;
  const claims = [
    `sizeof(${alias}) == ${sizeOf(type)}`,
    `_Alignof(${alias}) == ${alignmentOf(type, abi)}`,
  ];
  if (
    /^(signed|unsigned|char|unsigned char)$/.test(inner.encoding) &&
    type.target.qualifier !== '_Atomic'
  )
    claims.push(`((${alias})-1 < 0) == ${Number(!inner.encoding.startsWith('unsigned'))}`);
  const isOwn = kind !== 'typedef' || (type.target.name === null && type.target === inner);
  for (const { name: word, value } of (isOwn && inner.values) || [])
    claims.push(
      `(unsigned long long)${isCpp ? `${alias}::` : ''}${word} == ${BigInt.asUintN(64, value)}ull`,
    );
  const members = isOwn && isRecord(inner) ? membersOf(inner) : null;
  const paths = members?.map(({ path }) => path) ?? [];
  for (const { path, type: own, bitSize } of members ?? []) {
    const isUnique = !isCpp || paths.indexOf(path) === paths.lastIndexOf(path);
    if (bitSize === null && hasPlainSize(own) && isUnique && !path.endsWith('>'))
      claims.push(`sizeof(((${alias} *)0)->${path}) == ${sizeOf(own)}`);
  }
  // An abstract class can be no member.
  const holder = elementOf(type).facts?.isDynamic ? `: ${alias} {}` : `{ ${alias} v; }`;
  const probe = `struct probe_${index} ${holder}; char use_${index}[sizeof(struct probe_${index}) > 0];`;
  const assertions = claims.map((claim) => `_Static_assert(${claim}, "${claim}");`).join('');
  return {
    written,
    members,
    text: `typedef ${written} ${alias}; ${members ? probe : ''}${assertions}`,
  };
}

/** Where the types that Binlens has read differ from those of clang, given the source that includes the header. */
export function differencesFrom(source, types, abi, language, options, clang = runClang) {
  const probes = types.map((type, index) => probeOf(type, index, usualAbi(abi), language !== 'C'));
  const text = probes.map((probe) => probe.text).join('\n');
  // A header may go on to define the name of a type or a member as a macro.
  const words = new Set(
    text.match(/\b(?!binlens_|probe_|use_|defined\b|_Static_assert|_Alignof)[a-z_]\w*/gi),
  );
  const { status, stdout, stderr } = clang(
    `${source}\n${[...words].map((word) => `#undef ${word}\n`).join('')}#pragma pack()\n#line 1 "probes"\n${text}\n`,
    [
      ...['-fsyntax-only', '-ferror-limit=0', '-fno-caret-diagnostics', '-fno-spell-checking'],
      ...['-Xclang', '-fdump-record-layouts', ...languageOptions(language), ...options],
    ],
  );
  const differences = new Map();
  const errors = [...stderr.matchAll(/^(.*?):(\d+):\d+: (?:fatal )?error: (.*)/gm)];
  if (status !== 0 && errors.length === 0) throw new Error(`clang failed: ${stderr.slice(0, 500)}`);
  const final = new Set();
  for (const [all, file, line, message] of errors) {
    const probe = file === 'probes' ? probes[line - 1] : { written: all };
    if (/marked 'final'/.test(message)) final.add(probe);
    else if (!differences.has(probe)) differences.set(probe, message);
  }
  const dumps = new Map(
    Array.from(
      stdout.matchAll(/\| struct probe_(\d+).*\n([\s\S]*?)\| \[sizeof/g),
      ([, index, body]) => [Number(index), body],
    ),
  );
  for (const [index, probe] of probes.entries()) {
    if (!probe.members || differences.has(probe) || final.has(probe)) continue;
    const entered = new Set(probe.members.filter((own) => own.isEntered).map(({ path }) => path));
    const theirs = dumpedMembers(dumps.get(index) ?? '', entered).sort();
    const ours = probe.members.map(({ path, place }) => `${path} ${place}`).sort();
    if (ours.join() !== theirs.join())
      differences.set(
        probe,
        `${ours.filter((own) => !theirs.includes(own))} against ${theirs.filter((own) => !ours.includes(own))}`,
      );
  }
  return {
    checked: probes.filter((probe) => probe.text).length,
    differences: Array.from(differences, ([{ written }, message]) => `${written}: ${message}`),
  };
}

/** The tags that a header defines outside functions and clang's own headers, and that Binlens does not list.
 * Without include paths, those of the system's headers do not count. */
function unlisted(source, types, options, clang, hasPaths) {
  const { stdout } = clang(source, ['-E', '-xc', ...options]);
  const text = stdout
    .split(/^(?=# \d+ ")/m)
    .filter((part) => !/^# \d+ "[^"]*\/clang\//.test(part))
    .filter((part) => hasPaths || !/^#.* 3( 4)?\n/.test(part))
    .join('')
    .replace(/^#.*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'/gm, '');
  const listed = new Set(types.map(({ kind, name }) => `${kind} ${name}`));
  const missing = [];
  let depth = 0;
  for (const [all, keyword, name] of text.matchAll(/\b(struct|union|enum)\s+(\w+)\s*\{|[{}]/g)) {
    if (name && depth === 0 && !listed.has(`${keyword} ${name}`))
      missing.push(`${keyword} ${name}: neither listed nor reported`);
    depth += all === '}' ? -1 : 1;
  }
  return missing;
}

/** Null where clang takes the header in neither language. `options` are for clang alone. */
export function compareHeader(
  path,
  { abi, includePaths = [], options = [], clang = runClang, opened },
) {
  const source = `#include "${path}"`;
  const all = [...targetOptions(abi), ...options];
  const check = (language) =>
    clang(source, ['-fsyntax-only', '-Wfatal-errors', ...languageOptions(language), ...all]);
  const takes = (language) => check(language).status === 0;
  const inC = check('C');
  const lacksFile = /\.h' file not found/.test(inC.stderr);
  const taken = inC.status === 0 ? 'C' : !lacksFile && takes('C++') && 'C++';
  if (!taken) return null;
  const { types, problems, language: read } = readFromDisk(path, abi, includePaths, opened);
  const language = taken === read || (taken === 'C' && takes(read)) ? read : taken;
  // A header that hides all of itself from C is not taken as that.
  if (language === 'C' && read !== 'C' && !clang(source, ['-E', '-P', '-xc', ...all]).stdout.trim())
    return null;
  const { checked, differences } =
    types.length > 0
      ? differencesFrom(source, types, abi, language, all, clang)
      : { checked: 0, differences: [] };
  const isWhole = language === 'C' && problems.length === 0;
  return {
    language,
    problems: problems.map(({ file, line, message }) => `${file}:${line}: ${message}`),
    checked,
    differences: [
      ...differences,
      ...(isWhole ? unlisted(source, types, all, clang, includePaths.length > 0) : []),
    ],
  };
}
