import { bit, bits, matches, signedBits } from '../bits';
import { type Code, Flow, Frame, type Surroundings } from '../scanner';
import { ArmScanner } from './arm-scanner';
import {
  governedCount,
  isWideThumb,
  LR,
  PC,
  SP,
  thumbConditionalDisplacement,
  thumbExpandedImmediate,
  thumbImmediate12,
  thumbImmediate16,
  thumbLongDisplacement,
} from './encoding';
import { armHelpers } from './helpers';

/** Armv8.1-M's `clrm` and `bxaut`. */
const CLEARS_REGISTERS = 0xe89f0000;
const AUTHENTICATED_BRANCH = 0xfb500f10;

/** Scans Thumb, and hands ARM code to its base class. */
export class ThumbScanner extends ArmScanner {
  override readonly helperKinds = armHelpers;
  /** How many more instructions the last IT governs. */
  private governed = 0;
  private nextIndex = -1;

  constructor(
    code: Code,
    surroundings: Surroundings,
    private readonly thumbOnly: boolean,
  ) {
    super(code, surroundings);
    this.thumb = true;
  }

  /**
   * Nearly all ARM instructions have the condition "always" and so start with the digit E, and the
   * common ones E1 to E5. In Thumb those would be unconditional branches, which are seldom so dense.
   */
  override guessInstructionSet(position: number): void {
    const index = position - this.code.start;
    if (this.thumbOnly || position % 4 !== 0) {
      this.thumb = true;
      return;
    }
    let score = 0;
    for (let count = 0; count < 6 && index + count * 4 + 4 <= this.view.byteLength; count++) {
      const word = this.view.getUint32(index + count * 4, this.little);
      const top = word >>> 24;
      // ARM's barriers read as calls in Thumb.
      if (count === 0 && !this.thumb && word >>> 8 === 0xf57ff0) return;
      if (word === 0xe12fff1e || word >>> 16 === 0xe92d || word >>> 16 === 0xe8bd)
        score += count === 0 ? 4 : 2;
      else if (top >= 0xe0 && top <= 0xe5) score += 2;
      else if (top < 0xe0 || top > 0xf5) score -= count === 0 ? 3 : 1;
      if (word === 0xe12fff1e || word >>> 15 === 0x1d17b) break;
    }
    this.thumb = score < (this.thumb ? 4 : 0);
  }

  protected override decode(index: number, position: number): void {
    if (!this.thumb) {
      super.decode(index, position);
      return;
    }
    if (!this.take(index, 2)) return;
    if (index !== this.nextIndex) this.governed = 0;
    this.guarded = this.governed > 0;
    if (this.guarded) this.governed--;
    this.pc = position + 4;
    const first = this.view.getUint16(index, this.little);
    if (!isWideThumb(first)) this.narrow(first);
    else if (this.take(index, 4))
      this.wide((first << 16) | this.view.getUint16(index + 2, this.little));
    this.conditional ||= this.guarded && this.flow !== Flow.Next;
    this.nextIndex = index + this.size;
    this.ageSmallNumbers();
  }

  private narrow(half: number): void {
    const low = half & 7;
    const middle = bits(half, 3, 3);
    const high = bits(half, 8, 3);
    const byte = half & 0xff;
    const loads = bit(half, 11) === 1;
    switch (half >> 12) {
      case 0:
      case 1:
        if (half === 0) this.padding = true;
        else if (half >> 9 === 0b0001100) this.addRegisters(low, middle, bits(half, 6, 3));
        else if (half >> 10 === 0b000111)
          this.addImmediate(low, middle, bits(half, 6, 3) * (bit(half, 9) ? -1 : 1));
        else if (half >> 11 === 0)
          this.setRound(low, this.numberIn(middle) * 2 ** bits(half, 6, 5));
        else this.clobber(1 << low);
        return;
      case 2:
        if (!loads) this.setRound(high, byte);
        return;
      case 3:
        this.addImmediate(high, high, loads ? -byte : byte);
        return;
      case 4:
        if (loads) this.transfer(high, PC, byte * 4, 4, true);
        else if (bit(half, 10)) this.highRegisters(half);
        else if (![8, 10, 11].includes(bits(half, 6, 4))) this.clobber(1 << low);
        return;
      case 5: {
        const operation = bits(half, 9, 3);
        this.transfer(
          low,
          middle,
          this.valueIn(bits(half, 6, 3)),
          [4, 2, 1, 1, 4, 2, 1, 2][operation] ?? 0,
          operation >= 3,
        );
        return;
      }
      case 6:
      case 7:
      case 8: {
        const size = [4, 1, 2][(half >> 12) - 6] ?? 0;
        this.transfer(low, middle, bits(half, 6, 5) * size, size, loads);
        return;
      }
      case 9:
        if (loads) this.clobber(1 << high);
        return;
      case 10:
        this.addImmediate(high, loads ? SP : PC, byte * 4);
        return;
      case 11:
        this.miscellaneous(half);
        return;
      case 12:
        this.access(this.valueIn(high), 4, !loads);
        this.clobber((1 << high) | (loads ? byte : 0));
        return;
      case 13:
        if (half >> 8 === 0xde) this.flow = Flow.Trap;
        else if (half >> 8 === 0xdf) this.clobber(1);
        else this.branch(Flow.Jump, this.pc + signedBits(half, 0, 8) * 2, true);
        // lld fills gaps with the byte d4.
        this.padding = half === 0xd4d4;
        return;
      default:
        this.branch(Flow.Jump, this.pc + signedBits(half, 0, 11) * 2);
    }
  }

  private highRegisters(half: number): void {
    const output = (half & 7) | (bit(half, 7) << 3);
    const input = bits(half, 3, 4);
    const operation = bits(half, 8, 2);
    if (operation === 0) this.addRegisters(output, output, input);
    else if (operation === 2) this.moveRegister(output, input);
    else if (operation === 3) this.exchange(input, bit(half, 7) === 1);
  }

  private miscellaneous(half: number): void {
    const kind = bits(half, 8, 4);
    if (kind === 0) this.frame = bit(half, 7) ? Frame.Reserves : Frame.Shrinks;
    else if ((kind & 5) === 1)
      this.branch(Flow.Jump, this.pc + (bit(half, 9) << 6) + bits(half, 3, 5) * 2, true);
    else if (kind === 2 || kind === 10) this.clobber(1 << (half & 7));
    else if (kind >> 1 === 2) this.frame = Frame.Grows;
    else if (kind >> 1 === 6) {
      this.frame = Frame.Shrinks;
      this.clobber(half & 0xff);
      if (bit(half, 8)) this.flow = Flow.Return;
    } else if (kind === 15) {
      this.governed = governedCount(half);
      this.padding = half === 0xbf00;
    }
  }

  private wide(word: number): void {
    const base = bits(word, 16, 4);
    const output = bits(word, 8, 4);
    if (matches(word, 0xf8008000, 0xf0008000)) this.wideControl(word);
    else if (matches(word, 0xf8008000, 0xf0000000)) this.wideImmediate(word, base, output);
    else if (matches(word, 0xffff2000, CLEARS_REGISTERS)) this.clobber(word & 0x5fff);
    else if (matches(word, 0xfff00ff0, AUTHENTICATED_BRANCH)) this.exchange(base, false);
    else if (matches(word, 0xfe400000, 0xe8000000)) this.multiple(word, word & 0xffff);
    else if (matches(word, 0xfe400000, 0xe8400000)) this.pairOrTable(word, base);
    else if (matches(word, 0xff100000, 0xf9000000)) {
      if (!bit(word, 23)) this.vectorElements(word);
    } else if (matches(word, 0xfe000000, 0xf8000000)) this.wideTransfer(word, base);
    else if (matches(word, 0xec000000, 0xec000000)) {
      if (!matches(word, 0x03000000, 0x03000000)) this.coprocessor(word);
    } else if (matches(word, 0xffe070f0, 0xeb000000) && output !== PC)
      this.addRegisters(output, base, word & 15);
    else if (output !== PC) {
      const isLongMultiply = matches(word, 0xff800000, 0xfb800000) && bits(word, 12, 4) !== PC;
      this.clobber((1 << output) | (isLongMultiply ? 1 << bits(word, 12, 4) : 0));
    }
  }

  private wideControl(word: number): void {
    const distance = thumbLongDisplacement(word);
    if (bit(word, 12)) this.branch(bit(word, 14) ? Flow.Call : Flow.Jump, this.pc + distance);
    else if (bit(word, 14) && word & 1) this.lowOverheadLoop(word);
    else if (bit(word, 14) && this.thumbOnly) this.flow = Flow.Invalid;
    else if (bit(word, 14)) {
      this.branch(Flow.Call, this.base(PC) + distance);
      this.switchesSet = true;
    } else if (bits(word, 23, 3) !== 7)
      this.branch(Flow.Jump, this.pc + thumbConditionalDisplacement(word), true);
    else if (matches(word, 0xfff0f000, 0xf7f0a000)) this.flow = Flow.Trap;
    else if (matches(word, 0xffffff00, 0xf3de8f00)) this.flow = Flow.Return;
    else if (matches(word, 0xffe0f000, 0xf3e08000)) this.clobber(1 << bits(word, 8, 4));
    else this.padding = word === (0xf3af8000 | 0);
  }

  /** Armv8.1-M's `wls` skips a loop and `le` repeats it; `dls` and its kin only prepare. */
  private lowOverheadLoop(word: number): void {
    const distance = bits(word, 1, 10) * 4 + bit(word, 11) * 2;
    if (bits(word, 23, 4) !== 0) this.flow = Flow.Invalid;
    else if (bit(word, 13)) this.clobber(1 << LR);
    else {
      const repeats = bits(word, 16, 4) === PC;
      this.branch(
        Flow.Jump,
        this.pc + (repeats ? -distance : distance),
        !(repeats && bits(word, 20, 3) === 2),
      );
    }
  }

  private wideImmediate(word: number, input: number, output: number): void {
    const is = (pattern: number, mask = 0xfbf00000) => matches(word, mask, pattern);
    if (output === PC) return;
    if (is(0xf2400000)) this.set(output, thumbImmediate16(word));
    else if (is(0xf2c00000)) this.setTopHalf(output, thumbImmediate16(word));
    else if (is(0xf2000000)) this.addImmediate(output, input, thumbImmediate12(word));
    else if (is(0xf2a00000)) this.addImmediate(output, input, -thumbImmediate12(word));
    else if (is(0xf1000000, 0xfbe00000))
      this.addImmediate(output, input, thumbExpandedImmediate(word) | 0);
    else if (is(0xf1a00000, 0xfbe00000))
      this.addImmediate(output, input, -(thumbExpandedImmediate(word) | 0));
    else if (is(0xf04f0000, 0xfbef0000)) this.setRound(output, thumbExpandedImmediate(word));
    else if (is(0xf0400000, 0xfbe00000)) this.setBits(output, input, thumbExpandedImmediate(word));
    else this.clobber(1 << output);
  }

  private pairOrTable(word: number, base: number): void {
    const first = bits(word, 12, 4);
    const loads = bit(word, 20) === 1;
    if (matches(word, 0xfff0ffe0, 0xe8d0f000)) this.set(PC, Number.NaN);
    else if (!bit(word, 24) && !bit(word, 21)) {
      // Exclusive accesses; a store writes its status.
      if (!bit(word, 23)) this.access(this.valueIn(base) + (word & 0xff) * 4, 4, !loads);
      this.clobber(1 << (loads ? first : bit(word, 23) ? word & 15 : bits(word, 8, 4)));
    } else {
      const sign = bit(word, 23) ? 1 : -1;
      this.access(
        this.base(base) + (bit(word, 24) ? sign * (word & 0xff) * 4 : 0),
        8,
        !loads,
        this.valueIn(base),
      );
      if (bit(word, 21)) this.writeBack(base, sign);
      if (loads) this.clobber((1 << first) | (1 << bits(word, 8, 4)));
    }
  }

  private wideTransfer(word: number, base: number): void {
    const register = bits(word, 12, 4);
    const size = 1 << bits(word, 21, 2);
    const loads = bit(word, 20) === 1;
    if (size === 8) this.flow = Flow.Invalid;
    else if (register === PC && size < 4) return;
    else if (base === PC || bit(word, 23))
      this.transfer(register, base, (word & 0xfff) * (bit(word, 23) ? 1 : -1), size, loads);
    else if (!bit(word, 11))
      this.transfer(register, base, this.valueIn(word & 15) * (1 << bits(word, 4, 2)), size, loads);
    else {
      const sign = bit(word, 9) ? 1 : -1;
      this.transfer(register, base, bit(word, 10) ? sign * (word & 0xff) : 0, size, loads);
      if (bit(word, 8)) this.writeBack(base, sign);
    }
  }
}
