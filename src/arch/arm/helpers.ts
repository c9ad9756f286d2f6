// Thumb-1 has no table branch, so compilers call a routine that reads the table after the call.
import { type Helper, type HelperKinds, indicesOf } from '../helpers';
import { PcodeBuilder } from '../pcode/builder';
import { constant } from '../pcode/pcode';

const title = 'a switch helper';

/** GCC's index is in r0. Its bytes and halfwords count halfwords, and its aligned words bytes. */
function gccSwitch(size: number, signed: boolean): Helper {
  return {
    kind: 'switch',
    title,
    isCounted: false,
    lift(end) {
      const p = new PcodeBuilder(4);
      const table = constant(size === 4 ? (end + 3n) & ~3n : end, 4);
      const offset = p.shiftLeft({ space: 'register', name: 'r0', size: 4 }, size >> 1);
      const entry = p.resize(p.load(p.add(offset, table), size), 4, signed);
      p.transfer('BRANCHIND', p.add(p.shiftLeft(entry, size === 4 ? 0 : 1), table));
      return p.ops;
    },
  };
}

/** Arm's own compiler has the index in r3, and counts halfwords from the byte before the entries. */
const countedSwitch: Helper = {
  kind: 'switch',
  title,
  isCounted: true,
  lift(end) {
    const p = new PcodeBuilder(4);
    const entry = p.load(p.add({ space: 'register', name: 'r3', size: 4 }, end + 1n), 1);
    p.transfer('BRANCHIND', p.add(p.shiftLeft(p.resize(entry, 4), 1), end));
    return p.ops;
  },
};

/** The code of each, as halfwords of Thumb or words of ARM. */
const ROUTINES: readonly (readonly [name: string, code: string, helper: Helper])[] = [
  ['__gnu_thumb1_case_uqi', 'b402 4671 0849 0049 5c09 0049 448e bc02 4770', gccSwitch(1, false)],
  ['__gnu_thumb1_case_sqi', 'b402 4671 0849 0049 5609 0049 448e bc02 4770', gccSwitch(1, true)],
  [
    '__gnu_thumb1_case_uhi',
    'b403 4671 0849 0040 0049 5a09 0049 448e bc03 4770',
    gccSwitch(2, false),
  ],
  [
    '__gnu_thumb1_case_shi',
    'b403 4671 0849 0040 0049 5e09 0049 448e bc03 4770',
    gccSwitch(2, true),
  ],
  [
    '__gnu_thumb1_case_si',
    'b403 4671 3102 0889 0080 0089 5808 1840 4686 bc03 46f7',
    gccSwitch(4, false),
  ],
  [
    '__ARM_common_switch8',
    'b430 4674 1e64 7825 1c64 42ab d200 461d 5d63 005b 18e3 bc30 4718',
    countedSwitch,
  ],
  ['__ARM_switch8', 'e55ec001 e153000c 37de3003 27de300c', countedSwitch],
  ['__ARM_switch8', 'e55ec001 e153000c 27de300c 37de3003', countedSwitch],
];

/** Those of GNU ld and lld for Thumb-1, and GNU ld's for Thumb-2. The target's address follows, at a word boundary. */
const VENEERS = ['b401 4802 4684 bc01 4760', 'b403 4801 9001 bd01', 'f85f f000'];

function encoded(code: string, isLittle: boolean): Buffer {
  const units = code.split(' ').map((digits) => Buffer.from(digits, 'hex'));
  return Buffer.concat(isLittle ? units.map((unit) => unit.reverse()) : units);
}

export const armHelpers: HelperKinds = {
  *find(bytes, isLittle) {
    for (const [, code, helper] of ROUTINES)
      for (const index of indicesOf(bytes, encoded(code, isLittle))) yield [index, helper];
  },
  *veneers(bytes, isLittle) {
    for (const pattern of VENEERS.map((code) => encoded(code, isLittle))) {
      for (const index of indicesOf(bytes, pattern)) {
        const at = index + Math.ceil(pattern.length / 4) * 4;
        if (at + 4 <= bytes.length)
          yield [index, (isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at)) - 1];
      }
    }
  },
  named: (name) => ROUTINES.find(([own]) => own === name)?.[2] ?? null,
  stems: ['__gnu_thumb1_case_', '_switch8'],
};
