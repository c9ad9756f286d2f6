// Finds the line of a position, and the positions of a source file's statements.
import { Allowance } from '../../bytes/allowance';
import { IntervalIndex } from '../../collections/interval-index';
import { lazy } from '../../collections/lazy';
import { itemAt } from '../../collections/list';
import { floorIndex } from '../../collections/search';
import type { SourceLine } from '../../program/debug-info';
import { At, Tag } from './constants';
import type { Dwarf } from './dwarf';
import { lineProgram, type Sequence } from './lines';
import type { Unit } from './unit';

interface LineTable {
  readonly files: readonly string[];
  sequences(): readonly Sequence[];
  index(): IntervalIndex<Sequence>;
}

export class LineTables {
  /** By their offsets, as units may share one. */
  private readonly tables = new Map<number, LineTable | null>();
  private readonly allowances = lazy(() => {
    const sizeOf = (name: string) => this.dwarf.section(name).bytes.length;
    return {
      tables: Allowance.forContents(sizeOf('line')),
      paths: Allowance.forDebugNames(sizeOf('line') + sizeOf('line_str')),
    };
  });

  constructor(private readonly dwarf: Dwarf) {}

  /** Undefined where the unit's table does not cover the position. */
  lineAt(unit: Unit, position: number): SourceLine | null | undefined {
    const table = this.tableOf(unit);
    const sequence = table?.index().at(position);
    if (!table || !sequence) return undefined;
    const row = floorIndex(sequence.positions, position);
    const [file, line] = [table.files[sequence.files[row] ?? -1], sequence.lines[row]];
    return file && line ? { file, line } : null;
  }

  *statementsIn(isWanted: (file: string) => boolean): Iterable<SourceLine & { position: number }> {
    for (const table of new Set(this.dwarf.units.map((unit) => this.tableOf(unit)))) {
      const wanted = table?.files.map(isWanted);
      if (!table || !wanted?.includes(true)) continue;
      for (const { positions, files, lines, areStatements } of table.sequences()) {
        for (const [row, index] of files.entries())
          if (wanted[index] && areStatements[row])
            yield {
              file: itemAt(table.files, index),
              line: itemAt(lines, row),
              position: itemAt(positions, row),
            };
      }
    }
  }

  private tableOf(unit: Unit): LineTable | null {
    // The other kinds of unit only borrow a table, for the names of its files.
    const offset = this.dwarf.attempt(() =>
      unit.type || unit.root.tag === Tag.PartialUnit ? null : unit.root.number(At.StmtList),
    );
    if (offset === null) return null;
    if (!this.tables.has(offset))
      this.tables.set(
        offset,
        this.dwarf.attempt(() => this.read(unit, offset)),
      );
    return this.tables.get(offset) ?? null;
  }

  private placed(sequence: Sequence): Sequence[] {
    const { context } = this.dwarf;
    const start = itemAt(sequence.positions, 0);
    const [place, other] = context.placeCode(start, sequence.end);
    if (other !== undefined)
      context.diagnostics.notRead(
        null,
        'Some source lines are left out, as they fit the code of several overlays.',
      );
    if (place === undefined || other !== undefined) return [];
    if (place === start) return [sequence];
    const moved = (position: number) => position - start + place;
    return [{ ...sequence, positions: sequence.positions.map(moved), end: moved(sequence.end) }];
  }

  private read(unit: Unit, offset: number): LineTable {
    const { files, run } = lineProgram(unit, offset, this.allowances());
    const sequences = lazy(() =>
      (this.dwarf.attempt(run) ?? []).flatMap((sequence) => this.placed(sequence)),
    );
    const index = lazy(
      () =>
        new IntervalIndex(sequences(), ({ positions, end }) => [
          itemAt(positions, 0),
          end - itemAt(positions, 0),
        ]),
    );
    return { files, sequences, index };
  }
}
