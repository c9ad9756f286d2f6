import { FormatError, unlessDamaged } from '../bytes/format-error';
import type { Reader } from '../bytes/reader';
import { UnknownBytes } from '../bytes/unknown-bytes';
import { itemAt } from '../collections/list';
import { type DataType, type Parts, type Presentation, skipValue } from './data-type';

/** How often a walk may try another part for the same bytes. Unions of unions would make it billions. */
const MAX_DETOURS = 2000;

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
    /** How an expression goes from the holder to it, where not by `.name` or `[index]`. Empty for a base class. */
    readonly step: string | null = null,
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

  /**
   * This node and each part within it that holds the byte at `offset`, outermost first. Of parts that
   * overlap, the first to have a value there counts: a member may lie in the padding of a base class.
   */
  pathTo(offset: number, budget = { left: MAX_DETOURS }): DataNode[] {
    let padded: DataNode[] | undefined;
    for (const part of this.separateParts?.within(offset, offset + 1) ?? []) {
      if (part.offset > offset || offset >= part.end) continue;
      const path = part.pathTo(offset, budget);
      if (!path.at(-1)?.separateParts) return [this, ...path];
      padded ??= path;
      if (budget.left-- <= 0) break;
    }
    return [this, ...(padded ?? [])];
  }

  /** The innermost parts that touch `[start, end)`. */
  *leaves(start: number, end: number, budget = { left: MAX_DETOURS }): Iterable<DataNode> {
    const parts = this.separateParts;
    if (!parts) return yield this;
    // Of parts that overlap, each byte goes to the first that has a value there.
    let [covered, reach] = [start, start];
    for (const part of [...parts.within(start, end)].sort((a, b) => a.offset - b.offset)) {
      if (part.offset < reach && covered < reach && budget.left-- <= 0) covered = reach;
      if (part.end <= covered || covered >= end) continue;
      for (const leaf of part.leaves(covered, end, budget)) {
        yield leaf;
        covered = Math.max(covered, leaf.end);
      }
      reach = Math.max(reach, part.end);
    }
  }
}

export function listedParts(nodes: readonly DataNode[]): Parts {
  return {
    count: () => nodes.length,
    get: (index) => itemAt(nodes, index),
    within: (start, end) =>
      nodes.filter((node) => node.size > 0 && node.offset < end && node.end > start),
    indexOf: (part) =>
      nodes.findIndex((node) => node.name === part.name && node.offset === part.offset),
  };
}
