// Files whose every name holds HTML, a Markdown command link, an icon and terminal escapes.
import { readFileSync } from 'node:fs';
import { buildElf, symbolSections } from './elf-builder.mjs';
import { METER_BYTES, meterXml } from './exports.mjs';
import { fixture } from './tools.mjs';

export const MARKUP = '<img src=x>[run](command:workbench.action.closeAllEditors)$(bug)';
const HOSTILE = `${MARKUP}\x1b[2J\u009b\u202e`;

/** `a` calls `b`, a thunk to `c`, which takes the address of a string. */
export const hostileElf = () =>
  buildElf({
    entry: 0x1000,
    sections: [
      ...symbolSections([
        { name: `a${HOSTILE}`, value: 0x1000, size: 6 },
        { name: `b${HOSTILE}`, value: 0x1006, size: 2 },
        { name: `c${HOSTILE}`, value: 0x1008, size: 8 },
      ]),
      {
        name: HOSTILE,
        flags: 6,
        address: 0x1000,
        data: Buffer.from('e801000000c3eb00488d3df10f0000c3', 'hex'),
      },
      { name: '.rodata', flags: 2, address: 0x2000, data: Buffer.from(`${MARKUP}\0`) },
      { name: '.comment', data: Buffer.from(`GCC: ${HOSTILE}\0`) },
    ],
  });

/** XML cannot hold the escape character, but it can hold its 8-bit form. */
export function hostileExport() {
  const suffix = `${MARKUP.replace('<', '&lt;').replace('>', '&gt;')}&#x9b;&#x202e;`;
  const xml = meterXml()
    .replace(
      /(<(?:MEMBER|SYMBOL|FUNCTION|MEMORY_SECTION|ENUM_ENTRY|EQUATE|STACK_VAR)\b[^>]* NAME="[^"]*)/g,
      (head) => head + suffix,
    )
    .replace(/<\/(COMMENT|\w+_CMT)>/g, (tail) => suffix + tail);
  return { xml, bytes: METER_BYTES };
}

export const hostileNotes = () =>
  readFileSync(fixture('notes/version-1.json'), 'utf8').replace(
    /"text":"/g,
    (head) => head + JSON.stringify(HOSTILE).slice(1, -1),
  );

/** A healthy file with an escape at the start of each of some words. */
export function withEscapes(path, words) {
  const text = readFileSync(path, 'latin1').replace(words, (word) => `\x1b${word.slice(1)}`);
  return Buffer.from(text, 'latin1');
}
