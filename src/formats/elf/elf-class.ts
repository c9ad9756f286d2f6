import type { DataType } from '../../types/data-type';
import { typedef } from '../../types/data-type';
import { bigSigned, fileOffset, i32, pointer, u16, u32, unsigned } from '../../types/numbers';

/** The basic types of one ELF class, under the specification's names. */
export interface ElfClass {
  readonly bits: 32 | 64;
  readonly wordSize: 4 | 8;
  /** `Elf32` or `Elf64`, with which every structure's name starts. */
  readonly prefix: string;
  readonly half: DataType<number>;
  readonly word: DataType<number>;
  readonly sword: DataType<number>;
  /** A size as wide as an address. */
  readonly xword: DataType<number>;
  readonly sxword: DataType<bigint>;
  readonly address: DataType<bigint>;
  readonly offset: DataType<number>;
}

export function elfClass(bits: 32 | 64): ElfClass {
  const wordSize = bits === 64 ? 8 : 4;
  const prefix = `Elf${bits}`;
  return {
    bits,
    wordSize,
    prefix,
    half: typedef(`${prefix}_Half`, u16),
    word: typedef(`${prefix}_Word`, u32),
    sword: typedef(`${prefix}_Sword`, i32),
    xword: typedef(bits === 64 ? 'Elf64_Xword' : 'Elf32_Word', unsigned(wordSize)),
    sxword: typedef(bits === 64 ? 'Elf64_Sxword' : 'Elf32_Sword', bigSigned(wordSize)),
    address: typedef(`${prefix}_Addr`, pointer(wordSize)),
    offset: typedef(`${prefix}_Off`, fileOffset(unsigned(wordSize))),
  };
}
