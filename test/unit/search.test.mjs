import fc from 'fast-check';
import { expect, test } from 'vitest';
import { countMatches, findMatches } from '../../src/analysis/search/matches';
import { describePatterns, patternsFor } from '../../src/analysis/search/patterns';
import { PagedSource } from '../../src/bytes/paged-source';
import { bufferSource } from '../../src/bytes/source';
import { binlens, runCli, scratchFile } from '../support/tools.mjs';

const read = (text, kind, endian = 'little') =>
  describePatterns(patternsFor({ text, kind, matchCase: true }, endian));

test.each([
  '48 8b 05 10',
  '488B0510',
  '  48\t8B\u00a005 10\r\n',
  '48-8B-05-10',
  '48:8b:05:10',
  '488b 0510',
  '0x48, 0x8b, 0x5, 0x10,',
  '0x488b0510',
  '{ 0x48, 0x8B, /* rip */ 0x05, 0x10 };',
  'static const uint8_t code[4] = {\r\n  0x48, 0x8b, // mov\r\n  0x05u, 0x10\r\n};\r\nunsigned int code_len = 4;',
  '\\x48\\x8b\\x05\\x10',
  '"\\x48\\x8b" "\\x05\\x10"',
  "b'\\x48\\x8b\\x05\\x10'",
  '“48 8b 05 10”',
  '\ufeff48h, 8Bh, 05h, 10h',
  '[0x48, 0x8b, 0x05, 0x10]',
])('%j is four bytes', (text) => expect(read(text, 'hex')).toEqual(['bytes 48 8b 05 10']));

test.each([
  ['48 8b ?? 10', 'hex', 'little', 'bytes 48 8b ?? 10'],
  ['48 ? 4? 0x??', 'hex', 'little', 'bytes 48 ?? 4? ??'],
  ['1000', 'integer', 'little', 'a 32-bit integer (e8 03 00 00)'],
  ['1,000', 'integer', 'big', 'a 32-bit integer (00 00 03 e8)'],
  ['0x1234', 'integer', 'little', 'a 16-bit integer (34 12)'],
  ['0x401000', 'integer', 'big', 'a 32-bit integer (00 40 10 00)'],
  ['-2', 'int16', 'little', 'a 16-bit integer (fe ff)'],
  ['0xffffffff`81000000', 'integer', 'big', 'a 64-bit integer (ff ff ff ff 81 00 00 00)'],
  ['18446744073709551615ULL', 'integer', 'big', 'a 64-bit integer (ff ff ff ff ff ff ff ff)'],
])('%s as %s, %s-endian', (text, kind, endian, expected) =>
  expect(read(text, kind, endian)).toEqual([expected]),
);

test.each([
  ['48 8', 'hex', 'odd number'],
  ['48 zz', 'hex', '"zz" is not a byte'],
  ['?? ??', 'hex', 'at least one hex digit'],
  ['0x1234, 0x5678', 'hex', 'byte order is unclear'],
  ['256', 'int8', 'does not fit in 8 bits'],
  ['1.5', 'integer', 'not an integer'],
])('%s is refused as %s', (text, kind, message) => expect(() => read(text, kind)).toThrow(message));

test('an ambiguous pattern is looked for in every reading', () => {
  expect(read('1234', 'auto')).toEqual(['bytes 12 34', 'a 32-bit integer (d2 04 00 00)', 'text']);
  expect(read('hello', 'auto')).toEqual(['text']);
});

test('matches equal a naive search, across the borders of pages and of steps', () => {
  const check = (data, tokens, cut) => {
    const text = `${tokens.join(' ')} 01`;
    const digits = Buffer.from(data).toString('hex');
    const expected = data
      .map((_, offset) => offset)
      .filter((offset) =>
        new RegExp(`^${text.replaceAll(' ', '').replaceAll('?', '.')}`).test(
          digits.slice(offset * 2),
        ),
      );
    const source = new PagedSource(
      data.length,
      (page, offset) => page.set(data.slice(offset, offset + page.length)),
      4,
    );
    const patterns = patternsFor({ text, kind: 'hex', matchCase: true }, 'little');
    expect(
      [
        ...findMatches(source, patterns, 0, cut),
        ...findMatches(source, patterns, cut, data.length),
      ].map(({ offset }) => offset),
    ).toEqual(expected);
    const counts = countMatches(source, { patterns, from: 0, to: data.length, pageSize: 7 });
    expect(counts).toEqual(
      counts.map((_, page) => expected.filter((offset) => Math.floor(offset / 7) === page).length),
    );
  };
  const data = fc.array(fc.constantFrom(0, 1, 0x11), { minLength: 30, maxLength: 90 });
  fc.assert(
    fc.property(
      data,
      fc.array(fc.constantFrom('00', '01', '??', '?1', '1?'), { maxLength: 4 }),
      fc.nat(30),
      check,
    ),
    { seed: 4, numRuns: 400 },
  );
});

test('text is found in UTF-8 and UTF-16, in either case unless that must match', () => {
  const source = bufferSource(
    Buffer.concat([Buffer.from('GRÜN grün gr\x1cn '), Buffer.from('Grün', 'utf16le')]),
  );
  const find = (matchCase) =>
    findMatches(
      source,
      patternsFor({ text: 'grün', kind: 'text', matchCase }, 'little'),
      0,
      source.length,
    ).map(({ offset, reading }) => `${offset} ${reading}`);
  expect(find(false)).toEqual(['0 utf-8', '6 utf-8', '17 utf-16']);
  expect(find(true)).toEqual(['6 utf-8']);
});

test('the command finds a match that straddles two of its steps, and refuses a bad pattern as wrong usage', () => {
  const bytes = Buffer.alloc(5 * 1024 * 1024);
  bytes.write('needle', 4 * 1024 * 1024 - 3);
  const file = scratchFile('haystack', bytes);
  expect(binlens('search', file, 'needle')).toMatchObject([
    { offset: 4 * 1024 * 1024 - 3, size: 6, kind: 'utf-8', address: null },
  ]);
  expect(runCli('search', file, 'xyz', '--as', 'hex')).toMatchObject({
    status: 2,
    stderr: 'binlens: "xyz" is not a byte in hex\n',
  });
});
