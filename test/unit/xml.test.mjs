import { expect, test } from 'vitest';
import { bufferSource } from '../../src/bytes/source';
import { PullParser } from '../../src/formats/ghidra-xml/pull-parser';
import { textPieces } from '../../src/formats/ghidra-xml/text';
import { scratchFile } from '../support/tools.mjs';

/** A character at a time, so that every construct straddles a border. */
const parse = (text) => new PullParser([...text][Symbol.iterator]());
const textOf = (xml) => {
  xml.start();
  return xml.end().text;
};
const TREE = '<a x="1">\n  <b><c/></b>\n  <d>text</d>\n</a>';

test('events come in order, with their level, line and column', () => {
  const xml = parse(TREE);
  expect(xml.peek()).toBe(xml.peek());
  const root = xml.start('other', 'a');
  expect([
    xml.attribute(root, 'x'),
    xml.attribute(root, 'y'),
    xml.level,
    xml.line,
    xml.column,
  ]).toEqual(['1', undefined, 1, 2, 5]);
  expect(xml.softStart('d')).toBeNull();
  expect(xml.discardSubtree()).toBe(4);
  expect(xml.end(xml.softStart()).text).toBe('text');
  expect(xml.softStart()).toBeNull();
  xml.end(root);
  expect([xml.peek(), xml.level]).toEqual([null, -1]);
});

test('the rest of an element is discarded from within, and nothing once it has ended', () => {
  const xml = parse(TREE);
  xml.start();
  const [outer, inner] = [xml.start(), xml.start()];
  expect(xml.discardSubtree(outer)).toBe(2);
  expect(xml.discardSubtree(inner)).toBe(0);
  expect(xml.next().name).toBe('d');
  expect(xml.discardSubtree()).toBe(1);
});

test('what was expected is said with its place', () => {
  const xml = parse(TREE);
  const root = xml.start();
  expect(() => xml.start('d')).toThrow('line 2, column 5: <d> was expected, but there is <b>');
  expect(() => xml.end(root)).toThrow('</a> was expected');
});

test.each([
  ['<a>\n <b></c></a>', 'line 2, column 8: unexpected close tag'],
  ['<a>\r\n\r\n<b x=1/></a>', 'line 3, column 6: unquoted attribute value'],
  ['<a><b>', 'line 1, column 6: unclosed tag: b'],
  ['<a>'.repeat(1001), 'nest more than 1000 deep'],
])('malformed XML is reported after the events before it: %#', (text, message) => {
  const xml = parse(text);
  xml.start('a');
  expect(() => xml.discardSubtree({ level: 0, kind: 'start' })).toThrow(message);
});

test('a declared entity is not expanded, and an external one is not opened', () => {
  const secret = scratchFile('secret.txt', 'hidden');
  expect(
    textOf(
      parse(
        `<!DOCTYPE a [<!ENTITY x "big"><!ENTITY y SYSTEM "file://${secret}">]><a>&x; &y; &lt;</a>`,
      ),
    ),
  ).toBe('&x; &y; <');
});

test.each([
  ['a&#x1;b&#0;c&#xFFFFFFE4;\x02', 'abc'],
  ['&#xD83D;&#xDE00; &#x1F600; &#228;&#XE4;', '😀 😀 ää'],
  ['this & that &#; ]]>', 'this & that &#; ]]>'],
  ['<![CDATA[a & <b>]]>', 'a & <b>'],
])('%j is read as %j', (written, text) => expect(textOf(parse(`<a>${written}</a>`))).toBe(text));

test('a character on the border between two pieces of the file stays whole', () => {
  for (let shift = 0; shift < 4; shift++) {
    const text = `<a>${' '.repeat(shift)}${'😀€ä'.repeat(20_000)}</a>`;
    for (const encoding of ['utf8', 'utf16le'])
      expect([...textPieces(bufferSource(Buffer.from(text, encoding)))].join('') === text).toBe(
        true,
      );
  }
});
