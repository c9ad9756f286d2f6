// What a program's DWARF says, in terms that no format owns.

import { IntervalIndex } from '../../collections/interval-index';
import { lazy, memoize, Pausable } from '../../collections/lazy';
import { groupBy, itemAt } from '../../collections/list';
import type { DebugInfo, SourceLine, Variable } from '../../program/debug-info';
import type { Program } from '../../program/program';
import {
  type NamedType,
  type SourceType,
  underlying,
  unfolding,
  VOID,
} from '../../types/source/model';
import { declare, spell } from '../../types/source/spelling';
import { ASSEMBLER, At, Tag } from './constants';
import { Dwarf, type DwarfContext } from './dwarf';
import { Entry } from './entry';
import { LineTables } from './line-tables';
import { rangesOf } from './ranges';
import { qualifiedName } from './scopes';
import { findTypes } from './type-index';
import { RECORD_KINDS, TypeReader } from './type-reader';
import type { Unit } from './unit';
import { VariableList } from './variables';

export { hasDwarf } from './sections';

/** What two types of one name must share to be listed once. */
function shapeOf(type: SourceType): string {
  const mayUnfold = unfolding();
  const outer = (part: SourceType, depth: number): string => {
    if (part.kind === 'enum')
      return part.values.map(({ name, value }) => `${name}=${value}`).join();
    if ('members' in part)
      return `${part.size}{${part.members().map((member) => `${member.name} ${member.bit} ${member.bitSize} ${inner(member.type, depth)}`)}}`;
    return part.kind === 'typedef' ? inner(part.target, depth) : '';
  };
  const inner = (part: SourceType, depth: number): string => {
    const plain = underlying(part);
    if (plain.kind === 'base') return `${plain.encoding}${plain.size}${plain.endian ?? ''}`;
    if (plain.kind === 'pointer') return '*';
    if (plain.kind === 'array') return `${inner(plain.target, depth)}[${plain.count}]`;
    const isNameless = 'name' in plain && plain.name === null;
    return isNameless && (!('members' in plain) || mayUnfold(plain, depth))
      ? outer(plain, depth + 1)
      : spell(plain);
  };
  return outer(type, 0);
}

class DwarfInfo implements DebugInfo {
  readonly types = new Pausable(this.listTypes());
  /** Before those of one shape are made one, which may need the definition of a declared record. */
  private readonly candidates = new Pausable(this.findCandidates());
  readonly variables = new Pausable(this.listVariables());
  private readonly reader: TypeReader;
  private readonly definitions = lazy(
    () =>
      new Map(
        this.candidates
          .finish()
          .filter(({ kind }) => kind !== 'typedef' && kind !== 'enum')
          .map((named) => [named.name, named]),
      ),
  );
  /** Only the first entry of each unit is read for this. */
  private readonly unitsByCode = lazy(() => {
    const covered = this.dwarf.units.flatMap((unit) =>
      (this.dwarf.attempt(() => rangesOf(unit.root)) ?? []).flatMap(([start, end]) =>
        this.dwarf.context
          .placeCode(start, end)
          .map((place) => ({ unit, range: [place, place + end - start] as const })),
      ),
    );
    return new IntervalIndex(covered, ({ range: [start, end] }) => [start, end - start]);
  });
  private readonly lines: LineTables;
  private readonly functionsOf = memoize((unit: Unit) => {
    const byStart = new Map<number, number>();
    this.walk(unit, (entry) => {
      for (const [start, end] of entry.tag === Tag.Subprogram ? rangesOf(entry) : [])
        for (const place of this.dwarf.context.placeCode(
          start,
          end,
          () => qualifiedName(entry) ?? '',
        ))
          if (!byStart.has(place)) byStart.set(place, entry.id);
    });
    return byStart;
  });

  constructor(private readonly dwarf: Dwarf) {
    this.lines = new LineTables(dwarf);
    this.reader = new TypeReader(dwarf, (name) => this.definitions().get(name)?.type());
  }

  readonly limitation = lazy(() => {
    const isSplit = this.dwarf.units.some((unit) =>
      this.dwarf.attempt(() => unit.root.has(At.DwoName)),
    );
    return isSplit
      ? 'Some of the debug information is in .dwo files, which Binlens does not read.'
      : null;
  });

  lineAt(position: number): SourceLine | null {
    // A line may run on into the padding after its unit's code.
    const PADDING = 64;
    const near = this.unitsByCode().overlapping(position - PADDING, position + 1);
    for (const { unit } of [...near.filter(({ range }) => range[1] > position), ...near]) {
      const line = this.lines.lineAt(unit, position);
      if (line !== undefined) return line;
    }
    return null;
  }

  statementsIn(isWanted: (file: string) => boolean): Iterable<SourceLine & { position: number }> {
    return this.lines.statementsIn(isWanted);
  }

  signatureAt(position: number): string | null {
    for (const { unit } of this.unitsByCode().overlapping(position, position + 1)) {
      const id = this.functionsOf(unit).get(position);
      if (id === undefined || unit.language === ASSEMBLER) continue;
      return this.dwarf.attempt(() => {
        const entry = this.dwarf.entry(id);
        const name = qualifiedName(entry);
        const type = this.reader.functionType(entry.lineage());
        const text = name && declare(type, name);
        // A constructor or destructor has no type, not even void.
        return text && type.target === VOID && /(?:^|::)(\w+)(?:<.*>)?::~?\1$/.test(name)
          ? text.slice('void '.length)
          : text;
      });
    }
    return null;
  }

  private walk(unit: Unit, visit: (entry: Entry) => void): void {
    this.dwarf.attempt(() => {
      const entry = new Entry(unit);
      for (let offset = unit.firstEntry; offset < unit.end; offset = entry.end)
        visit(entry.read(offset));
    });
  }

  private *findCandidates(): Iterator<void, NamedType[]> {
    const found: NamedType[] = [];
    for (const [index, id] of (yield* findTypes(this.dwarf)).entries()) {
      if (index % 500 === 499) yield;
      this.dwarf.attempt(() => {
        const entry = this.dwarf.entry(id);
        const name = qualifiedName(entry);
        const kind = RECORD_KINDS[entry.tag] ?? (entry.tag === Tag.Typedef ? 'typedef' : 'enum');
        if (
          name &&
          (kind === 'typedef' || kind === 'enum' || entry.has(At.ByteSize) || entry.has(At.BitSize))
        )
          found.push({ name, kind, type: () => this.reader.typeAt(id) });
      });
    }
    return found;
  }

  private *listTypes(): Iterator<void, NamedType[]> {
    const listed: NamedType[] = [];
    for (const same of groupBy(
      yield* this.candidates.steps(),
      ({ name, kind }) => `${kind === 'class' ? 'struct' : kind} ${name}`,
    ).values()) {
      if (same.length > 1) yield;
      listed.push(
        ...(same.length === 1
          ? same
          : Array.from(groupBy(same, ({ type }) => shapeOf(type())).values(), (group) =>
              itemAt(group, 0),
            )),
      );
    }
    return listed;
  }

  private *listVariables(): Iterator<void, Variable[]> {
    const found = new VariableList(this.dwarf, this.reader);
    for (const unit of this.dwarf.units) {
      this.walk(unit, (entry) => found.visit(entry));
      yield;
    }
    const limitation = this.limitation();
    if (limitation) this.dwarf.context.diagnostics.notRead(null, limitation);
    return found.sorted();
  }
}

/** `file` is the program itself, or its separate debug file. */
export function readDwarf(file: Program, context: DwarfContext): DebugInfo {
  return new DwarfInfo(new Dwarf(file, context));
}
