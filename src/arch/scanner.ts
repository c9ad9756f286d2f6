import type { Endian } from '../bytes/reader';
import type { Helper, HelperKinds } from './helpers';
import { type Fact, factOf } from './register-facts';

/** Where a constant is followed through registers, smaller ones are not: they may be an index or a count. */
export const LEAST_BASE = 0x10000;

export enum Flow {
  Next,
  Call,
  IndirectCall,
  Jump,
  IndirectJump,
  Return,
  Trap,
  Invalid,
}

/** What an instruction does to the stack frame. */
export enum Frame {
  Untouched,
  /** It makes room in the way that prologues do, as by pushing registers. */
  Grows,
  /** It makes room in a way that the body of a function may too. */
  Reserves,
  Shrinks,
}

/** Bytes of code and where they lie. Places are positions (see `MemoryMap`). */
export interface Code {
  readonly bytes: Uint8Array;
  readonly start: number;
  /** The address of the first byte. */
  readonly address: bigint;
  readonly endian: Endian;
}

/** What a scanner may ask about the program around the code. It gives NaN for "unknown". */
export interface Surroundings {
  /** Whether a plain number in the code may be an address. */
  readonly absolute: boolean;
  /** Whether the code still awaits its relocations. */
  readonly unlinked: boolean;
  /** Whether a relocation will patch the bytes at a position. */
  isPatched(position: number): boolean;
  readonly globalPointer: number;
  /** What PowerPC's r13 holds. */
  readonly smallData: number;
  /** The position of an address, which may be given as a negative number. */
  positionOf(address: number): number;
  pointerAt(position: number): number;
  /** Of what a token in IL stands for. */
  positionOfToken(token: number): number;
  /** A number of up to 4 bytes from memory, such as a literal. */
  numberAt(position: number, size: number): number;
}

/** A register that start-up code sets once, for all other code to reach data by. */
export interface BaseRegister {
  readonly role: 'globalPointer' | 'smallData';
  /** The linker's symbol for its value. */
  readonly symbol: string;
  /** Set where the register has another use unless the file has a section whose name matches. */
  readonly section?: RegExp;
  /** The address that two instructions at an address put into it, or null. */
  setBy(first: number, second: number, address: bigint): bigint | null;
}

/**
 * Decodes what analysis needs of each instruction, fast: no text, no p-code and no allocation. The
 * result of `scan` is in the fields, where NaN means "none". It follows constants through registers,
 * so that an address made by two instructions is seen at the second.
 */
export abstract class Scanner {
  size = 0;
  flow = Flow.Next;
  conditional = false;
  /** Whether the next instruction runs before the transfer takes effect. */
  delaySlot = false;
  target = Number.NaN;
  /** Where an indirect call or jump gets its target from. */
  slot = Number.NaN;
  /** Whether an indirect jump may go through a table. */
  mayUseTable = false;
  /** The targets of a jump that lists them itself. */
  cases: readonly number[] | null = null;
  /** The memory that it reads or writes. */
  memory = Number.NaN;
  memorySize = 0;
  storesToMemory = false;
  /** What the register held from which that was reached. */
  memoryBase = Number.NaN;
  /** An address that it computes without using it. */
  pointer = Number.NaN;
  /** Whether that is a plain number, which may only look like an address. */
  isPointerNumber = false;
  /** Whether it is what assemblers fill gaps with. */
  padding = false;
  frame = Frame.Untouched;
  /** One bit for each general register that it writes. */
  writes = 0;

  /** Set where the transfer is made by way of a helper, with the position of that or of its pointer. */
  helper: Helper | null = null;
  helperAt = Number.NaN;
  readonly helperKinds?: HelperKinds;
  readonly baseRegisters?: readonly BaseRegister[];

  /** Whether to decode Thumb; meaningless on other processors. */
  thumb = false;
  /** Whether the target is in the other of ARM's two instruction sets. */
  switchesSet = false;

  known = 0;
  newest: Fact | null = null;

  protected readonly view: DataView;
  protected readonly little: boolean;

  constructor(
    readonly code: Code,
    protected readonly surroundings: Surroundings,
  ) {
    this.view = new DataView(code.bytes.buffer, code.bytes.byteOffset, code.bytes.length);
    this.little = code.endian === 'little';
  }

  scan(position: number): void {
    this.flow = Flow.Next;
    this.conditional = this.delaySlot = this.padding = this.switchesSet = this.mayUseTable = false;
    this.target = this.slot = this.memory = this.pointer = Number.NaN;
    this.frame = Frame.Untouched;
    this.writes = 0;
    this.helper = null;
    this.isPointerNumber = false;
    this.decode(position - this.code.start, position);
  }

  /** Lets the scanner pick the instruction set where new code starts without a mark. */
  guessInstructionSet(_position: number): void {}

  /** Makes the call or jump just scanned do what the helper that it leads to does. */
  goThrough(helper: Helper, place: number, isCall: boolean): void {
    if (helper.kind === (isCall ? 'return' : 'switch')) return;
    this.helper = helper;
    this.helperAt = place;
    if (helper.kind === 'check') return;
    this.target = this.slot = this.memory = Number.NaN;
    if (helper.kind === 'dispatch') this.branchTo(helper.register, isCall);
    else this.flow = helper.kind === 'return' ? Flow.Return : Flow.IndirectJump;
    this.mayUseTable = helper.kind === 'switch';
  }

  valueIn(register: number): number {
    const fact = factOf(this, register);
    return fact && !fact.loaded ? fact.value : Number.NaN;
  }

  protected abstract decode(index: number, position: number): void;

  /** Sets the size, and says whether that many bytes are there. */
  protected take(index: number, size: number): boolean {
    const left = this.code.bytes.length - index;
    this.size = Math.max(1, Math.min(size, left));
    if (left < size) this.flow = Flow.Invalid;
    return left >= size;
  }

  protected clobber(mask: number): void {
    this.writes |= mask;
    this.known &= ~mask;
  }

  protected assign(register: number, value: number, loaded = false): void {
    this.clobber(1 << register);
    if (Number.isNaN(value)) return;
    this.newest = { register, value, loaded, older: this.newest };
    this.known |= 1 << register;
  }

  protected assignAddress(register: number, position: number): void {
    this.pointer = position;
    this.assign(register, position);
  }

  protected move(register: number, from: number): void {
    const fact = factOf(this, from);
    this.assign(register, fact ? fact.value : Number.NaN, fact?.loaded);
  }

  protected access(position: number, size: number, stores: boolean, base = Number.NaN): void {
    this.memoryBase = base;
    this.memory = position;
    this.memorySize = size;
    this.storesToMemory = stores;
  }

  protected branch(flow: Flow, target: number, conditional = false): void {
    this.flow = flow;
    this.target = target;
    this.conditional = conditional;
  }

  /** A call or jump to where a register points, which is direct where its value is known. */
  protected branchTo(register: number, isCall: boolean, displacement = 0): void {
    const fact = factOf(this, register);
    if (fact && !fact.loaded) {
      this.branch(isCall ? Flow.Call : Flow.Jump, fact.value + displacement);
      return;
    }
    this.flow = isCall ? Flow.IndirectCall : Flow.IndirectJump;
    if (fact?.loaded && displacement === 0) this.slot = fact.value;
    else this.mayUseTable = !isCall;
  }
}
