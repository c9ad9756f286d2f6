// Lifts what stubs, veneers and jump tables are made of. A form of `null` is left unlifted.
import { bit, bits, matches, signedBits } from '../bits';
import { armCondition, setCarry, setResultFlags } from '../pcode/arm-flags';
import { constant, type PcodeOp } from '../pcode/pcode';
import { addressOf, type Site, unitAt } from '../processor';
import {
  ALWAYS,
  armImmediate,
  armImmediate16,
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
import { type Form, Machine } from './machine';

const at = (m: Machine, low: number, width = 4) => bits(m.word, low, width);
const nothing = () => {};

const armOperand = (m: Machine) =>
  bit(m.word, 25)
    ? constant(armImmediate(m.word), 4)
    : m.p.shiftLeft(m.read(at(m, 0)), at(m, 7, 5));

function armLoad(m: Machine): void {
  const offset = bit(m.word, 25)
    ? m.p.shiftLeft(m.read(at(m, 0)), at(m, 7, 5))
    : constant(at(m, 0, 12), 4);
  const address = m.p.compute(bit(m.word, 23) ? 'INT_ADD' : 'INT_SUB', m.read(at(m, 16)), offset);
  if (bit(m.word, 21)) m.write(at(m, 16), address);
  m.load(at(m, 12), address, bit(m.word, 22) ? 1 : 4);
}

/** A data-processing instruction, with an immediate or a register that is shifted left. */
function dataProcessing(opcodeAndS: number, lift: (m: Machine) => void): Form[] {
  return [
    [0x0ff00000, 0x02000000 | (opcodeAndS << 20), lift],
    [0x0ff00070, opcodeAndS << 20, lift],
  ];
}

const armSum = (subtract: boolean) => (m: Machine) =>
  m.arithmetic(at(m, 12), subtract, m.read(at(m, 16)), armOperand(m), bit(m.word, 20) === 1);

const armForms: readonly Form[] = [
  [0x0fffffff, 0x0320f000, nothing],
  [0x0c10f000, 0x0010f000, null], // with the S bit, writing pc returns from an exception
  [
    0x0ffffff0,
    0x012fff10,
    (m) => m.p.transfer(at(m, 0) === LR ? 'RETURN' : 'BRANCHIND', m.read(at(m, 0))),
  ],
  [0x0ff00000, 0x03000000, (m) => m.write(at(m, 12), constant(armImmediate16(m.word), 4))],
  [0x0ff00000, 0x03400000, (m) => m.setTopHalf(at(m, 12), armImmediate16(m.word))],
  ...dataProcessing(0x00, (m) =>
    m.write(at(m, 12), m.p.compute('INT_AND', m.read(at(m, 16)), armOperand(m))),
  ),
  ...[0x04, 0x05].flatMap((code) => dataProcessing(code, armSum(true))),
  ...[0x08, 0x09].flatMap((code) => dataProcessing(code, armSum(false))),
  ...dataProcessing(0x15, (m) => m.arithmetic(null, true, m.read(at(m, 16)), armOperand(m), true)),
  ...dataProcessing(0x1a, (m) => m.write(at(m, 12), armOperand(m))),
  [0x0f100000, 0x05100000, armLoad],
  [0x0f100070, 0x07100000, armLoad],
  [
    0x0f000000,
    0x0a000000,
    (m) => m.p.transfer('BRANCH', m.pc + BigInt(signedBits(m.word, 0, 24) * 4)),
  ],
];

const low = (m: Machine, from: number) => at(m, from, 3);
const highOutput = (m: Machine) => low(m, 0) | (bit(m.word, 7) << 3);

function narrowShift(m: Machine): void {
  const { p } = m;
  const value = m.read(low(m, 3));
  const count = at(m, 6, 5);
  if (count > 0) setCarry(p, p.compare('INT_SLESS', p.shiftLeft(value, count - 1), 0));
  m.write(low(m, 0), p.shiftLeft(value, count));
  setResultFlags(p, m.read(low(m, 0)));
}

const narrowForms: readonly Form[] = [
  [0xffff, 0xbf00, nothing],
  [0xf800, 0x0000, narrowShift],
  [
    0xf800,
    0x1800,
    (m) =>
      m.arithmetic(
        low(m, 0),
        bit(m.word, 9) === 1,
        m.read(low(m, 3)),
        bit(m.word, 10) ? low(m, 6) : m.read(low(m, 6)),
        true,
      ),
  ],
  [0xf800, 0x2800, (m) => m.arithmetic(null, true, m.read(low(m, 8)), at(m, 0, 8), true)],
  [
    0xf000,
    0x3000,
    (m) => m.arithmetic(low(m, 8), bit(m.word, 11) === 1, m.read(low(m, 8)), at(m, 0, 8), true),
  ],
  [0xff00, 0x4400, (m) => m.write(highOutput(m), m.p.add(m.read(highOutput(m)), m.read(at(m, 3))))],
  [0xff00, 0x4600, (m) => m.write(highOutput(m), m.read(at(m, 3)))],
  [0xff87, 0x4700, (m) => m.p.transfer(at(m, 3) === LR ? 'RETURN' : 'BRANCHIND', m.base(at(m, 3)))],
  [0xf800, 0x4800, (m) => m.load(low(m, 8), m.p.add(m.base(PC), at(m, 0, 8) * 4), 4)],
  [0xfe00, 0x5800, (m) => m.load(low(m, 0), m.p.add(m.read(low(m, 3)), m.read(low(m, 6))), 4)],
  [0xf800, 0x6800, (m) => m.load(low(m, 0), m.p.add(m.read(low(m, 3)), at(m, 6, 5) * 4), 4)],
  [0xf800, 0x9000, (m) => m.p.store(m.p.add(m.read(SP), at(m, 0, 8) * 4), m.read(low(m, 8)))],
  [0xf800, 0x9800, (m) => m.load(low(m, 8), m.p.add(m.read(SP), at(m, 0, 8) * 4), 4)],
  [0xf800, 0xa000, (m) => m.write(low(m, 8), m.p.add(m.base(PC), at(m, 0, 8) * 4))],
  [
    0xff80,
    0xb280,
    (m) => m.write(low(m, 0), m.p.resize(m.p.resize(m.read(low(m, 3)), bit(m.word, 6) ? 1 : 2), 4)),
  ],
  [0xfe00, 0xb400, (m) => m.push(at(m, 0, 8) | (bit(m.word, 8) << LR))],
  [0xfe00, 0xbc00, (m) => m.pop(at(m, 0, 8) | (bit(m.word, 8) << PC))],
  [0xfe00, 0xde00, null],
  [
    0xf000,
    0xd000,
    (m) => m.p.branchIf(armCondition(m.p, at(m, 8)), m.pc + BigInt(signedBits(m.word, 0, 8) * 2)),
  ],
  [0xf800, 0xe000, (m) => m.p.transfer('BRANCH', m.pc + BigInt(signedBits(m.word, 0, 11) * 2))],
];

function tableBranch(m: Machine): void {
  const { p } = m;
  const isHalfword = bit(m.word, 4);
  const entry = p.load(
    p.add(m.read(at(m, 16)), p.shiftLeft(m.read(at(m, 0)), isHalfword)),
    1 + isHalfword,
  );
  m.write(PC, p.add(p.shiftLeft(p.resize(entry, 4), 1), m.pc));
}

function wideSum(m: Machine): void {
  const setsFlags = bit(m.word, 20) === 1;
  const output = setsFlags && at(m, 8) === PC ? null : at(m, 8);
  m.arithmetic(
    output,
    bit(m.word, 23) === 1,
    m.read(at(m, 16)),
    thumbExpandedImmediate(m.word),
    setsFlags,
  );
}

const wideForms: readonly Form[] = [
  [0xffffffff, 0xf3af8000, nothing],
  [0xfff0ffe0, 0xe8d0f000, tableBranch],
  [
    0xfff08030,
    0xeb000000,
    (m) =>
      m.write(
        at(m, 8),
        m.p.add(m.read(at(m, 16)), m.p.shiftLeft(m.read(at(m, 0)), at(m, 12, 3) * 4 + at(m, 6, 2))),
      ),
  ],
  [
    0xfbf08000,
    0xf0000000,
    (m) =>
      m.write(at(m, 8), m.p.compute('INT_AND', m.read(at(m, 16)), thumbExpandedImmediate(m.word))),
  ],
  [0xfbe08000, 0xf1000000, wideSum],
  [0xfbe08000, 0xf1a00000, wideSum],
  [
    0xfbf08000,
    0xf2000000,
    (m) => m.write(at(m, 8), m.p.add(m.base(at(m, 16)), thumbImmediate12(m.word))),
  ],
  [
    0xfbf08000,
    0xf2a00000,
    (m) => m.write(at(m, 8), m.p.add(m.base(at(m, 16)), -thumbImmediate12(m.word))),
  ],
  [0xfbf08000, 0xf2400000, (m) => m.write(at(m, 8), constant(thumbImmediate16(m.word), 4))],
  [0xfbf08000, 0xf2c00000, (m) => m.setTopHalf(at(m, 8), thumbImmediate16(m.word))],
  [0xffff0000, 0xf85f0000, (m) => m.load(at(m, 12), m.p.add(m.base(PC), -at(m, 0, 12)), 4)],
  [0xfff00000, 0xf8d00000, (m) => m.load(at(m, 12), m.p.add(m.base(at(m, 16)), at(m, 0, 12)), 4)],
  [
    0xfff00fc0,
    0xf8500000,
    (m) =>
      m.load(
        at(m, 12),
        m.p.add(m.read(at(m, 16)), m.p.shiftLeft(m.read(at(m, 0)), at(m, 4, 2))),
        4,
      ),
  ],
  [
    0xf800d000,
    0xf0009000,
    (m) => m.p.transfer('BRANCH', m.pc + BigInt(thumbLongDisplacement(m.word))),
  ],
  [0xfb80d000, 0xf3808000, null],
  [
    0xf800d000,
    0xf0008000,
    (m) =>
      m.p.branchIf(
        armCondition(m.p, at(m, 22)),
        m.pc + BigInt(thumbConditionalDisplacement(m.word)),
      ),
  ],
];

export function liftArm(site: Site): readonly PcodeOp[] | null {
  if (site.governor !== undefined) return null;
  const address = addressOf(site);
  const first = unitAt(site, 2);
  const isWide = isWideThumb(first);
  const word = site.thumb ? (isWide ? (first << 16) | unitAt(site, 2, 2) : first) : unitAt(site, 4);
  const forms = site.thumb ? (isWide ? wideForms : narrowForms) : armForms;
  const lift = forms.find(([mask, pattern]) => matches(word, mask, pattern))?.[2];
  const condition = site.thumb ? ALWAYS : word >>> 28;
  if (!lift || condition > ALWAYS) return null;
  const machine = new Machine(word, address + (site.thumb ? 4n : 8n));
  if (condition === ALWAYS) lift(machine);
  else if (matches(word, 0x0f000000, 0x0a000000)) {
    machine.p.branchIf(
      armCondition(machine.p, condition),
      machine.pc + BigInt(signedBits(word, 0, 24) * 4),
    );
  } else {
    machine.p.branchIf(armCondition(machine.p, condition ^ 1), address + 4n);
    lift(machine);
  }
  return machine.p.ops;
}
