// The names and basic types that C can write.
import type { Abi } from './abi';
import { type BaseType, isInteger, type SourceType } from './model';

const KEYWORDS = new Set(
  `alignas alignof asm auto bool break case char const constexpr continue default do double else enum
  extern false float for goto if inline int long nullptr register restrict return short signed sizeof
  static static_assert struct switch thread_local true typedef typeof union unsigned void volatile while
  _Alignas _Alignof _Atomic _Bool _Complex _Generic _Imaginary _Noreturn _Static_assert _Thread_local
  _Float16 _Float32 _Float32x _Float64 _Float64x _Float128 __float128 __int128 __int128_t __uint128_t
  linux unix i386`.split(/\s+/),
);

export const isIdentifier = (name: string) =>
  /^[\p{L}_$][\p{L}\p{Nd}_$]*$/u.test(name) &&
  !KEYWORDS.has(name) &&
  !name.startsWith('__builtin_');

export function identifier(name: string): string {
  if (isIdentifier(name)) return name;
  const words = name.split(/[^\p{L}\p{Nd}_$]+/u).filter(Boolean);
  const joined = words.join('_').replace(/^(?=\p{Nd}|__builtin_|$)/u, '_');
  return isIdentifier(joined) ? joined : `${joined}_`;
}

/** An identifier that is not among `taken`, which it joins. */
export function freshIdentifier(name: string, taken: Map<string, number>): string {
  let fresh = identifier(name);
  for (let count = taken.get(fresh); count !== undefined; count = taken.get(fresh)) {
    taken.set(fresh, count + 1);
    fresh = `${fresh}_${count + 1}`;
  }
  taken.set(fresh, 1);
  return fresh;
}

export const comment = (text: string) =>
  `/* ${text.replaceAll('*/', '* /').replace(/\s+/g, ' ')} */`;

export const UNSIGNED_CHAR: BaseType = {
  kind: 'base',
  name: 'unsigned char',
  size: 1,
  encoding: 'unsigned char',
};

export const bytes = (count: number): SourceType => ({
  kind: 'array',
  target: UNSIGNED_CHAR,
  count,
});

/** Null where C has none of the size. Without an ABI, only the compiler knows which that is. */
export function integerOf(size: number, isSigned: boolean, abi: Abi | null): BaseType | null {
  const plain = { 1: 'char', 2: 'short', 4: 'int', 8: 'long long' }[size];
  const stem = plain ?? (size === 16 && abi?.pointer === 8 ? '__int128' : null);
  if (!stem) return null;
  const name =
    !abi && size === 4
      ? `__${isSigned ? '' : 'U'}INT32_TYPE__`
      : `${isSigned ? (size === 1 ? 'signed ' : '') : 'unsigned '}${stem}`;
  return { kind: 'base', name, size, encoding: isSigned ? 'signed' : 'unsigned' };
}

/** The size that a name of C's own has; undefined for any other name. */
function sizeOfName({ name, size }: BaseType, abi: Abi | null): number | undefined {
  if (/^(_Float\d+x?|_Decimal\d+|__float128|__int128( unsigned)?|_Bool)$/.test(name)) return size;
  if (
    !/^((un)?signed|char|short|int|long|float|double)( ((un)?signed|char|short|int|long|double))*$/.test(
      name,
    )
  )
    return undefined;
  if (name.includes('char')) return 1;
  if (!abi || name === 'long double') return size;
  if (/long long|double/.test(name)) return 8;
  return name.includes('long') ? abi.long : name.includes('short') ? 2 : 4;
}

/** The same type under a name that a C compiler knows; null where there is none. */
export function baseInC(type: BaseType, abi: Abi | null, isDeclared: boolean): BaseType | null {
  const { size, encoding, name } = type;
  if (isDeclared || sizeOfName(type, abi) === size) return type;
  if (encoding === 'bool' && size === 1) return { ...type, name: '_Bool' };
  if (isInteger(type) || name.startsWith('undefined'))
    return integerOf(size, encoding === 'signed' || encoding === 'char', abi);
  const part = encoding === 'complex' ? size / 2 : encoding === 'float' ? size : 0;
  const isLong = part === abi?.longDouble && /long double|kind=10|^complex$/.test(name);
  const real = part === 4 ? 'float' : part === 8 && abi ? 'double' : isLong && 'long double';
  return real ? { ...type, name: part === size ? real : `_Complex ${real}` } : null;
}
