import type { PcodeOp } from './pcode/pcode';
import type { Code, Scanner, Surroundings } from './scanner';

export type Syntax = 'intel' | 'att';

/** An instruction for people to read. */
export interface InstructionText {
  readonly mnemonic: string;
  readonly operands: readonly string[];
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  /** In IL: the operand, where it is a token, and the positions that a branch or a switch names. */
  readonly token?: number;
  readonly jumps?: readonly number[];
}

/** Where one instruction lies. */
export interface Site {
  readonly code: Code;
  readonly position: number;
  readonly thumb: boolean;
  /** In Thumb, the position of the IT instruction that makes this one conditional. */
  readonly governor?: number;
}

/** Null where the bytes are no instruction that it knows. */
export type Disassembler = (site: Site, syntax: Syntax) => InstructionText | null;

/** The roles of the general registers. A mask has one bit for each index in `names`. */
export interface RegisterRoles {
  /** As p-code names them. */
  readonly names: readonly string[];
  /** What a function must save before it writes to it, and so what a call leaves unchanged. */
  readonly calleeSaved: number;
  /** What a stub may change on its way, flags included. */
  readonly scratch: readonly string[];
  /** Where `this` may arrive. */
  readonly thisPointers: readonly string[];
  readonly stackPointer: string;
  /** Holds the file's global pointer: always where `pinned`, else on entry to a stub. */
  readonly global?: { readonly name: string; readonly pinned: boolean };
  /** The register through which stubs reach a table that only their caller knows. */
  readonly callerTable?: number;
  /** The register in which a lazy-binding stub passes the index of its symbol. */
  readonly symbolIndex?: string;
}

export interface Processor {
  readonly pointerSize: number;
  /** Every instruction starts at a multiple of this. */
  readonly alignment: number;
  readonly registers: RegisterRoles;
  /** Whether bit 0 of a code address selects Thumb. */
  readonly hasThumb?: boolean;
  /** Whether linkers bridge calls that are out of a branch's reach with veneers. */
  readonly hasVeneers?: boolean;
  /** The distance from a function's start to its entry for callers within the same file. */
  localEntry?(code: Code, position: number): number;
  /** The global pointer that the scanner's code computes from its own address, if it does. */
  findGlobalPointer?(scanner: Scanner): number | undefined;
  scanner(code: Code, surroundings: Surroundings): Scanner;
  /** Null where the instruction is not lifted. */
  lift(site: Site): readonly PcodeOp[] | null;
  loadDisassembler(): Promise<Disassembler>;
}

export function addressOf({ code, position }: Site): bigint {
  return code.address + BigInt(position - code.start);
}

/** The `size` bytes at `distance` from an instruction as a number; zeros past the end of the code. */
export function unitAt({ code, position }: Site, size: 2 | 4, distance = 0): number {
  let value = 0;
  for (let i = 0; i < size; i++) {
    const byte = code.bytes[position - code.start + distance + i] ?? 0;
    value |= byte << (8 * (code.endian === 'little' ? i : size - 1 - i));
  }
  return value >>> 0;
}

export function numberedRegisters(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${prefix}${index}`);
}

/** Splits operands at the commas that are outside brackets. */
export function splitOperands(text: string): string[] {
  const operands = text.match(/(?:\[[^\]]*\]|\{[^}]*\}|\([^)]*\)|[^,])+/g) ?? [];
  return operands.map((operand) => operand.trim());
}
