// The words of a declaration, and whether a type comes next.

import type { Parser } from '../model/reading';
import { HeaderError, orError } from '../tokens';
import { angled, lookUp, readName } from './names';

const wordsOf = (text: string) => new Set(text.split(/\s+/));

export const BASIC =
  wordsOf(`void char short int long float double signed unsigned __signed __signed__
  _Bool __int8 __int16 __int32 __int64 __int128`);
export const QUALIFIERS = wordsOf('const __const __const__ volatile __volatile __volatile__');
export const STORAGE = wordsOf(`typedef extern static register inline __inline __inline__ _inline
  __forceinline _Thread_local __thread _Noreturn`);
/** C may use these as names. */
export const CPP_WORDS = wordsOf(
  'virtual explicit friend mutable constexpr consteval constinit thread_local typename',
);
/** None of these bears on a layout: calling conventions, and notes for a checker or for IDA. */
export const NOISE = wordsOf(`__extension__ restrict __restrict __restrict__ _Nullable _Nonnull
  _Null_unspecified _Nullable_result __cdecl _cdecl __stdcall _stdcall __fastcall _fastcall
  __thiscall __vectorcall __regcall __clrcall __pascal __usercall __userpurge __golang __swiftcall
  __rustcall __noreturn __pure __hidden __return_ptr __struct_ptr __array_ptr __unused __w64 __sptr
  __uptr __unaligned _unaligned __high __bin __oct __hex __dec __sbin __soct __shex __udec __float
  __char __segm __off __invsign __invbits __lzero`);
export const NOISE_WITH_ARGUMENTS = wordsOf(
  '__shifted __enum __offset __strlit __stroff __custom __tabform',
);
export const TYPEOF = wordsOf(
  'typeof __typeof __typeof__ typeof_unqual __typeof_unqual__ decltype __decltype',
);
export const OTHER_STARTS = wordsOf(
  'struct union enum _Atomic _Complex __complex__ _BitInt _ExtInt',
);

/** Steps over the words that do not bear on a layout. A header may use one as a name. */
export function skipNoise({ stream }: Parser): boolean {
  const { text } = stream.peek();
  if (NOISE_WITH_ARGUMENTS.has(text) && stream.is(1, '(')) {
    stream.next();
    stream.skip();
  } else if (text === '__spoils' && stream.is(1, '<')) {
    stream.next();
    angled(stream);
  } else if (
    NOISE.has(text) &&
    !(text.startsWith('__') && !/restrict/.test(text) && stream.is(1, ';', ',', '[', ':', '='))
  )
    stream.next();
  else return false;
  return true;
}

/** Whether a type comes next, where an expression could as well. */
export function startsType(parser: Parser, ahead = 0): boolean {
  const { stream, reading } = parser;
  const { text, kind } = stream.peek(ahead);
  if (BASIC.has(text) || QUALIFIERS.has(text) || OTHER_STARTS.has(text)) return true;
  if (TYPEOF.has(text) && stream.is(ahead + 1, '(')) return true;
  if (reading.isCpp && (text === 'class' || text === 'typename')) return true;
  if (kind !== 'name' && text !== '::') return false;
  if (text !== '::' && !stream.is(ahead + 1, '::', '<'))
    return lookUp(parser, text, 'any')?.kind === 'type';
  const start = stream.index;
  stream.index += ahead;
  const name = orError(() => readName(parser, 'any'));
  stream.index = start;
  return !(name instanceof HeaderError) && name.entity?.kind === 'type';
}
