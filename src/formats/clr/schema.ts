// The tables of ECMA-335 II.22, with those that only the uncompressed stream `#-` has.
import type { DataType } from '../../types/data-type';
import { u8, u16, u32 } from '../../types/numbers';
import * as flags from './flags';

/** By number, which is also the high byte of a token. */
export const TABLE_NAMES = [
  'Module',
  'TypeRef',
  'TypeDef',
  'FieldPtr',
  'Field',
  'MethodPtr',
  'MethodDef',
  'ParamPtr',
  'Param',
  'InterfaceImpl',
  'MemberRef',
  'Constant',
  'CustomAttribute',
  'FieldMarshal',
  'DeclSecurity',
  'ClassLayout',
  'FieldLayout',
  'StandAloneSig',
  'EventMap',
  'EventPtr',
  'Event',
  'PropertyMap',
  'PropertyPtr',
  'Property',
  'MethodSemantics',
  'MethodImpl',
  'ModuleRef',
  'TypeSpec',
  'ImplMap',
  'FieldRVA',
  'EncLog',
  'EncMap',
  'Assembly',
  'AssemblyProcessor',
  'AssemblyOS',
  'AssemblyRef',
  'AssemblyRefProcessor',
  'AssemblyRefOS',
  'File',
  'ExportedType',
  'ManifestResource',
  'NestedClass',
  'GenericParam',
  'MethodSpec',
  'GenericParamConstraint',
] as const;
export type TableName = (typeof TABLE_NAMES)[number];

const ROWS = 0x1000000;
export const USER_STRING = 0x70;
export const tokenOf = (table: TableName, row: number) => TABLE_NAMES.indexOf(table) * ROWS + row;
export const tableOf = (token: number): TableName | undefined => TABLE_NAMES[token >>> 24];
export const rowOf = (token: number) => token % ROWS;
export const tokenText = (token: number) => `0x${token.toString(16).padStart(8, '0')}`;

/** What a blob holds. A member's signature says itself whether it is a method's, a field's or another. */
export type BlobKind =
  'signature' | 'type' | 'constant' | 'attribute' | 'marshal' | 'permissions' | 'bytes';

export type Column = { readonly purpose: string } & (
  | { readonly kind: 'number'; readonly type: DataType<number> }
  | { readonly kind: 'string' | 'guid' | 'rva' | 'token' }
  | { readonly kind: 'blob'; readonly holds: BlobKind }
  /** With several tables it is a coded index, whose low bits choose among them. */
  | { readonly kind: 'row'; readonly tables: readonly (TableName | null)[]; readonly name: string }
  /** The first of a run of rows, which the next row's own ends. */
  | { readonly kind: 'list'; readonly table: TableName; readonly pointers: TableName }
);

const number = (type: DataType<number>, purpose: string) =>
  ({ kind: 'number', type, purpose }) as const;
const plain =
  <K extends string>(kind: K) =>
  (purpose: string) => ({ kind, purpose });
const [string, guid, rva, token] = [plain('string'), plain('guid'), plain('rva'), plain('token')];
const blob = (holds: BlobKind, purpose: string) => ({ kind: 'blob', holds, purpose }) as const;
const coded =
  (name: string, ...tables: (TableName | null)[]) =>
  (purpose: string) =>
    ({ kind: 'row', tables, name, purpose }) as const;
const row = (table: TableName, purpose: string) => coded(`${table} index`, table)(purpose);
const list = (table: TableName, pointers: TableName, purpose: string) =>
  ({ kind: 'list', table, pointers, purpose }) as const;

const typeDefOrRef = coded('TypeDefOrRef', 'TypeDef', 'TypeRef', 'TypeSpec');
const methodDefOrRef = coded('MethodDefOrRef', 'MethodDef', 'MemberRef');
const implementation = coded('Implementation', 'File', 'AssemblyRef', 'ExportedType');
const hasCustomAttribute = coded(
  'HasCustomAttribute',
  'MethodDef',
  'Field',
  'TypeRef',
  'TypeDef',
  'Param',
  'InterfaceImpl',
  'MemberRef',
  'Module',
  'DeclSecurity',
  'Property',
  'Event',
  'StandAloneSig',
  'ModuleRef',
  'TypeSpec',
  'Assembly',
  'AssemblyRef',
  'File',
  'ExportedType',
  'ManifestResource',
  'GenericParam',
  'GenericParamConstraint',
  'MethodSpec',
);

const Name = string('Its name');
const typeName = { TypeName: Name, TypeNamespace: string('Its namespace') };
const version = {
  MajorVersion: number(u16, 'The first part of its version'),
  MinorVersion: number(u16, 'The second part'),
  BuildNumber: number(u16, 'The third part'),
  RevisionNumber: number(u16, 'The fourth part'),
};
const system = {
  OSPlatformID: number(u32, 'Unused'),
  OSMajorVersion: number(u32, 'Unused'),
  OSMinorVersion: number(u32, 'Unused'),
};
const Culture = string('Its language, or nothing for any');
const inOrder = (table: TableName) => row(table, 'The row that has this place in the lists');

export const SCHEMA = {
  Module: {
    Generation: number(u16, 'Counts edits made while debugging'),
    Name,
    Mvid: guid('Tells this build from every other'),
    EncId: guid('For edits made while debugging'),
    EncBaseId: guid('For edits made while debugging'),
  },
  TypeRef: {
    ResolutionScope: coded(
      'ResolutionScope',
      'Module',
      'ModuleRef',
      'AssemblyRef',
      'TypeRef',
    )('Where the type is, or the type around it'),
    ...typeName,
  },
  TypeDef: {
    Flags: number(flags.typeAttributes, 'Its visibility, layout and kind'),
    ...typeName,
    Extends: typeDefOrRef('Its base type'),
    FieldList: list('Field', 'FieldPtr', 'Its fields'),
    MethodList: list('MethodDef', 'MethodPtr', 'Its methods'),
  },
  FieldPtr: { Field: inOrder('Field') },
  Field: {
    Flags: number(flags.fieldAttributes, 'Its access and kind'),
    Name,
    Signature: blob('signature', 'Its type'),
  },
  MethodPtr: { Method: inOrder('MethodDef') },
  MethodDef: {
    RVA: rva('Its body, or 0 for none'),
    ImplFlags: number(flags.methodImplAttributes, 'How it is implemented'),
    Flags: number(flags.methodAttributes, 'Its access and kind'),
    Name,
    Signature: blob('signature', 'Its parameters and result'),
    ParamList: list('Param', 'ParamPtr', 'The names of its parameters'),
  },
  ParamPtr: { Param: inOrder('Param') },
  Param: {
    Flags: number(flags.paramAttributes, 'How it is passed'),
    Sequence: number(u16, 'Its place in the list; 0 is the result'),
    Name,
  },
  InterfaceImpl: {
    Class: row('TypeDef', 'The type'),
    Interface: typeDefOrRef('An interface that it has'),
  },
  MemberRef: {
    Class: coded(
      'MemberRefParent',
      'TypeDef',
      'TypeRef',
      'ModuleRef',
      'MethodDef',
      'TypeSpec',
    )('What has the member'),
    Name,
    Signature: blob('signature', 'Tells it from others of its name'),
  },
  Constant: {
    Type: number(flags.constantType, 'The type of the value'),
    Padding: number(u8, 'Zero'),
    Parent: coded('HasConstant', 'Field', 'Param', 'Property')('What has the value'),
    Value: blob('constant', 'The value'),
  },
  CustomAttribute: {
    Parent: hasCustomAttribute('What has the attribute'),
    Type: coded(
      'CustomAttributeType',
      null,
      null,
      'MethodDef',
      'MemberRef',
      null,
    )("The attribute's constructor"),
    Value: blob('attribute', 'Its arguments'),
  },
  FieldMarshal: {
    Parent: coded('HasFieldMarshal', 'Field', 'Param')('What is passed to native code'),
    NativeType: blob('marshal', 'What it is passed as'),
  },
  DeclSecurity: {
    Action: number(flags.securityAction, 'What is done with the permissions'),
    Parent: coded('HasDeclSecurity', 'TypeDef', 'MethodDef', 'Assembly')('What they guard'),
    PermissionSet: blob('permissions', 'The permissions'),
  },
  ClassLayout: {
    PackingSize: number(u16, 'The largest alignment of a field'),
    ClassSize: number(u32, 'Its least size'),
    Parent: row('TypeDef', 'The type'),
  },
  FieldLayout: {
    Offset: number(u32, 'Where the field lies in its type'),
    Field: row('Field', 'The field'),
  },
  StandAloneSig: {
    Signature: blob(
      'signature',
      "A method's local variables, or the signature of an indirect call",
    ),
  },
  EventMap: {
    Parent: row('TypeDef', 'The type'),
    EventList: list('Event', 'EventPtr', 'Its events'),
  },
  EventPtr: { Event: inOrder('Event') },
  Event: {
    EventFlags: number(flags.eventAttributes, 'Whether its name is special'),
    Name,
    EventType: typeDefOrRef('The type of a handler'),
  },
  PropertyMap: {
    Parent: row('TypeDef', 'The type'),
    PropertyList: list('Property', 'PropertyPtr', 'Its properties'),
  },
  PropertyPtr: { Property: inOrder('Property') },
  Property: {
    Flags: number(flags.propertyAttributes, 'Whether its name is special, and it has a default'),
    Name,
    Type: blob('signature', 'Its type and indices'),
  },
  MethodSemantics: {
    Semantics: number(flags.semanticsAttributes, 'What the method is for'),
    Method: row('MethodDef', 'The method'),
    Association: coded('HasSemantics', 'Event', 'Property')('The event or property that it serves'),
  },
  MethodImpl: {
    Class: row('TypeDef', 'The type'),
    MethodBody: methodDefOrRef('The method that overrides'),
    MethodDeclaration: methodDefOrRef('The method that is overridden'),
  },
  ModuleRef: { Name },
  TypeSpec: { Signature: blob('type', 'A type that is made of others') },
  ImplMap: {
    MappingFlags: number(flags.pinvokeAttributes, 'How the function is called'),
    MemberForwarded: coded(
      'MemberForwarded',
      'Field',
      'MethodDef',
    )('The method that stands for it'),
    ImportName: string('Its entry point in the library'),
    ImportScope: row('ModuleRef', 'The library'),
  },
  FieldRVA: { RVA: rva("The field's first value"), Field: row('Field', 'The field') },
  EncLog: { Token: token('What an edit changed'), FuncCode: number(u32, 'How it changed that') },
  EncMap: { Token: token('A row that an edit supplies') },
  Assembly: {
    HashAlgId: number(flags.hashAlgorithm, 'How its files are hashed'),
    ...version,
    Flags: number(flags.assemblyFlags, 'How it is bound and compiled'),
    PublicKey: blob('bytes', 'The key of its strong name'),
    Name,
    Culture,
  },
  AssemblyProcessor: { Processor: number(u32, 'Unused') },
  AssemblyOS: system,
  AssemblyRef: {
    ...version,
    Flags: number(flags.assemblyFlags, 'Whether the whole key follows'),
    PublicKeyOrToken: blob('bytes', 'The key of its strong name, or a hash of that'),
    Name,
    Culture,
    HashValue: blob('bytes', 'A hash of its file'),
  },
  AssemblyRefProcessor: {
    Processor: number(u32, 'Unused'),
    AssemblyRef: row('AssemblyRef', 'The assembly'),
  },
  AssemblyRefOS: { ...system, AssemblyRef: row('AssemblyRef', 'The assembly') },
  File: {
    Flags: number(flags.fileAttributes, 'Whether it is a module'),
    Name,
    HashValue: blob('bytes', 'A hash of the file'),
  },
  ExportedType: {
    Flags: number(flags.typeAttributes, 'Its visibility, and whether it has moved'),
    TypeDefId: number(u32, 'A hint at its row in its own module'),
    ...typeName,
    Implementation: implementation('Where the type is'),
  },
  ManifestResource: {
    Offset: number(u32, 'Where it starts among the resources'),
    Flags: number(flags.resourceAttributes, 'Its visibility'),
    Name,
    Implementation: implementation('The file that holds it, or none for this one'),
  },
  NestedClass: {
    NestedClass: row('TypeDef', 'The inner type'),
    EnclosingClass: row('TypeDef', 'The type around it'),
  },
  GenericParam: {
    Number: number(u16, 'Its place in the list'),
    Flags: number(flags.genericParamAttributes, 'Its variance and constraints'),
    Owner: coded('TypeOrMethodDef', 'TypeDef', 'MethodDef')('The generic type or method'),
    Name,
  },
  MethodSpec: {
    Method: methodDefOrRef('The generic method'),
    Instantiation: blob('signature', 'Its type arguments'),
  },
  GenericParamConstraint: {
    Owner: row('GenericParam', 'The type parameter'),
    Constraint: typeDefOrRef('What it must derive from'),
  },
} satisfies Record<TableName, Record<string, Column>>;

export type ColumnName<T extends TableName> = keyof (typeof SCHEMA)[T] & string;
export const columnsOf = (table: TableName): [string, Column][] => Object.entries(SCHEMA[table]);
