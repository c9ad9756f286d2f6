// The table that Go calls pclntab: every function with its name, and the source line of each instruction.
import { Allowance } from '../../bytes/allowance';
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { lazy, memoize } from '../../collections/lazy';
import { itemAt } from '../../collections/list';
import { floorIndex, partitionPoint } from '../../collections/search';
import type { SourceLine } from '../../program/debug-info';
import { array, countText } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained, type Parts } from '../../types/data-type';
import { i32, u8, u16, u32 } from '../../types/numbers';
import { stringTable } from '../../types/string-table';
import { field, struct } from '../../types/struct';
import { quote, rawBytes } from '../../types/text';
import type { GoImage } from './image';
import type { Release } from './releases';

export interface GoFunction {
  readonly name: string;
  readonly position: number;
  readonly size: number;
}

/** A value that holds from `start` to the start of the next. The last marks the end. */
interface Step {
  readonly start: number;
  readonly value: number;
}

/** The first word of what is surely a function table, of a known release or not; else null. */
export function tableMagicAt(image: GoImage, position: number): number | null {
  const reader = image.at(position);
  const [magic, padding, quantum, pointerSize] = [
    u32.read(reader),
    u16.read(reader),
    u8.read(reader),
    u8.read(reader),
  ];
  return magic >= 0xffffff00 &&
    padding === 0 &&
    [1, 2, 4].includes(quantum) &&
    pointerSize === image.pointerSize
    ? magic
    : null;
}

/** An entry is an address or, in later releases, an offset into the code. `place` gives its position. */
function entryType(
  image: GoImage,
  release: Release,
  place: ((offset: number) => number) | null,
): DataType<number | null> {
  if (!release.hasEntryOffsets) return image.pointer;
  const read = (reader: Reader) => {
    const offset = u32.read(reader);
    return place ? place(offset) : null;
  };
  return {
    ...explained(u32, (offset) => ({ link: place && image.linkTo(place(offset)) })),
    kind: 'pointer',
    read,
  };
}

export class FunctionTable {
  readonly functions = lazy(() => this.readFunctions());
  readonly entryType;
  private readonly reader: Reader;
  private readonly header;
  private readonly headerType;
  private readonly recordType;
  private readonly starts = lazy(() =>
    Float64Array.from(this.functions(), ({ position }) => position),
  );
  private readonly fileName = memoize((offset: number) =>
    this.part(this.header.filetabOffset, offset).string(),
  );
  private recent: { index: number; files: Step[]; lines: Step[]; unit: number } | undefined;

  /** `place` turns an offset into the code into a position. */
  constructor(
    private readonly image: GoImage,
    private readonly release: Release,
    position: number,
    place: ((offset: number) => number) | null,
  ) {
    this.reader = image.at(position);
    const { int, uintptr } = image;
    const distance = explained({ ...uintptr, kind: 'pointer' }, (offset) => ({
      link: image.linkTo(position + offset),
    }));
    const modern = <T>(type: DataType<T>, purpose: string) =>
      release.hasHeader ? field(type, purpose) : undefined;
    this.headerType = struct('runtime.pcHeader', {
      magic: field(
        explained(u32, () => ({ text: `the layout of Go 1.${release.since}` })),
        'Tells the layout of the table',
      ),
      pad: field(u16, 'Zero'),
      minLC: field(u8, 'The size of the shortest instruction'),
      ptrSize: field(u8, 'Bytes in a pointer'),
      nfunc: field(int, 'How many functions there are'),
      nfiles: modern(uintptr, 'How many source files there are'),
      textStart: release.hasEntryOffsets
        ? field(image.pointer, 'What entries count from; unused from Go 1.26 on')
        : undefined,
      funcnameOffset: modern(distance, 'From here to the names of the functions'),
      cuOffset: modern(distance, "From here to each compilation unit's files"),
      filetabOffset: modern(distance, 'From here to the names of the files'),
      pctabOffset: modern(distance, 'From here to the tables of lines and stack depths'),
      pclnOffset: modern(distance, 'From here to the list of functions'),
    });
    this.header = this.headerType.read(this.reader.clone());
    const { textStart } = this.header;
    const entry = entryType(
      image,
      release,
      place ?? (textStart ? (offset) => textStart + offset : null),
    );
    const offset = release.hasEntryOffsets ? u32 : uintptr;
    this.entryType = struct('runtime.functab', {
      entry: field(entry, 'Where the function starts'),
      funcoff: field(
        explained({ ...offset, kind: 'pointer' }, (at) => ({
          link: { offset: this.part(this.header.pclnOffset, at).position },
        })),
        'Its record',
      ),
    }).summarize(({ funcoff }, at) =>
      at < this.entryOffset(this.header.nfunc)
        ? unlessDamaged(() => this.nameOf(this.recordAt(funcoff)), null)
        : 'the end of the last function',
    );
    const table = (purpose: string) =>
      field(u32, `Its table of ${purpose}, as an offset into pctab`);
    this.recordType = struct('runtime._func', {
      entry: field(entry, 'Where it starts'),
      nameOff: field(i32, 'Its name, as an offset into funcnametab'),
      args: field(i32, 'Bytes of arguments and results'),
      deferreturn: field(u32, 'From its start to its call of deferreturn, or 0'),
      pcsp: table('stack depths'),
      pcfile: table('source files'),
      pcln: table('lines'),
      npcdata: field(u32, 'How many more such tables it has'),
      cuOffset: modern(u32, "Where its compilation unit's files start in cutab"),
      startLine: release.hasStartLine ? field(i32, 'The line of its `func`') : undefined,
      funcID: field(u8, 'Marks a function that the runtime treats specially'),
      flag: field(u8, 'Tells the unwinder of a top frame, or of writes to the stack pointer'),
      pad: field(u8, 'Unused'),
      nfuncdata: field(u8, 'How many pieces of data it has for the runtime'),
    })
      .explain({
        nameOff: (record) => ({
          text: quote(this.nameOf(record)),
          link: { offset: this.part(this.header.funcnameOffset, record.nameOff).position },
        }),
      })
      .summarize((record) => this.nameOf(record));
  }

  /** The first and the last entry, by which the module data is checked. */
  extent(): (number | null)[] {
    return [0, this.header.nfunc].map((index) => this.entryAt(index).start);
  }

  lineAt(position: number): SourceLine | null {
    const index = floorIndex(this.starts(), position);
    const valueAt = (steps: readonly Step[]) =>
      steps[steps.findIndex(({ start }) => start > position) - 1]?.value;
    return index < 0
      ? null
      : unlessDamaged(() => {
          const { files, lines, unit } = this.linesOf(index);
          const [file, line] = [valueAt(files), valueAt(lines)];
          return file === undefined || line === undefined || file < 0 || line <= 0
            ? null
            : { file: this.fileOf(unit, file), line };
        }, null);
  }

  *statementsIn(isWanted: (file: string) => boolean): Iterable<SourceLine & { position: number }> {
    for (const index of this.functions().keys()) {
      const steps = unlessDamaged(() => {
        const { files, lines, unit } = this.linesOf(index);
        return files.some(({ value }) => value >= 0 && isWanted(this.fileOf(unit, value)))
          ? lines
          : [];
      }, []);
      for (const { start } of steps.slice(0, -1)) {
        const found = this.lineAt(start);
        if (found && isWanted(found.file)) yield { ...found, position: start };
      }
    }
  }

  structures(): DataNode[] {
    const {
      funcnameOffset: names,
      cuOffset = 0,
      filetabOffset = 0,
      pctabOffset = 0,
      nfunc,
    } = this.header;
    const nodes = [
      new DataNode('Header', this.headerType, this.reader, 'Locates the parts of the table'),
    ];
    const add = (name: string, type: DataType, offset: number, purpose: string) => {
      if ((type.size ?? 0) > 0 && offset + (type.size ?? 0) <= this.reader.end)
        nodes.push(new DataNode(name, type, this.reader.at(offset), purpose));
    };
    if (names !== undefined) {
      const fileOffset = explained(u32, (offset) => ({
        text: offset === 0xffffffff ? 'unused' : quote(this.fileName(offset)),
      }));
      add(
        'funcnametab',
        stringTable(cuOffset - names),
        this.part(names, 0).position,
        'The names of the functions',
      );
      add(
        'cutab',
        array(fileOffset, Math.floor((filetabOffset - cuOffset) / 4)),
        this.part(cuOffset, 0).position,
        'The files of each compilation unit',
      );
      add(
        'filetab',
        stringTable(pctabOffset - filetabOffset),
        this.part(filetabOffset, 0).position,
        'The names of the source files',
      );
    }
    add(
      'ftab',
      array(this.entryType, nfunc),
      this.entryOffset(0),
      'Every function, in the order of their addresses',
    );
    // Before Go 1.16 the names and the lines lie among the records.
    const records =
      this.release.hasHeader && nfunc > 0 ? unlessDamaged(() => this.records(), null) : null;
    if (records)
      add('Records', records.type, records.offset, 'What the runtime knows of each function');
    return nodes;
  }

  /** The records have tails of many sizes, so `ftab` serves as their index. */
  private records(): { type: DataType; offset: number } {
    const { nfunc, pclnOffset } = this.header;
    const offsetOf = (index: number) => this.part(pclnOffset, this.entryAt(index).record).position;
    const type = this.recordType.extend(({ npcdata, nfuncdata }, start) => ({
      pcdata: field(array(u32, npcdata), 'Its other tables, as offsets into pctab'),
      alignment:
        this.release.hasEntryOffsets || nfuncdata === 0
          ? undefined
          : field(
              rawBytes(
                (start + (this.recordType.size ?? 0) + npcdata * 4) % this.image.pointerSize,
              ),
              'Unused',
            ),
      funcdata: field(
        array<unknown>(this.release.hasEntryOffsets ? u32 : this.image.pointer, nfuncdata),
        'Its stack maps, inlining tree and the like',
      ),
    }));
    const get = (index: number) =>
      new DataNode(`[${index}]`, type, this.reader.at(offsetOf(index)));
    const indexAt = (offset: number) =>
      partitionPoint(nfunc, (index) => offsetOf(index) <= offset) - 1;
    const parts: Parts = {
      count: () => nfunc,
      get,
      *within(from, to) {
        const last = indexAt(to - 1);
        for (
          let index = Math.max(0, indexAt(from));
          index <= last && index < indexAt(from) + to - from + 1;
          index++
        )
          yield get(index);
      },
      indexOf: (part) => indexAt(part.offset),
    };
    const whole = rawBytes(get(nfunc - 1).end - offsetOf(0));
    return {
      offset: offsetOf(0),
      type: {
        ...whole,
        name: 'runtime._func[]',
        kind: 'array',
        present: () => ({ value: null, text: countText(nfunc, 'function') }),
        parts: () => parts,
      },
    };
  }

  /** A reader within one part of the table. The oldest layout has no parts, and all counts from its start. */
  private part(start: number | undefined, offset: number): Reader {
    return this.reader.at(this.reader.position + (start ?? 0) + offset);
  }

  private entryOffset(index: number): number {
    return this.part(
      this.header.pclnOffset ?? this.headerType.size ?? 0,
      index * (this.entryType.size ?? 0),
    ).position;
  }

  private entryAt(index: number): { start: number | null; record: number } {
    const { entry, funcoff } = this.entryType.read(this.reader.at(this.entryOffset(index)));
    return { start: entry, record: funcoff };
  }

  private recordAt(offset: number) {
    return this.recordType.read(this.part(this.header.pclnOffset, offset));
  }

  private nameOf({ nameOff }: { nameOff: number }): string {
    return this.part(this.header.funcnameOffset, nameOff).string();
  }

  private fileOf(unit: number, index: number): string {
    const { cuOffset, nfunc } = this.header;
    const list =
      cuOffset ?? u32.read(this.reader.at(this.entryOffset(nfunc) + this.image.pointerSize));
    return this.fileName(u32.read(this.part(list, (unit + index) * 4)));
  }

  private readFunctions(): (GoFunction & { record: number })[] {
    const table = this;
    const names = Allowance.forNames(this.image.program.source.length);
    return this.image.program.diagnostics.collect('Go function table', function* () {
      for (let index = 0; index < table.header.nfunc; index++) {
        const { start, record } = table.entryAt(index);
        const end = table.entryAt(index + 1).start;
        if (start === null || end === null || end < start)
          throw new FormatError(
            table.entryOffset(index),
            `entry ${index} is not in the order of the addresses`,
          );
        const fields = table.recordAt(record);
        // The next entry lies after padding; the table of files ends with the last instruction.
        const last = table.steps(fields.pcfile, start, end).at(-1)?.start ?? end;
        yield {
          name: names.name(
            table.entryOffset(index),
            table.part(table.header.funcnameOffset, fields.nameOff),
          ),
          position: start,
          size: Math.min(last, end) - start,
          record,
        };
      }
    });
  }

  private linesOf(index: number) {
    if (this.recent?.index !== index) {
      const { position, size, record } = itemAt(this.functions(), index);
      const { pcfile, pcln, cuOffset = 0 } = this.recordAt(record);
      const steps = (offset: number) => this.steps(offset, position, position + size);
      this.recent = { index, files: steps(pcfile), lines: steps(pcln), unit: cuOffset };
    }
    return this.recent;
  }

  /** A table is pairs of varints: a signed change of the value, and for how long that then holds. */
  private steps(offset: number, from: number, to: number): Step[] {
    if (offset === 0) return [];
    const reader = this.part(this.header.pctabOffset, offset);
    const steps: Step[] = [];
    let [start, value] = [from, -1];
    while (start < to && steps.length <= to - from) {
      const change = varint(reader);
      if (change === 0 && steps.length > 0) break;
      value += change % 2 ? -(change + 1) / 2 : change / 2;
      steps.push({ start, value });
      start += varint(reader) * this.header.minLC;
    }
    return [...steps, { start, value: -1 }];
  }
}

export function varint(reader: Reader): number {
  let value = 0;
  for (let unit = 1; unit < 2 ** 35; unit *= 128) {
    const byte = reader.unsigned(1);
    value += (byte & 0x7f) * unit;
    if (byte < 0x80) return value;
  }
  throw new FormatError(reader.position, `the varint before ${hex(reader.position)} does not end`);
}
