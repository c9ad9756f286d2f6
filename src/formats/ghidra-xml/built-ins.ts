// The types that Ghidra and IDA have of themselves, which no export declares.
import type { BaseEncoding } from '../../types/source/model';
import type { SizedType } from './compilers';

export interface BuiltIn {
  readonly encoding: BaseEncoding;
  /** A number of bytes, or the type whose size the compiler decides. */
  readonly size: number | SizedType;
}

const NAMED: readonly (readonly [BaseEncoding, BuiltIn['size'], string])[] = [
  ['unsigned', 1, 'byte, undefined, _BYTE'],
  ['unsigned', 2, 'word, wchar16, _WORD'],
  ['unsigned', 4, 'dword, wchar32, ImageBaseOffset32, _DWORD'],
  ['unsigned', 8, 'qword, ImageBaseOffset64, _QWORD'],
  ['unsigned', 16, 'oword, _OWORD'],
  ['unsigned', 'short', 'ushort, unsigned short'],
  ['unsigned', 'int', 'uint, unsigned int'],
  ['unsigned', 'long', 'ulong, unsigned long'],
  ['unsigned', 'longlong', 'ulonglong, unsigned long long'],
  ['unsigned', 'wchar_t', 'wchar_t'],
  ['signed', 1, 'sbyte'],
  ['signed', 2, 'sword'],
  ['signed', 4, 'sdword'],
  ['signed', 8, 'sqword'],
  ['signed', 'short', 'short'],
  ['signed', 'int', 'int'],
  ['signed', 'long', 'long'],
  ['signed', 'longlong', 'longlong, long long'],
  ['char', 1, 'char, schar, signed char'],
  ['unsigned char', 1, 'uchar, unsigned char'],
  ['bool', 1, 'bool'],
  ['float', 4, 'float, float4'],
  ['float', 8, 'float8'],
  ['float', 'double', 'double'],
  ['float', 'longdouble', 'longdouble, long double'],
  ['other', 2, 'float2'],
  ['other', 8, 'complex8, floatcomplex'],
  ['other', 10, 'tbyte, float10'],
  ['other', 16, 'float16, complex16, GUID'],
  ['other', 32, 'complex32'],
];
const BY_NAME = new Map(
  NAMED.flatMap(([encoding, size, names]) =>
    names.split(', ').map((name) => [name, { encoding, size }] as const),
  ),
);

export function builtInNamed(name: string): BuiltIn | undefined {
  // Ghidra's own numbers count bytes, so that its int16 has 128 bits.
  const [, stem, bytes] = /^(undefined(?=[1-8]$)|u?int(?=([3567]|16)$))/.exec(name) ?? [];
  const [, bits, suffixed] =
    /^(?:unsigned )?__int(8|16|32|64|128)$|^u?int(8|16|32|64)_t$/.exec(name) ?? [];
  const size = stem ? Number(bytes ?? name.slice(-1)) : Number(bits ?? suffixed) / 8;
  return size
    ? { encoding: name.startsWith('u') ? 'unsigned' : 'signed', size }
    : BY_NAME.get(name);
}

/** The name of a character, for a type of string whose bytes are all characters. */
export function characterOf(name: string): string | null {
  if (/^(string|string1|string-utf8|ascii|TerminatedCString|mbcstring)$/.test(name)) return 'char';
  if (/^(unicode|string2|TerminatedUnicode)$/.test(name)) return 'wchar16';
  return /^(unicode32|TerminatedUnicode32)$/.test(name) ? 'wchar32' : null;
}
