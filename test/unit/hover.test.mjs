// Offsets and names are the ELF and PE specifications'; contents are those of the fixtures' sources.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { bytesPage } from '../../src/queries/bytes-page';
import { copyText } from '../../src/queries/copy';
import { hover } from '../../src/queries/hover';
import { locate } from '../../src/queries/locate';
import { follow } from '../../src/queries/navigation';
import { NoAnswer } from '../../src/queries/no-answer';
import { allNodes, demangle, openSession } from '../support/session.mjs';
import { fixture } from '../support/tools.mjs';

const elfBytes = readFileSync(fixture('clang-x86-64.elf'));
const peBytes = readFileSync(fixture('lld-x86-64.exe'));
const elf = openSession(elfBytes);
const pe = openSession(peBytes);
const at = (session, offset) => hover(session, offset, 'intel');
const section = (session, name) => session.program.sections.find((row) => row.name === name);

describe('the hover', () => {
  test('explains a field from any of its bytes', async () => {
    expect(await at(elf, 19)).toMatchObject({
      span: { offset: 18, size: 2 },
      field: { path: ['ELF header', 'e_machine'], value: '0x3e', meaning: 'EM_X86_64' },
    });
    expect((await at(openSession(fixture('clang-powerpc.elf')), 19)).field).toMatchObject({
      value: '0x14',
      meaning: 'EM_PPC',
    });
  });

  test('spells out flags, and shows a name offset as its string', async () => {
    const { headerOffset } = section(elf, '.text');
    expect((await at(elf, headerOffset + 8)).field.meaning).toBe('SHF_ALLOC | SHF_EXECINSTR');
    expect((await at(elf, headerOffset)).field).toMatchObject({
      meaning: '".text"',
      link: { target: elfBytes.indexOf('.text\0') },
    });
  });

  test('shows a pointer as its symbol, which can be followed', async () => {
    const { recordOffset } = [...elf.program.symbols()].find(({ name }) => name === 'greet');
    const { offset } = locate(elf, 'greet');
    expect((await at(elf, recordOffset + 8)).field.link).toMatchObject({
      text: 'greet',
      target: offset,
    });
    expect((await follow(elf, recordOffset + 8)).offset).toBe(offset);
  });

  test('says what a slot will hold', async () => {
    expect((await at(elf, locate(elf, 'puts@got').offset)).field.meaning).toBe(
      'filled at load time with puts from libc.so.6',
    );
    expect((await at(pe, locate(pe, 'late@iat').offset)).field.meaning).toBe(
      'filled at the first call with late',
    );
  });

  test('shows the instruction that holds a byte of code', async () => {
    const { offset } = locate(elf, 'greet+1');
    expect(await at(elf, offset + 3)).toMatchObject({
      span: { offset, size: 7 },
      section: '.text',
      instruction: { writes: expect.arrayContaining(['ZF']) },
    });
  });

  test('reads the bytes as each type that fits', async () => {
    const { readings } = await at(openSession(Buffer.from('0000c0bf', 'hex')), 0);
    expect(Object.fromEntries(readings.map(({ type, value }) => [type, value]))).toEqual({
      uint8: '0',
      int8: '0',
      uint16: '0',
      int16: '0',
      uint32: '3217031168',
      int32: '-1077936128',
      float32: '-1.5',
      uleb128: '0',
      sleb128: '0',
    });
  });

  test("reads a PE file's entry point, version and manifest", async () => {
    const entry = peBytes.readUInt32LE(0x3c) + 40;
    expect((await at(pe, entry)).field.path).toEqual(['Optional header', 'AddressOfEntryPoint']);
    const texts = Array.from(allNodes(pe), ({ node }) => node.present()).flatMap(
      ({ value, text }) => [value, text],
    );
    expect(texts).toEqual(
      expect.arrayContaining([
        'file 1.2.3.4, product 5.6.7.8',
        'FileDescription = "Binlens sample"',
        '<assembly manifestVersion="1.0"/>',
      ]),
    );
  });
});

test('a page tints each field of the ELF header, and labels it', () => {
  const { tints, labels, data } = bytesPage(elf, { offset: 16, size: 16 });
  expect(Buffer.from(data, 'base64')).toEqual(elfBytes.subarray(16, 32));
  expect(tints.map(({ offset, size }) => [offset, size])).toEqual([
    [16, 2],
    [18, 2],
    [20, 4],
    [24, 8],
  ]);
  expect(labels).toContainEqual(expect.objectContaining({ text: 'ELF header' }));
});

describe('a location', () => {
  const offset = section(pe, '.text').offset + 0xab;
  test.each([
    '0x1400010ab',
    '1400010AB',
    '0X1400010AB',
    '  0x1400010ab\t',
    'ram:00000001400010ab',
    '00000001`400010ab',
    '0x1_4000_10ab',
    '1400010abh',
    '.text:1400010AB',
    '1400010ab:',
    '\ufeff0x1400010ab\u00a0',
    '0x1400010a0+11',
    '.text + 0xab',
    'sub_1400010ab',
    `file:0x${offset.toString(16)}`,
  ])('%j', (text) => expect(locate(pe, text).offset).toBe(offset));

  test.each(['greet+0x10', 'greet + 16', '<greet+16>', '0x1234 <greet+0x10>:'])(
    '%j counts from the symbol',
    (text) => {
      expect(locate(elf, text).offset).toBe(locate(elf, 'greet').offset + 16);
    },
  );

  test('may be a source name', () =>
    expect(locate(elf, 'Shape::area')).toEqual(locate(elf, '_ZN5Shape4areaEv')));

  test.each([
    ['nosuch', 'neither an address nor a symbol'],
    ['0x40', 'Nothing is loaded at 0x40; for the offset, use file:0x40'],
    ['file:0xffffff', 'outside the file'],
    ['0x1ffffffffffffffff', 'outside the 64-bit address space'],
    ['rom:10', 'no address space or section named "rom"'],
    [' ', 'Give an address'],
  ])('%j is refused with the reason', (text, reason) => {
    expect(() => locate(pe, text)).toThrow(NoAnswer);
    expect(() => locate(pe, text)).toThrow(reason);
  });
});

test.each([
  ['hex', '7f 45 4c 46'],
  ['text', '\x7fELF'],
  ['base64', 'f0VMRg=='],
  ['c', 'const unsigned char data[4] = {\n  0x7f, 0x45, 0x4c, 0x46,\n};\n'],
])('copies as %s', (format, text) =>
  expect(copyText(elf, { offset: 0, size: 4 }, format)).toBe(text),
);

test.each([
  [
    '_ZNSt6vectorIiSaIiEE9push_backERKi',
    'std::vector<int, std::allocator<int> >::push_back(int const&)',
  ],
  ['?area@Shape@@UEAAHXZ', expect.stringContaining('Shape::area(')],
  ['_RNvCs1234_7mycrate3foo', 'mycrate::foo'],
  ['main', null],
  ['_Zzzz', null],
])('demangles %s', (name, expected) => expect(demangle(name)).toEqual(expected));
