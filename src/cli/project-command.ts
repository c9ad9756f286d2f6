import { PROJECT_PARTS } from '../program/project';
import { projectOf, projectRows } from '../queries/project';
import { type Command, rowsAs, usageError } from './command';
import { facts, json, table } from './output';

export const projectCommand: Command = {
  summary: 'say what was read of a Ghidra export and what was skipped, or list one of its parts',
  argument: ['[part]', PROJECT_PARTS.join(', ')],
  takesPlainBytes: true,
  async answer(request) {
    const { session, argument } = request;
    const part = PROJECT_PARTS.find((name) => name === argument.trim().toLowerCase());
    if (part)
      return rowsAs(() => projectRows(session, part), {
        Address: (row) => row.address,
        Kind: (row) => row.kind,
        Text: (row) => row.text,
      })(request);
    if (argument !== '') throw usageError(`The part must be one of: ${PROJECT_PARTS.join(', ')}`);
    const summary = projectOf(session).summary();
    if (request.json) return [`${json(summary, 2)}\n`];
    const { name, tool, shift, read, skipped } = summary;
    return [
      ...facts({ Program: name, Tool: tool, 'Moved by': shift }),
      '\n',
      ...table(Object.entries(read), [
        { title: 'Read', cell: ([, count]) => count },
        { title: 'Of', cell: ([kind]) => kind },
      ]),
      skipped.length > 0 ? '\n' : '',
      ...table(skipped, [
        { title: 'Skipped', cell: (row) => row.count },
        { title: 'Element', cell: (row) => row.element },
        { title: 'First line', cell: (row) => row.line },
        { title: 'Why', cell: (row) => row.reason },
      ]),
    ];
  },
};
