import { describe, expect, test } from 'vitest';
import { Reader } from '../../src/bytes/reader';
import { bufferSource } from '../../src/bytes/source';
import { array, sequence } from '../../src/types/array';
import { bitFields, bits } from '../../src/types/bit-fields';
import { DataNode } from '../../src/types/data-node';
import { typedef } from '../../src/types/data-type';
import { bitNames, numberedNames } from '../../src/types/names';
import {
  bigUnsigned,
  enumeration,
  f32,
  f64,
  flags,
  i16,
  pointer,
  u8,
  u16,
  u32,
} from '../../src/types/numbers';
import { stringTable } from '../../src/types/string-table';
import { field, struct, union } from '../../src/types/struct';
import { chars, cString } from '../../src/types/text';

const reader = (hex) =>
  new Reader(bufferSource(Buffer.from(hex.replaceAll(' ', ''), 'hex')), 'little');
const node = (type, hex) => new DataNode('root', type, reader(hex));
const pathAt = (root, offset) =>
  root
    .pathTo(offset)
    .map(({ name }) => name)
    .join('/');
const plain = (type) => field(type, '');

test.each([
  [i16, 'fe ff', { value: '-0x2', decimal: '-2' }],
  [bigUnsigned(8), 'ff ff ff ff ff ff ff ff', { value: '0xffffffffffffffff' }],
  [f32, 'cd cc cc 3d', { value: '0.1' }],
  [f64, '00 00 00 00 00 00 00 80', { value: '-0' }],
  [enumeration(u8, numberedNames('K_', 'A 5=B C')), '06', { text: 'K_C' }],
  [enumeration(u8, numberedNames('K_', 'A')), '06', { text: 'unknown' }],
  [flags(u32, bitNames('F_', 'A B 0x80000000=TOP')), '12 00 00 80', { text: 'F_B | F_TOP | 0x10' }],
  [
    flags(u8, bitNames('F_', 'A'), [{ mask: 0x30, names: numberedNames('G_', '0x20=TWO') }]),
    '21',
    { text: 'F_A | G_TWO' },
  ],
  [pointer(4), '00 10 40 00', { link: { address: 0x401000n } }],
  [pointer(4), '00 00 00 00', { link: null }],
  [typedef('name', chars(4)), '61 0a 00 62', { value: '"a\\n"' }],
  [u32, '01 02', { value: null, text: expect.stringContaining('Unreadable') }],
])('presents case %#', (type, bytes, expected) =>
  expect(node(type, bytes).present()).toMatchObject(expected),
);

describe('a structure of variable length', () => {
  const record = struct('Record', { count: plain(u8) })
    .extend(({ count }) => ({ items: plain(array(u16, count)), name: plain(cString) }))
    .explain({ count: ({ name }) => ({ text: `of ${name}` }) });

  test('parses and lays out from one declaration', () => {
    const bytes = '02 01 00 02 00 68 69 00';
    const value = record.read(reader(bytes));
    expect([[...value.items], value.name]).toEqual([[1, 2], 'hi']);
    const root = node(record, bytes);
    expect([root.size, pathAt(root, 4), pathAt(root, 7)]).toEqual([
      8,
      'root/items/[1]',
      'root/name',
    ]);
    expect(root.parts.get(0).present().text).toBe('of hi');
  });

  test('is walked in a sequence', () => {
    const root = node(sequence(record, 8), '00 61 00 01 05 00 62 00');
    expect([root.parts.count(), pathAt(root, 5)]).toEqual([2, 'root/[1]/items/[0]']);
  });

  test('keeps the fields before the place where it is cut off', () => {
    const root = node(record, '09 01 00');
    expect([root.size, root.parts.count(), pathAt(root, 1)]).toEqual([3, 2, 'root/items/[0]']);
  });
});

test('bit-fields are exact up to bit 63', () => {
  const type = bitFields(8, {
    low: bits(3, '', numberedNames('L', '5=FIVE')),
    middle: bits(29, ''),
    high: bits(32, ''),
  });
  const bytes = '0d 00 00 00 ff ff ff ff';
  expect(type.read(reader(bytes))).toEqual({ low: 5, middle: 1, high: 0xffffffff });
  expect(node(type, bytes).present().text).toBe('LFIVE, middle 1, high 4294967295');
});

test('the members of a union share their bytes', () => {
  const type = struct('S', {
    either: plain(union('U', { byte: plain(u8), word: plain(u32) })),
    after: plain(u8),
  });
  expect(type.read(reader('01 02 00 00 09'))).toEqual({
    either: { byte: 1, word: 0x201 },
    after: 9,
  });
});

test('an array of a billion elements is read only where it is asked', () => {
  const touched = [];
  const runAt = (offset) => new Uint8Array(4).fill(touched.push(offset));
  const root = new DataNode('root', array(u32, 1e9), new Reader({ length: 4e9, runAt }, 'little'));
  expect(
    root
      .pathTo(4e9 - 1)
      .at(-1)
      .present().value,
  ).toBe('0x1010101');
  expect(touched).toEqual([4e9 - 4]);
});

test('a string is named by its offset in its table', () => {
  const root = node(stringTable(7), '00 61 62 00 63 64 00');
  expect([0, 2, 3, 4].map((offset) => pathAt(root, offset))).toEqual([
    'root/[0x0]',
    'root/[0x1]',
    'root/[0x1]',
    'root/[0x4]',
  ]);
});
