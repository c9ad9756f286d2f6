// What the commands `go` and `clr` print. The field names are public and must stay.
import { unlessDamaged } from '../bytes/format-error';
import { type ByteSource, readInBulk } from '../bytes/source';
import { groupBy } from '../collections/list';
import { ClrRuntime } from '../formats/clr';
import type { Assembly } from '../formats/clr/assembly';
import { dotNetHostOf } from '../formats/clr/hosts';
import { type Column, columnsOf, TABLE_NAMES, tokenText } from '../formats/clr/schema';
import { GoRuntime, packageOf } from '../formats/go';
import type { Program } from '../program/program';
import { NoAnswer } from './no-answer';
import type { Session } from './session';

interface Kind {
  readonly name: string;
  /** What every such file has. */
  readonly tables: string;
  /** Bytes that give those away, as Latin-1. */
  readonly marks: readonly string[];
}

const GO: Kind = {
  name: 'a Go program',
  tables: "the tables of Go's runtime",
  marks: [
    '\xff Go buildinf:',
    '\xff Go build ID: "',
    'go object ',
    'runtime.gopanic',
    'runtime.runtimePanic',
    '__go_go',
  ],
};
const DOT_NET: Kind = {
  name: 'a .NET assembly',
  tables: ".NET's metadata",
  marks: ['BSJB\x01\0\x01\0', 'DotNetRuntimeDebugHeader'],
};

function hasAny(source: ByteSource, marks: readonly string[]): boolean {
  const [PIECE, OVERLAP] = [1024 * 1024, 64];
  for (let offset = 0; offset < source.length; offset += PIECE) {
    const bytes = readInBulk(source, offset, PIECE + OVERLAP);
    if (marks.some((mark) => bytes.includes(mark, 0, 'latin1'))) return true;
  }
  return false;
}

/** A file is said not to be of a kind only where all of it could be looked at. */
function whyNot(program: Program, { name, tables, marks }: Kind): string {
  const { identity, source } = program;
  if (identity.format === 'ghidra-xml')
    return `Binlens does not look for ${tables} in an export. Open the binary.`;
  const hidden = program
    .unread?.()
    .find(({ affects }) => affects.includes('code') && affects.includes('imports'));
  const reason = hidden ? ` ${hidden.message}` : '';
  if (hasAny(source, marks))
    return `This file has marks of ${name}, but Binlens cannot read ${tables} in it.${reason}`;
  if (hidden || identity.format === 'raw' || /debug file|core dump/.test(identity.description))
    return `Binlens does not find ${tables} in this file.${reason}`;
  return `This is not ${name}`;
}

export function goReport({ program }: Session) {
  const runtime = program.runtime();
  if (!(runtime instanceof GoRuntime)) throw new NoAnswer(whyNot(program, GO));
  const { version, path, modules, settings } = runtime.build;
  const packages = [...groupBy(runtime.functions(), ({ name }) => packageOf(name)).keys()].filter(
    (name) => name !== null && name !== 'go' && name !== 'type',
  );
  return {
    version,
    path,
    modules,
    settings,
    packages: packages.sort(),
    limitation: runtime.debug.limitation(),
  };
}

function assemblyOf({ program }: Session): Assembly {
  const runtime = program.runtime();
  if (runtime instanceof ClrRuntime) return runtime.assembly;
  const { description } = program.identity;
  throw new NoAnswer(
    dotNetHostOf(program)?.explanation ??
      (description.includes('composite')
        ? 'This is a composite ReadyToRun image. The metadata is in the assemblies that it was compiled from.'
        : description.includes('.NET')
          ? 'The metadata cannot be read'
          : whyNot(program, DOT_NET)),
  );
}

export function clrTables(session: Session) {
  const { metadata } = assemblyOf(session);
  return TABLE_NAMES.map((name) => ({
    name,
    rows: metadata.count(name),
    rowSize: metadata.tables[name].rowSize,
    offset: metadata.tables[name].offset,
  })).filter(({ rows }) => rows > 0);
}

function cellValue(
  assembly: Assembly,
  token: number,
  name: string,
  column: Column,
): string | number | null {
  const { metadata } = assembly;
  const value = metadata.cell(token, name);
  switch (column.kind) {
    case 'string':
      return metadata.stringAt(value);
    case 'guid':
      return metadata.guidAt(value);
    case 'blob':
      return assembly.blobText({ token, column: name, holds: column.holds });
    case 'row':
    case 'token':
      return value ? tokenText(value) : null;
    default:
      return value;
  }
}

/** A cell that cannot be read is null, and is reported. */
export function clrRows(session: Session, wanted: string) {
  const assembly = assemblyOf(session);
  const sought = wanted.trim().toLowerCase();
  const table = TABLE_NAMES.find((name) =>
    [name, name.replace(/^MethodDef$/, 'Method')].some((own) => own.toLowerCase() === sought),
  );
  if (!table)
    throw new NoAnswer(`No table is named "${wanted}". There are: ${TABLE_NAMES.join(', ')}`);
  const columns = columnsOf(table);
  const rows = Array.from(
    assembly.metadata.all(table),
    (token): Record<string, string | number | null> => ({
      token: tokenText(token),
      ...Object.fromEntries(
        columns.map(([name, column]) => [
          name,
          session.program.diagnostics.attempt(`${name} of ${table} ${tokenText(token)}`, () =>
            cellValue(assembly, token, name, column),
          ),
        ]),
      ),
      label: unlessDamaged(() => assembly.label(token), null),
    }),
  );
  return { columns, rows };
}
