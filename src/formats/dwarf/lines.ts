// The line number program of a unit.
import { type Allowance, LONG_NAMES } from '../../bytes/allowance';
import { FormatError } from '../../bytes/format-error';
import { At, Form } from './constants';
import { Cursor } from './cursor';
import { skipVariableForm, VARIABLE } from './forms';
import type { Unit } from './unit';

/** Rows for contiguous code, as columns in the order of their positions. */
export interface Sequence {
  readonly positions: number[];
  readonly files: number[];
  readonly lines: number[];
  readonly areStatements: boolean[];
  end: number;
}

interface LineProgram {
  /** Whole paths, by the index that the rows use. */
  readonly files: readonly string[];
  run(): Sequence[];
}

/** Tables may overlap, and any number of files may share a long path. */
interface LineAllowances {
  readonly tables: Allowance;
  readonly paths: Allowance;
}

/** Gives a path back once it is paid for. */
type Admit = (path: string) => string;

const isAbsolute = (path: string) => /^([a-z]:)?[\\/]/i.test(path);
const joinPath = (folder: string | undefined, path: string) =>
  !folder || isAbsolute(path) ? path : `${folder.replace(/[\\/]$/, '')}/${path}`;

/** Reads the header, and leaves the rows until they are asked for. */
export function lineProgram(unit: Unit, offset: number, allowances: LineAllowances): LineProgram {
  const cursor = new Cursor(unit.dwarf.section('line'), offset);
  const { end, offsetSize } = cursor.unitLength();
  if (!allowances.tables.spend(end - offset))
    throw cursor.error('too many line tables have the same bytes', offset);
  const version = cursor.unsigned(2);
  if (version < 2 || version > 5)
    throw cursor.error(`version ${version} of line tables is not read`, offset);
  if (version === 5) cursor.position += 2;
  const headerLength = cursor.unsigned(offsetSize);
  const programStart = cursor.position + headerLength;
  const step = cursor.byte();
  if (version >= 4) cursor.position++;
  const [startsAsStatement, lineBase, lineRange, opcodeBase] = [
    cursor.byte() !== 0,
    (cursor.byte() << 24) >> 24,
    cursor.byte(),
    cursor.byte(),
  ];
  if (lineRange === 0) throw cursor.error('the line range is 0', offset);
  const operandCounts = Array.from({ length: Math.max(0, opcodeBase - 1) }, () => cursor.byte());
  const home = unit.root.string(At.CompDir) ?? '';
  const admit: Admit = (path) => {
    if (!allowances.paths.spend(path.length)) throw new FormatError(null, LONG_NAMES);
    return path;
  };
  const files =
    version === 5
      ? newFiles(unit, cursor, offsetSize, home, end, admit)
      : oldFiles(cursor, home, end, admit);
  cursor.check(end);

  const run = () => {
    const sequences: Sequence[] = [];
    for (cursor.position = programStart; cursor.position < end; ) {
      const sequence: Sequence = {
        positions: [],
        files: [],
        lines: [],
        areStatements: [],
        end: Number.NaN,
      };
      let [position, file, line, isStatement] = [0, 1, 1, startsAsStatement];
      const emit = () => {
        sequence.positions.push(position);
        sequence.files.push(file);
        sequence.lines.push(line);
        sequence.areStatements.push(isStatement);
      };
      // The opcodes are DW_LNS_*, and after a zero DW_LNE_*.
      for (let isEnded = false; !isEnded && cursor.position < end; ) {
        const opcode = cursor.byte();
        if (opcode >= opcodeBase && opcode > 0) {
          position += Math.floor((opcode - opcodeBase) / lineRange) * step;
          line += lineBase + ((opcode - opcodeBase) % lineRange);
          emit();
        } else if (opcode === 0) {
          const length = cursor.uleb();
          const next = cursor.position + length;
          const extended = length > 0 ? cursor.byte() : 0;
          if (extended === 2 && length <= 9) position = unit.readAddress(cursor, length - 1);
          if (extended === 1) [sequence.end, isEnded] = [position, true];
          cursor.position = next;
        } else if (opcode === 1) emit();
        else if (opcode === 2) position += cursor.uleb() * step;
        else if (opcode === 3) line += cursor.sleb();
        else if (opcode === 4) file = cursor.uleb();
        else if (opcode === 6) isStatement = !isStatement;
        else if (opcode === 8) position += Math.floor((255 - opcodeBase) / lineRange) * step;
        else if (opcode === 9) position += cursor.unsigned(2);
        else for (let count = operandCounts[opcode - 1] ?? 0; count > 0; count--) cursor.uleb();
      }
      if (sequence.end > (sequence.positions[0] ?? Number.NaN)) sequences.push(sequence);
    }
    return sequences;
  };
  return { files, run };
}

function oldFiles(cursor: Cursor, home: string, end: number, admit: Admit): string[] {
  const next = () => {
    cursor.check(end);
    return cursor.string();
  };
  const folders = [home];
  for (let name = next(); name !== ''; name = next()) folders.push(admit(joinPath(home, name)));
  const files = [''];
  for (let name = next(); name !== ''; name = next()) {
    const [folder] = [cursor.uleb(), cursor.uleb(), cursor.uleb()];
    files.push(admit(joinPath(folders[folder], name)));
  }
  return files;
}

function newFiles(
  unit: Unit,
  cursor: Cursor,
  offsetSize: number,
  home: string,
  end: number,
  admit: Admit,
): string[] {
  const [PATH, FOLDER] = [1, 2];
  const readTable = () => {
    const columns = Array.from(
      { length: cursor.byte() },
      () => [cursor.uleb(), cursor.uleb()] as const,
    );
    const count = cursor.uleb();
    if (count > end - cursor.position)
      throw cursor.error(`${count} file names do not fit in the line table`);
    return Array.from({ length: count }, () => {
      const row = { path: '', folder: 0 };
      for (const [content, form] of columns) {
        const size = unit.formSizes[form] ?? VARIABLE;
        if (content === PATH)
          row.path =
            form === Form.String
              ? cursor.string()
              : new Cursor(
                  unit.dwarf.section(form === Form.LineStrp ? 'line_str' : 'str'),
                  cursor.unsigned(offsetSize),
                ).string();
        else if (content === FOLDER) row.folder = size > 0 ? cursor.unsigned(size) : cursor.uleb();
        else if (size === VARIABLE) skipVariableForm(cursor, form);
        else cursor.position += size;
      }
      cursor.check(end);
      admit(row.path);
      return row;
    });
  };
  const folders = readTable().map(({ path }, index) =>
    index === 0 && path === home ? path : admit(joinPath(home, path)),
  );
  return readTable().map(({ path, folder }) => admit(joinPath(folders[folder], path)));
}
