// The types that every header and every type name may use without declaring them.
import type { Abi } from './abi';
import { type BaseEncoding, type BaseType, type SourceType, VOID } from './model';

/** Only ARM and Windows have an unsigned `wchar_t`. */
export const isWideCharSigned = ({ name }: Abi) => !/^(arm|aarch64|msvc|mingw)/.test(name);

/** Without an ABI, only the types that are the same everywhere. */
export function builtinTypes(abi: Abi | null): ReadonlyMap<string, SourceType> {
  const types = new Map<string, SourceType>([['void', VOID]]);
  const add = (size: number | undefined, encoding: BaseEncoding, names: string) => {
    for (const name of size ? names.split(/,\s*/) : [])
      types.set(name, { kind: 'base', name, size, encoding } as BaseType);
  };
  for (const bits of [8, 16, 32, 64]) {
    add(bits / 8, 'signed', `int${bits}_t, int_least${bits}_t, s${bits}, __s${bits}, INT${bits}`);
    add(
      bits / 8,
      'unsigned',
      `uint${bits}_t, uint_least${bits}_t, u${bits}, __u${bits}, u_int${bits}_t, UINT${bits}`,
    );
  }
  add(1, abi?.isCharSigned === false ? 'unsigned char' : 'char', 'char');
  add(1, 'char', 'signed char, CHAR');
  add(1, 'unsigned char', 'unsigned char, UCHAR, char8_t');
  add(1, 'bool', '_Bool, bool, BOOLEAN');
  add(1, 'unsigned', 'BYTE');
  add(2, 'signed', 'short, SHORT');
  add(2, 'unsigned', 'unsigned short, WORD, USHORT, WCHAR, char16_t');
  add(abi?.int ?? 4, 'signed', 'int');
  add(abi?.int ?? 4, 'unsigned', 'unsigned int');
  add(4, 'signed', 'INT, LONG, LONG32, BOOL, HRESULT, NTSTATUS');
  add(4, 'unsigned', 'DWORD, DWORD32, UINT, ULONG, ULONG32, char32_t');
  add(8, 'signed', 'long long, intmax_t, LONGLONG, LONG64');
  add(
    8,
    'unsigned',
    'unsigned long long, uintmax_t, QWORD, ULONGLONG, DWORDLONG, DWORD64, ULONG64',
  );
  add(4, 'float', 'float, FLOAT');
  add(abi?.double ?? 8, 'float', 'double');
  add(8, 'float', 'DOUBLE');
  if (!abi) return types;
  add(abi.long, 'signed', 'long');
  add(abi.long, 'unsigned', 'unsigned long');
  add(abi.longDouble, 'float', 'long double');
  add(abi.wchar, isWideCharSigned(abi) ? 'signed' : 'unsigned', 'wchar_t');
  add(
    abi.pointer,
    'signed',
    'intptr_t, ptrdiff_t, ssize_t, INT_PTR, LONG_PTR, SSIZE_T, LPARAM, LRESULT',
  );
  add(abi.pointer, 'unsigned', 'uintptr_t, size_t, UINT_PTR, ULONG_PTR, DWORD_PTR, SIZE_T, WPARAM');
  add(abi.pointer === 8 ? 16 : undefined, 'signed', '__int128');
  add(abi.pointer === 8 ? 16 : undefined, 'unsigned', 'unsigned __int128');
  const pointers = {
    void: 'PVOID LPVOID LPCVOID HANDLE HMODULE HINSTANCE HWND',
    CHAR: 'PSTR PCSTR LPSTR LPCSTR PCHAR',
    WCHAR: 'PWSTR PCWSTR LPWSTR LPCWSTR',
    BYTE: 'PBYTE LPBYTE',
    DWORD: 'PDWORD LPDWORD',
  };
  for (const [target, names] of Object.entries(pointers)) {
    for (const name of names.split(' '))
      types.set(name, {
        kind: 'typedef',
        name,
        target: {
          kind: 'pointer',
          target: types.get(target) ?? VOID,
          size: abi.pointer,
          sigil: '*',
        },
      });
  }
  return types;
}
