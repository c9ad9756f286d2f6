// Loads, stores, moves and logic of SSE and AVX, on the 256 bits of the first 16 registers.
import { Mnemonic as M } from 'iced-x86';
import { register, type Varnode } from '../../pcode/pcode';
import { forAll, type Lifter, type Lifters, type Operands } from './operands';

/** AVX names the two sources apart from the result. */
const sources = (o: Operands): [Varnode, Varnode] => {
  const last = o.instruction.opCount - 1;
  return [o.read(last - 1), o.read(last)];
};

/** Moves one element, and clears the rest of a vector. */
const element =
  (size: number): Lifter =>
  (o) =>
    o.write(o.p.resize(o.p.resize(o.read(1), size), o.sizeOf(0)));

/** The same, but between registers the rest stays. */
const scalar =
  (size: number): Lifter =>
  (o) => {
    if (o.isMemory(0) || o.isMemory(1)) return element(size)(o);
    const [rest, source] = sources(o);
    return o.write(o.p.insert(rest, o.p.resize(source, size)));
  };

/** Moves 8 bytes into the half of a register at `to`; from a register, those at `from`. */
const half =
  (to: number, from = to): Lifter =>
  (o) => {
    const { p } = o;
    if (o.isMemory(0)) return o.write(p.slice(o.read(1), from, 8));
    const [rest, source] = sources(o);
    return (
      rest.size === 16 &&
      o.write(p.insert(rest, p.slice(source, source.size === 8 ? 0 : from, 8), to))
    );
  };

const logic =
  (opcode: 'INT_AND' | 'INT_OR' | 'INT_XOR', invertsFirst = false): Lifter =>
  (o) => {
    const [left, right] = sources(o);
    o.write(o.p.compute(opcode, invertsFirst ? o.p.unary('INT_NEGATE', left) : left, right));
  };

const byteShift =
  (opcode: 'INT_LEFT' | 'INT_RIGHT'): Lifter =>
  (o) =>
    o.write(o.p.compute(opcode, o.read(0), o.instruction.immediate8 * 8));

export const vectors: Lifters = {
  ...forAll(
    [
      M.Movaps,
      M.Movups,
      M.Movapd,
      M.Movupd,
      M.Movdqa,
      M.Movdqu,
      M.Lddqu,
      M.Movntdq,
      M.Movntps,
      M.Movntpd,
      M.Movntdqa,
      M.Vmovaps,
      M.Vmovups,
      M.Vmovapd,
      M.Vmovupd,
      M.Vmovdqa,
      M.Vmovdqu,
      M.Vlddqu,
      M.Vmovntdq,
      M.Vmovntps,
      M.Vmovntpd,
      M.Vmovntdqa,
    ],
    (o) => o.write(o.read(1)),
  ),
  ...forAll([M.Movd, M.Vmovd], element(4)),
  ...forAll([M.Movq, M.Vmovq], element(8)),
  ...forAll([M.Movss, M.Vmovss], scalar(4)),
  ...forAll([M.Movsd, M.Vmovsd], scalar(8)),
  ...forAll([M.Movlps, M.Movlpd, M.Vmovlps, M.Vmovlpd], half(0)),
  ...forAll([M.Movhps, M.Movhpd, M.Vmovhps, M.Vmovhpd], half(8)),
  ...forAll([M.Movlhps, M.Vmovlhps, M.Punpcklqdq, M.Vpunpcklqdq], half(8, 0)),
  ...forAll([M.Movhlps, M.Vmovhlps], half(0, 8)),
  ...forAll([M.Pand, M.Andps, M.Andpd, M.Vpand, M.Vandps, M.Vandpd], logic('INT_AND')),
  ...forAll([M.Pandn, M.Andnps, M.Andnpd, M.Vpandn, M.Vandnps, M.Vandnpd], logic('INT_AND', true)),
  ...forAll([M.Por, M.Orps, M.Orpd, M.Vpor, M.Vorps, M.Vorpd], logic('INT_OR')),
  ...forAll([M.Pxor, M.Xorps, M.Xorpd, M.Vpxor, M.Vxorps, M.Vxorpd], logic('INT_XOR')),
  [M.Pslldq]: byteShift('INT_LEFT'),
  [M.Psrldq]: byteShift('INT_RIGHT'),
  [M.Palignr]: (o) =>
    o.write(
      o.p.resize(
        o.p.compute('INT_RIGHT', o.p.join(o.read(0), o.read(1)), o.instruction.immediate8 * 8),
        16,
      ),
    ),
  [M.Vzeroupper]: ({ p, wordSize }) => {
    for (let index = 0; index < wordSize * 2; index++)
      p.copy(register(`ymm${index}`, 32), p.resize(p.resize(register(`ymm${index}`, 32), 16), 32));
  },
};
