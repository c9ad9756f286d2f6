// An export over a file of plain bytes. Expected values are those written in the exports.
import { describe, expect, test } from 'vitest';
import { exportOf } from '../support/exports.mjs';
import { startServer } from '../support/server.mjs';
import { binlens, runCli, scratchFile } from '../support/tools.mjs';

// ARM: mov r0, #1; bx lr. Thumb: push {r4, lr}; movs r0, #2; bl u; pop {r4, pc}; u: movs r0, #3; bx lr.
const CODE = Buffer.from('0100a0e31eff2fe110b5022000f001f810bd03207047', 'hex');
const TEXT = Buffer.from('a constant text\0');
const VALUES = Buffer.from('first values');
const GAP = Buffer.alloc(0x20 - CODE.length, 0xff);
const FUNCTIONS = [
  { address: '0x8000000', name: 'start', size: 8 },
  { address: '0x8000008', name: 't', size: 10 },
  { address: '0x8000012', name: 'u', size: 4 },
];

/** `sections` follow each other in the bytes file, which is written only `withBytes`. */
function exportFile(name, format, sections, withBytes) {
  const bytes = sections.map(([, , contents]) => contents);
  const written = sections.map(
    ([own, start, { length }, permissions], index) =>
      `<MEMORY_SECTION NAME="${own}" START_ADDR="${start}" LENGTH="${length}" PERMISSIONS="${permissions}"><MEMORY_CONTENTS FILE_NAME="${name}.bytes" FILE_OFFSET="${Buffer.concat(bytes.slice(0, index)).length}"/></MEMORY_SECTION>`,
  );
  const functions = FUNCTIONS.map(
    ({ address, name: own, size }) =>
      `<FUNCTION ENTRY_POINT="${address}" NAME="${own}"><ADDRESS_RANGE START="${address}" END="${(Number(address) + size - 1).toString(16)}"/></FUNCTION>`,
  );
  if (withBytes) scratchFile(`${name}.bytes`, Buffer.concat(bytes));
  return scratchFile(
    `${name}.xml`,
    exportOf(
      `EXE_FORMAT="${format}" IMAGE_BASE="08000000"`,
      `<PROCESSOR LANGUAGE_PROVIDER="ARM:LE:32:v5t:default"/>
      <MEMORY_MAP>${written.join('')}<MEMORY_SECTION NAME=".bss" START_ADDR="20000100" LENGTH="0x100" PERMISSIONS="rw"/></MEMORY_MAP>
      <REGISTER_VALUES><REGISTER_VALUE_RANGE REGISTER="TMode" VALUE="0x1" START_ADDRESS="08000008" LENGTH="0xe"/></REGISTER_VALUES>
      <CODE><CODE_BLOCK START="08000000" END="08000015"/></CODE>
      <SYMBOL_TABLE><SYMBOL ADDRESS="20000104" NAME="counter"/></SYMBOL_TABLE>
      <FUNCTIONS>${functions.join('')}</FUNCTIONS>`,
    ),
  );
}

describe('the export of an image', () => {
  const image = scratchFile('image.bin', CODE);
  const sections = [['rom', '08000000', CODE, 'rx']];
  const xml = exportFile('image', 'Raw Binary', sections, true);

  test('has the instruction sets that TMode gives', () => {
    for (const file of [[xml], [image, '--export', xml]])
      expect(
        ['start', 'u'].map(
          (name) => binlens('at', file[0], name, ...file.slice(1)).instruction.text,
        ),
      ).toEqual(['mov r0, #1', 'movs r0, #3']);
  });

  test('gives it its processor, its addresses and its functions, with its own bytes or without', () => {
    for (const given of [xml, exportFile('bare', 'Raw Binary', sections, false)])
      expect(binlens('functions', image, '--export', given)).toMatchObject(FUNCTIONS);
    expect(binlens('at', image, 'counter', '--export', xml)).toMatchObject({
      address: '0x20000104',
      offset: null,
    });
  });

  test('does so in the editor', async () => {
    const { child, open } = startServer();
    const ask = open(image);
    await ask('changeNotes', await ask('planEdit', { kind: 'export', path: xml }));
    const again = open(image);
    expect(await again('summary')).toMatchObject({
      format: 'raw',
      arch: 'arm',
      firstCode: 0,
      codeNote: null,
    });
    expect((await again('locate', { text: 'u' })).description).toContain('0x8000012');
    child.kill();
  });
});

describe('the export of an ELF file', () => {
  const sections = [
    ['.text', '08000000', CODE, 'rx'],
    ['.rodata', '08000020', TEXT, 'r'],
    ['.data', '20000000', VALUES, 'rw'],
  ];
  const [whole, bare] = [true, false].map((withBytes) =>
    exportFile(`elf-${withBytes}`, 'Executable and Linking Format (ELF)', sections, withBytes),
  );
  const FLASH = Buffer.concat([CODE, GAP, TEXT, VALUES]);
  const placed = (bytes, xml) => {
    const { stdout, stderr } = runCli(
      'sections',
      scratchFile('placed.bin', bytes),
      '--export',
      xml,
      '--json',
    );
    const rows = JSON.parse(stdout).filter(({ type }) => type === 'initialised');
    return [rows.map(({ offset }) => offset), stderr];
  };

  test('is found in its own bytes file', () => {
    for (const xml of [whole, bare])
      expect(placed(Buffer.concat([CODE, TEXT, VALUES]), xml)).toEqual([[0, 22, 38], '']);
  });

  test('is found in the image of its flash, also behind a boot loader', () => {
    expect(placed(FLASH, whole)).toEqual([[0, 0x20, 0x30], '']);
    expect(placed(Buffer.concat([Buffer.alloc(0x100, 7), FLASH]), whole)).toEqual([
      [0x100, 0x120, 0x130],
      '',
    ]);
  });

  test('names the sections that it cannot find', () => {
    const [[text, constants], warning] = placed(FLASH, bare);
    expect([text, constants, warning]).toEqual([
      0,
      0x20,
      expect.stringMatching(/not found.*: \.data/),
    ]);
  });

  test('is not laid over another file', () => {
    for (const xml of [whole, bare])
      expect(placed(Buffer.alloc(0x200, 7), xml)).toEqual([
        [],
        expect.stringContaining('not laid over this file'),
      ]);
  });
});
