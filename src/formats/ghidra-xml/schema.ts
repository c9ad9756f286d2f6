// The elements of an export that are kept. Each kind becomes a table with a column for each attribute.

/**
 * A `word` is text that repeats, and is stored once. A `big` number may need all 64 bits, and is stored as text.
 * With `!`, an element that lacks the attribute is skipped.
 */
type Kind = 'text' | 'word' | 'number' | 'big' | 'address';
export type ColumnSpec = Kind | `${Kind}!`;

const typed = { DATATYPE: 'word', DATATYPE_NAMESPACE: 'word', SIZE: 'number' } as const;
const named = { NAME: 'word!', NAMESPACE: 'word', SIZE: 'number' } as const;
const operand = { ADDRESS: 'address!', OPERAND_INDEX: 'number' } as const;
/** These columns are filled from an element's own text, or from that of its children with these names. */
const remarked = { REGULAR_CMT: 'text', REPEATABLE_CMT: 'text' } as const;

export const TABLES = {
  PROGRAM: {
    NAME: 'text',
    EXE_PATH: 'text',
    EXE_FORMAT: 'text',
    IMAGE_BASE: 'text',
    INPUT_MD5: 'text',
    DESCRIPTION: 'text',
  },
  INFO_SOURCE: { TOOL: 'text', TIMESTAMP: 'text' },
  PROCESSOR: { NAME: 'text', LANGUAGE_PROVIDER: 'text', ENDIAN: 'text', ADDRESS_MODEL: 'text' },
  COMPILER: { NAME: 'text' },
  STRUCTURE: { ...named, ...remarked },
  UNION: { ...named, ...remarked },
  MEMBER: { OFFSET: 'number', NAME: 'text', ...typed, ...remarked },
  ENUM: { ...named, ...remarked },
  ENUM_ENTRY: { NAME: 'text!', VALUE: 'big!' },
  TYPE_DEF: { ...typed, ...named },
  FUNCTION_DEF: { ...named, ...remarked },
  RETURN_TYPE: typed,
  PARAMETER: { NAME: 'word', ...typed },
  MEMORY_SECTION: {
    NAME: 'text',
    START_ADDR: 'address!',
    START_TEXT: 'text',
    LENGTH: 'number!',
    PERMISSIONS: 'word',
    COMMENT: 'text',
  },
  MEMORY_CONTENTS: {
    START_ADDR: 'address',
    FILE_NAME: 'word',
    FILE_OFFSET: 'number',
    LENGTH: 'number',
  },
  BYTE_MAPPED: { SOURCE_ADDRESS: 'address!' },
  REGISTER_VALUE_RANGE: {
    START_ADDRESS: 'address!',
    REGISTER: 'word!',
    VALUE: 'big!',
    LENGTH: 'number!',
  },
  CODE_BLOCK: { START: 'address!', END: 'address!' },
  DEFINED_DATA: { ADDRESS: 'address!', ...typed, DATATYPE: 'word!', TYPEINFO_CMT: 'text' },
  EQUATE_GROUP: { NAME: 'word' },
  EQUATE: { NAME: 'text!', VALUE: 'big!', ...remarked },
  COMMENT: { ADDRESS: 'address!', TYPE: 'word', text: 'text' },
  PROPERTY: { NAME: 'word!', VALUE: 'text', ADDRESS: 'address' },
  BOOKMARK: { ADDRESS: 'address!', TYPE: 'word', CATEGORY: 'word', DESCRIPTION: 'text' },
  FRAGMENT: { NAME: 'text' },
  ADDRESS_RANGE: { START: 'address!', END: 'address!' },
  PROGRAM_ENTRY_POINT: { ADDRESS: 'address!' },
  RELOCATION: { ADDRESS: 'address!', TYPE: 'word', SYMBOL_NAME: 'text' },
  SYMBOL: {
    ADDRESS: 'address!',
    NAME: 'text!',
    NAMESPACE: 'word',
    TYPE: 'word',
    SOURCE_TYPE: 'word',
    PRIMARY: 'word',
  },
  FUNCTION: { ENTRY_POINT: 'address!', NAME: 'text', TYPEINFO_CMT: 'text', ...remarked },
  STACK_VAR: { STACK_PTR_OFFSET: 'number!', NAME: 'word', ...typed, ...remarked },
  REGISTER_VAR: { REGISTER: 'word!', NAME: 'word', ...typed, ...remarked },
  MEMORY_REFERENCE: { ...operand, TO_ADDRESS: 'address!' },
  STACK_REFERENCE: { ...operand, STACK_PTR_OFFSET: 'number!' },
  EXT_LIBRARY_REFERENCE: {
    ...operand,
    LIB_PROG_NAME: 'word',
    LIB_LABEL: 'text',
    LIB_ORDINAL: 'number',
  },
  EQUATE_REFERENCE: { ...operand, NAME: 'word!', VALUE: 'big' },
  MANUAL_OPERAND: { ...operand, text: 'text' },
  MANUAL_INSTRUCTION: { ADDRESS: 'address!', text: 'text' },
  EXT_LIBRARY: { NAME: 'text!', PATH: 'text' },
} as const satisfies Record<string, Record<string, ColumnSpec>>;

export type TableName = keyof typeof TABLES;

export const TABLE_NAMES = Object.keys(TABLES) as TableName[];

/** Elements that only hold others. */
export const CONTAINERS = new Set([
  'DATATYPES',
  'MEMORY_MAP',
  'REGISTER_VALUES',
  'CODE',
  'DATA',
  'EQUATES',
  'COMMENTS',
  'PROPERTIES',
  'BOOKMARKS',
  'PROGRAM_TREES',
  'TREE',
  'FOLDER',
  'PROGRAM_ENTRY_POINTS',
  'RELOCATION_TABLE',
  'SYMBOL_TABLE',
  'FUNCTIONS',
  'STACK_FRAME',
  'MARKUP',
  'EXT_LIBRARY_TABLE',
]);

export const UNKNOWN = 'it is not known';
const UNSHOWN_COMMENT = 'the comments of enumerators, parameters and typedefs are not shown';

/** Known elements that Binlens has no use for, and why. */
export const UNUSED: Readonly<Record<string, string>> = {
  DISPLAY_SETTINGS: 'Binlens shows values in its own way',
  BIT_MAPPED: 'memory that mirrors single bits is not read',
  BIT_MASK: 'masks of equates are not used',
  REGULAR_CMT: UNSHOWN_COMMENT,
  REPEATABLE_CMT: UNSHOWN_COMMENT,
};
