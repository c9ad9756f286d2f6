// The macros that clang 14 defines for an ABI. The tests compare them with its own list.
import type { Abi } from '../../../types/source/abi';
import { isWideCharSigned } from '../../../types/source/builtins';
import { targetOf } from './targets';

/** Each is a name, with any parameters, and its body. */
export type Definitions = (readonly [string, string | number | bigint])[];

/** From words such as `NAME=VALUE`; a bare name is 1. */
export const definitionsIn = (words: string): Definitions =>
  (words.match(/\S+/g) ?? []).map((word) => [
    word.replace(/=.*/, ''),
    /=(.*)/.exec(word)?.[1] ?? 1,
  ]);

export const directivesFor = (definitions: Definitions) =>
  definitions.map(([name, body]) => `#define ${name} ${body}\n`).join('');

const COMMON = `__clang__ __llvm__ __clang_major__=14 __clang_minor__=0 __clang_patchlevel__=6
  __STDC_HOSTED__ __STDC_UTF_16__ __STDC_UTF_32__ __CHAR_BIT__=8 __BOOL_WIDTH__=8 __FLT_RADIX__=2
  __BITINT_MAXWIDTH__=128 __FINITE_MATH_ONLY__=0 __NO_INLINE__ __PRAGMA_REDEFINE_EXTNAME
  __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __ORDER_PDP_ENDIAN__=3412
  __ATOMIC_RELAXED=0 __ATOMIC_CONSUME=1 __ATOMIC_ACQUIRE=2 __ATOMIC_RELEASE=3 __ATOMIC_ACQ_REL=4
  __ATOMIC_SEQ_CST=5 __DECIMAL_DIG__=__LDBL_DECIMAL_DIG__ __SIZEOF_SHORT__=2 __SIZEOF_FLOAT__=4
  __SIZEOF_LONG_LONG__=8`;
const GNU = `__STDC__ __GNUC__=4 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=1 __GXX_ABI_VERSION=1002
  __GCC_ATOMIC_TEST_AND_SET_TRUEVAL`;
const CONVENTIONS = ['cdecl', 'fastcall', 'pascal', 'stdcall', 'thiscall']
  .map((name) => `_${name}=__attribute__((__${name}__)) __${name}=__attribute__((__${name}__))`)
  .join(' ');
const SYSTEMS = {
  linux: `${GNU} __ELF__ linux __linux __linux__ __gnu_linux__ unix __unix __unix__`,
  none: `${GNU} __ELF__`,
  mingw: `${GNU} _WIN32 WIN32 __WIN32 __WIN32__ WINNT __WINNT __WINNT__ __MINGW32__ __MSVCRT__
    __declspec(a)=__attribute__((a)) ${CONVENTIONS}`,
  msvc: `_WIN32 _MSC_VER=1920 _MSC_FULL_VER=192000000 _MSC_BUILD _MSC_EXTENSIONS
    _INTEGRAL_MAX_BITS=64 _MSVC_EXECUTION_CHARACTER_SET=65001 __STDC_NO_THREADS__`,
};

const versioned = (features: Record<number, string>) =>
  Object.entries(features)
    .flatMap(([date, names]) => names.split(/\s+/).map((name) => `__cpp_${name}=${date}L`))
    .join(' ');
/** C++17. */
const CPP = `__cplusplus=201703L __DEPRECATED __STDCPP_THREADS__ ${versioned({
  199711: 'exceptions rtti',
  200604: 'delegating_constructors',
  200610: 'rvalue_references',
  200704: 'alias_templates unicode_characters variadic_templates',
  200707: 'decltype',
  200710: 'raw_strings ref_qualifiers unicode_literals',
  200806: 'initializer_lists threadsafe_static_init',
  200809: 'attributes nsdmi user_defined_literals',
  200907: 'lambdas',
  201304: `aggregate_nsdmi binary_literals decltype_auto generic_lambdas init_captures
    return_type_deduction variable_templates`,
  201309: 'digit_separators',
  201411: `enumerator_attributes namespace_attributes nested_namespace_definitions
    nontype_template_args static_assert`,
  201510: 'noexcept_function_type',
  201511: 'inheriting_constructors',
  201603: 'aggregate_bases capture_star_this constexpr fold_expressions hex_float range_based_for',
  201606: `aligned_new guaranteed_copy_elision if_constexpr inline_variables
    nontype_template_parameter_auto structured_bindings template_auto`,
  201611: 'variadic_using',
  201703: 'deduction_guides',
  201711: 'constexpr_in_decltype',
  201806: 'impl_destroying_delete',
})}`;
const GNU_CPP = `__GNUG__=4 __GNUC_GNU_INLINE__ __EXCEPTIONS __GXX_EXPERIMENTAL_CXX0X__ __GXX_RTTI
  __GXX_WEAK__`;
const MSVC_CPP = `_MSVC_LANG=201703L _CPPRTTI _CPPUNWIND _HAS_CHAR16_T_LANGUAGE_SUPPORT __BOOL_DEFINED
  _NATIVE_NULLPTR_SUPPORTED _NATIVE_WCHAR_T_DEFINED _WCHAR_T_DEFINED _RVALUE_REFERENCES_SUPPORTED
  _RVALUE_REFERENCES_V2_SUPPORTED`;

/** By the digits of the mantissa: the range of exponents, and the least and greatest numbers. */
const FLOATS = {
  11: '-13 16 5.9604644775390625e-8 9.765625e-4 6.103515625e-5 6.5504e+4',
  24: '-125 128 1.40129846e-45 1.19209290e-7 1.17549435e-38 3.40282347e+38',
  53: `-1021 1024 4.9406564584124654e-324 2.2204460492503131e-16 2.2250738585072014e-308
    1.7976931348623157e+308`,
  64: `-16381 16384 3.64519953188247460253e-4951 1.08420217248550443401e-19
    3.36210314311209350626e-4932 1.18973149535723176502e+4932`,
  106: `-968 1024 4.94065645841246544176568792868221e-324 4.94065645841246544176568792868221e-324
    2.00416836000897277799610805135016e-292 1.79769313486231580793728971405301e+308`,
  113: `-16381 16384 6.47517511943802511092443895822764655e-4966
    1.92592994438723585305597794258492732e-34 3.36210314311209350626267781732175260e-4932
    1.18973149535723176508575932662800702e+4932`,
};

function floatMacros(name: string, digits: keyof typeof FLOATS, suffix: string): Definitions {
  const [low, high, denormal, epsilon, min, max] = FLOATS[digits].split(/\s+/);
  const decimal = (bits: number) => bits * Math.log10(2);
  return Object.entries({
    MANT_DIG: digits,
    DIG: Math.floor(decimal(digits - 1)),
    DECIMAL_DIG: Math.ceil(decimal(digits) + 1),
    MIN_EXP: `(${low})`,
    MAX_EXP: `${high}`,
    MIN_10_EXP: `(${Math.ceil(decimal(Number(low) - 1))})`,
    MAX_10_EXP: Math.floor(decimal(Number(high))),
    DENORM_MIN: denormal + suffix,
    EPSILON: epsilon + suffix,
    MIN: min + suffix,
    MAX: max + suffix,
    HAS_DENORM: 1,
    HAS_INFINITY: 1,
    HAS_QUIET_NAN: 1,
  }).map(([key, value]) => [`__${name}_${key}__`, value]);
}

/** The signed types from the narrowest, as clang writes them, with the suffix of a literal and the length in a format. */
const RANKS = [
  ['signed char', 'unsigned char', '', 'hh'],
  ['short', 'unsigned short', '', 'h'],
  ['int', 'unsigned int', '', ''],
  ['long int', 'long unsigned int', 'L', 'l'],
  ['long long int', 'long long unsigned int', 'LL', 'll'],
] as const;
const [CHAR, SHORT, INT, LONG, LONG_LONG] = [0, 1, 2, 3, 4];

function integerMacros(abi: Abi): Definitions {
  const sizes = [1, 2, abi.int, abi.long, 8];
  const list: Definitions = [];
  /** `parts` says which of a type's macros there are. */
  const add = (name: string, rank: number, isUnsigned: boolean, parts: string) => {
    const [signed, unsigned, long, length] = RANKS[rank] ?? RANKS[2];
    const bits = (sizes[rank] ?? 0) * 8;
    const suffix = (isUnsigned && bits >= abi.int * 8 ? 'U' : '') + long;
    const values = {
      TYPE: isUnsigned ? unsigned : signed,
      MAX: `${2n ** BigInt(isUnsigned ? bits : bits - 1) - 1n}${suffix}`,
      WIDTH: bits,
      C_SUFFIX: suffix,
    };
    for (const [key, value] of Object.entries(values))
      if (parts.includes(key)) list.push([`__${name}_${key}__`, value]);
    for (const letter of parts.includes('FMT') ? (isUnsigned ? 'ouxX' : 'di') : '')
      list.push([`__${name}_FMT${letter}__`, `"${length}${letter}"`]);
  };
  const pair = (name: string, rank: number, parts: string, signedParts = '') => {
    add(name, rank, false, `TYPE MAX FMT ${parts} ${signedParts}`);
    add(`U${name}`, rank, true, `TYPE MAX FMT ${parts}`);
  };
  const withSize = (size: number) => (abi.name === 'avr' && size === 2 ? INT : sizes.indexOf(size));
  const pointer = abi.pointer === abi.int ? INT : withSize(abi.pointer);
  const { system } = targetOf(abi);
  const isWindows = system === 'msvc' || system === 'mingw';
  for (const [name, rank] of Object.entries({ SHRT: SHORT, INT, LONG }))
    add(name, rank, false, 'MAX WIDTH');
  add('SCHAR', CHAR, false, 'MAX');
  add('LONG_LONG', LONG_LONG, false, 'MAX');
  add('LLONG', LONG_LONG, false, 'WIDTH');
  for (const bits of [8, 16, 32, 64]) {
    pair(`INT${bits}`, withSize(bits / 8), 'C_SUFFIX');
    pair(`INT_LEAST${bits}`, withSize(bits / 8), '', 'WIDTH');
    pair(`INT_FAST${bits}`, withSize(bits / 8), '', 'WIDTH');
  }
  pair('INTMAX', withSize(8), 'C_SUFFIX WIDTH');
  pair('INTPTR', abi.name === 'mips' ? LONG : pointer, 'WIDTH');
  add('PTRDIFF', pointer, false, 'TYPE MAX FMT WIDTH');
  add('SIZE', pointer, true, 'TYPE MAX FMT WIDTH');
  add('POINTER', pointer, false, 'WIDTH');
  add('CHAR16', withSize(2), true, 'TYPE');
  add('CHAR32', abi.name === 'msp430' ? INT : withSize(4), true, 'TYPE');
  add('SIG_ATOMIC', { avr: CHAR, msp430: LONG }[abi.name as string] ?? INT, false, 'MAX WIDTH');
  const wide = isWindows ? SHORT : INT;
  const isWintUnsigned = system !== 'none' || abi.name === 'riscv32';
  add('WCHAR', wide, !isWideCharSigned(abi), 'TYPE MAX WIDTH');
  add('WINT', wide, isWintUnsigned, 'TYPE MAX WIDTH');
  if (!isWideCharSigned(abi)) list.push(['__WCHAR_UNSIGNED__', 1]);
  if (isWintUnsigned) list.push(['__WINT_UNSIGNED__', 1]);
  return list;
}

/** 2 where a type is always free of locks, 1 where it sometimes is. */
function lockMacros(abi: Abi, prefixes: readonly string[]): Definitions {
  const { pointer, int, long, wchar } = abi;
  const widest = abi.name === 'arm' || /^(msvc|mingw)/.test(abi.name) ? 8 : pointer;
  const swaps = [1, 2, 4, 8].filter(
    (size) => pointer > 2 && size <= (/^(x86|arm)/.test(abi.name) ? 8 : widest),
  );
  const sizes = { BOOL: 1, CHAR: 1, CHAR16_T: 2, CHAR32_T: 4, SHORT: 2, LLONG: 8 };
  const locks = Object.entries({
    ...sizes,
    WCHAR_T: wchar,
    INT: int,
    LONG: long,
    POINTER: pointer,
  }).flatMap(([name, size]) =>
    prefixes.map(
      (prefix) =>
        [`__${prefix}_ATOMIC_${name}_LOCK_FREE`, pointer > 2 && size <= widest ? 2 : 1] as const,
    ),
  );
  return [
    ...locks,
    ...swaps.map((size) => [`__GCC_HAVE_SYNC_COMPARE_AND_SWAP_${size}`, 1] as const),
  ];
}

/** What `new` aligns to, as a `size_t`. */
function newAlignment(abi: Abi): string {
  const { pointer, long, name } = abi;
  const bytes = { avr: 1, msp430: 2, riscv32: 16 }[name as string] ?? pointer * 2;
  return `${bytes}U${pointer < 8 ? '' : long === 8 ? 'L' : 'LL'}`;
}

export function predefinedMacros(abi: Abi, isCpp: boolean): Definitions {
  const { pointer, int, long, double, longDouble, wchar, name } = abi;
  const { system, macros, longDoubleDigits, hasHalf } = targetOf(abi);
  const isGnu = system !== 'msvc';
  const order = abi.endian.toUpperCase();
  const doubleDigits = double === 4 ? 24 : 53;
  const words = [
    COMMON,
    SYSTEMS[system],
    macros,
    isCpp ? `${CPP} ${isGnu ? GNU_CPP : MSVC_CPP}` : '__STDC_VERSION__=201710L',
    isGnu && !isCpp && '__GNUC_STDC_INLINE__',
    isCpp && system === 'linux' && '_GNU_SOURCE',
    `__${order}_ENDIAN__ __BYTE_ORDER__=__ORDER_${order}_ENDIAN__`,
    `__BIGGEST_ALIGNMENT__=${name === 'mips' ? 8 : name === 'msp430' ? 2 : abi.biggestAlignment}`,
    `__FLT_EVAL_METHOD__=${name.endsWith('x86') ? 2 : 0}`,
    `__USER_LABEL_PREFIX__=${name.endsWith('-x86') ? '_' : ''}`,
    !/^(aarch64|riscv|s390x|avr|msp430|msvc-arm64)/.test(name) && '__REGISTER_PREFIX__=',
    long === 8 && '_LP64 __LP64__',
    isCpp && `__STDCPP_DEFAULT_NEW_ALIGNMENT__=${newAlignment(abi)}`,
    isCpp && pointer === 8 && '__GLIBCXX_TYPE_INT_N_0=__int128 __GLIBCXX_BITSIZE_INT_N_0=128',
    pointer === 4 && '_ILP32 __ILP32__',
    pointer === 8 && `__SIZEOF_INT128__=16 ${long === 4 ? '_WIN64' : ''}`,
    !abi.isCharSigned && '__CHAR_UNSIGNED__',
  ];
  const sizes = {
    ...{ INT: int, LONG: long, DOUBLE: double, LONG_DOUBLE: longDouble, POINTER: pointer },
    ...{ SIZE_T: pointer, PTRDIFF_T: pointer, WCHAR_T: wchar, WINT_T: wchar },
  };
  return [
    ...definitionsIn(words.filter(Boolean).join(' ')),
    ...Object.entries(sizes).map(([type, size]) => [`__SIZEOF_${type}__`, size] as const),
    ['__VERSION__', '"Clang 14.0.6"'],
    ['__clang_version__', '"14.0.6 "'],
    ...integerMacros(abi),
    ...lockMacros(abi, isGnu ? ['CLANG', 'GCC'] : ['CLANG']),
    ...(hasHalf ? floatMacros('FLT16', 11, 'F16') : []),
    ...floatMacros('FLT', 24, 'F'),
    ...floatMacros('DBL', doubleDigits, ''),
    ...floatMacros('LDBL', longDoubleDigits ?? doubleDigits, 'L'),
  ];
}
