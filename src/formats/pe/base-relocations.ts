import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Structure } from '../../program/structure';
import { arrayFilling, countText, sequence } from '../../types/array';
import { bitFields, bits } from '../../types/bit-fields';
import { DataNode } from '../../types/data-node';
import { explained } from '../../types/data-type';
import { mergeNames, type Names, numberedNames } from '../../types/names';
import { field, struct } from '../../types/struct';
import { DWORD, explainRva } from './basic-types';
import { MACHINE } from './constants';
import type { PeFile } from './pe-file';

const TITLE = 'Base relocation table';
export const BASED = { ABSOLUTE: 0, HIGHLOW: 3, DIR64: 10 } as const;

export function relocationTypeNames(pe: PeFile): Names {
  const prefix = 'IMAGE_REL_BASED_';
  const arm =
    pe.coff.Machine === MACHINE.ARMNT
      ? numberedNames(prefix, '5=ARM_MOV32 7=THUMB_MOV32')
      : undefined;
  return mergeNames(numberedNames(prefix, 'ABSOLUTE HIGH LOW HIGHLOW HIGHADJ 10=DIR64'), arm);
}

function blocks(pe: PeFile, size: number) {
  const entry = bitFields(2, {
    Offset: bits(12, 'Distance of the place from the start of the page'),
    Type: bits(4, 'How to patch the place; ABSOLUTE is padding', relocationTypeNames(pe)),
  });
  const block = struct('IMAGE_BASE_RELOCATION', {
    VirtualAddress: field(pe.types.rva, 'The page that this block patches'),
    SizeOfBlock: field(DWORD, 'Size of this block, with these two fields'),
  })
    .extend(({ VirtualAddress, SizeOfBlock }, start) => {
      if (SizeOfBlock < 8 && VirtualAddress + SizeOfBlock > 0) {
        throw new FormatError(
          start,
          `a block of ${SizeOfBlock} bytes is smaller than its own header`,
        );
      }
      const linked = explained(entry, ({ Offset, Type }) =>
        Type === BASED.ABSOLUTE ? null : explainRva(pe, VirtualAddress + Offset),
      );
      return {
        Entries: field(
          arrayFilling(linked, Math.max(0, SizeOfBlock - 8)),
          'The places that hold an address',
        ),
      };
    })
    .summarize(
      ({ VirtualAddress, Entries }) =>
        `page ${hex(VirtualAddress)}, ${countText(Entries.length, 'entry', 'entries')}`,
    );
  return sequence(block, size);
}

export function relocationStructures(pe: PeFile): Structure[] {
  const directory = pe.directory(TITLE);
  if (!directory) return [];
  return [
    new DataNode(
      TITLE,
      blocks(pe, directory.size),
      directory.reader,
      'The places to patch where the image is not loaded at its base',
    ),
  ];
}

export function* baseRelocations(pe: PeFile): Iterable<{ rva: number; type: number }> {
  const directory = pe.directory(TITLE);
  if (!directory) return;
  for (const { value } of pe.diagnostics.collect(TITLE, () =>
    blocks(pe, directory.size).read(directory.reader),
  )) {
    for (const { Offset, Type } of value.Entries) {
      if (Type !== BASED.ABSOLUTE) yield { rva: value.VirtualAddress + Offset, type: Type };
    }
  }
}
