import { hex } from '../bytes/hex';
import { printable } from '../protocol/printable';
import { clrRows, clrTables, goReport } from '../queries/runtimes';
import { type Command, type Request, rowsAs } from './command';
import { facts, json, jsonArray, table, warn } from './output';

const go: Command = {
  summary: 'say how a Go program was built, and list its modules and packages',
  async answer(request) {
    const report = goReport(request.session);
    const { version, path, modules, settings, packages, limitation } = report;
    if (limitation) warn(limitation);
    if (request.json) return [`${json(report, 2)}\n`];
    const parts = [
      facts({ Version: version ?? 'unknown', 'Main package': path }),
      [
        ...table(modules, [
          { title: 'Module', cell: (module) => module.path },
          { title: 'Version', cell: (module) => module.version },
          {
            title: 'Replaced by',
            cell: ({ replacedBy: other }) => other && `${other.path} ${other.version ?? ''}`,
          },
        ]),
      ],
      [
        ...table(Object.entries(settings), [
          { title: 'Setting', cell: ([key]) => key },
          { title: 'Value', cell: ([, value]) => value },
        ]),
      ],
      packages.length > 0
        ? ['Packages\n', ...packages.map((name) => `${printable(name ?? '')}\n`)]
        : [],
    ];
    return [
      parts
        .filter((lines) => lines.length > 0)
        .map((lines) => lines.join(''))
        .join('\n'),
    ];
  },
};

const listTables = rowsAs(({ session }: Request) => clrTables(session), {
  Table: (row) => row.name,
  Rows: (row) => row.rows,
  'Row size': (row) => row.rowSize,
  Offset: (row) => hex(row.offset),
});

const clr: Command = {
  summary: 'list the metadata tables of a .NET assembly, or the rows of one',
  argument: ['[table]', 'such as TypeDef, MethodDef or CustomAttribute'],
  async answer(request) {
    if (request.argument === '') return listTables(request);
    const { columns, rows } = clrRows(request.session, request.argument);
    if (request.json) return jsonArray(rows);
    const isBits = ([name, column]: (typeof columns)[number]) =>
      column.kind === 'rva' || name.endsWith('Flags');
    return table(rows, [
      { title: 'Token', cell: (row) => row.token },
      ...columns.map((column) => ({
        title: column[0],
        cell: ({ [column[0]]: value }: (typeof rows)[number]) =>
          typeof value === 'number' && isBits(column) ? hex(value) : value,
      })),
      { title: 'About', cell: (row) => row.label !== row.Name && row.label },
    ]);
  },
};

export const runtimeCommands: Readonly<Record<string, Command>> = { go, clr };
