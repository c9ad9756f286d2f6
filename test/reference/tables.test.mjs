import { describe, test } from 'vitest';
import { expectTablesOfReadelf } from '../support/elf-tables.mjs';
import { expectTablesOfPefile } from '../support/pe-tables.mjs';
import { elfFiles, peFiles } from '../support/real-files.mjs';

describe("the tables of real ELF files equal readelf's", () => {
  test.each(elfFiles())('%s', (file) => void expectTablesOfReadelf(file));
});

describe("the tables of real PE files equal pefile's", () => {
  test.each(peFiles())('%s', (file) => void expectTablesOfPefile(file));
});
