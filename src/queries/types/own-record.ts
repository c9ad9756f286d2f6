import type { OwnStructure } from '../../analysis/notes/format';
import { placedAt, startBit, withoutOverlaps } from '../../analysis/notes/structure-edits';
import type { Abi } from '../../types/source/abi';
import { layOutRecord } from '../../types/source/layout';
import {
  BYTE,
  MAX_TYPE_NESTING,
  type Member,
  type RecordType,
  type SourceType,
  sizeOf,
} from '../../types/source/model';
import { NoAnswer } from '../no-answer';

interface Resolved {
  /** With the offsets and sizes that its fields have now. */
  readonly structure: OwnStructure;
  readonly members: readonly Member[];
  readonly alignment: number;
  readonly problems: readonly string[];
}

/** How many structures are being worked out, each for the one before. */
let nesting = 0;

/** One of the user's structures. It is laid out anew from its fields' types, so a change to one of those reaches it. */
export class OwnRecord implements RecordType {
  readonly kind: RecordType['kind'] = 'struct';
  readonly name: string;
  /** Null while it is being worked out. */
  private result: Resolved | null | undefined;

  constructor(
    readonly stored: OwnStructure,
    private readonly parse: (text: string) => SourceType,
    private readonly abi: Abi | null,
  ) {
    this.name = stored.name;
  }

  get size(): number | null {
    return this.resolved()?.structure.size ?? null;
  }

  get alignment(): number | null {
    return this.resolved()?.alignment ?? null;
  }

  members(): readonly Member[] {
    return this.resolved()?.members ?? [];
  }

  /** Null for a structure that is asked about from within itself, which only a notes file edited by hand can hold. */
  resolved(): Resolved | null {
    if (this.result === undefined) {
      if (nesting >= MAX_TYPE_NESTING)
        throw new NoAnswer(`${this.name} is nested more than ${MAX_TYPE_NESTING} deep`);
      this.result = null;
      nesting++;
      try {
        this.result = this.resolve();
      } finally {
        nesting--;
      }
    }
    return this.result;
  }

  private resolve(): Resolved {
    const { stored, abi } = this;
    const problems: string[] = [];
    const types = new Map<string, SourceType>();
    const sized = stored.fields.map((field) => {
      // A field whose type is lost keeps its room.
      let type: SourceType = { kind: 'array', target: BYTE, count: field.size };
      try {
        const found = this.parse(field.type);
        if (sizeOf(found) === null) throw new NoAnswer(`${field.type} has no size here`);
        type = found;
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        problems.push(`${field.name}: ${error.message}`);
      }
      types.set(`${field.name} ${field.type}`, type);
      return { ...field, size: sizeOf(type) ?? 0 };
    });
    const specOf = ({ name, type, bitSize }: OwnStructure['fields'][number]) => ({
      name,
      type: types.get(`${name} ${type}`) ?? BYTE,
      bitSize: bitSize ?? null,
    });
    if (stored.packing === 'off' || !abi) {
      const structure = withoutOverlaps({ ...stored, fields: sized });
      return {
        structure,
        members: structure.fields.map((field) => ({ ...specOf(field), bit: startBit(field) })),
        alignment: 1,
        problems,
      };
    }
    const { size, alignment, members } = layOutRecord(
      {
        isUnion: false,
        fields: sized.map(specOf),
        pack: stored.packing === 'natural' ? undefined : stored.packing,
      },
      abi,
    );
    return {
      structure: {
        ...stored,
        size,
        fields: sized.map((field, index) =>
          placedAt(field, members[index]?.bit ?? 0, field.bitSize),
        ),
      },
      members,
      alignment,
      problems,
    };
  }
}
