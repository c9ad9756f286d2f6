import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decompress } from '../../src/bytes/decompress';
import { FormatError } from '../../src/bytes/format-error';
import { PagedSource } from '../../src/bytes/paged-source';
import { RangeMappedSource } from '../../src/bytes/range-mapped-source';
import { Reader } from '../../src/bytes/reader';
import { bufferSource, readBytes, sliceSource } from '../../src/bytes/source';

const seeded = { seed: 1 };
const source = (hex) => bufferSource(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
const reader = (hex, endian = 'little') => new Reader(source(hex), endian);
const paged = (bytes, pageSize, maxPages = 2, onRead = () => {}) =>
  new PagedSource(
    bytes.length,
    (page, offset) => onRead(offset, page.set(bytes.subarray(offset, offset + page.length))),
    pageSize,
    maxPages,
  );
const all = (from) => [...readBytes(from, 0, from.length)];

describe('the reader', () => {
  test("reads integers of 1 to 8 bytes as Node's Buffer does, also across pages", () => {
    const check = (bytes, offset, size, endian) => {
      const digits = Buffer.from(bytes.subarray(offset, offset + size));
      const expected = BigInt(
        `0x${(endian === 'little' ? digits.reverse() : digits).toString('hex')}`,
      );
      const at = () => new Reader(paged(bytes, 3), endian, offset);
      expect(at().bigUnsigned(size)).toBe(expected);
      expect(at().bigSigned(size)).toBe(BigInt.asIntN(size * 8, expected));
      if (size <= 6)
        expect(at().signed(size)).toBe(
          Buffer.from(bytes)[endian === 'little' ? 'readIntLE' : 'readIntBE'](offset, size),
        );
    };
    fc.assert(
      fc.property(
        fc.uint8Array({ minLength: 16, maxLength: 16 }),
        fc.nat(8),
        fc.integer({ min: 1, max: 8 }),
        fc.constantFrom('little', 'big'),
        check,
      ),
      seeded,
    );
  });

  // The examples of the DWARF standard, and the ends of 64 bits.
  test.each([
    ['02', false, 2n],
    ['7f', false, 127n],
    ['80 01', false, 128n],
    ['b9 64', false, 12857n],
    ['7e', true, -2n],
    ['ff 00', true, 127n],
    ['81 7f', true, -127n],
    ['80 7f', true, -128n],
    ['ff 7e', true, -129n],
    ['ff ff ff ff ff ff ff ff ff 01', false, 2n ** 64n - 1n],
  ])('LEB128 %s (signed: %s)', (bytes, signed, value) =>
    expect(reader(bytes).leb128(signed)).toBe(value),
  );

  test.each([
    ['68 c3 a9 00', 'utf-8', 'little', 'hé'],
    ['68 e9 00', 'ascii', 'little', 'h\ufffd'],
    ['68 00 3d d8 00 de 00 00', 'utf-16', 'little', 'h😀'],
    ['00 68 01 00 00 00', 'utf-16', 'big', 'hĀ'],
  ])('the string %s in %s', (bytes, encoding, endian, text) => {
    const from = reader(bytes, endian);
    expect([from.string(encoding), from.remaining]).toEqual([text, 0]);
  });

  test.each([
    [
      'past the end',
      () => reader('01 02 03').unsigned(4),
      '4 bytes are needed at 0x0, but the data ends at 0x3',
    ],
    ['past its limit', () => reader('01 02 03 04').at(1, 1).unsigned(2), 'ends at 0x2'],
    ['before the start', () => reader('01').at(-1).unsigned(1), 'needed at -0x1'],
    ['a string without an end', () => reader('61 62 00').at(0, 2).string(), 'has no end'],
    ['an endless LEB128', () => reader('80'.repeat(40)).leb128(false), 'does not end'],
  ])('refuses to read %s', (_, read, message) => {
    expect(read).toThrow(FormatError);
    expect(read).toThrow(message);
  });
});

describe('sources', () => {
  test('a paged source drops the page that was used longest ago', () => {
    const reads = [];
    const pages = paged(new Uint8Array(40), 10, 2, (offset) => reads.push(offset));
    for (const offset of [0, 10, 5, 20, 0, 10]) pages.runAt(offset);
    expect(reads).toEqual([0, 10, 20, 10]);
  });

  test('a slice is bounded by its own length', () => {
    const slice = sliceSource(source('00 01 02 03 04'), 1, 3);
    expect(all(slice)).toEqual([1, 2, 3]);
    expect(() => readBytes(slice, 2, 2)).toThrow(FormatError);
    expect(() => sliceSource(slice, 2, 2)).toThrow(FormatError);
  });

  test('a range-mapped source reads as its ranges joined', () => {
    const bytes = Uint8Array.from({ length: 40 }, (_, index) => index + 1);
    const check = (ranges) => {
      const mapped = new RangeMappedSource(paged(bytes, 7));
      for (const [offset, length] of ranges)
        offset === null ? mapped.addSparseRange(length) : mapped.addRange(offset, length);
      expect(all(mapped)).toEqual(
        ranges.flatMap(([offset, length]) => [
          ...(offset === null ? new Uint8Array(length) : bytes.subarray(offset, offset + length)),
        ]),
      );
    };
    fc.assert(fc.property(fc.array(fc.tuple(fc.option(fc.nat(20)), fc.nat(20))), check), seeded);
  });

  test('adjacent ranges merge into one run', () => {
    const mapped = new RangeMappedSource(source('00 01 02 03 04 05'))
      .addRange(1, 2)
      .addRange(3, 2)
      .addSparseRange(1)
      .addSparseRange(2)
      .addRange(0, 1);
    expect([0, 4, 7].map((offset) => mapped.runAt(offset).length)).toEqual([4, 3, 1]);
  });
});

test('decompression stops at the size that the header gave', () => {
  const packed = deflateSync(Buffer.alloc(1000, 7));
  expect(decompress(packed, 'zlib', 1000, 0)).toEqual(Buffer.alloc(1000, 7));
  expect(() => decompress(packed, 'zlib', 10, 0)).toThrow(FormatError);
  expect(() => decompress(packed, 'zlib', 2000, 0)).toThrow('decompresses to 1000 bytes, not 2000');
  expect(() => decompress(packed, 'zlib', 2 ** 40, 0)).toThrow('the limit is 1 GiB');
  expect(() => decompress(packed, 'zstd', 1000, 0)).toThrow('The zstd data is damaged');
});
