// What the compiler and its standard headers would define.
import type { Abi } from '../../types/source/abi';

/** Their types and constants are built in, or else are reported where they are used. */
export const STANDARD_HEADER =
  /^(std(int|def|bool|align|arg|io|lib|noreturn)|inttypes|limits|float|string|assert|errno|math|ctype|wchar|uchar|win(dows|def|nt)|minwindef|basetsd|wtypes)\.h$/i;

/** Windows sets packing by including these. */
export function packingHeader(name: string): string | null {
  const limit = /^pshpack(\d+)\.h$/i.exec(name)?.[1];
  return limit
    ? `#pragma pack(push, ${limit})`
    : /^poppack\.h$/i.test(name)
      ? '#pragma pack(pop)'
      : null;
}

export function predefinedMacros({
  macros,
  isMicrosoft,
  pointer,
  long,
  wchar,
  endian,
}: Abi): string {
  const order = endian === 'little' ? 1234 : 4321;
  const limits = [8, 16, 32, 64].flatMap((bits) => {
    const [max, wide] = [2n ** BigInt(bits - 1) - 1n, bits === 64 ? 'LL' : ''];
    return [
      `INT${bits}_MAX=${max}${wide}`,
      `INT${bits}_MIN=(-${max}${wide}-1)`,
      `UINT${bits}_MAX=${max * 2n + 1n}${bits >= 32 ? 'U' : ''}${wide}`,
      `INT${bits}_C(n)=n##${wide || 'L'}`,
      `UINT${bits}_C(n)=n##U${wide}`,
    ];
  });
  const family = /__(arm|aarch64|mips)__/.exec(macros)?.[1]?.toUpperCase();
  const gnu = `__GNUC__=12 __GNUC_MINOR__=0 __SIZEOF_POINTER__=${pointer} __SIZEOF_LONG__=${long} __SIZEOF_INT__=4 __SIZEOF_WCHAR_T__=${wchar} __WORDSIZE=${pointer * 8}
    ${long === 8 ? '__LP64__ _LP64' : '__ILP32__'} __${endian.toUpperCase()}_ENDIAN__ ${family ? `__${family}E${endian === 'little' ? 'L' : 'B'}__` : ''}`;
  const common = `__STDC__ __STDC_VERSION__=201710L true false=0 NULL=0 CHAR_BIT=8 __CHAR_BIT__=8 UCHAR_MAX=255 SHRT_MAX=32767 USHRT_MAX=65535
    INT_MAX=INT32_MAX INT_MIN=INT32_MIN UINT_MAX=UINT32_MAX LONG_MAX=INT${long * 8}_MAX ULONG_MAX=UINT${long * 8}_MAX
    SIZE_MAX=UINT${pointer * 8}_MAX UINTPTR_MAX=SIZE_MAX INTPTR_MAX=INT${pointer * 8}_MAX MAX_PATH=260 ANYSIZE_ARRAY
    __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __BYTE_ORDER__=${order} __LITTLE_ENDIAN=1234 __BIG_ENDIAN=4321 __BYTE_ORDER=${order}
    __BEGIN_DECLS= __END_DECLS= WINAPI= CALLBACK= NTAPI= VOID=void CONST=const
    __IO=volatile __I=volatile __O=volatile __IM=volatile __OM=volatile __IOM=volatile
    __packed=__attribute__((packed)) __PACKED=__packed __aligned(n)=__attribute__((aligned(n))) __ALIGNED(n)=__aligned(n)`;
  const definitions = [
    ...`${macros} ${isMicrosoft ? '' : gnu} ${common}`.trim().split(/\s+/),
    ...limits,
  ];
  return definitions
    .map((word) => `#define ${word.includes('=') ? word.replace('=', ' ') : `${word} 1`}`)
    .join('\n');
}
