// Binaries that others built. BINLENS_ALL_FILES=1 widens the lists to all that the machine has.
import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { built, tool } from './tools.mjs';

export const WINE = '/usr/lib/x86_64-linux-gnu/wine/x86_64-windows';

export const crossTriples = [
  'aarch64-linux-gnu',
  'arm-linux-gnueabihf',
  'i686-linux-gnu',
  'mips-linux-gnu',
  'mipsel-linux-gnu',
  'mips64el-linux-gnuabi64',
  'powerpc-linux-gnu',
  'powerpc64-linux-gnu',
  'powerpc64le-linux-gnu',
  'riscv64-linux-gnu',
  's390x-linux-gnu',
  'sparc64-linux-gnu',
];
export const crossLibc = (triple) => `/usr/${triple}/lib/libc.so.6`;
export const hostLibc = '/usr/lib/x86_64-linux-gnu/libc.so.6';

/** Unpacks a package such as `node-pty@1.1.0` into the cache, and gives a way to name its files. */
export const npmPackage = (name) =>
  built(`tar xzf "$(npm pack --silent ${name})" --strip-components=1; rm ./*.tgz`);

/** 7-Zip, as Microsoft's compiler built it for `ia32`, `x64` or `arm64`. */
export const sevenZip = (processor) => npmPackage('7zip-bin@5.2.0')(`win/${processor}/7za.exe`);

function filesStartingWith(magic, folders) {
  const startsWithMagic = (path) => {
    const head = Buffer.alloc(magic.length);
    const descriptor = openSync(path, 'r');
    readSync(descriptor, head);
    closeSync(descriptor);
    return head.toString('latin1') === magic;
  };
  return folders
    .flatMap((folder) =>
      readdirSync(folder, { withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map(({ name }) => join(folder, name)),
    )
    .filter(startsWithMagic);
}

const all = Boolean(process.env.BINLENS_ALL_FILES);

export function elfFiles() {
  const debugFolder = '/usr/lib/debug/.build-id';
  const debugFiles = readdirSync(debugFolder).map((name) => join(debugFolder, name));
  const chosen = [
    ...crossTriples.map(crossLibc),
    hostLibc,
    '/usr/bin/ls',
    '/usr/bin/gdb',
    process.execPath,
    '/usr/lib/x86_64-linux-gnu/libLLVM-14.so.1',
    '/usr/lib/chromium/chromium',
    ...[
      'aarch64-linux-gnu',
      'arm-linux-gnueabihf',
      'mips64el-linux-gnuabi64',
      'riscv64-linux-gnu',
    ].map((triple) => `/usr/${triple}/lib/crt1.o`),
    ...filesStartingWith('\x7fELF', debugFiles.slice(0, 2)),
  ];
  const folders = [
    '/usr/bin',
    '/usr/lib/x86_64-linux-gnu',
    ...crossTriples.map((triple) => `/usr/${triple}/lib`),
    ...debugFiles,
  ];
  return [...new Set([...chosen, ...(all ? filesStartingWith('\x7fELF', folders) : [])])];
}

export function peFiles() {
  const chosen = [
    ...['ia32', 'x64', 'arm64'].map(sevenZip),
    ...[
      'kernel32.dll',
      'shell32.dll',
      'shlwapi.dll',
      'comctl32.dll',
      'notepad.exe',
      'ntoskrnl.exe',
      'http.sys',
    ].map((name) => join(WINE, name)),
    '/usr/lib/x86_64-linux-gnu/wine/i386-windows/zlib1.dll',
    '/usr/lib/systemd/boot/efi/systemd-bootx64.efi',
  ];
  return [...new Set([...chosen, ...(all ? filesStartingWith('MZ', [WINE]) : [])])];
}

/** Every ELF and PE file among the system's programs and libraries and the packages that the tests install. */
export function everyFile() {
  const roots = ['bin', 'sbin', 'lib', 'libexec', ...crossTriples].map((name) => `/usr/${name}`);
  const folders = tool('find', ...roots, '-type', 'd')
    .trim()
    .split('\n');
  return [
    ...new Set([
      ...elfFiles(),
      ...peFiles(),
      ...filesStartingWith('\x7fELF', folders),
      ...filesStartingWith('MZ', folders),
    ]),
  ];
}
