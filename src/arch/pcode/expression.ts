// Writes a formula over registers and memory as C would, with the names of the processor's manual.
import { hex } from '../../bytes/hex';
import type { Semantics } from '../processor';
import { formula, known, type Value } from './value';

/** Text, or an address for the caller to name. */
export type Piece =
  | { readonly text: string; readonly style: 'plain' | 'register' | 'number' | 'keyword' }
  | { readonly address: bigint };

interface Written {
  readonly pieces: Piece[];
  /** How tightly it binds. */
  readonly rank: number;
}

const RANK = {
  choice: 0,
  logic: 1,
  comparison: 2,
  bits: 3,
  sum: 4,
  product: 5,
  unary: 6,
  atom: 7,
} as const;
const INFIX: Partial<Record<Value['opcode'], readonly [string, number]>> = {
  INT_ADD: ['+', RANK.sum],
  INT_SUB: ['-', RANK.sum],
  INT_MULT: ['*', RANK.product],
  INT_DIV: ['/', RANK.product],
  INT_SDIV: ['s/', RANK.product],
  INT_REM: ['%', RANK.product],
  INT_SREM: ['s%', RANK.product],
  INT_AND: ['&', RANK.bits],
  INT_OR: ['|', RANK.bits],
  INT_XOR: ['^', RANK.bits],
  INT_LEFT: ['<<', RANK.bits],
  INT_RIGHT: ['>>', RANK.bits],
  INT_SRIGHT: ['s>>', RANK.bits],
  BOOL_AND: ['&&', RANK.logic],
  BOOL_OR: ['||', RANK.logic],
};
const FUNCTIONS: Partial<Record<Value['opcode'], string>> = {
  INT_ZEXT: 'zext',
  INT_SEXT: 'sext',
  POPCOUNT: 'count_ones',
  LZCOUNT: 'leading_zeros',
  BYTE_SWAP: 'swap_bytes',
  BIT_REVERSE: 'reverse_bits',
  INT_CARRY: 'carry',
  INT_SCARRY: 'sum_overflows',
  INT_SBORROW: 'difference_overflows',
};
const OPPOSITES: Readonly<Record<string, string>> = {
  '==': '!=',
  '!=': '==',
  '<': '>=',
  '>=': '<',
  '<=': '>',
  '>': '<=',
};
const JOINED: Readonly<Record<string, string>> = { 'BOOL_OR < ==': '<=', 'BOOL_AND >= !=': '>' };
const WIDTHS: Readonly<Record<number, string>> = {
  1: 'byte',
  2: 'word',
  4: 'dword',
  8: 'qword',
  16: 'oword',
  32: 'yword',
};

export const plain = (text: string): Piece => ({ text, style: 'plain' });
export const keyword = (text: string): Piece => ({ text, style: 'keyword' });
const atom = (...pieces: Piece[]): Written => ({ pieces, rank: RANK.atom });
const within = ({ pieces, rank }: Written, least: number) =>
  rank >= least ? pieces : [plain('('), ...pieces, plain(')')];
export const signedValue = ({ constant, size }: Value) => BigInt.asIntN(size * 8, constant ?? 0n);
const numberPiece = (value: bigint): Piece => ({
  text: value > -10n && value < 10n ? String(value) : hex(value),
  style: 'number',
});

interface Relation {
  readonly left: Value;
  readonly right: Value;
  readonly sign: string;
  readonly isSigned?: boolean;
}

/** The comparison that a truth stands for, which the flags of a subtraction spell in several ways. */
function relationOf({ opcode, operands: [first, second] }: Value): Relation | null {
  const opposite = (relation: Relation | null) =>
    relation && { ...relation, sign: OPPOSITES[relation.sign] ?? '' };
  if (opcode === 'BOOL_NEGATE' && first) return opposite(relationOf(first));
  if (!first || !second) return null;
  if (opcode === 'INT_LESS' || opcode === 'INT_SLESS')
    return { left: first, right: second, sign: '<', isSigned: opcode === 'INT_SLESS' };
  if (opcode === 'INT_EQUAL' || opcode === 'INT_NOTEQUAL') {
    const [left, right] =
      second.opcode === 'INT_SBORROW' && first.opcode === 'INT_SLESS' ? second.operands : [];
    // The sign differs from the overflow.
    const less =
      left && right
        ? { left, right, sign: '<', isSigned: true }
        : second.constant === 0n
          ? relationOf(first)
          : null;
    return less
      ? opcode === 'INT_EQUAL'
        ? opposite(less)
        : less
      : { left: first, right: second, sign: opcode === 'INT_EQUAL' ? '==' : '!=' };
  }
  const [order, equality] =
    opcode === 'BOOL_OR' || opcode === 'BOOL_AND' ? [relationOf(first), relationOf(second)] : [];
  if (!order || order.left.key !== equality?.left.key || order.right.key !== equality.right.key)
    return null;
  const sign = JOINED[`${opcode} ${order.sign} ${equality.sign}`];
  return sign ? { ...order, sign } : null;
}

export class ExpressionWriter {
  constructor(
    private readonly semantics: Semantics,
    private readonly isAddress: (value: Value) => boolean,
  ) {}

  /** `isSized` says that what stands beside it shows how many bytes a load has. */
  pieces(value: Value, isSized = true): Piece[] {
    return this.write(value, isSized).pieces;
  }

  memory(address: Value, size: number | null): Piece[] {
    return [
      ...(size === null ? [] : [keyword(`${WIDTHS[size] ?? `${size} bytes`} `)]),
      plain('['),
      ...this.pieces(address),
      plain(']'),
    ];
  }

  /** Null unless it is a register or a named part of one. */
  registerName({ opcode, key, size, operands: [whole, offset] }: Value): string | null {
    if (opcode === 'UNKNOWN') return key.startsWith('?') ? null : key;
    return opcode === 'SUBPIECE' && whole?.opcode === 'UNKNOWN'
      ? this.semantics.partName(whole.key, Number(offset?.constant), size)
      : null;
  }

  private write(value: Value, isSized = true): Written {
    const { opcode, size, operands, constant } = value;
    const name = this.registerName(value);
    if (name) return atom({ text: name, style: 'register' });
    if (constant !== null)
      return this.isAddress(value)
        ? atom({ address: constant })
        : atom(
            numberPiece(
              size >= 4 && signedValue(value) < 0n && signedValue(value) >= -4096n
                ? signedValue(value)
                : constant,
            ),
          );
    const [first, second, third] = operands;
    if (!first) return atom(keyword('undefined'));
    const relation = relationOf(value);
    if (relation)
      return this.infix(
        relation.left,
        `${relation.isSigned ? 's' : ''}${relation.sign}`,
        relation.right,
        RANK.comparison,
      );
    if (opcode === 'LOAD') return atom(...this.memory(first, isSized ? null : size));
    if (opcode === 'SELECT' && second?.constant === 0n && third?.constant === 1n)
      return this.write(
        first.opcode === 'BOOL_NEGATE'
          ? (first.operands[0] ?? first)
          : formula('BOOL_NEGATE', 1, [first]),
      );
    if (opcode === 'SELECT' && second && third)
      return {
        rank: RANK.choice,
        pieces: [
          ...within(this.write(first), RANK.logic),
          plain(' ? '),
          ...within(this.write(second), RANK.logic),
          plain(' : '),
          ...within(this.write(third), RANK.logic),
        ],
      };
    if (opcode === 'PIECE' && second)
      return atom(
        plain('{'),
        ...this.pieces(first, false),
        plain(', '),
        ...this.pieces(second, false),
        plain('}'),
      );
    if (opcode === 'SUBPIECE') {
      const low = Number(second?.constant) * 8;
      return atom(
        ...within(this.write(first, false), RANK.atom),
        plain(`<${low + size * 8 - 1}:${low}>`),
      );
    }
    const prefix =
      { BOOL_NEGATE: '!', INT_NEGATE: '~', INT_2COMP: '-' }[opcode as string] ??
      (opcode === 'INT_SUB' && first.constant === 0n && '-');
    if (prefix)
      return {
        rank: RANK.unary,
        pieces: [plain(prefix), ...within(this.write(second ?? first, isSized), RANK.unary)],
      };
    const [sign, rank = 0] = INFIX[opcode] ?? [];
    if (sign && second) {
      const isSubtraction =
        opcode === 'INT_ADD' && signedValue(second) < 0n && !this.isAddress(second);
      return isSubtraction
        ? this.infix(first, '-', known(-signedValue(second), size * 2), rank, isSized)
        : this.infix(first, sign, second, rank, isSized);
    }
    const [reversed] = opcode === 'LZCOUNT' && first.opcode === 'BIT_REVERSE' ? first.operands : [];
    const inner = (reversed ? [reversed] : operands).flatMap((operand, index) => [
      ...(index > 0 ? [plain(', ')] : []),
      ...this.pieces(operand, false),
    ]);
    return atom(
      keyword(reversed ? 'trailing_zeros' : (FUNCTIONS[opcode] ?? opcode)),
      plain('('),
      ...inner,
      plain(')'),
    );
  }

  /** Few remember how C ranks the operators on bits, so those always get parentheses. */
  private infix(
    left: Value,
    sign: string,
    right: Value,
    rank: number,
    isSized = rank > RANK.comparison,
  ): Written {
    const showsSize = isSized || [left, right].some((side) => this.registerName(side) !== null);
    const side = (value: Value, least: number) => {
      const written = this.write(value, showsSize);
      return within(written, written.rank === RANK.bits || rank === RANK.bits ? RANK.unary : least);
    };
    return {
      rank,
      pieces: [
        ...side(left, rank + Number(rank <= RANK.comparison)),
        plain(` ${sign} `),
        ...side(right, rank + 1),
      ],
    };
  }
}
