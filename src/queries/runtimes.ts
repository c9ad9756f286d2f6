// What the commands `go` and `clr` print. The field names are public and must stay.
import { unlessDamaged } from '../bytes/format-error';
import { groupBy } from '../collections/list';
import { ClrRuntime } from '../formats/clr';
import type { Assembly } from '../formats/clr/assembly';
import { type Column, columnsOf, TABLE_NAMES, tokenText } from '../formats/clr/schema';
import { GoRuntime, packageOf } from '../formats/go';
import { NoAnswer } from './no-answer';
import type { Session } from './session';

export function goReport({ program }: Session) {
  const runtime = program.runtime();
  if (!(runtime instanceof GoRuntime)) throw new NoAnswer('This is not a Go program');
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
  throw new NoAnswer(
    program.identity.description.includes('.NET')
      ? 'The metadata cannot be read'
      : 'This is not a .NET assembly',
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
