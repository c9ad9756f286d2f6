import { unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { type DataType, explained, type Meaning, typedef } from '../../types/data-type';
import { fileOffset, pointer, u8, u16, u32, unsigned } from '../../types/numbers';
import { quote } from '../../types/text';
import type { PeFile } from './pe-file';

export const BYTE = typedef('BYTE', u8);
export const WORD = typedef('WORD', u16);
export const DWORD = typedef('DWORD', u32);
const RVA: DataType<number> = { ...u32, name: 'RVA', kind: 'pointer' };
export const filePointer = fileOffset(DWORD);

/** Reproducible builds store a hash here, so the date is offered and not asserted. */
export const timestamp = explained(DWORD, (seconds) => {
  if (seconds === 0 || seconds === 0xffffffff) return { text: 'not set' };
  return {
    text: `as a date, ${new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ')} UTC`,
  };
});

export function explainRva(pe: PeFile, rva: number): Meaning {
  return { link: rva ? { address: pe.addressOf(rva).offset } : null };
}

export function explainName(pe: PeFile, rva: number): Meaning {
  const text = rva
    ? unlessDamaged(() => quote(pe.readerAt(rva).string()), `no string at RVA ${hex(rva)}`)
    : null;
  return { ...explainRva(pe, rva), text };
}

/** The types that depend on the image: its base, and the width of its pointers. */
export function imageTypes(pe: PeFile, pointerSize: number) {
  const wide = pointerSize === 8 ? 'ULONGLONG' : 'DWORD';
  return {
    /** An address relative to the image base. */
    rva: explained(RVA, (rva) => explainRva(pe, rva)),
    nameRva: explained(RVA, (rva) => explainName(pe, rva)),
    va: typedef(wide, pointer(pointerSize)),
    size: typedef(wide, unsigned(pointerSize)),
  };
}

export type ImageTypes = ReturnType<typeof imageTypes>;
