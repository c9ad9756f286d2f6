// Branches, calls, hints, and the thread pointer.
import { register } from '../../pcode/pcode';
import { conditionAt } from './arithmetic';
import { type Fields, type Form, RD, RN } from './fields';

const link = ({ p, address }: Fields) => p.copy(register('x30', 8), p.place(address + 4n));

export const flow: readonly Form[] = [
  ['b', 0xfc000000, 0x14000000, (f) => f.p.transfer('BRANCH', f.relative(0, 26))],
  [
    'bl',
    0xfc000000,
    0x94000000,
    (f) => {
      link(f);
      f.p.transfer('CALL', f.relative(0, 26));
    },
  ],
  ['b.al', 0xff00001e, 0x5400000e, (f) => f.p.transfer('BRANCH', f.relative(5, 19))],
  ['b.cond', 0xff000010, 0x54000000, (f) => f.p.branchIf(conditionAt(f, 0), f.relative(5, 19))],
  [
    'cbz, cbnz',
    0x7e000000,
    0x34000000,
    (f) =>
      f.p.branchIf(
        f.p.compare(f.bits(24) ? 'INT_NOTEQUAL' : 'INT_EQUAL', f.read(RD), 0),
        f.relative(5, 19),
      ),
  ],
  [
    'tbz, tbnz',
    0x7e000000,
    0x36000000,
    (f) => {
      const isSet = f.p.bit(f.read(RD), f.bits(31) * 32 + f.bits(19, 5));
      f.p.branchIf(f.bits(24) ? isSet : f.p.not(isSet), f.relative(5, 14));
    },
  ],
  ['br', 0xfffffc1f, 0xd61f0000, (f) => f.p.transfer('BRANCHIND', f.read(RN))],
  [
    'blr',
    0xfffffc1f,
    0xd63f0000,
    (f) => {
      const target = f.p.keep(f.read(RN));
      link(f);
      f.p.transfer('CALLIND', target);
    },
  ],
  ['ret', 0xfffffc1f, 0xd65f0000, (f) => f.p.transfer('RETURN', f.read(RN))],
  ['nop, yield', 0xffffffdf, 0xd503201f, () => {}],
  ['bti', 0xffffff3f, 0xd503241f, () => {}],
  ['mrs tpidr_el0', 0xffffffe0, 0xd53bd040, (f) => f.write(register('tpidr_el0', 8))],
];
