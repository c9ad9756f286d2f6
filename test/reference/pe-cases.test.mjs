// Ordinary PE files that have broken other tools.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { directCalls } from '../support/objdump.mjs';
import { expectTablesOfPefile, pefile } from '../support/pe-tables.mjs';
import { sevenZip, WINE } from '../support/real-files.mjs';
import { binlens, built, fixture, hex, scratchFile, tool } from '../support/tools.mjs';

const MINGW = {
  'main.c':
    '#include <stdio.h>\n__thread int t;\nint main(void) { return printf("Hello %d", t) + 1; }',
};
const mingw = (processor, options = '') =>
  built(`${processor}-w64-mingw32-gcc -O2 -g ${options} main.c -o main.exe`, MINGW)('main.exe');

/** Where a data directory's entry is in the file. */
function directoryOffset(bytes, index) {
  const optional = bytes.readUInt32LE(0x3c) + 24;
  return optional + (bytes.readUInt16LE(optional) === 0x20b ? 112 : 96) + index * 8;
}

test.each(['x86-64', 'x86', 'aarch64'])(
  'delay imports, an import by ordinal and a forwarder: %s',
  (processor) => {
    const file = fixture(`lld-${processor}.exe`);
    expectTablesOfPefile(file);
    const imports = binlens('imports', file);
    expect(imports).toContainEqual(
      expect.objectContaining({ name: 'late', library: 'plugin.dll', delayed: true }),
    );
    expect(imports).toContainEqual(expect.objectContaining({ name: null, ordinal: 7 }));
  },
);

test('delay imports in the old form, which holds addresses', () => {
  const file = fixture('lld-x86.exe');
  const bytes = readFileSync(file);
  const base = Number(binlens('info', file).imageBase);
  const offsetOf = (rva) => binlens('at', file, hex(base + rva)).offset;
  const descriptor = offsetOf(bytes.readUInt32LE(directoryOffset(bytes, 13)));
  const names = offsetOf(bytes.readUInt32LE(descriptor + 16));
  bytes.writeUInt32LE(0, descriptor);
  for (const at of [descriptor + 4, descriptor + 8, descriptor + 12, descriptor + 16, names])
    bytes.writeUInt32LE(bytes.readUInt32LE(at) + base, at);
  const old = scratchFile('old.exe', bytes);
  expect(binlens('imports', old)).toMatchObject(pefile(old).imports);
  expect(binlens('imports', old)).toEqual(binlens('imports', file));
  expect(binlens('at', old, `file:${hex(descriptor + 4)}`).field.meaning).toBe('"plugin.dll"');
});

test('forwarded and nameless exports', () => {
  const exports = binlens('exports', join(WINE, 'shlwapi.dll'));
  expect(exports.some(({ name }) => name === null)).toBe(true);
  expect(
    exports
      .filter(({ forwardsTo }) => forwardsTo)
      .map(({ forwardsTo }) => forwardsTo)
      .sort(),
  ).toEqual(
    Array.from(
      tool('objdump', '-p', join(WINE, 'shlwapi.dll')).matchAll(/Forwarder RVA -- (\S+)/g),
      ([, name]) => name,
    ).sort(),
  );
});

test.each(['x86_64', 'i686'])(
  'long section names, COFF symbols and TLS, from MinGW for %s',
  (processor) => {
    const file = mingw(processor);
    expect(expectTablesOfPefile(file).program.sections.map(({ name }) => name)).toContain(
      '.debug_info',
    );
    expect(binlens('functions', file)).toContainEqual(
      expect.objectContaining({ name: expect.stringMatching(/dyn_tls_init/) }),
    );
    expect(
      binlens('disasm', file, processor === 'i686' ? '_main' : 'main')
        .map(({ text }) => text)
        .join('\n'),
    ).toContain('"Hello %d"');
  },
);

test('an overlay before a certificate', () => {
  const image = readFileSync(fixture('lld-x86-64.exe'));
  const overlay = Buffer.alloc(64, 'installer');
  const certificate = Buffer.concat([
    Buffer.from([21, 0, 0, 0, 0, 2, 2, 0]),
    Buffer.alloc(13, 0x30),
    Buffer.alloc(3),
  ]);
  const bytes = Buffer.concat([image, overlay, certificate]);
  bytes.writeUInt32LE(image.length + overlay.length, directoryOffset(bytes, 4));
  bytes.writeUInt32LE(certificate.length, directoryOffset(bytes, 4) + 4);
  const file = scratchFile('signed.exe', bytes);
  expectTablesOfPefile(file);
  const at = (offset) => binlens('at', file, `file:${hex(offset)}`);
  expect(at(image.length + 5)).toMatchObject({
    address: null,
    field: { path: ['Overlay'], offset: image.length, size: 64 },
  });
  expect(at(image.length + 64 + 6).field).toMatchObject({
    value: '0x2',
    meaning: 'WIN_CERT_TYPE_PKCS_SIGNED_DATA',
  });
});

test('ARM64EC, which declares AMD64', () => {
  // The layout of the load configuration and its hybrid metadata is that of LLVM's COFF reader.
  const file = built(
    'clang --target=x86_64-pc-windows-msvc -c hybrid.s; lld-link /entry:native /subsystem:console hybrid.o /out:hybrid.exe',
    {
      'hybrid.s': `
      .text
      .globl native
      native: .long 0xd2800540, 0xd65f03c0  # mov x0, #42; ret
      emulated: xor %eax, %eax; ret
      .section .rdata,"dr"
      .p2align 3
      .globl _load_config_used
      _load_config_used: .long 208; .fill 196; .quad metadata
      metadata: .long 1, ranges@IMGREL, 2
      ranges: .long native@IMGREL + 1, 8, emulated@IMGREL + 2, 3`,
    },
  )('hybrid.exe');
  const { arch, entry } = binlens('info', file);
  expect(tool('llvm-readobj', '-h', file)).toContain('IMAGE_FILE_MACHINE_AMD64');
  expect(arch).toBe('arm64ec');
  expect(binlens('disasm', file, entry).map(({ text }) => text)).toEqual(['mov x0, #0x2a', 'ret']);
  expect(binlens('at', file, `${entry}+8`).instruction.text).toBe('xor eax, eax');
});

test('the jump table of an incremental link', () => {
  const file = built(
    'clang --target=x86_64-pc-windows-msvc -c table.s; lld-link /entry:to_start /subsystem:console /debug:symtab table.o /out:table.exe',
    {
      'table.s': `
      .text
      .fill 5, 1, 0xcc
      .macro entry name
        .globl to_\\name
        to_\\name: .byte 0xe9; .long \\name - . - 4
      .endm
      entry work; entry start; entry unused
      .p2align 6, 0xcc
      start: sub $40, %rsp; call to_work; add $40, %rsp; ret
      .p2align 4, 0xcc
      work: mov $1, %eax; ret
      .p2align 4, 0xcc
      unused: xor %eax, %eax; ret`,
    },
  )('table.exe');
  expect(binlens('thunks', file).map(({ size, target }) => `${size} ${target.name}`)).toEqual([
    '5 work',
    '5 start',
    '5 unused',
  ]);
  expect(binlens('disasm', file, 'start')[1].operands).toBe('work');
});

describe('code from other compilers', () => {
  test.each(['ia32', 'x64', 'arm64'])("the direct calls of Microsoft's %s code", (processor) => {
    const file = sevenZip(processor);
    const found = new Map(binlens('calls', file).map(({ site, to }) => [Number(site), Number(to)]));
    const { address, size } = binlens('sections', file)[0];
    const expected = directCalls(file).filter(
      ({ target }) => target >= Number(address) && target < Number(address) + size,
    );
    expect(expected.length).toBeGreaterThan(5000);
    expect(
      expected.filter(({ site, target }) => found.get(site) === target).length / expected.length,
    ).toBeGreaterThanOrEqual(0.998);
  });

  test.each(['kernelbase.dll', 'd3d9.dll'])("the functions of Wine's %s, stripped", (name) => {
    const full = join(WINE, name);
    const stripped = built(`strip ${full} -o stripped.dll`)('stripped.dll');
    const { address } = binlens('sections', full)[0];
    const symbols = tool('objdump', '-t', full).matchAll(
      /\(sec +1\).*\(ty +20\).* 0x(\w+) (\S+)$/gm,
    );
    const truth = new Set(
      Array.from(symbols, ([, value]) => Number(address) + Number.parseInt(value, 16)),
    );
    const found = new Set(binlens('functions', stripped).map((row) => Number(row.address)));
    expect(truth.size).toBeGreaterThan(300);
    expect(
      [...truth].filter((start) => found.has(start)).length / truth.size,
    ).toBeGreaterThanOrEqual(0.995);
  });
});
