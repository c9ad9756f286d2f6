import { readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectSameRows } from '../support/compare.mjs';
import { crossLibc, hostLibc, sevenZip, WINE } from '../support/real-files.mjs';
import { binlens, built, fromHex, runCli, tool } from '../support/tools.mjs';

const MIPS = crossLibc('mips-linux-gnu');
const KERNEL32 = `${WINE}/kernel32.dll`;
const stringsOf = (file, ...options) =>
  Array.from(
    tool('strings', '-a', '-t', 'd', ...options, file).matchAll(/^ *(\d+) (.*)$/gm),
    ([, offset, text]) => [Number(offset), text],
  );

describe('strings', () => {
  test.each([process.execPath, '/usr/bin/gdb', MIPS, KERNEL32])(
    'in ASCII equal those of strings -a in %s',
    (file) => {
      const rows = binlens('strings', file).filter(({ encoding }) => encoding === 'ascii');
      expectSameRows(
        rows.map(({ offset, text }) => [offset, text]),
        stringsOf(file),
      );
    },
  );

  test('are printed as text with their offsets, for any shortest length', () => {
    const lines = runCli(
      'strings',
      '/usr/bin/ls',
      '--encoding',
      'ascii',
      '--min-length',
      '7',
    ).stdout.matchAll(/^(0x\w+) .*? ascii {5}(.*)$/gm);
    expectSameRows(
      Array.from(lines, ([, offset, text]) => [Number(offset), text]),
      stringsOf('/usr/bin/ls', '-n', '7'),
    );
  });

  test.each([
    [KERNEL32, 'l'],
    [crossLibc('s390x-linux-gnu'), 'b'],
  ])('in UTF-16 cover those of strings -e in %s', (file, order) => {
    const rows = binlens('strings', file, '--encoding', 'utf-16');
    const expected = stringsOf(file, '-e', order);
    expect(expected.length).toBeGreaterThan(5);
    expect(
      expected.filter(
        ([start, text]) =>
          !rows.some(
            (row) =>
              row.offset <= start && start < row.offset + row.size && row.text.includes(text),
          ),
      ),
    ).toEqual([]);
  });

  test('have the address and section that objdump gives', () => {
    const [row] = binlens('strings', '/usr/bin/gdb', '--filter', 'GNU gdb %s');
    const dump = tool(
      'objdump',
      '-s',
      `--start-address=${row.address}`,
      `--stop-address=${Number(row.address) + 7}`,
      '/usr/bin/gdb',
    );
    expect(dump).toMatch(new RegExp(`section ${row.section}:\\n.*GNU gdb`));
  });
});

test('a search finds what grep finds, and an integer in the byte order of the file', () => {
  const expected = Array.from(
    tool('grep', '-obUaP', '(?s)\\x48(?=\\x8b[^\\n]\\x10)', hostLibc).matchAll(/^(\d+):/gm),
    ([, offset]) => Number(offset),
  );
  const bytes = readFileSync(hostLibc);
  expect(expected.length).toBeGreaterThan(100);
  expect(
    binlens('search', hostLibc, '48 8b ?? 10')
      .map(({ offset }) => offset)
      .filter((offset) => bytes[offset + 2] !== 10),
  ).toEqual(expected);
  for (const file of [MIPS, crossLibc('mipsel-linux-gnu')]) {
    const entry = /Entry point address: +(\w+)/.exec(tool('readelf', '-h', file))[1];
    expect(binlens('search', file, entry, '--as', 'int32')[0].offset).toBe(24);
  }
});

describe('sizes', () => {
  const sum = (rows, key) => rows.reduce((total, row) => total + row[key], 0);
  const elfFiles = [
    '/usr/bin/ls',
    hostLibc,
    MIPS,
    crossLibc('arm-linux-gnueabihf'),
    process.execPath,
  ];

  test.each([
    ...elfFiles,
    '/usr/aarch64-linux-gnu/lib/crt1.o',
    KERNEL32,
    '/usr/lib/systemd/boot/efi/systemd-bootx64.efi',
    '/etc/passwd',
  ])('add up to the size of %s', (file) => {
    for (const level of file === process.execPath ? ['symbol'] : ['section', 'namespace', 'symbol'])
      expect(sum(binlens('sizes', file, '--by', level), 'fileSize')).toBe(statSync(file).size);
  });

  test.each(elfFiles)('add up to what readelf says is loaded of %s', (file) => {
    const loads = Array.from(
      tool('readelf', '-lW', file).matchAll(/^ +LOAD +(?:\S+ +){4}(\S+)/gm),
      ([, size]) => ({ size: Number(size) }),
    );
    expect(sum(binlens('sizes', file, '--by', 'section', '--loaded'), 'size')).toBe(
      sum(loads, 'size'),
    );
  });

  test("of symbols are nm's, by namespace, and what is only in memory has no file size", () => {
    const source =
      'namespace app { char zeros[70000]; extern const char table[5000] = {1}; namespace io { int read(int n) { return n * 3; } } } int main() {}';
    const file = built('g++ a.cpp -o a', { 'a.cpp': source })('a');
    const rows = binlens('sizes', file, '--loaded');
    for (const [, address, size, name] of tool('nm', '-S', file).matchAll(
      /^(\w{16}) (\w{16}) \w (\S+)$/gm,
    ))
      expect(rows).toContainEqual(
        expect.objectContaining({ name, address: fromHex(address), size: Number(`0x${size}`) }),
      );
    expect(rows.slice(0, 1)).toMatchObject([
      {
        demangled: 'app::zeros',
        section: '.bss',
        namespace: 'app',
        fileSize: 0,
        loadedSize: 70000,
      },
    ]);
    expect(rows.find(({ demangled }) => demangled === 'app::io::read(int)').namespace).toBe(
      'app::io',
    );
    expect(binlens('sizes', file, '--min', '5000', '--max', '5000')).toMatchObject([
      { demangled: 'app::table' },
    ]);
  });
});

describe('the overview', () => {
  const SOURCE = {
    'a.c': '#include <stdio.h>\nint main(void) { char line[64]; return !fgets(line, 64, stdin); }',
  };
  const factsOf = (file) =>
    Object.fromEntries(binlens('overview', file).map((row) => [row.name, row]));
  const statesOf = (file) =>
    binlens('overview', file)
      .filter(({ state }) => state)
      .map(({ name, state }) => `${name} ${state}`)
      .join(', ');

  test.each([
    [
      'gcc -pie -fPIE -fstack-protector-all -Wl,-z,relro,-z,now',
      'PIE on, NX on, RELRO on, Canary on',
    ],
    [
      'gcc -no-pie -fno-stack-protector -Wl,-z,norelro,-z,execstack',
      'PIE off, NX off, RELRO off, Canary off',
    ],
    [
      'aarch64-linux-gnu-gcc -pie -fno-stack-protector -Wl,-z,relro,-z,lazy',
      'PIE on, NX on, RELRO partial, Canary off',
    ],
    ['gcc -static-pie -s -Wl,-z,now', 'PIE on, NX on, RELRO on, Canary unknown'],
    [
      'x86_64-w64-mingw32-gcc -Wl,--dynamicbase,--nxcompat -fstack-protector-all',
      'ASLR on, DEP on, CFG off, Canary on',
    ],
    [
      'i686-w64-mingw32-gcc -Wl,--disable-dynamicbase,--disable-nxcompat',
      'ASLR off, DEP off, CFG off, Canary unknown',
    ],
  ])('of a build by %s', (command, states) =>
    expect(statesOf(built(`${command} a.c -o a.exe`, SOURCE)('a.exe'))).toBe(states),
  );

  test.each(['ia32', 'x64', 'arm64'])(
    "has llvm-readobj's protections and libraries for 7-Zip on %s",
    (processor) => {
      const file = sevenZip(processor);
      const text = tool(
        'llvm-readobj',
        '--file-headers',
        '--coff-imports',
        '--coff-load-config',
        file,
      );
      const { ASLR, DEP, CFG } = factsOf(file);
      expect([ASLR, DEP, CFG].map(({ state }) => state === 'on')).toEqual(
        ['DYNAMIC_BASE', 'NX_COMPAT', 'GUARD_CF'].map((flag) =>
          text.includes(`CHARACTERISTICS_${flag}`),
        ),
      );
      expect(
        binlens('overview', file)
          .filter(({ name }) => name === 'Needs')
          .map(({ value }) => value),
      ).toEqual(Array.from(text.matchAll(/^ {2}Name: (.*)$/gm), ([, name]) => name));
    },
  );

  test('sees Control Flow Guard, and the id of the debug file', () => {
    const assembly =
      '.section .rdata,"dr"\n.globl _load_config_used\n.p2align 3\n_load_config_used: .long 256\n.fill 124\n.quad __guard_fids_table, __guard_fids_count\n.long __guard_flags\n.fill 108\n.text\n.globl start\nstart: ret\n';
    const file = built(
      'clang --target=x86_64-pc-windows-msvc -c a.s -o a.obj; lld-link /guard:cf /debug /entry:start /subsystem:console a.obj',
      { 'a.s': assembly },
    )('a.exe');
    const guid = /GUID: \{(.*)\}/.exec(
      tool('llvm-pdbutil', 'dump', '--summary', file.replace(/exe$/, 'pdb')),
    )[1];
    expect(factsOf(file)).toMatchObject({
      CFG: { state: 'on' },
      'Build id': { value: `${guid.replaceAll('-', '')}1` },
    });
  });

  test('has the build id, libraries, compiler and hashes that other tools give, each at its bytes', () => {
    const file = built('gcc a.c -Wl,--no-as-needed -lm -o a', SOURCE)('a');
    const bytes = readFileSync(file);
    const facts = factsOf(file);
    const at = ({ offset, size }, encoding) => bytes.toString(encoding, offset, offset + size);
    const id = /Build ID: (\w+)/.exec(tool('readelf', '-n', file))[1];
    expect([facts['Build id'].value, at(facts['Build id'], 'hex')]).toEqual([id, id]);
    expect(tool('readelf', '-p', '.comment', file)).toContain(`  ${at(facts.Compiler, 'utf8')}\n`);
    expect(
      binlens('overview', file)
        .filter(({ name }) => name === 'Needs')
        .map(({ value }) => value),
    ).toEqual(['libm.so.6', 'libc.so.6']);
    expect([bytes.readUInt32LE(facts.NX.offset), bytes.readUInt32LE(facts.RELRO.offset)]).toEqual([
      0x6474e551, 0x6474e552,
    ]);
    for (const [name, command] of [
      ['MD5', 'md5sum'],
      ['SHA-1', 'sha1sum'],
      ['SHA-256', 'sha256sum'],
    ])
      expect(facts[name].value).toBe(tool(command, file).split(' ')[0]);
    expect(
      factsOf(built('x86_64-w64-mingw32-gcc a.c -o a.exe', SOURCE)('a.exe')).Compiler.value,
    ).toMatch(/^GCC: \(GNU\) 12/);
  });
});
