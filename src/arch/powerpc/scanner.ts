import { bit, bits, fromHalves, signedBits } from '../bits';
import { type BaseRegister, type Code, Flow, Frame, Scanner, type Surroundings } from '../scanner';

const SP = 1;
const TOC = 2;
const SMALL_DATA = 13;
/** r0 and r13 never change to an address of interest, so their places follow lr and ctr. */
const LINK = 0;
const COUNT = 13;
const TRACEBACK_SIZE = 12;
const TRAP = 0x7fe00008;
const NOPS = [0x60000000, 0x60420000, 0x60210000];

/** The sizes of the loads and stores with opcodes 32 to 55, two by two. */
const accessSizes = [4, 1, 4, 1, 2, 2, 2, 4, 4, 8, 4, 8];

const extended = (list: string) => new Set(list.split(/\s+/).map(Number));
/** The instructions of opcode 31 that write RA: logic, shifts, extensions, moves from vectors. */
const WRITES_RA = extended(
  '24 26 27 28 51 58 60 115 122 124 154 186 252 284 307 316 378 412 444 476 506 508 536 538 539 570 792 794 824 826 827 922 954 986',
);
/** Those that write RT: loads and moves from special registers. Arithmetic is told by its low bits. */
const WRITES_RT = extended(
  '19 20 21 23 52 53 55 84 87 116 119 279 311 339 341 343 371 373 375 532 534 790',
);
const UPDATES_RA = extended('53 55 119 181 183 247 311 373 375 439 567 631 695 759');

/** `lis`, and then `addi` or `ori`. */
const loadOf = (register: number) => (first: number, second: number) => {
  const isLow = (opcode: number) => second >>> 16 === ((opcode << 10) | (register << 5) | register);
  return first >>> 16 === ((15 << 10) | (register << 5)) && (isLow(14) || isLow(24))
    ? fromHalves(first, second, isLow(14))
    : null;
};
/** The embedded ABI's. Under Linux, r2 points at the thread. */
const BASES: readonly BaseRegister[] = [
  { role: 'smallData', symbol: '_SDA_BASE_', setBy: loadOf(SMALL_DATA) },
  { role: 'globalPointer', symbol: '_SDA2_BASE_', section: /^\.s(data|bss)2/, setBy: loadOf(TOC) },
];

export class PowerpcScanner extends Scanner {
  override readonly baseRegisters?: readonly BaseRegister[];

  constructor(
    private readonly pointerSize: number,
    code: Code,
    surroundings: Surroundings,
  ) {
    super(code, surroundings);
    if (pointerSize === 4) this.baseRegisters = BASES;
  }

  override valueIn(register: number): number {
    const { globalPointer } = this.surroundings;
    return register === TOC && (this.pointerSize === 8 || globalPointer >= 0)
      ? globalPointer
      : super.valueIn(register);
  }

  protected decode(index: number, position: number): void {
    if (!this.take(index, 4)) return;
    const word = this.view.getUint32(index, this.little);
    const opcode = word >>> 26;
    const rt = bits(word, 21, 5);
    const ra = bits(word, 16, 5);
    const immediate = signedBits(word, 0, 16);
    if (opcode >= 32 && opcode <= 55) {
      const loads =
        opcode < 48 && (opcode <= 35 || (opcode >= 40 && opcode <= 43) || opcode === 46);
      const stores = opcode < 48 ? !loads : opcode >= 52;
      this.transfer(
        loads ? rt : 0,
        ra,
        immediate,
        accessSizes[(opcode - 32) >> 1] ?? 0,
        stores,
        (opcode & 1) === 1 && opcode !== 47,
      );
      if (opcode === 46) this.clobber(-1 << rt);
      return;
    }
    switch (opcode) {
      case 0:
        this.flow = Flow.Invalid;
        this.padding = word === 0;
        // In 64-bit code a zero word after a function starts its traceback table, of version 0.
        if (word === 0 && this.pointerSize === 8 && this.code.bytes[index + 4] === 0)
          this.take(index, TRACEBACK_SIZE);
        return;
      case 1:
        this.take(index, 8);
        this.known = 0;
        return;
      case 14:
        if (rt === SP) this.frame = ra === SP && immediate < 0 ? Frame.Grows : Frame.Shrinks;
        else {
          const sum = this.general(ra) + immediate;
          if (rt !== TOC && rt !== SMALL_DATA) this.pointer = sum;
          this.isPointerNumber = ra !== TOC && ra !== SMALL_DATA;
          this.set(rt, sum);
        }
        return;
      case 15: {
        const { absolute, positionOf } = this.surroundings;
        this.set(
          rt,
          ra !== 0
            ? this.general(ra) + immediate * 0x10000
            : absolute
              ? positionOf(immediate << 16)
              : Number.NaN,
        );
        return;
      }
      case 16:
      case 18:
        this.relativeBranch(word, position);
        return;
      case 17:
        this.known &= ~0x3fff;
        return;
      case 19:
        this.registerBranch(word);
        return;
      case 31:
        this.extendedForm(word, rt, ra);
        return;
      case 58:
      case 62:
        this.transfer(
          opcode === 58 ? rt : 0,
          ra,
          immediate & ~3,
          opcode === 58 && (word & 3) === 2 ? 4 : 8,
          opcode === 62,
          (word & 3) === 1,
        );
        return;
      default:
        if (NOPS.includes(word)) this.padding = true;
        else if (opcode === 24 && this.general(rt) % 0x10000 === 0)
          this.set(ra, this.general(rt) + (word & 0xffff));
        else if (opcode >= 20 && opcode <= 30) this.set(ra, Number.NaN);
        else if (opcode === 7 || opcode === 8 || opcode === 12 || opcode === 13)
          this.set(rt, Number.NaN);
    }
  }

  private general(register: number): number {
    if (register === SMALL_DATA) return this.surroundings.smallData;
    return register === LINK ? Number.NaN : this.valueIn(register);
  }

  private set(register: number, value: number, loaded = false): void {
    if (register !== LINK && register !== COUNT) this.assign(register, value, loaded);
  }

  private transfer(
    output: number,
    base: number,
    offset: number,
    size: number,
    stores: boolean,
    updates: boolean,
  ): void {
    const address = this.general(base) + offset;
    this.access(address, size, stores, address - offset);
    if (updates && base === SP) this.frame = Frame.Grows;
    else if (updates) this.set(base, address);
    this.set(output, size === this.pointerSize ? address : Number.NaN, true);
  }

  private relativeBranch(word: number, position: number): void {
    const isLong = word >>> 26 === 18;
    const distance = signedBits(word, 2, isLong ? 24 : 14) * 4;
    const target = bit(word, 1) ? this.surroundings.positionOf(distance) : position + distance;
    // A call to the next instruction only reads the address.
    if (bit(word, 0) && distance === 4) this.assign(LINK, target);
    else this.branch(bit(word, 0) ? Flow.Call : Flow.Jump, target, !isLong && !isAlways(word));
  }

  private registerBranch(word: number): void {
    const operation = bits(word, 1, 10);
    if (operation === 528) this.branchTo(COUNT, bit(word, 0) === 1);
    else if (operation === 16) this.flow = bit(word, 0) ? Flow.IndirectCall : Flow.Return;
    else if (operation === 18 || operation === 50) this.flow = Flow.Return;
    this.conditional = (operation === 528 || operation === 16) && !isAlways(word);
  }

  private extendedForm(word: number, rt: number, ra: number): void {
    const operation = bits(word, 1, 10);
    const special = bits(word, 11, 10);
    const isGeneral = (register: number) => register !== LINK && register !== COUNT;
    if (word === TRAP) this.flow = Flow.Trap;
    else if (operation === 339 && special === 0x100) this.set(rt, this.valueIn(LINK));
    else if (operation === 467 && (special === 0x100 || special === 0x120)) {
      const target = special === 0x100 ? LINK : COUNT;
      if (isGeneral(rt)) this.move(target, rt);
      else this.known &= ~(1 << target);
    } else if (operation === 444 && rt === bits(word, 11, 5) && isGeneral(rt) && isGeneral(ra)) {
      if (ra === SP) this.frame = Frame.Shrinks;
      else this.move(ra, rt);
    } else if (WRITES_RA.has(operation)) this.set(ra, Number.NaN);
    else {
      const low = operation & 31;
      if (WRITES_RT.has(operation) || (low >= 8 && low <= 11) || low === 15)
        this.set(rt, Number.NaN);
      if (UPDATES_RA.has(operation) && ra === SP) this.frame = Frame.Grows;
      else if (UPDATES_RA.has(operation)) this.set(ra, Number.NaN);
    }
  }
}

/** Whether a branch's BO field ignores both the condition and the counter. */
export function isAlways(word: number): boolean {
  return (bits(word, 21, 5) & 0x14) === 0x14;
}
