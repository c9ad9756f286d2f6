// Source types laid over the file: the variables of the debug information, and the types that the user has applied.

import type { IntervalIndex } from '../../collections/interval-index';
import { lazy, Pausable } from '../../collections/lazy';
import type { DefinedData } from '../../program/project';
import {
  indexRegions,
  type Region,
  type Structure,
  type StructureGroup,
} from '../../program/structure';
import { DataNode } from '../../types/data-node';
import { type DataType, typedef } from '../../types/data-type';
import { type Decoding, decoderOf } from '../../types/source/decode';
import { endsOpen, filling } from '../../types/source/flexible';
import { type SourceType, sizeOf } from '../../types/source/model';
import { spell } from '../../types/source/spelling';
import { rawBytes } from '../../types/text';
import { NoAnswer } from '../no-answer';
import type { Session } from '../session';
import { readPointer, readRelocated } from './pointers';

export const VARIABLES = 'Variables';
const APPLIED = 'Applied types';
export const DEFINED = 'Defined data';
/** Whether a region is a value of a source type. */
export const isTyped = ({ groups: [group] }: Pick<Region, 'groups'>) =>
  group === VARIABLES || group === APPLIED || group === DEFINED;

interface Indexed {
  readonly group: StructureGroup;
  readonly regions: IntervalIndex<Region>;
}

export class TypedData {
  readonly variables = new Pausable(this.readVariables());
  /** Why an applied type is not shown, by its offset. */
  readonly problems = new Map<number, string>();
  private knownVariables: Indexed | undefined;
  private isReading = false;
  applied = lazy(() => this.readApplied());

  constructor(private readonly session: Session) {}

  /** After the notes or the types have changed. */
  forgetApplied(): void {
    this.problems.clear();
    this.applied = lazy(() => this.readApplied());
  }

  /** The offsets of the applied types that touch some bytes. */
  appliedWithin(start: number, end: number): number[] {
    return this.applied()
      .regions.overlapping(start, end)
      .map(({ node }) => node.offset);
  }

  /** What the user has applied counts most, then what the format defines, then an export, then a variable. */
  at(offset: number): Region | undefined {
    const own = this.applied().regions.at(offset) ?? this.session.regions().at(offset);
    return (
      own ??
      this.definedWithin(offset, offset + 1).at(-1) ??
      this.variablesFor(offset, offset + 1)?.at(offset)
    );
  }

  /** Those that count most come last. */
  overlapping(start: number, end: number): Region[] {
    const [variables = [], own = [], applied = []] = [
      this.variablesFor(start, end),
      this.session.regions(),
      this.applied().regions,
    ].map((index) => index?.overlapping(start, end));
    const defined = this.definedWithin(start, end).filter(
      ({ node }) => !this.session.regions().at(node.offset),
    );
    return [...variables, ...defined, ...own, ...applied];
  }

  /** An export may define millions, so each is made when it is looked at. */
  definedNode({ position, size, type }: DefinedData): Structure {
    const { session } = this;
    const [source, offset] = [
      type(),
      position === null ? null : session.program.memory.offsetAt(position),
    ];
    const name =
      (position !== null && session.names().label(position)) ||
      `${stemOf(source)}_${position === null ? '' : session.program.memory.addressAt(position).offset.toString(16)}`;
    if (position === null || offset === null)
      return { name, summary: `${spell(source)}, with no bytes`, members: [] };
    const decoder = this.decoder(source);
    const room = Math.min(size, session.program.memory.endOfBytesAt(position) - position);
    return new DataNode(
      name,
      decoder.size ? decoder : typedef(decoder.name, rawBytes(room)),
      session.readerAt(offset).at(offset, room),
    );
  }

  private definedWithin(start: number, end: number): Region[] {
    const { project, memory, structures } = this.session.program;
    return (project ? memory.blocksInFile(start, end) : []).flatMap(
      ({ position, fileOffset, fileSize }) => {
        const shift = position - fileOffset;
        return (
          project?.dataWithin(
            Math.max(start, fileOffset) + shift,
            Math.min(end, fileOffset + fileSize) + shift,
          ) ?? []
        ).flatMap((data) => {
          const node = this.definedNode(data);
          return node instanceof DataNode && node.end > start
            ? [{ node, groups: [DEFINED], indices: [structures().length + 2, data.index] }]
            : [];
        });
      },
    );
  }

  /** The file's own structures, then the three groups, as the indices of regions count them. */
  structures(): Structure[] {
    return [
      ...this.session.program.structures(),
      this.knownVariables?.group ?? { name: VARIABLES, members: [] },
      this.applied().group,
      { name: DEFINED, members: [] },
    ];
  }

  /** Finding variables takes a walk through all units. It starts when data is first looked at, and nobody waits for it. */
  private variablesFor(start: number, end: number): IntervalIndex<Region> | undefined {
    const { session } = this;
    const holdsData = () =>
      session
        .sectionsInFile()
        .overlapping(start, end)
        .some(
          ({ address, offset, fileSize }) =>
            address &&
            session.regions().at(offset)?.node.size !== fileSize &&
            !session.regions().at(Math.max(start, offset)),
        );
    if (!this.knownVariables && !this.isReading && session.options.onProgress && holdsData()) {
      this.isReading = true;
      // The next request meets the same error, and replies with it.
      if (session.debug()) session.finishGently(this.variables).catch(() => {});
    }
    return this.knownVariables?.regions;
  }

  private indexed(name: string, members: Structure[], distance: number): Indexed {
    const group = { name, summary: members.length.toLocaleString('en-US'), members };
    return {
      group,
      regions: indexRegions([group], this.session.program.structures().length + distance),
    };
  }

  private *readVariables(): Iterator<void, StructureGroup> {
    const { session } = this;
    const members: Structure[] = [];
    const debug = session.debug();
    for (const { name, position, type, note } of debug ? yield* debug.variables.steps() : []) {
      if (members.length % 500 === 499) yield;
      const offset = session.program.memory.offsetAt(position);
      const room = session.program.memory.endOfBytesAt(position) - position;
      if (offset === null)
        members.push({
          name,
          summary: `${this.decoder(type()).name}, with no bytes in the file`,
          members: [],
        });
      else {
        const known = type();
        const isSized = 'read' in known || (sizeOf(known) !== null && !endsOpen(known));
        const size = isSized ? 0 : (session.names().symbols().largestAt(position)?.size ?? 0);
        const filled = 'read' in known || isSized ? known : filling(known, size);
        const reader = session.readerAt(offset).at(offset, room);
        members.push(new DataNode(name, this.decoder(filled, size), reader, note));
      }
    }
    this.knownVariables = this.indexed(VARIABLES, members, 0);
    if (members.length > 0) session.changed();
    return this.knownVariables.group;
  }

  private readApplied(): Indexed {
    const { session } = this;
    const members = session.annotations.ofKind('type').flatMap(({ note, offset }) => {
      try {
        const type = session.types.parse(note.type);
        if (!sizeOf(type)) throw new NoAnswer(`${note.type} has no size`);
        const position = session.program.memory.positionOfOffset(offset);
        const name =
          session.annotations.textAt(offset, 'name') ??
          (position === null ? null : session.names().label(position)) ??
          `${stemOf(type)}_${offset.toString(16)}`;
        return new DataNode(name, this.decoder(type), session.readerAt(offset));
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        this.problems.set(offset, error.message);
        return [];
      }
    });
    return this.indexed(APPLIED, members, 1);
  }

  /** `room` is how many bytes it takes, where its type does not say. */
  private decoder(type: SourceType | DataType, room = 0): DataType {
    const { session } = this;
    const { identity, memory, runtime } = session.program;
    if ('read' in type) return type;
    const decoding: Decoding = {
      arch: session.notes.abi?.name ?? identity.arch ?? '',
      pointer: (...pointer) => readPointer(session, ...pointer),
      relocated: (...place) => readRelocated(session, ...place),
      positionOf: (offset) => memory.positionOfOffset(offset),
      own: runtime()?.debug.decoderOf,
    };
    return decoderOf(type, decoding, room);
  }
}

function stemOf(type: SourceType): string {
  return type.kind === 'array' && !type.spelling
    ? stemOf(type.target)
    : (type.spelling || ('name' in type && type.name) || type.kind)
        .replace(/\W+/g, '_')
        .replace(/_t$/, '');
}
