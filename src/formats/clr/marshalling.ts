// How a value is passed to native code (ECMA-335 II.23.4), with the names of C#'s UnmanagedType.
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { numberedNames } from '../../types/names';
import { quote } from '../../types/text';
import { compressedUnsigned, sizedString } from './compressed';

const NATIVE_TYPES = numberedNames(
  'UnmanagedType.',
  `2=Bool I1 U1 I2 U2 I4 U4 I8 U8 R4 R8 0xf=Currency 0x13=BStr LPStr LPWStr LPTStr ByValTStr
  0x19=IUnknown IDispatch Struct Interface SafeArray ByValArray SysInt SysUInt 0x22=VBByRefStr AnsiBStr TBStr VariantBool FunctionPtr
  0x28=AsAny 0x2a=LPArray LPStruct CustomMarshaler Error IInspectable HString LPUTF8Str`,
);
const UNSAID = 0x50;

/** What may follow each type, in its order. */
const OPTIONS: Readonly<Record<string, readonly string[]>> = {
  ByValTStr: ['SizeConst'],
  ByValArray: ['SizeConst', 'ArraySubType'],
  LPArray: ['ArraySubType', 'SizeParamIndex', 'SizeConst', 'hasIndex'],
  SafeArray: ['SafeArraySubType', 'SafeArrayUserDefinedSubType'],
  CustomMarshaler: ['Guid', 'NativeTypeName', 'MarshalType', 'MarshalCookie'],
  IUnknown: ['IidParameterIndex'],
  IDispatch: ['IidParameterIndex'],
  Interface: ['IidParameterIndex'],
  IInspectable: ['IidParameterIndex'],
};
const TEXTS = /^(Guid|NativeTypeName|Marshal.*|SafeArrayUser.*)$/;

export function marshallingText(reader: Reader): string {
  const code = reader.unsigned(1);
  const type = NATIVE_TYPES.get(code);
  if (!type) throw new FormatError(reader.position - 1, `${hex(code)} is no native type`);
  const options = new Map<string, string>();
  for (const name of OPTIONS[type.slice('UnmanagedType.'.length)] ?? []) {
    if (reader.remaining === 0) break;
    const value = TEXTS.test(name) ? sizedString(reader) : compressedUnsigned(reader);
    if (typeof value !== 'number') {
      if (value) options.set(name, quote(value));
    } else if (name === 'hasIndex') {
      if (value % 2 === 0) options.delete('SizeParamIndex');
    } else if (name !== 'ArraySubType') options.set(name, String(value));
    else if (value !== UNSAID) options.set(name, NATIVE_TYPES.get(value) ?? hex(value));
  }
  return `[MarshalAs(${[type, ...Array.from(options, ([name, value]) => `${name} = ${value}`)].join(', ')})]`;
}
