import {
  areaRows,
  exportRows,
  importRows,
  relocationRows,
  symbolRows,
} from '../../src/queries/tables';
import { expectHealthy, expectSameRows, pick } from './compare.mjs';
import * as readelf from './readelf.mjs';
import { openSession } from './session.mjs';

/** readelf prints numbers alone: no space before an address, and 0 where there is none. */
const bare = (address) => address?.replace(/^.*:/, '') ?? '0x0';

export function relocationLines(session) {
  return Array.from(relocationRows(session), ({ table, address, type, symbol, addend }) =>
    table === '.relr.dyn'
      ? `${table} ${address}`
      : `${table} ${bare(address)} ${type} ${symbol ?? ''}${addend === null ? '' : ` ${addend}`}`,
  );
}

/** Compares all the tables of an ELF file with readelf's. */
export function expectTablesOfReadelf(file) {
  const session = openSession(file);
  const { program } = session;
  const sections = areaRows(program.sections).map((row) => ({
    ...pick(row, 'name', 'type'),
    address: bare(row.address),
    ...pick(row, 'offset', 'size', 'permissions'),
  }));
  expectSameRows(sections, readelf.sections(file));
  expectSameRows(
    areaRows(program.segments).map((row) => pick(row, 'offset', 'size', 'permissions')),
    readelf.segments(file),
  );

  const symbols = readelf.symbols(file);
  // readelf leaves the version off a symbol that is named like it.
  const columns = (row) => ({
    ...pick(row, 'table', 'value', 'size', 'kind', 'binding', 'defined'),
    name: row.kind === 'section' ? null : row.name,
    version: row.version === row.name ? null : row.version,
  });
  expectSameRows(Array.from(symbolRows(session), columns), symbols.map(columns));
  expectSameRows(relocationLines(session), readelf.relocations(file));

  const isObject = program.identity.description.includes('object file');
  const linked = symbols.filter(({ table }) => table === (isObject ? '.symtab' : '.dynsym'));
  const imported = (row) => pick(row, 'name', 'version', 'library');
  expectSameRows(
    importRows(session).map(imported),
    linked.filter(({ defined, name }) => !defined && name).map(imported),
  );
  const isExported = ({ defined, binding, visibility }) =>
    defined &&
    binding !== 'local' &&
    (isObject || visibility === 'DEFAULT' || visibility === 'PROTECTED');
  expectSameRows(
    exportRows(session).map(({ name }) => name),
    linked.filter(isExported).map(({ name }) => name),
  );

  const entries = (name) => {
    const parts = program.structures().find((node) => node.name === name)?.parts;
    return Array.from(
      { length: parts?.count() ?? 0 },
      (_, index) => parts.get(index).present().text,
    );
  };
  const tags = entries('.dynamic').map((text) => text.split(' ')[0]);
  expectSameRows(tags.slice(0, tags.indexOf('DT_NULL') + 1), readelf.dynamicTags(file));
  if (!isObject)
    expectSameRows(
      entries('.eh_frame').filter((text) => text.startsWith('FDE')),
      readelf.frameRanges(file),
    );
  expectHealthy(session);
  return session;
}
