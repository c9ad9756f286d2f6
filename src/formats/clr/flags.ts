// The flags and enumerations of ECMA-335 II.23.1.
import { bitNames, numberedNames } from '../../types/names';
import { enumeration, type FlagGroup, flags, u8, u16, u32 } from '../../types/numbers';

const group = (mask: number, list: string): FlagGroup => ({ mask, names: numberedNames('', list) });
const access = group(7, 'CompilerControlled Private FamANDAssem Assembly Family FamORAssem Public');

export const typeAttributes = flags(
  u32,
  bitNames(
    '',
    '0x20=Interface 0x80=Abstract Sealed 0x400=SpecialName RTSpecialName Import Serializable WindowsRuntime 0x40000=HasSecurity 0x100000=BeforeFieldInit IsTypeForwarder',
  ),
  [
    group(
      7,
      'NotPublic Public NestedPublic NestedPrivate NestedFamily NestedAssembly NestedFamANDAssem NestedFamORAssem',
    ),
    group(0x18, '8=SequentialLayout 0x10=ExplicitLayout'),
    group(0x30000, '0x10000=UnicodeClass 0x20000=AutoClass 0x30000=CustomFormatClass'),
  ],
);
export const fieldAttributes = flags(
  u16,
  bitNames(
    '',
    '0x10=Static InitOnly Literal NotSerialized HasFieldRVA SpecialName RTSpecialName 0x1000=HasFieldMarshal PInvokeImpl 0x8000=HasDefault',
  ),
  [access],
);
export const methodAttributes = flags(
  u16,
  bitNames(
    '',
    '8=UnmanagedExport Static Final Virtual HideBySig NewSlot Strict Abstract SpecialName RTSpecialName PInvokeImpl HasSecurity RequireSecObject',
  ),
  [access],
);
export const methodImplAttributes = flags(
  u16,
  bitNames(
    '',
    '4=Unmanaged NoInlining ForwardRef Synchronized NoOptimization PreserveSig AggressiveInlining AggressiveOptimization 0x1000=InternalCall',
  ),
  [group(3, 'IL Native OPTIL Runtime')],
);
export const paramAttributes = flags(
  u16,
  bitNames('', 'In Out Lcid Retval Optional 0x1000=HasDefault HasFieldMarshal'),
);
export const eventAttributes = flags(u16, bitNames('', '0x200=SpecialName RTSpecialName'));
export const propertyAttributes = flags(
  u16,
  bitNames('', '0x200=SpecialName RTSpecialName 0x1000=HasDefault'),
);
export const semanticsAttributes = flags(
  u16,
  bitNames('', 'Setter Getter Other AddOn RemoveOn Fire'),
);
export const pinvokeAttributes = flags(u16, bitNames('', 'NoMangle 0x40=SupportsLastError'), [
  group(6, '2=CharSetAnsi 4=CharSetUnicode 6=CharSetAuto'),
  group(
    0x700,
    '0x100=CallConvPlatformapi 0x200=CallConvCdecl 0x300=CallConvStdcall 0x400=CallConvThiscall 0x500=CallConvFastcall',
  ),
]);
export const assemblyFlags = flags(
  u32,
  bitNames(
    '',
    'PublicKey 0x100=Retargetable WindowsRuntime 0x4000=DisableJITcompileOptimizer EnableJITcompileTracking',
  ),
);
export const hashAlgorithm = enumeration(
  u32,
  numberedNames('', 'None 0x8003=MD5 SHA1 0x800c=SHA256 SHA384 SHA512'),
);
export const fileAttributes = enumeration(
  u32,
  numberedNames('', 'ContainsMetaData ContainsNoMetaData'),
);
export const resourceAttributes = flags(u32, new Map(), [group(7, '1=Public Private')]);
export const genericParamAttributes = flags(
  u16,
  bitNames(
    '',
    'Covariant Contravariant ReferenceTypeConstraint NotNullableValueTypeConstraint DefaultConstructorConstraint AllowByRefLike',
  ),
);
export const securityAction = enumeration(
  u16,
  numberedNames(
    '',
    `1=Request Demand Assert Deny PermitOnly LinkDemand InheritanceDemand
  RequestMinimum RequestOptional RequestRefuse PrejitGrant PrejitDenied NonCasDemand NonCasLinkDemand NonCasInheritance`,
  ),
);
export const constantType = enumeration(
  u8,
  numberedNames('ELEMENT_TYPE_', '2=BOOLEAN CHAR I1 U1 I2 U2 I4 U4 I8 U8 R4 R8 STRING 0x12=CLASS'),
);
export const imageFlags = flags(
  u32,
  bitNames(
    'COMIMAGE_FLAGS_',
    'ILONLY 32BITREQUIRED IL_LIBRARY STRONGNAMESIGNED NATIVE_ENTRYPOINT 0x10000=TRACKDEBUGDATA 32BITPREFERRED',
  ),
);
