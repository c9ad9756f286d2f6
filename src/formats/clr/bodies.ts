// The bodies of methods: a header, the IL, and the exception clauses (ECMA-335 II.25.4).
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import { alignUp } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { arrayFilling, sequence } from '../../types/array';
import { bitFields, bits } from '../../types/bit-fields';
import { listedParts } from '../../types/data-node';
import type { DataType, ValueOf } from '../../types/data-type';
import { bitNames, numberedNames } from '../../types/names';
import { enumeration, flags, u8, u16, u32, unsigned } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { rawBytes } from '../../types/text';
import type { Assembly } from './assembly';

const FORMATS = numberedNames('CorILMethod_', '2=TinyFormat FatFormat');
const [TINY, FAT] = [2, 3];
const SECTION = { EXCEPTIONS: 1, FAT: 0x40, MORE: 0x80 } as const;
export const CLAUSE = { CATCH: 0, FILTER: 1, FINALLY: 2, FAULT: 4 } as const;

export interface Clause {
  readonly Flags: number;
  readonly TryOffset: number;
  readonly TryLength: number;
  readonly HandlerOffset: number;
  readonly HandlerLength: number;
  readonly ClassTokenOrFilterOffset: number;
}

export interface Body {
  readonly Code: Reader;
  readonly MaxStack?: number;
  readonly LocalVarSigTok?: number;
  readonly Sections?: Iterable<{ readonly value: { readonly Clauses: Iterable<Clause> } }>;
}

/** Gives the type of the body that a reader stands at. */
export function bodyTypes(assembly: Assembly): (reader: Reader) => DataType<Body> {
  const clause = (isFat: boolean) => {
    const [offset, length] = isFat ? [u32, u32] : [u16, u8];
    return struct(`IMAGE_COR_ILMETHOD_SECT_EH_CLAUSE_${isFat ? 'FAT' : 'SMALL'}`, {
      Flags: field(
        enumeration(
          offset,
          numberedNames('COR_ILEXCEPTION_CLAUSE_', 'EXCEPTION FILTER FINALLY 4=FAULT'),
        ),
        'What kind of handler it is',
      ),
      TryOffset: field(offset, 'Where the guarded code starts in the IL'),
      TryLength: field(length, 'Its size'),
      HandlerOffset: field(offset, 'Where the handler starts'),
      HandlerLength: field(length, 'Its size'),
      ClassTokenOrFilterOffset: field(
        u32,
        'The token of the type that is caught, or where the filter starts',
      ),
    }).explain({
      ClassTokenOrFilterOffset: ({ Flags, ClassTokenOrFilterOffset: value }) =>
        Flags === CLAUSE.CATCH ? assembly.explainToken(value) : null,
    });
  };
  const [small, large] = [clause(false), clause(true)];
  const section = struct('IMAGE_COR_ILMETHOD_SECT', {
    Kind: field(
      flags(u8, bitNames('CorILMethod_Sect_', 'EHTable OptILTable 0x40=FatFormat MoreSects')),
      'What it holds, and whether another follows',
    ),
  })
    .extend(({ Kind }) => ({
      DataSize: field(unsigned(Kind & SECTION.FAT ? 3 : 1), 'Its size with this header'),
      Reserved: field(rawBytes(Kind & SECTION.FAT ? 0 : 2), 'Zero'),
    }))
    .extend(({ Kind, DataSize }) => {
      const type = Kind & SECTION.FAT ? large : small;
      // Some compilers leave the header out of the size.
      const size = Math.floor(DataSize / (type.size ?? 1)) * (type.size ?? 1);
      const hasClauses = Kind & SECTION.EXCEPTIONS;
      return {
        Clauses: field(
          arrayFilling(type, hasClauses ? size : 0),
          'The handlers, the innermost first',
        ),
        Data: field(
          rawBytes(hasClauses ? 0 : Math.max(0, DataSize - 4)),
          'Not used by the runtime',
        ),
      };
    });
  const sectionsFrom = (reader: Reader) => {
    const cursor = reader.clone();
    while (section.read(cursor).Kind & SECTION.MORE);
    return sequence(section, cursor.position - reader.position);
  };
  const sections: DataType<Iterable<{ value: ValueOf<typeof section> }>> = {
    name: 'IMAGE_COR_ILMETHOD_SECT[]',
    kind: 'array',
    size: null,
    read: (reader) => sectionsFrom(reader).read(reader),
    present: (reader) => sectionsFrom(reader).present(reader),
    parts: (reader) =>
      unlessDamaged(() => sectionsFrom(reader).parts?.(reader), undefined) ?? listedParts([]),
  };
  const code = (size: number) => field(rawBytes(size), 'The IL');
  const tiny = struct('IMAGE_COR_ILMETHOD_TINY', {
    Flags_CodeSize: field(
      bitFields(1, {
        Format: bits(2, 'Which header this is', FORMATS),
        CodeSize: bits(6, 'Bytes of IL'),
      }),
      'The header of a small method without variables or handlers',
    ),
  }).extend(({ Flags_CodeSize }) => ({ Code: code(Flags_CodeSize.CodeSize) }));
  const fat = struct('IMAGE_COR_ILMETHOD_FAT', {
    Flags: field(
      bitFields(2, {
        Format: bits(3, 'Which header this is', FORMATS),
        MoreSects: bits(1, 'Whether exception clauses follow the IL'),
        InitLocals: bits(1, 'Whether the variables start as zero'),
        Reserved: bits(7, 'Unused'),
        Size: bits(4, 'The size of the header, in units of 4 bytes'),
      }),
      'The kind and size of the header',
    ),
    MaxStack: field(u16, 'The most values that are on the stack at once'),
    CodeSize: field(u32, 'Bytes of IL'),
    LocalVarSigTok: field(assembly.token, 'Its local variables'),
  }).extend(({ Flags, CodeSize }, start) => {
    const end = start + Math.max(12, Flags.Size * 4) + CodeSize;
    return {
      Extra: field(rawBytes(Math.max(0, Flags.Size * 4 - 12)), 'Unused'),
      Code: code(CodeSize),
      Padding: field(rawBytes(Flags.MoreSects ? alignUp(end, 4) - end : 0), 'Aligns what follows'),
      Sections: Flags.MoreSects ? field(sections, 'Its exception clauses') : undefined,
    };
  });
  return (reader) => {
    const format = reader.clone().unsigned(1) & 3;
    if (format !== TINY && format !== FAT)
      throw new FormatError(reader.position, 'its header is neither tiny nor fat');
    return format === TINY ? tiny : fat;
  };
}
