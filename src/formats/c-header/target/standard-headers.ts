// The headers that come with a compiler, and stand-ins for those of a library that no include path has.
import type { Abi } from '../../../types/source/abi';
import { type Definitions, definitionsIn, directivesFor } from './predefined';
import { targetOf } from './targets';

export interface StandardHeader {
  readonly text: string;
  /**
   * The compiler's own always comes first, and may go on to the system's with `#include_next`.
   * Any other is used only where no include path has the name.
   */
  readonly isCompilers?: true;
  /** Macros that the real one may define, and this one does not. */
  readonly lacks?: RegExp;
}

const BITS = [8, 16, 32, 64];
const defined = (words: string) => directivesFor(definitionsIn(words));
const redefined = (definitions: Definitions) =>
  definitions
    .map(([name, body]) => `#undef ${name.replace(/\(.*/, '')}\n#define ${name} ${body}\n`)
    .join('');
const inC = (text: string) => `#ifndef __cplusplus\n${text}#endif\n`;
const guarded = (guard: string, text: string) =>
  `#ifndef ${guard}\n#define ${guard}\n${text}\n#endif\n`;
const next = (name: string, otherwise = '') =>
  `#if __has_include_next(<${name}>)\n#include_next <${name}>\n#else\n${otherwise}\n#endif\n`;

const signedRange = (name: string, max: string): Definitions => [
  [`${name}_MAX`, max],
  [`${name}_MIN`, `(-${max}-1)`],
];

function limits({ isCharSigned, int }: Abi): Definitions {
  const range = (name: string, unsigned: string, own: string, suffix: string): Definitions => [
    ...signedRange(name, `__${own}_MAX__`),
    [`${unsigned}_MAX`, `(__${own}_MAX__*2${suffix}+1${suffix})`],
  ];
  return [
    ...range('SCHAR', 'UCHAR', 'SCHAR', ''),
    ...range('SHRT', 'USHRT', 'SHRT', int === 2 ? 'U' : ''),
    ...range('INT', 'UINT', 'INT', 'U'),
    ...range('LONG', 'ULONG', 'LONG', 'UL'),
    ...range('LLONG', 'ULLONG', 'LONG_LONG', 'ULL'),
    ['CHAR_BIT', 8],
    ['CHAR_MIN', isCharSigned ? 'SCHAR_MIN' : 0],
    ['CHAR_MAX', isCharSigned ? 'SCHAR_MAX' : 'UCHAR_MAX'],
  ];
}

const GNU_LIMITS = `#if !defined __linux__ || defined _GNU_SOURCE
${redefined(definitionsIn('LONG_LONG_MAX=LLONG_MAX LONG_LONG_MIN=LLONG_MIN ULONG_LONG_MAX=ULLONG_MAX'))}#endif
`;

/** The width of `int_fast8_t` and its kin, which the C library chooses. Null where GCC and clang differ. */
export function fastBits(abi: Abi, bits: number): number | null {
  const { system } = targetOf(abi);
  if (system === 'none') return bits < abi.int * 8 && abi.name !== 'avr' ? null : bits;
  if (bits === 8 || system === 'mingw') return bits;
  return Math.max(bits, abi.long * 8);
}

function exactLimits(abi: Abi): Definitions {
  const ranges = (name: string, own: string): Definitions => [
    ...signedRange(name, `__${own}_MAX__`),
    [`U${name}_MAX`, `__U${own}_MAX__`],
  ];
  const constants = (name: string): Definitions =>
    [name, `U${name}`].map((type) => [`${type}_C(n)`, `__int_c(n, __${type}_C_SUFFIX__)`]);
  const wide = (name: string): Definitions => [
    [`${name}_MAX`, `__${name}_MAX__`],
    [
      `${name}_MIN`,
      `((__${name}_MAX__ >> (__${name}_WIDTH__-1)) ? 0*__${name}_MAX__ : -__${name}_MAX__-1)`,
    ],
  ];
  return [
    ...definitionsIn('__int_c_join(n,suffix)=n##suffix __int_c(n,suffix)=__int_c_join(n,suffix)'),
    ...BITS.flatMap((bits) => {
      const fast = fastBits(abi, bits);
      return [
        ...ranges(`INT${bits}`, `INT${bits}`),
        ...ranges(`INT_LEAST${bits}`, `INT${bits}`),
        ...(fast ? ranges(`INT_FAST${bits}`, `INT${fast}`) : []),
        ...constants(`INT${bits}`),
      ];
    }),
    ...ranges('INTPTR', 'INTPTR'),
    ...ranges('INTMAX', 'INTMAX'),
    ...constants('INTMAX'),
    ...signedRange('PTRDIFF', '__PTRDIFF_MAX__'),
    ...signedRange('SIG_ATOMIC', '__SIG_ATOMIC_MAX__'),
    ...wide('WCHAR'),
    ...wide('WINT'),
    ['SIZE_MAX', '__SIZE_MAX__'],
  ];
}

const floatLimits = (): Definitions => [
  ...['FLT', 'DBL', 'LDBL'].flatMap(
    (type): Definitions => [
      ...'MANT_DIG DIG DECIMAL_DIG MIN_EXP MAX_EXP MIN_10_EXP MAX_10_EXP MIN MAX EPSILON'
        .split(' ')
        .map((key) => [`${type}_${key}`, `__${type}_${key}__`] as const),
      [`${type}_TRUE_MIN`, `__${type}_DENORM_MIN__`],
      [`${type}_HAS_SUBNORM`, 1],
    ],
  ),
  ...definitionsIn('FLT_RADIX=2 FLT_EVAL_METHOD=__FLT_EVAL_METHOD__ DECIMAL_DIG=__DECIMAL_DIG__'),
];

const ATOMIC_TYPES = [
  ...'bool char short int long wchar_t char16_t char32_t size_t ptrdiff_t'.split(' '),
  ...['ptr', 'max', ...BITS.flatMap((bits) => [`_least${bits}`, `_fast${bits}`])].flatMap(
    (kind) => [`int${kind}_t`, `uint${kind}_t`],
  ),
].map((type) => [type, type]);
const atomicNames = (declare: (name: string, type: string) => string) =>
  [
    ...ATOMIC_TYPES,
    ...['char', 'short', 'int', 'long'].map((type) => [`u${type}`, `unsigned ${type}`]),
    ['schar', 'signed char'],
    ['llong', 'long long'],
    ['ullong', 'unsigned long long'],
  ]
    .map(([name, type = '']) => declare(`atomic_${name}`, type))
    .join('\n');

const STDATOMIC = `#include <stddef.h>
#include <stdint.h>
${atomicNames((name, type) => `typedef _Atomic(${type}) ${name};`)}
typedef struct atomic_flag { atomic_bool _Value; } atomic_flag;
typedef enum memory_order {
  memory_order_relaxed, memory_order_consume, memory_order_acquire,
  memory_order_release, memory_order_acq_rel, memory_order_seq_cst
} memory_order;
${directivesFor(
  'BOOL CHAR CHAR16_T CHAR32_T WCHAR_T SHORT INT LONG LLONG POINTER'
    .split(' ')
    .map((type) => [`ATOMIC_${type}_LOCK_FREE`, `__CLANG_ATOMIC_${type}_LOCK_FREE`]),
)}#define ATOMIC_VAR_INIT(value) (value)
#define ATOMIC_FLAG_INIT { 0 }`;

/** The libraries agree on these only for an array with elements, and for an atomic of a size that is a power of two. */
const ARRAY = `#include <stddef.h>
namespace std { template <class T, size_t N> struct array {
  static_assert(N > 0, ""); T elements[N];
}; }`;
const ATOMIC = `#include <stddef.h>
#include <stdint.h>
namespace std {
template <class T> struct atomic {
  static_assert(sizeof(T) <= 8 && (sizeof(T) & (sizeof(T) - 1)) == 0, "");
  atomic(); alignas(sizeof(T)) T value;
};
${atomicNames((name, type) => `using ${name} = atomic<${type}>;`)}
${BITS.map((bits) => `using atomic_int${bits}_t = atomic<int${bits}_t>; using atomic_uint${bits}_t = atomic<uint${bits}_t>;`).join('\n')}
}`;

/** glibc asks for single types by such macros, and must not get the rest. */
const STDDEF = `#if !defined __need_size_t && !defined __need_ptrdiff_t && !defined __need_wchar_t && !defined __need_wint_t && !defined __need_NULL
#undef offsetof
#define offsetof(type, member) __builtin_offsetof(type, member)
#define __need_NULL
#endif
#ifdef __need_NULL
#undef NULL
#define NULL ((void *)0)
#endif
${['size_t', 'ptrdiff_t', 'wchar_t', 'wint_t', 'NULL'].map((name) => `#undef __need_${name}\n`).join('')}`;

/** The types of x86's intrinsics, without their functions. */
const VECTORS = `#include <mm_malloc.h>
typedef long long __m64 __attribute__((vector_size(8), aligned(8)));
${[16, 32, 64]
  .flatMap((size) =>
    Object.entries({ '': 'float', d: 'double', i: 'long long' }).map(
      ([suffix, element]) =>
        `typedef ${element} __m${size * 8}${suffix} __attribute__((vector_size(${size}), aligned(${size})));`,
    ),
  )
  .join('\n')}`;

const ENDIAN = ['__', ''].flatMap((prefix) =>
  definitionsIn(`${prefix}LITTLE_ENDIAN=1234 ${prefix}BIG_ENDIAN=4321 ${prefix}PDP_ENDIAN=3412
    ${prefix}BYTE_ORDER=__BYTE_ORDER__`),
);
const C_LIBRARY =
  /^(assert|complex|ctype|errno|fenv|inttypes|locale|math|setjmp|signal|stdio|stdlib|string|tgmath|time|uchar|wchar|wctype)\.h$/;
const WINDOWS = /^(win(dows|def|nt)|minwindef|basetsd|wtypes)\.h$/i;
const CPP_LIBRARY =
  /^(algorithm|any|bit|bitset|charconv|codecvt|chrono|compare|complex|concepts|condition_variable|deque|exception|filesystem|format|forward_list|[fios]stream|functional|future|initializer_list|iomanip|ios|iosfwd|iostream|iterator|limits|list|locale|map|memory|mutex|new|numeric|optional|queue|random|ranges|ratio|regex|set|shared_mutex|span|stack|stdexcept|streambuf|string|string_view|system_error|thread|tuple|type_traits|typeindex|typeinfo|unordered_(map|set)|utility|valarray|variant|vector)$/;
const anyOf = (...lists: string[]) => new RegExp(`^(${lists.join(' ').split(/\s+/).join('|')})$`);
/** Any header of a library may define these. */
const FEATURES = String.raw`_(XOPEN|POSIX|POSIX_C|DEFAULT|ATFILE|LARGEFILE(64)?|ISOC\w+)_SOURCE\w*
  __USE_(GNU|MISC|POSIX\w*|XOPEN\w*|ISOC\w+|UNIX98|LARGEFILE\w*) __GLIBC\w* __GNU_LIBRARY__ __WORDSIZE _*NEWLIB\w*`;
const C_MACROS = anyOf(
  FEATURES,
  String.raw`BUFSIZ FILENAME_MAX FOPEN_MAX L_tmpnam RAND_MAX EOF _?NSIG SIG[A-Z]{3,6} CLOCK_(REAL|MONO)\w+
  _MAX_PATH FD_SETSIZE _*(BYTE_ORDER|(BIG|LITTLE)_ENDIAN)`,
);
const CPP_MACROS = anyOf(FEATURES, String.raw`_+GLIBCXX\w* _LIBCPP_\w+ __cpp_lib_\w+`);
const WINDOWS_MACROS = anyOf(String.raw`WINVER _WIN32_(WINNT|IE)\w* NTDDI_\w+`);
const LIBRARYS_LIMITS = new Map([
  [
    'limits.h',
    anyOf(
      FEATURES,
      String.raw`_POSIX2?_\w+ (PATH|NAME|ARG|LINE|LINK|IOV|SSIZE|OPEN|NGROUPS|(HOST|LOGIN|TTY)_NAME|MB_LEN)_MAX
      MAX_(CANON|INPUT) PIPE_BUF PAGE_?SIZE (LONG|WORD)_BIT PTHREAD_\w+`,
    ),
  ],
  ['stdint.h', anyOf(FEATURES, String.raw`U?INT_FAST\d+_M(IN|AX)`)],
]);

function compilersHeader(name: string, abi: Abi): string | null {
  switch (name) {
    case 'limits.h':
      // glibc's would come back for GCC's but for this macro.
      return guarded(
        '__CLANG_LIMITS_H',
        `#define _GCC_LIMITS_H_\n${next(name)}${redefined(limits(abi))}${GNU_LIMITS}`,
      );
    case 'stdint.h':
      return guarded('__CLANG_STDINT_H', next(name, directivesFor(exactLimits(abi))));
    case 'stddef.h':
      return STDDEF;
    case 'float.h':
      return guarded('__CLANG_FLOAT_H', redefined(floatLimits()));
    case 'stdbool.h':
      return defined('__bool_true_false_are_defined') + inC(defined('bool=_Bool true false=0'));
    case 'stdalign.h':
      return (
        defined('__alignas_is_defined __alignof_is_defined') +
        inC(defined('alignas=_Alignas alignof=_Alignof'))
      );
    case 'stdarg.h':
      return defined(`__GNUC_VA_LIST va_start(list,last)=__builtin_va_start(list,last)
        va_arg(list,type)=__builtin_va_arg(list,type) va_end(list)=__builtin_va_end(list)
        va_copy(to,from)=__builtin_va_copy(to,from)`);
    case 'stdatomic.h':
      return guarded('__CLANG_STDATOMIC_H', next(name, STDATOMIC));
    case 'stdnoreturn.h':
      return defined('noreturn=_Noreturn __noreturn_is_defined');
    case 'iso646.h':
      return inC(defined('and=&& or=|| not=! not_eq=!= bitand=& bitor=| xor=^ compl=~'));
    default:
      return null;
  }
}

/** Whether a compiler for the ABI has a header for which Binlens has a stand-in. */
export function isOfSystem(name: string, abi: Abi, isCpp: boolean): boolean {
  const { system } = targetOf(abi);
  if (name === 'endian.h') return system === 'linux';
  const isOfWindows = WINDOWS.test(name) || /^(p(sh|op)pack\d*|intrin)\.h$/i.test(name);
  return isOfWindows ? system === 'msvc' || system === 'mingw' : isCpp || name.includes('.');
}

export const isCppHeader = (name: string, abi: Abi) =>
  !name.includes('.') && standardHeader(name, abi) !== null;

export function standardHeader(name: string, abi: Abi): StandardHeader | null {
  const own = compilersHeader(name, abi);
  if (own !== null) return { text: own, isCompilers: true, lacks: LIBRARYS_LIMITS.get(name) };
  // Windows sets packing by including these.
  const limit = /^pshpack(\d+)\.h$/i.exec(name)?.[1];
  if (limit) return { text: `#pragma pack(push, ${limit})` };
  if (/^poppack\.h$/i.test(name)) return { text: '#pragma pack(pop)' };
  if (name === 'endian.h') return { text: directivesFor(ENDIAN) };
  if (name === 'inttypes.h') return { text: '#include <stdint.h>' };
  if (name === 'assert.h') return { text: inC(defined('static_assert=_Static_assert')) };
  if (C_LIBRARY.test(name)) return { text: '#include <stddef.h>', lacks: C_MACROS };
  if (WINDOWS.test(name))
    return { text: `#include <stddef.h>\n${defined('MAX_PATH=260')}`, lacks: WINDOWS_MACROS };
  if (/^x86|-x(86|64)$/.test(abi.name)) {
    if (name === 'mm_malloc.h') return { text: '#include <stdlib.h>' };
    if (/^(x86|[xepstnwai]?mm)?intrin\.h$/.test(name))
      return { text: guarded('__binlens_vectors', VECTORS), lacks: /^_MM_|INTRIN_H/ };
  }
  if (name === 'array') return { text: guarded('__binlens_array', ARRAY) };
  if (name === 'atomic') return { text: guarded('__binlens_atomic', ATOMIC) };
  if (CPP_LIBRARY.test(name)) return { text: '#include <stddef.h>', lacks: CPP_MACROS };
  const stem = /^c([a-z][a-z\d]+)$/.exec(name)?.[1];
  return stem && standardHeader(`${stem}.h`, abi) ? { text: `#include <${stem}.h>` } : null;
}

/** Names that headers often use without including what defines them. */
export const fallbackMacros = (abi: Abi): Definitions => [
  ...limits(abi),
  ...exactLimits(abi),
  ...ENDIAN.filter(([name]) => name.startsWith('__')),
  ...definitionsIn(targetOf(abi).system === 'linux' ? `__WORDSIZE=${abi.pointer * 8}` : ''),
  ...definitionsIn(`MAX_PATH=260 ANYSIZE_ARRAY __BEGIN_DECLS= __END_DECLS=
    WINAPI=__stdcall CALLBACK=__stdcall NTAPI=__stdcall APIENTRY=__stdcall CONST=const
    __IO=volatile __I=volatile __O=volatile __IM=volatile __OM=volatile __IOM=volatile
    __packed=__attribute__((packed)) __PACKED=__attribute__((packed))
    __aligned(n)=__attribute__((aligned(n))) __ALIGNED(n)=__attribute__((aligned(n)))`),
];
