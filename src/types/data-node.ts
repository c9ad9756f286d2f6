import { FormatError, unlessDamaged } from '../bytes/format-error';
import type { Reader } from '../bytes/reader';
import { UnknownBytes } from '../bytes/unknown-bytes';
import { itemAt } from '../collections/list';
import { type DataType, type Parts, type Presentation, skipValue } from './data-type';

/** A type laid over bytes of the file, under a name. Nothing is read until it is asked for. */
export class DataNode {
  readonly offset: number;
  private knownSize: number | undefined;
  private knownParts: Parts | undefined;

  constructor(
    readonly name: string,
    readonly type: DataType,
    private readonly reader: Reader,
    /** One line on what the value is for. */
    readonly purpose: string | null = null,
  ) {
    this.offset = reader.position;
  }

  /** The bytes that the value takes: all that are left, where it is cut short. */
  get size(): number {
    const { type, reader } = this;
    this.knownSize ??= unlessDamaged(() => skipValue(type, reader.clone()), reader.remaining);
    return this.knownSize;
  }

  get end(): number {
    return this.offset + this.size;
  }

  get parts(): Parts | undefined {
    this.knownParts ??= this.type.parts?.(this.reader.clone());
    return this.knownParts;
  }

  /** The parts that have bytes of their own; those of a union, a bit-field word or a compound are seen as one. */
  get separateParts(): Parts | undefined {
    const { kind } = this.type;
    return kind === 'union' || kind === 'bit-fields' || kind === 'compound'
      ? undefined
      : this.parts;
  }

  /** The part with a name, for a type that is known to have it. */
  part(name: string): DataNode | undefined {
    const { parts } = this;
    return Array.from({ length: parts?.count() ?? 0 }, (_, index) => parts?.get(index)).find(
      (part) => part?.name === name,
    );
  }

  present(): Presentation {
    try {
      return this.type.present(this.reader.clone());
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      return error instanceof UnknownBytes
        ? { value: 'unknown' }
        : { value: null, text: `Unreadable: ${error.message}` };
    }
  }

  /** This node and each part within it that holds the byte at `offset`, outermost first. */
  pathTo(offset: number): DataNode[] {
    const [part] = this.separateParts?.within(offset, offset + 1) ?? [];
    return part && part.offset <= offset && offset < part.end
      ? [this, ...part.pathTo(offset)]
      : [this];
  }

  /** The innermost parts that touch `[start, end)`. */
  *leaves(start: number, end: number): Iterable<DataNode> {
    const parts = this.separateParts;
    if (!parts) return yield this;
    // Of the members of a union, each byte goes to the first that has it.
    let covered = start;
    for (const part of [...parts.within(start, end)].sort((a, b) => a.offset - b.offset)) {
      if (part.end > covered) yield* part.leaves(covered, end);
      covered = Math.max(covered, part.end);
    }
  }
}

export function listedParts(nodes: readonly DataNode[]): Parts {
  return {
    count: () => nodes.length,
    get: (index) => itemAt(nodes, index),
    within: (start, end) =>
      nodes.filter((node) => node.size > 0 && node.offset < end && node.end > start),
    indexOf: (part) => nodes.findIndex((node) => node.name === part.name),
  };
}
