// An assembly's metadata with all that explains it: what the modules beside this one share.
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import { hexBytes } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { lazy } from '../../collections/lazy';
import { type DataType, explained, type Meaning } from '../../types/data-type';
import { u32 } from '../../types/numbers';
import { quote } from '../../types/text';
import type { PeFile } from '../pe/pe-file';
import { restAsText, sizedBytes } from './compressed';
import { marshallingText } from './marshalling';
import type { Metadata } from './metadata';
import { ClrNames } from './names';
import {
  type BlobKind,
  columnsOf,
  rowOf,
  TABLE_NAMES,
  tableOf,
  tokenText,
  USER_STRING,
} from './schema';
import { readSignature, readType } from './signatures';
import { NO_GENERICS, Spelling } from './spelling';
import { Attributes, constantText } from './values';

/** A cell that refers to a blob. */
export interface BlobUse {
  readonly token: number;
  readonly column: string;
  readonly holds: BlobKind;
}

/** For a row without a name of its own, the cell that says what it is about. */
const SUBJECTS = [
  'Parent',
  'NestedClass',
  'MemberForwarded',
  'MethodBody',
  'Method',
  'Field',
  'Param',
  'Event',
  'Property',
  'Interface',
  'Constraint',
];

export class Assembly {
  readonly names: ClrNames;
  readonly spelling: Spelling;
  readonly attributes: Attributes;
  readonly token: DataType<number> = {
    ...explained(u32, (token) => this.explainToken(token)),
    name: 'token',
    kind: 'pointer',
  };

  /** By the index of the blob: its first use, and how many it has. */
  readonly blobUses = lazy(() => {
    const uses = new Map<number, { first: BlobUse; count: number }>();
    for (const table of TABLE_NAMES)
      for (const [column, schema] of columnsOf(table)) {
        if (schema.kind !== 'blob') continue;
        for (const token of this.metadata.all(table)) {
          const index = this.metadata.cell(token, column);
          const known = uses.get(index);
          if (known) known.count++;
          else uses.set(index, { first: { token, column, holds: schema.holds }, count: 1 });
        }
      }
    return uses;
  });

  constructor(
    readonly pe: PeFile,
    readonly metadata: Metadata,
  ) {
    this.names = new ClrNames(metadata);
    this.spelling = new Spelling(this.names);
    this.attributes = new Attributes(this.names, this.spelling);
  }

  /** The position of a row, which every row has, as the metadata is loaded. */
  positionOf(token: number): number | null {
    const offset = this.metadata.offsetOf(token);
    return offset === null ? null : this.pe.memory.positionOfOffset(offset);
  }

  /** The characters of a string that `ldstr` loads, without the byte that follows them. */
  userString(index: number): Reader {
    const bytes = sizedBytes(this.metadata.inHeap('#US', index));
    return bytes.at(bytes.position, bytes.remaining & ~1);
  }

  /** A short name for a row. */
  label(token: number, depth = 0): string {
    const { metadata, names, spelling } = this;
    if (token >>> 24 === USER_STRING)
      return quote(restAsText(this.userString(rowOf(token)), 'utf16le'));
    const table = tableOf(token);
    if (!table || metadata.offsetOf(token) === null)
      throw new FormatError(null, `no row has the token ${tokenText(token)}`);
    const { columns } = metadata.tables[table];
    if (columns.has('TypeName')) return names.typeName(token);
    if (table === 'Param')
      return `${metadata.text(token, 'Name') || 'the result'} of ${this.label(names.ownerOf(token))}`;
    if (table === 'MemberRef')
      return `${spelling.ownerOf(token, NO_GENERICS).owner}::${metadata.text(token, 'Name')}`;
    if (columns.has('Name')) return names.memberName(token);
    if (table === 'TypeSpec' || table === 'MethodSpec' || table === 'StandAloneSig')
      return spelling.operand(token, NO_GENERICS);
    const subject = SUBJECTS.find((name) => columns.get(name)?.column.kind === 'row');
    return subject && depth < 4
      ? this.label(metadata.cell(token, subject), depth + 1)
      : `${table} ${rowOf(token)}`;
  }

  explainToken(token: number): Meaning {
    if (rowOf(token) === 0) return { text: 'none' };
    const offset = this.metadata.offsetOf(token);
    return {
      text: `${tableOf(token) ?? 'String'} ${rowOf(token)}: ${unlessDamaged(() => this.label(token), 'not in the file')}`,
      link: offset === null ? null : { offset },
    };
  }

  /** A blob as C# would write it. It must be read to its last byte. */
  blobText(use: BlobUse): string {
    const reader = this.metadata.blob(use.token, use.column);
    const text = this.decode(use, reader);
    if (reader.remaining > 0)
      throw new FormatError(reader.position, 'bytes are left at the end of the blob');
    return text;
  }

  private decode({ token, holds }: BlobUse, reader: Reader): string {
    const { metadata, spelling } = this;
    switch (holds) {
      case 'type':
        return spelling.type(readType(reader), NO_GENERICS);
      case 'constant':
        return constantText(reader, metadata.cell(token, 'Type'));
      case 'attribute':
        return this.attributes.attribute(token, reader);
      case 'permissions':
        return this.attributes.permissions(reader);
      case 'marshal':
        return marshallingText(reader);
      case 'bytes':
        return hexBytes(reader.bytes(reader.remaining), '');
      case 'signature': {
        const signature = readSignature(reader);
        const table = tableOf(token);
        if (table === 'MethodSpec') return spelling.signature(signature, NO_GENERICS);
        return table === 'MemberRef' || table === 'StandAloneSig'
          ? spelling.operand(token, NO_GENERICS)
          : spelling.declaration(token);
      }
    }
  }
}
