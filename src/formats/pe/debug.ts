import { hexBytes } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import type { Structure } from '../../program/structure';
import { arrayFilling } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained, typedef } from '../../types/data-type';
import { numberedNames } from '../../types/names';
import { enumeration } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { chars, cString, rawBytes } from '../../types/text';
import { DWORD, filePointer, timestamp, WORD } from './basic-types';
import type { PeFile } from './pe-file';

const TITLE = 'Debug directory';
const CODEVIEW = 2;

const typeNames = numberedNames(
  'IMAGE_DEBUG_TYPE_',
  `UNKNOWN COFF CODEVIEW FPO MISC EXCEPTION FIXUP OMAP_TO_SRC OMAP_FROM_SRC BORLAND RESERVED10 CLSID
  VC_FEATURE POGO ILTCG MPX REPRO EMBEDDED_PORTABLE_PDB SPGO PDBCHECKSUM EX_DLLCHARACTERISTICS`,
);

function guidText(reader: Reader): string {
  const numbers = [4, 2, 2].map((size) =>
    reader
      .unsigned(size)
      .toString(16)
      .padStart(size * 2, '0'),
  );
  return `{${[...numbers, hexBytes(reader.bytes(2), ''), hexBytes(reader.bytes(6), '')].join('-')}}`;
}

export const pdbReference = struct('CV_INFO_PDB70', {
  CvSignature: field(chars(4), 'Marks a reference to a PDB 7.0 file'),
  Signature: field(
    typedef(
      'GUID',
      explained(rawBytes(16), (bytes) => ({ text: guidText(bytes) })),
    ),
    'Identifies the PDB file that matches',
  ),
  Age: field(DWORD, 'How often that PDB file was written'),
  PdbFileName: field(cString, 'Path of the PDB file when it was linked'),
}).summarize(({ PdbFileName }) => PdbFileName);

export function debugStructures(pe: PeFile): Structure[] {
  const directory = pe.directory(TITLE);
  if (!directory) return [];
  const nameOf = (type: number) => typeNames.get(type) ?? `Type ${type}`;
  const entry = struct('IMAGE_DEBUG_DIRECTORY', {
    Characteristics: field(DWORD, 'Reserved'),
    TimeDateStamp: field(timestamp, 'When the debug data was made'),
    MajorVersion: field(WORD, "Major version of the data's format"),
    MinorVersion: field(WORD, "Minor version of the data's format"),
    Type: field(enumeration(DWORD, typeNames), 'What kind of debug data this is'),
    SizeOfData: field(DWORD, 'Size of the data'),
    AddressOfRawData: field(pe.types.rva, 'Where the data is loaded, or 0'),
    PointerToRawData: field(filePointer, 'Where the data is in the file'),
  }).summarize(({ Type }) => nameOf(Type));
  const table = arrayFilling(entry, directory.size);
  const data = pe.diagnostics.collect(TITLE, function* () {
    for (const { Type, SizeOfData, PointerToRawData } of table.read(directory.reader.clone())) {
      if (SizeOfData === 0 || PointerToRawData === 0) continue;
      const reader = pe.reader.at(PointerToRawData, SizeOfData);
      const type: DataType =
        Type === CODEVIEW && reader.clone().text(4) === 'RSDS'
          ? pdbReference
          : rawBytes(SizeOfData);
      yield new DataNode(nameOf(Type), type, reader, 'Debug data');
    }
  });
  return [
    {
      name: TITLE,
      members: [new DataNode('Entries', table, directory.reader, 'Locate the debug data'), ...data],
    },
  ];
}
