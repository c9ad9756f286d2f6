import type { Computation } from './pcode';

const reversed = (digits: string, unit: RegExp) => (digits.match(unit) ?? []).reverse().join('');

/** An operation on numbers, of which the first has `bits` bits. Null for a division by zero. */
export function fold(
  opcode: Exclude<Computation, 'SELECT' | 'PIECE'>,
  a: bigint,
  b: bigint,
  bits: number,
): bigint | boolean | null {
  const signed = (value: bigint) => BigInt.asIntN(bits, value);
  const count = b > bits ? BigInt(bits) : b;
  switch (opcode) {
    case 'INT_ADD':
      return a + b;
    case 'INT_SUB':
      return a - b;
    case 'INT_MULT':
      return a * b;
    case 'INT_DIV':
      return b === 0n ? null : a / b;
    case 'INT_SDIV':
      return b === 0n ? null : signed(a) / signed(b);
    case 'INT_REM':
      return b === 0n ? null : a % b;
    case 'INT_SREM':
      return b === 0n ? null : signed(a) % signed(b);
    case 'INT_NEGATE':
      return ~a;
    case 'INT_2COMP':
      return -a;
    case 'LZCOUNT':
      return BigInt(bits - (a === 0n ? 0 : a.toString(2).length));
    case 'BYTE_SWAP':
      return BigInt(`0x${reversed(a.toString(16).padStart(bits / 4, '0'), /../g)}`);
    case 'BIT_REVERSE':
      return BigInt(`0b${reversed(a.toString(2).padStart(bits, '0'), /./g)}`);
    case 'INT_AND':
    case 'BOOL_AND':
      return a & b;
    case 'INT_OR':
    case 'BOOL_OR':
      return a | b;
    case 'INT_XOR':
      return a ^ b;
    case 'INT_LEFT':
      return a << count;
    case 'INT_RIGHT':
      return a >> count;
    case 'INT_SRIGHT':
      return signed(a) >> count;
    case 'INT_ZEXT':
      return a;
    case 'INT_SEXT':
      return signed(a);
    case 'SUBPIECE':
      return a >> (b * 8n);
    case 'POPCOUNT':
      return BigInt(a.toString(2).replaceAll('0', '').length);
    case 'BOOL_NEGATE':
      return a === 0n;
    case 'INT_EQUAL':
      return a === b;
    case 'INT_NOTEQUAL':
      return a !== b;
    case 'INT_LESS':
      return a < b;
    case 'INT_SLESS':
      return signed(a) < signed(b);
    case 'INT_CARRY':
      return (a + b) >> BigInt(bits) !== 0n;
    case 'INT_SCARRY':
      return signed(a) + signed(b) !== signed(a + b);
    case 'INT_SBORROW':
      return signed(a) - signed(b) !== signed(a - b);
  }
}
