// The bytes of each code page are those that iconv gives for the text beside them.
import { describe, expect, test } from 'vitest';
import { parseNotes } from '../../src/analysis/notes/format';
import { decodeTextFile } from '../../src/bytes/text-file';
import { exportOf } from '../support/exports.mjs';
import { openExport } from '../support/session.mjs';
import { binlens, runCli, scratchFile } from '../support/tools.mjs';

/** Texts are in UTF-8, and arrays are bytes. */
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const utf32 = (text) =>
  Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);

describe('a text file', () => {
  const TEXT = '// Größe, Пуск, 起動, 🙂\nint a;\n';

  test.each([
    ['UTF-16 with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['UTF-16 without one', Buffer.from(TEXT, 'utf16le').swap16()],
    ['UTF-32 with a mark', utf32(`\ufeff${TEXT}`)],
    ['UTF-32 without one', utf32(TEXT).swap32()],
    ['UTF-8 with two marks', Buffer.from(`\ufeff\ufeff${TEXT}`)],
  ])('may be %s', (_, bytes) => expect(decodeTextFile(bytes)).toBe(TEXT));

  test.each([
    [0xa9, '©'],
    [0xc3, 'Ã'],
    [0xff, 'ÿ'],
    [0, '\0'],
  ])('loses nothing to the byte %i between any two characters', (byte, shown) => {
    const characters = [...TEXT];
    for (let index = 0; index <= characters.length; index++) {
      const [before, after] = [characters.slice(0, index), characters.slice(index)].map((part) =>
        part.join(''),
      );
      expect(decodeTextFile(joined(before, [byte], after))).toBe(before + shown + after);
    }
  });

  test('in Windows-1252 keeps the pairs that happen to be UTF-8', () => {
    expect(decodeTextFile(joined([0x84], 'Fu', [0xdf, 0x93], ' CAF', [0xc9, 0x85]))).toBe(
      '„Fuß“ CAFÉ…',
    );
  });

  test('of notes keeps its other letters beside a stray byte', () => {
    const notes = parseNotes(joined('{"version": 1, "headers": ["Пуск.h", "', [0xe9], '.h"]}'));
    expect(notes.headers).toEqual(['Пуск.h', 'é.h']);
  });
});

describe('an export', () => {
  const [head, tail] = exportOf(
    '',
    '<MEMORY_MAP><MEMORY_SECTION NAME="m" START_ADDR="0" LENGTH="16"/></MEMORY_MAP><COMMENTS><COMMENT ADDRESS="0">@</COMMENT></COMMENTS>',
  ).split('@');
  const declaring = (encoding) => head.replace('"1.0"', `"1.0" encoding="${encoding}"`);
  const read = (...parts) => {
    const { project, diagnostics } = openExport(joined(...parts)).program;
    return [
      project.items('comments').get(0).text,
      ...diagnostics.items.map((item) => item.message),
    ];
  };
  const CYRILLIC = Buffer.from('cff3f1ea20eceef2eef0e0', 'hex');

  test.each([
    ['windows-1251', 'cff3f1ea', 'Пуск'],
    ['Cp1251', 'cff3f1ea', 'Пуск'],
    ['KOI8-R', 'f0d5d3cb', 'Пуск'],
    ['IBM866', '8fe3e1aa', 'Пуск'],
    ['ISO-8859-2', 'a3f364bc', 'Łódź'],
    ['ISO-8859-15', 'a4', '€'],
    ['latin-1', 'c3a9', 'Ã©'],
    ['Shift_JIS', '955c8ea6', '表示'],
    ['MS932', '955c8ea6', '表示'],
    ['EUC-JP', 'c9bdbca8', '表示'],
    ['GBK', 'c6f4b6af', '启动'],
    ['Big5', 'b1d2b0ca', '啟動'],
    ['EUC-KR', 'bdc3c0db', '시작'],
    ['utf-16', 'c3a9', 'é'],
  ])('may declare %s', (encoding, digits, text) =>
    expect(read(declaring(encoding), Buffer.from(digits, 'hex'), tail)).toEqual([text]),
  );

  test('gives the command its comments by the declared encoding', () => {
    const path = scratchFile('cyrillic.xml', joined(declaring('windows-1251'), CYRILLIC, tail));
    expect(binlens('project', path, 'comments')).toMatchObject([{ text: 'Пуск мотора' }]);
  });

  test('is read by its mark, whatever it declares', () => {
    expect(read('\ufeff', declaring('windows-1251'), 'Пуск', tail)).toEqual(['Пуск']);
    expect(read(utf32(`\ufeff${declaring('UTF-32')}Пуск${tail}`))).toEqual(['Пуск']);
  });

  test('may have a character of two bytes across two pieces, or only its first byte', () => {
    const long = Buffer.from('955c'.repeat(70_000), 'hex');
    for (const start of ['', ' '])
      expect(read(declaring('Shift_JIS'), start, long, tail)).toEqual([
        start + '表'.repeat(70_000),
      ]);
    expect(read(declaring('Shift_JIS'), [0x95, 0x5c, 0x95], tail)).toEqual([
      expect.stringMatching(/^表.$/),
    ]);
  });

  test('says so where its encoding is a guess', () => {
    expect(read(head, CYRILLIC, tail)[1]).toContain('names no other encoding');
    expect(read(declaring('IBM437'), [0x84], tail)[1]).toContain('IBM437');
    expect(read(head, 'Пуск', [0xe9], 'мотора', tail)).toEqual(['Пускéмотора']);
  });

  test('may have a stray byte before or after all else', () => {
    for (const byte of [0, 0x0a, 0x1a, 0xff]) {
      const path = scratchFile('stray.xml', joined([byte], head, 'Пуск', tail, [byte]));
      expect(binlens('project', path, 'comments')).toMatchObject([{ text: 'Пуск' }]);
    }
  });

  test('names an element that is not read', () => {
    const path = scratchFile('new.xml', head + tail.replace('</COMMENTS>', '$&<SOURCE_MAP/>'));
    expect(runCli('info', path).stderr).toContain('SOURCE_MAP');
  });
});
