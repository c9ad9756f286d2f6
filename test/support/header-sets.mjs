// Headers that others wrote, with what Binlens and clang need to read them.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const SYSTEM = '/usr/include';

/** Binlens gets the folder and `others` as include paths. `options` are for clang. */
export const HEADER_SETS = {
  system: {
    folder: SYSTEM,
    abi: 'x86-64',
    without: /\/c\+\+\//,
    // Over glibc, clang takes this one only as C++, where the member has another name. Binlens reads it as C.
    explained: /newlib\/envz\.h differs: fd_set: no member named '__fds_bits'/,
  },
  // As a user reads them who names no include path.
  pathless: {
    folder: SYSTEM,
    abi: 'x86-64',
    without: /\/(c\+\+|newlib)\//,
    includePaths: [],
  },
  'libstdc++': {
    folder: `${SYSTEM}/c++/12`,
    abi: 'x86-64',
    others: [`${SYSTEM}/x86_64-linux-gnu/c++/12`, SYSTEM],
  },
  llvm: {
    folder: `${SYSTEM}/llvm-14/llvm/BinaryFormat`,
    abi: 'x86-64',
    others: [`${SYSTEM}/llvm-14`, `${SYSTEM}/llvm-c-14`, SYSTEM],
  },
  // MinGW's GCC has these extensions on by itself.
  windows: {
    folder: '/usr/share/mingw-w64/include',
    abi: 'mingw-x64',
    options: ['-fms-extensions'],
  },
  newlib: { folder: `${SYSTEM}/newlib`, abi: 'arm-short-enums' },
  // Clang 14 aligns a `short` on AVR to 2 bytes, and avr-gcc to 1.
  avr: { folder: '/usr/lib/avr/include', abi: 'avr', options: ['-Dshort=int'] },
  mips: { folder: '/usr/mips-linux-gnu/include', abi: 'mips' },
};

/** Every so many of a set's files, in the order of their names. Links and copies are left out. */
export function headersOf(name, every = 1) {
  const seen = new Set();
  const isNew = (path) => {
    const hash = createHash('sha256').update(readFileSync(path)).digest('hex');
    return !seen.has(hash) && seen.add(hash);
  };
  const { folder, without } = HEADER_SETS[name];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => !without?.test(path))
    .sort()
    .filter((path, index) => index % every === 0 && isNew(path));
}

export function settingsFor(name) {
  const { folder, abi, others = [], options = [], includePaths } = HEADER_SETS[name];
  const own = [folder, ...others];
  const isHosted = own.includes(SYSTEM);
  const searched = own.filter((other) => other !== SYSTEM);
  return {
    abi,
    includePaths: includePaths ?? own,
    options: [
      ...options,
      ...(isHosted ? [] : ['-nostdlibinc']),
      ...searched.flatMap((other) => ['-idirafter', other]),
    ],
  };
}
