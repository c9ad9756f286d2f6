// What an instruction does, in one line: its p-code is run on unknown registers, and the result is written out.
import type { Semantics } from '../processor';
import { Evaluator } from './evaluator';
import { ExpressionWriter, keyword, type Piece, plain, signedValue } from './expression';
import type { PcodeOp } from './pcode';
import { compute, formula, known, subformulas, unknown, type Value } from './value';

export interface EffectOptions {
  readonly semantics: Semantics;
  readonly stackPointer: string;
  /** Of the instruction itself. */
  readonly address: bigint;
  /** The p-code of the instruction before, where control can come from there alone. */
  readonly before: readonly PcodeOp[] | null;
  isAddress(value: Value): boolean;
}

/** An assignment, with the registers that it reads and writes. */
interface Assignment {
  readonly target: Piece[];
  /** What the target holds before. */
  readonly old: Value;
  readonly value: Value;
  readonly writes: string;
  readonly reads: ReadonlySet<string>;
}

const MEMORY = 'memory';
const COMPOUND = /^ (\+|-|\*|&|\||\^|<<|s?>>) $/;
const separated = (parts: readonly Piece[][], separator: string) =>
  parts.flatMap((part, index) => (index > 0 ? [plain(separator), ...part] : part));
const inputsOf = (...values: Value[]) =>
  new Set(
    values.flatMap((value) =>
      Array.from(subformulas(value), ({ opcode, key }) => (opcode === 'LOAD' ? MEMORY : key)),
    ),
  );

/** The part of a register that a value changes, and what goes there. */
function changedPart(
  semantics: Semantics,
  name: string,
  value: Value,
): { offset: number; value: Value } {
  const [first, second] = value.operands;
  const isOwn = (part?: Value) => part?.opcode === 'SUBPIECE' && part.operands[0]?.key === name;
  const named = (offset: number, part?: Value) =>
    part && semantics.partName(name, offset, part.size) && { offset, value: part };
  if (value.opcode === 'PIECE') {
    const [high, low] =
      isOwn(first) && first?.operands[1]?.constant === BigInt(second?.size ?? 0) && second
        ? second.opcode === 'PIECE'
          ? second.operands
          : [second]
        : value.operands;
    const keepsLow = isOwn(low) && low?.operands[1]?.constant === 0n;
    const found =
      high !== first || keepsLow ? (keepsLow ? named(low.size, high) : named(0, second)) : null;
    if (found) return found;
  }
  // Writing 32 bits clears the rest on both processors, and their manuals write it so.
  return (
    (value.opcode === 'INT_ZEXT' && first?.size === 4 && value.size === 8 && named(0, first)) || {
      offset: 0,
      value,
    }
  );
}

export function describeEffect(
  ops: readonly PcodeOp[],
  { semantics, stackPointer, address, before, isAddress }: EffectOptions,
): Piece[] {
  const { flags } = semantics;
  const writer = new ExpressionWriter(semantics, isAddress);
  const run = (own: readonly PcodeOp[], initial = (_name: string): Value | null => null) => {
    const evaluator = new Evaluator({ initial, read: () => null });
    return { evaluator, ...evaluator.run(own) };
  };
  // After a comparison, a condition can be said in terms of what was compared.
  const earlier = before && run(before);
  const onlyCompares =
    earlier?.evaluator.stores.length === 0 &&
    !earlier.branch &&
    !earlier.transfer &&
    [...earlier.evaluator.registers.keys()].every((name) => flags.includes(name));
  const { evaluator, branch, transfer } = run(ops, (name) =>
    onlyCompares ? (earlier.evaluator.registers.get(name) ?? null) : null,
  );
  const isCall = transfer?.opcode.startsWith('CALL');
  const goTo = (target: bigint): Piece[] =>
    target === address ? [keyword('repeat')] : [keyword('goto '), { address: target }];
  if (transfer && (isCall || transfer.opcode === 'RETURN')) {
    const popped =
      signedValue(evaluator.registers.get(stackPointer)?.operands[1] ?? known(0n, 8)) -
      BigInt(transfer.target.size);
    return isCall
      ? [keyword('call '), ...writer.pieces(transfer.target)]
      : [
          keyword('return'),
          ...(popped > 0n ? [plain(`, and drop ${popped} bytes from the stack`)] : []),
        ];
  }

  const assignments: Assignment[] = evaluator.stores.map(({ address: place, value }) => ({
    target: writer.memory(place, writer.registerName(value) ? null : value.size),
    old: formula('LOAD', value.size, [place]),
    value,
    writes: MEMORY,
    reads: inputsOf(place, value),
  }));
  const changed = [...evaluator.registers].filter(([name, value]) => value.key !== name);
  const others = changed.filter(([name]) => !flags.includes(name));
  const compared = changed.find(([name]) => name === 'SF' || name === 'N')?.[1];
  const setsOnlyFlags = others.length + assignments.length === 0;
  for (const [name, whole] of setsOnlyFlags && !compared?.operands[0]
    ? changed.filter(([, value]) => !value.key.startsWith('?'))
    : others) {
    const { offset, value } = changedPart(semantics, name, whole);
    const old =
      value === whole
        ? unknown(name, whole.size)
        : compute('SUBPIECE', value.size, unknown(name, whole.size), known(BigInt(offset), 4));
    assignments.push({
      target: writer.pieces(old),
      old,
      value,
      writes: name,
      reads: inputsOf(value),
    });
  }

  const statements = inOrder(assignments, writer);
  const isRepeated = ops.filter(({ opcode }) => opcode.endsWith('BRANCH')).length > 1;
  if (compared?.operands[0] && (setsOnlyFlags || isRepeated))
    statements.unshift(comparison(compared, evaluator.registers, writer));
  if (isRepeated) {
    const counter = run(ops.slice(0, ops.findIndex(({ opcode }) => opcode === 'CBRANCH') + 1))
      .branch?.condition;
    const more = transfer
      ? []
      : [
          [
            keyword('if '),
            plain('('),
            {
              text: ops.at(-2)?.opcode === 'BOOL_NEGATE' ? 'ZF' : '!ZF',
              style: 'register',
            } as const,
            plain(') '),
            keyword('break'),
          ],
        ];
    return [
      keyword('while '),
      plain('('),
      ...(counter ? writer.pieces(formula('BOOL_NEGATE', 1, [counter])) : []),
      plain(') { '),
      ...separated([...statements, ...more], '; '),
      plain(' }'),
    ];
  }
  if (branch)
    statements.push([
      keyword('if '),
      plain('('),
      ...writer.pieces(branch.condition),
      plain(') '),
      ...goTo(branch.target),
    ]);
  if (transfer)
    statements.push(
      transfer.target.constant === null
        ? [keyword('goto '), ...writer.pieces(transfer.target)]
        : goTo(transfer.target.constant),
    );
  return statements.length > 0 ? separated(statements, '; ') : [keyword('nothing')];
}

/** For an instruction that sets the flags by a result that it throws away. `sign` is what the sign flag gets. */
function comparison(
  sign: Value,
  registers: ReadonlyMap<string, Value>,
  writer: ExpressionWriter,
): Piece[] {
  const [condition, chosen] = sign.opcode === 'SELECT' ? sign.operands : [];
  const own = (value?: Value) => (condition ? value?.operands[1] : value);
  const overflow = own(registers.get('OF') ?? registers.get('V'));
  const [left, right] = overflow?.opcode === 'INT_SBORROW' ? overflow.operands : [];
  const result = (chosen ?? sign).operands[0] ?? sign;
  const head =
    left && right
      ? [
          keyword('compare'),
          plain('('),
          ...writer.pieces(left, writer.registerName(right) !== null),
          plain(', '),
          ...writer.pieces(right),
          plain(')'),
        ]
      : [
          keyword('compare'),
          plain('('),
          ...writer.pieces(result, false),
          plain(', '),
          { text: '0', style: 'number' } as const,
          plain(')'),
        ];
  const fallback = [...registers]
    .filter(([, value]) => value.operands[2]?.constant)
    .map(([name]) => name)
    .join('');
  return [
    plain('flags = '),
    ...(condition
      ? [
          ...writer.pieces(condition),
          plain(' ? '),
          ...head,
          plain(` : ${fallback ? `only ${fallback}` : 'none'}`),
        ]
      : head),
  ];
}

/** Each value is in terms of the state before, so none may follow a write to what it reads. Where no such order exists, they are one. */
function inOrder(assignments: readonly Assignment[], writer: ExpressionWriter): Piece[][] {
  const statements: Piece[][] = [];
  const left = [...assignments];
  while (left.length > 0) {
    const index = left.findIndex((own) =>
      left.every((other) => other === own || !other.reads.has(own.writes)),
    );
    const [next] = index < 0 ? [] : left.splice(index, 1);
    if (!next)
      return [
        ...statements,
        [
          ...separated(
            left.map(({ target }) => target),
            ', ',
          ),
          plain(' = '),
          ...separated(
            left.map(({ value }) => writer.pieces(value)),
            ', ',
          ),
        ],
      ];
    const { target, old, value } = next;
    const [pieces, own] = [writer.pieces(value), writer.pieces(old)];
    const operator = value.operands[0]?.key === old.key ? pieces[own.length] : undefined;
    const sign = operator && 'text' in operator ? COMPOUND.exec(operator.text)?.[1] : undefined;
    statements.push([
      ...target,
      plain(` ${sign ?? ''}= `),
      ...(sign ? pieces.slice(own.length + 1) : pieces),
    ]);
  }
  return statements;
}
