import { bit, bits, matches, signedBits } from '../bits';
import { Flow, Frame, LEAST_BASE, Scanner } from '../scanner';

const NOP = 0xd503201f;
/** As a base or in an addition; elsewhere the zero register. */
const SP = 31;
const PAGE = 4096;

export class Aarch64Scanner extends Scanner {
  /** The last `movz` of each register, with the `movk`s since. */
  private readonly numbers: number[] = [];
  /** The registers that nothing else has written since. */
  private building = 0;

  protected decode(index: number, position: number): void {
    if (!this.take(index, 4)) return;
    const word = this.view.getUint32(index, true);
    const group = bits(word, 25, 4);
    if ((group & 0b1110) === 0b1000) this.withImmediate(word, position);
    else if ((group & 0b1110) === 0b1010) this.control(word, position);
    else if ((group & 0b0101) === 0b0100) this.loadOrStore(word, position);
    else if ((group & 0b0111) === 0b0101) this.withRegisters(word);
    else if ((group & 0b0111) === 0b0111) this.vector(word);
    else if (group === 0 && !bit(word, 31)) {
      this.flow = word >>> 16 === 0 ? Flow.Trap : Flow.Invalid;
      this.padding = word === 0;
    } else if (group === 0b0010) this.known = 0;
    else if (group !== 0) this.flow = Flow.Invalid;
    if (matches(word, 0x7f800000, 0x52800000)) this.building |= this.writes;
    else if (!matches(word, 0x7f800000, 0x72800000))
      this.building &= this.flow === Flow.Next ? ~this.writes : 0;
  }

  private write(register: number): void {
    if (register !== SP) this.clobber(1 << register);
  }

  private withImmediate(word: number, position: number): void {
    const output = word & 31;
    if (matches(word, 0x1f000000, 0x10000000)) {
      const distance = signedBits(word, 5, 19) * 4 + bits(word, 29, 2);
      if (output === SP) return;
      if (bit(word, 31)) this.assign(output, position - (position % PAGE) + distance * PAGE);
      else this.assignAddress(output, position + distance);
    } else if (matches(word, 0xbf800000, 0x91000000)) {
      const input = bits(word, 5, 5);
      const amount = bits(word, 10, 12) * (bit(word, 22) ? PAGE : 1) * (bit(word, 30) ? -1 : 1);
      if (output !== SP) this.assignAddress(output, this.valueIn(input) + amount);
      // Hardening against speculative loads masks the stack pointer by way of a scratch register.
      else if (amount !== 0 || input >= 16)
        this.frame = amount < 0 && input === SP ? Frame.Reserves : Frame.Shrinks;
    } else if (matches(word, 0x5f800000, 0x52800000) && this.surroundings.absolute && output !== SP)
      this.moveWide(word, output);
    else this.write(output);
  }

  /** Compilers reach the file's own memory by `adrp`, so what `movz` and `movk` make counts only where memory is reached by it. */
  private moveWide(word: number, output: number): void {
    const unit = 2 ** (bits(word, 21, 2) * 16);
    const old = !bit(word, 29)
      ? 0
      : bit(this.building, output)
        ? (this.numbers[output] as number)
        : Number.NaN;
    const value = old + (bits(word, 5, 16) - (Math.floor(old / unit) % 0x10000)) * unit;
    this.numbers[output] = value;
    const isBase = value >= LEAST_BASE && Number.isSafeInteger(value);
    this.assign(output, isBase ? this.surroundings.positionOf(value) : Number.NaN);
  }

  private withRegisters(word: number): void {
    const output = word & 31;
    const isConditionalCompare = matches(word, 0x1fe00000, 0x1a400000);
    if (matches(word, 0xffe0ffe0, 0xaa0003e0) && output !== SP)
      this.move(output, bits(word, 16, 5));
    else if (!isConditionalCompare) this.write(output);
  }

  private vector(word: number): void {
    const opcode = bits(word, 16, 3);
    const converts =
      matches(word, 0x5f20fc00, 0x1e200000) && opcode !== 2 && opcode !== 3 && opcode !== 7;
    const toFixedPoint = matches(word, 0x5f3e0000, 0x1e180000);
    if (converts || toFixedPoint || matches(word, 0xbfe0ec00, 0x0e002c00)) this.write(word & 31);
  }

  private control(word: number, position: number): void {
    if (matches(word, 0x7c000000, 0x14000000)) {
      this.branch(bit(word, 31) ? Flow.Call : Flow.Jump, position + signedBits(word, 0, 26) * 4);
    } else if (matches(word, 0xff000000, 0x54000000)) {
      this.branch(Flow.Jump, position + signedBits(word, 5, 19) * 4, (word & 14) !== 14);
    } else if (matches(word, 0x7c000000, 0x34000000)) {
      this.branch(Flow.Jump, position + signedBits(word, 5, bit(word, 25) ? 14 : 19) * 4, true);
    } else if (matches(word, 0xfe1f0000, 0xd61f0000)) {
      const kind = bits(word, 21, 3);
      if (kind <= 1) this.branchTo(bits(word, 5, 5), kind === 1);
      else this.flow = Flow.Return;
    } else if (matches(word, 0xffe0001f, 0xd4200000) || matches(word, 0xffe0001f, 0xd4400000)) {
      this.flow = Flow.Trap;
    } else if (matches(word, 0xfff00000, 0xd5300000)) this.write(word & 31);
    else if (matches(word, 0xffe0001f, 0xd4000001)) this.clobber(1);
    else this.padding = word === NOP;
  }

  private loadOrStore(word: number, position: number): void {
    const output = word & 31;
    const base = bits(word, 5, 5);
    const isVector = bit(word, 26) === 1;
    const sizeBits = word >>> 30;
    if (matches(word, 0x3b000000, 0x18000000)) {
      const address = position + signedBits(word, 5, 19) * 4;
      if (sizeBits === 3) return;
      this.access(address, isVector ? 4 << sizeBits : 4 << (sizeBits & 1), false);
      if (!isVector && output !== SP)
        this.assign(output, sizeBits === 1 ? address : Number.NaN, true);
    } else if (matches(word, 0x3a000000, 0x28000000)) {
      const loads = bit(word, 22) === 1;
      const size = 4 << (isVector ? sizeBits : sizeBits >> 1);
      const offset = signedBits(word, 15, 7) * size;
      const postIndexed = bits(word, 23, 2) === 1;
      this.access(this.valueIn(base) + (postIndexed ? 0 : offset), size * 2, !loads);
      if (bit(word, 23)) this.writeBack(base, offset);
      if (!loads || isVector) return;
      this.write(output);
      this.write(bits(word, 10, 5));
    } else if (matches(word, 0x3a000000, 0x38000000)) this.single(word);
    else if (isVector) {
      if (bit(word, 23)) this.write(base);
    } else {
      // Exclusive, ordered and compare-and-swap forms.
      if (bit(word, 22)) this.write(output);
      if (bit(word, 22) && bit(word, 21) && !bit(word, 23)) this.write(bits(word, 10, 5));
      if (!bit(word, 24) && (bit(word, 23) ? bit(word, 21) : !bit(word, 22)))
        this.write(bits(word, 16, 5));
    }
  }

  private single(word: number): void {
    const output = word & 31;
    const base = bits(word, 5, 5);
    const isVector = bit(word, 26) === 1;
    const operation = bits(word, 22, 2);
    const size = isVector && operation >= 2 ? 16 : 1 << (word >>> 30);
    const isAtomic = !bit(word, 24) && bit(word, 21) === 1 && bits(word, 10, 2) !== 2;
    const loads = isAtomic || (isVector ? operation & 1 : operation) !== 0;
    if (!isAtomic && !isVector && size === 8 && operation === 2) return;

    const held = this.valueIn(base);
    let address = Number.NaN;
    if (bit(word, 24)) address = held + bits(word, 10, 12) * size;
    else if (!bit(word, 21)) {
      const offset = signedBits(word, 12, 9);
      address = held + (bits(word, 10, 2) === 1 ? 0 : offset);
      if (bit(word, 10)) this.writeBack(base, offset);
    }
    this.access(address, size, !loads, held);
    if (loads && !isVector && output !== SP)
      this.assign(output, size === 8 ? address : Number.NaN, true);
  }

  private writeBack(base: number, offset: number): void {
    if (base === SP) this.frame = offset < 0 ? Frame.Grows : Frame.Shrinks;
    else this.write(base);
  }
}
