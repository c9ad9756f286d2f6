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
  /** As the text of an instruction names them, where that differs. */
  readonly spelt?: readonly string[];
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

/** How a function gets its integers and pointers, and what it must leave as it was. */
export interface Convention {
  /** The rest are on the stack, from `firstOnStack` bytes above its pointer at the call. */
  readonly registers: readonly string[];
  readonly firstOnStack: number;
  readonly preserved: readonly string[];
  /** Whether a function may take its arguments off the stack as it returns. */
  readonly mayPop?: boolean;
}

/** What it takes to explain the p-code of a processor whose integer instructions are all lifted. */
export interface Semantics {
  readonly flags: readonly string[];
  readonly framePointer: string;
  /** The name of some bytes of a register, such as `ah`; null where they have none. */
  partName(register: string, offset: number, size: number): string | null;
  /** The general register that a name in an instruction's text is a part of. */
  wholeName(part: string): string | null;
  convention(isWindows: boolean): Convention;
}

export interface Processor {
  readonly semantics?: Semantics;
  /** Whether an instruction that is not lifted changes nothing that a stub depends on. */
  isTransparent?(site: Site): boolean;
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
