import { readdirSync, readFileSync } from 'node:fs';
import { openSession } from './session.mjs';
import { fixture } from './tools.mjs';

const names = readdirSync(fixture('.')).sort();
export const elfFixtures = names.filter((name) => name.endsWith('.elf'));
export const peFixtures = names.filter((name) => name.endsWith('.exe'));
export const objectFixtures = names.filter((name) => name.endsWith('.o'));

/** An ELF file's bytes with the header of `.symtab` made one of no type, which is as good as stripped. */
export function withoutSymbols(path) {
  const { headerOffset } = openSession(path).program.sections.find(
    ({ name }) => name === '.symtab',
  );
  return readFileSync(path).fill(0, headerOffset + 4, headerOffset + 8);
}
