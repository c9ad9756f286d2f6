import { hex } from '../../bytes/hex';
import type { Structure } from '../../program/structure';
import type { ProgramSymbol, SymbolKind } from '../../program/symbols';
import { sequence } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained, type ValueOf } from '../../types/data-type';
import { numberedNames } from '../../types/names';
import { enumeration, i16 } from '../../types/numbers';
import { stringTable } from '../../types/string-table';
import { field, struct } from '../../types/struct';
import { chars, quote, rawBytes } from '../../types/text';
import { BYTE, DWORD, WORD } from './basic-types';
import type { PeFile } from './pe-file';

const RECORD_SIZE = 18;
const CLASS = { EXTERNAL: 2, STATIC: 3, FILE: 103, SECTION: 104, WEAK_EXTERNAL: 105 } as const;
const FUNCTION_TYPE = 0x20;

const classNames = numberedNames(
  'IMAGE_SYM_CLASS_',
  `NULL AUTOMATIC EXTERNAL STATIC REGISTER EXTERNAL_DEF LABEL UNDEFINED_LABEL MEMBER_OF_STRUCT ARGUMENT
  STRUCT_TAG MEMBER_OF_UNION UNION_TAG TYPE_DEFINITION UNDEFINED_STATIC ENUM_TAG MEMBER_OF_ENUM
  REGISTER_PARAM BIT_FIELD 100=BLOCK FUNCTION END_OF_STRUCT FILE SECTION WEAK_EXTERNAL 107=CLR_TOKEN
  255=END_OF_FUNCTION`,
);
const specialSections = numberedNames('IMAGE_SYM_', '-2=DEBUG ABSOLUTE UNDEFINED');

const stringTableOffset = ({ coff }: PeFile) =>
  coff.PointerToSymbolTable + coff.NumberOfSymbols * RECORD_SIZE;

/** `entry` is where the index is stored. */
export function coffString(pe: PeFile, index: number, entry: number): string | null {
  if (pe.coff.PointerToSymbolTable === 0) return null;
  return pe.diagnostics.attempt('COFF strings', () =>
    pe.names.name(entry, pe.reader.at(stringTableOffset(pe) + index)),
  );
}

/** Text in place, or four zero bytes and then an offset into the string table. */
function storedName(pe: PeFile, size: number): DataType<string> {
  const read: DataType<string>['read'] = (reader) => {
    const probe = reader.clone();
    const inline = reader.text(size);
    const index = size >= 8 && probe.unsigned(4) === 0 ? probe.unsigned(4) : 0;
    return index ? (coffString(pe, index, reader.position - size) ?? '') : inline;
  };
  return { ...chars(size), read, present: (reader) => ({ value: quote(read(reader)) }) };
}

function symbolRecord(pe: PeFile) {
  return struct('IMAGE_SYMBOL', {
    Name: field(
      storedName(pe, 8),
      "The name, or zeros and a long name's offset in the string table",
    ),
    Value: field(DWORD, 'Its offset in the section'),
    SectionNumber: field(
      explained(i16, (number) => ({
        text: specialSections.get(number) ?? pe.sections[number - 1]?.name,
      })),
      'The section that defines it, counting from 1',
    ),
    Type: field(
      explained(WORD, (type) => (type === FUNCTION_TYPE ? { text: 'function' } : null)),
      'Whether it is a function',
    ),
    StorageClass: field(
      enumeration(BYTE, classNames),
      'What kind of symbol it is, and who can see it',
    ),
    NumberOfAuxSymbols: field(BYTE, 'Number of extra records that follow'),
  })
    .extend(({ StorageClass, NumberOfAuxSymbols }) => {
      const size = NumberOfAuxSymbols * RECORD_SIZE;
      const isFile = StorageClass === CLASS.FILE;
      return {
        FileName: isFile ? field(storedName(pe, size), 'The source file') : undefined,
        Aux: isFile ? undefined : field(rawBytes(size), 'More about a section or a function'),
      };
    })
    .summarize(({ Name, FileName }) => FileName || Name);
}

function symbolRecords(pe: PeFile) {
  const { PointerToSymbolTable: offset, NumberOfSymbols: count } = pe.coff;
  const reader = pe.reader.at(offset, offset === 0 ? 0 : count * RECORD_SIZE);
  if (offset !== 0 && reader.remaining < count * RECORD_SIZE) {
    pe.diagnostics.report(
      offset,
      `COFF symbols: ${count} should start at ${hex(offset)}, but the file ends at ${hex(pe.source.length)}`,
    );
  }
  return { reader, type: sequence(symbolRecord(pe), reader.remaining) };
}

export function coffStructures(pe: PeFile): Structure[] {
  if (pe.coff.PointerToSymbolTable === 0) return [];
  const { reader, type } = symbolRecords(pe);
  const strings = struct('String table', {
    Size: field(DWORD, 'Size of the table, with this field'),
  }).extend(({ Size }) => ({
    Strings: field(stringTable(Math.max(0, Size - 4), 4), 'Names of more than 8 bytes'),
  }));
  return [
    new DataNode('COFF symbols', type, reader, 'Names for debuggers; Windows does not use them'),
    new DataNode(
      'COFF strings',
      strings,
      pe.reader.at(stringTableOffset(pe)),
      'Long names of symbols and sections',
    ),
  ].filter(({ size }) => size > 0);
}

function kindOf(
  { StorageClass, Type, Name }: ValueOf<ReturnType<typeof symbolRecord>>,
  permissions = '',
): SymbolKind {
  if (StorageClass === CLASS.FILE) return 'file';
  if (Type === FUNCTION_TYPE) return 'function';
  if (StorageClass === CLASS.SECTION || (StorageClass === CLASS.STATIC && Name.startsWith('.')))
    return 'section';
  return permissions === '' || permissions.includes('x') ? 'label' : 'object';
}

export function readCoffSymbols(pe: PeFile): ProgramSymbol[] {
  if (pe.coff.PointerToSymbolTable === 0) return [];
  const { reader, type } = symbolRecords(pe);
  return pe.diagnostics
    .collect('COFF symbols', () => type.read(reader))
    .map(({ offset, value: record }) => {
      const section = pe.sections[record.SectionNumber - 1];
      const { StorageClass } = record;
      return {
        name: record.FileName || record.Name,
        // GNU ld writes symbols that lie before their section with a negative value.
        address: section ? pe.addressOf((section.rva + record.Value) >>> 0) : null,
        value: BigInt(record.Value),
        size: null,
        kind: kindOf(record, section?.permissions),
        binding:
          StorageClass === CLASS.EXTERNAL
            ? 'global'
            : StorageClass === CLASS.WEAK_EXTERNAL
              ? 'weak'
              : 'local',
        defined: record.SectionNumber !== 0,
        section: section?.name ?? null,
        version: null,
        table: 'COFF symbols',
        recordOffset: offset,
      };
    });
}
