// Prints strings. There may be millions, so each line is put together as bytes and ASCII is never decoded.
import {
  decodeString,
  STRING_ENCODINGS,
  type StringBatch,
  type StringEncoding,
  scanStrings,
} from '../analysis/strings/scan';

import { itemAt } from '../collections/list';
import { printable } from '../protocol/printable';
import type { Session } from '../queries/session';
import { referenceSites } from '../queries/strings';
import { ByteWriter } from './byte-writer';
import { json } from './output';

export interface StringsOptions {
  readonly json?: boolean;
  readonly minLength?: number;
  readonly encoding?: StringEncoding;
  readonly filter?: string;
  readonly references?: boolean;
}

/** A stretch of the file with one section and one load address, and the parts of a line that are the same all through it. */
function stretchAt(session: Session, offset: number, asJson: boolean, nameWidth: number) {
  const { memory, source } = session.program;
  const REACH = 1 << 20;
  const borders = [
    ...session
      .sectionsInFile()
      .overlapping(offset, offset + REACH)
      .flatMap((section) => [section.offset, section.offset + section.fileSize]),
    ...memory
      .blocksInFile(offset, offset + REACH)
      .flatMap((block) => [block.fileOffset, block.fileOffset + block.fileSize]),
  ];
  const name = session.sectionsInFile().at(offset)?.name ?? null;
  const position = memory.positionOfOffset(offset);
  const middle = (encoding: string) =>
    asJson
      ? `,"section":${json(name)},"encoding":"${encoding}","text":"`
      : `  ${printable(name ?? '').padEnd(nameWidth)}  ${encoding.padEnd(8)}  `;
  return {
    end: borders.reduce(
      (least, border) => (border > offset ? Math.min(least, border) : least),
      Math.min(source.length, offset + REACH),
    ),
    shift: position === null ? null : position - offset,
    middles: STRING_ENCODINGS.map((encoding) => Buffer.from(middle(encoding))),
  };
}

const [OPEN, SIZE, PLAIN_ADDRESS, NO_ADDRESS] = [
  ',{"offset":',
  ',"size":',
  ',"address":"0x',
  ',"address":null',
].map((text) => Buffer.from(text)) as [Buffer, Buffer, Buffer, Buffer];
const [ZERO, X, QUOTE, BRACE, NEWLINE] = [0x30, 0x78, 0x22, 0x7d, 10];

/** Prints strings in the order of their offsets. */
class Printer {
  readonly output = new ByteWriter();
  readonly heading: string;
  private readonly filter: string | undefined;
  private readonly digits: number;
  private readonly hasExact: boolean;
  private readonly nameWidth: number;
  private stretch;
  private open = OPEN.subarray(1);

  constructor(
    private readonly session: Session,
    private readonly options: StringsOptions,
  ) {
    const { source, sections } = session.program;
    this.hasExact = session.program.runtime() !== null;
    this.filter = options.filter?.toLowerCase();
    this.digits = Math.max(4, source.length.toString(16).length);
    this.nameWidth = sections.reduce(
      (most, { name }) => Math.max(most, Math.min(name.length, 18)),
      'Section'.length,
    );
    this.stretch = stretchAt(session, 0, !!options.json, this.nameWidth);
    this.heading = `${'Offset'.padEnd(this.digits + 2)}  ${'Section'.padEnd(this.nameWidth)}  Encoding  Text\n`;
  }

  printBatch(batch: StringBatch): void {
    const { base, bytes, runs } = batch;
    const references = this.options.references ? this.referencesInto(batch) : null;
    for (let index = 0; index < runs.length; index += 3)
      this.print(
        base,
        bytes,
        runs[index] as number,
        runs[index + 1] as number,
        runs[index + 2] as number,
        references?.[index / 3],
      );
  }

  private referencesInto({ base, runs }: StringBatch): string[][] {
    const column = (valueAt: (index: number) => number) =>
      Float64Array.from({ length: runs.length / 3 }, (_, row) => valueAt(row * 3));
    const spans = {
      offsets: column((index) => base + itemAt(runs, index)),
      sizes: column((index) => itemAt(runs, index + 1) - itemAt(runs, index)),
    };
    return referenceSites(this.session, spans).map((sites) =>
      sites.map((site) => this.session.addressText(site)),
    );
  }

  private print(
    base: number,
    bytes: Buffer,
    start: number,
    end: number,
    kind: number,
    references?: readonly string[],
  ): void {
    const { session, output, options, filter } = this;
    const asJson = options.json === true;
    // The scan takes nothing into a UTF-16 string that a terminal would act on, but an exact string may hold it.
    const isPlain = kind === 0 || (kind === 2 && !this.hasExact);
    const text =
      isPlain && !filter
        ? ''
        : decodeString(bytes, start, end, itemAt(STRING_ENCODINGS, kind), session.endian);
    if (filter && !text.toLowerCase().includes(filter)) return;
    const offset = base + start;
    if (offset >= this.stretch.end)
      this.stretch = stretchAt(session, offset, asJson, this.nameWidth);
    const middle = this.stretch.middles[kind] as Buffer;
    output.reserve(0);
    if (asJson) {
      this.printPlace(offset, end - start);
      if (references) output.putText(`,"references":${json(references)}`);
    } else {
      output.putByte(ZERO);
      output.putByte(X);
      output.putHex(offset, this.digits);
    }
    output.reserve((end - start) * 2 + middle.length);
    output.put(middle);
    if (!isPlain) output.putText(asJson ? json(text).slice(1, -1) : printable(text));
    else if (kind === 0) output.putAscii(bytes, start, end, asJson);
    else output.putUtf16(bytes, start, end, session.endian, asJson);
    if (asJson) output.putByte(QUOTE);
    else if (references && references.length > 0)
      output.putText(`  <- ${printable(references.join(', '))}`);
    output.putByte(asJson ? BRACE : NEWLINE);
  }

  private printPlace(offset: number, size: number): void {
    const {
      output,
      session,
      stretch: { shift },
    } = this;
    output.put(this.open);
    this.open = OPEN;
    output.putDecimal(offset);
    output.put(SIZE);
    output.putDecimal(size);
    if (shift === null) output.put(NO_ADDRESS);
    else if (offset + shift < session.program.memory.plainEnd) {
      output.put(PLAIN_ADDRESS);
      output.putHex(offset + shift, 1);
      output.putByte(QUOTE);
    } else output.putText(`,"address":${json(session.addressText(offset + shift))}`);
  }
}

export async function* printStrings(
  session: Session,
  options: StringsOptions,
): AsyncIterable<string | Uint8Array> {
  const printer = new Printer(session, options);
  const encodings = options.encoding ? [options.encoding] : STRING_ENCODINGS;
  yield options.json ? '[' : printer.heading;
  for (const batch of scanStrings(session.program.source, {
    shortest: options.minLength ?? 4,
    encodings,
    endian: session.endian,
    exact: session.program.runtime() && (await session.analyzed()).findings.texts,
  })) {
    printer.printBatch(batch);
    yield printer.output.take();
  }
  if (options.json) yield ']\n';
}
