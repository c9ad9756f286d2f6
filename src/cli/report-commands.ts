// The commands that look at the program as a whole.
import { InvalidArgumentError, Option } from 'commander';
import {
  PatternError,
  patternsFor,
  SEARCH_KINDS,
  type SearchKind,
} from '../analysis/search/patterns';
import { STRING_ENCODINGS } from '../analysis/strings/scan';
import { hex } from '../bytes/hex';
import { parseSize } from '../protocol/numbers';
import { toDot } from '../queries/graphs/dot';
import { GROUP_QUERIES, type GroupQueryName } from '../queries/graphs/groups';
import { layOut } from '../queries/graphs/picture';
import { SVG_CHARACTER_WIDTH, toSvg } from '../queries/graphs/svg';
import { type GraphOptions, graphDrawing, graphRecord, groupRows } from '../queries/graphs/tables';
import { overview, wholeFile } from '../queries/overview';
import { matchRows } from '../queries/search';
import { type SizeOptions, sizeReport } from '../queries/sizes';
import {
  type Command,
  countOption,
  LOCATION,
  type Request,
  readable,
  rowsAs,
  syntaxOption,
  usageError,
} from './command';
import { json } from './output';
import { printStrings, type StringsOptions } from './strings';

const ABOUT_CALLS = ['depth', 'callers', 'callees', 'to'];

const listGroups = rowsAs(
  ({ session, list, collapseThunks }: Request<GraphOptions & { list: GroupQueryName }>) =>
    groupRows(session, list, !!collapseThunks),
  { Group: (row) => row.group, Address: (row) => row.address, Name: readable },
);

const graph: Command<GraphOptions & { list?: GroupQueryName }> = {
  summary: 'draw the calls around a location, or its control flow, as DOT',
  argument: ['[location]', LOCATION[1]],
  readsCode: true,
  options: [
    new Option('--flow', 'the control flow of the function').conflicts([
      ...ABOUT_CALLS,
      'collapseThunks',
    ]),
    new Option('--callers', 'all that reaches it'),
    new Option('--callees', 'all that it reaches'),
    countOption('--depth <n>', 'follow at most n calls'),
    new Option('--to <location>', 'the paths to another function').conflicts([
      'depth',
      'callers',
      'callees',
    ]),
    new Option('--collapse-thunks', 'count a call to a thunk as one to its target'),
    new Option('--svg', 'print SVG').conflicts('json'),
    new Option(
      '--list <kind>',
      'list functions of the whole program; indirect calls may reach the unreached',
    )
      .choices(Object.keys(GROUP_QUERIES))
      .conflicts([...ABOUT_CALLS, 'flow', 'svg']),
    syntaxOption(),
  ],
  async answer(request) {
    const { session, argument, list } = request;
    if (!list === (argument === '')) throw usageError('graph takes either a location or --list');
    if (list) return listGroups({ ...request, list });
    const drawing = await graphDrawing(session, argument, request);
    if (request.json) return [`${json(graphRecord(session, drawing))}\n`];
    return [
      request.svg ? toSvg(await layOut(session, drawing, SVG_CHARACTER_WIDTH)) : toDot(drawing),
    ];
  },
};

const sizeOption = (flags: string, description: string) =>
  new Option(flags, description).argParser((text) => {
    const size = parseSize(text);
    if (size === null) throw new InvalidArgumentError('It must be a size, such as 512 or 4k.');
    return size;
  });

const sizes: Command<SizeOptions> = {
  summary: 'rank what takes room, the largest first',
  readsCode: true,
  takesPlainBytes: true,
  options: [
    new Option('--by <level>', 'what a row is')
      .choices(['section', 'namespace', 'symbol'])
      .default('symbol'),
    new Option('--loaded', 'rank by the size in memory, not in the file'),
    sizeOption('--min <size>', 'leave out what is smaller'),
    sizeOption('--max <size>', 'leave out what is larger'),
    countOption('--top <n>', 'only the first n rows'),
  ],
  answer: rowsAs((request: Request<SizeOptions>) => sizeReport(request.session, request), {
    File: (row) => row.fileSize,
    Loaded: (row) => row.loadedSize,
    Address: (row) => row.address,
    Section: (row) => row.section !== row.name && row.section,
    Name: (row) => `${readable(row)}${row.estimated ? ' (up to the next symbol)' : ''}`,
  }),
};

const strings: Command<StringsOptions> = {
  summary: 'list the text in the file',

  takesPlainBytes: true,
  options: [
    countOption('--min-length <n>', 'the fewest characters of a string (default: 4)'),
    new Option('--encoding <name>', 'only these').choices(STRING_ENCODINGS),
    new Option('--filter <text>', 'only those that hold this, in either letter case'),
    new Option('--references', 'analyse the code, and add what refers to each'),
  ],
  async answer(request) {
    if (request.references) await request.session.analyzed();
    return printStrings(request.session, request);
  },
};

interface SearchOptions {
  readonly as: SearchKind;
  readonly ignoreCase?: boolean;
}

function matchesOf({ session, argument, as, ignoreCase }: Request<SearchOptions>) {
  try {
    return matchRows(
      session,
      patternsFor({ text: argument, kind: as, matchCase: !ignoreCase }, session.endian),
    );
  } catch (error) {
    throw error instanceof PatternError ? usageError(error.message) : error;
  }
}

const search: Command<SearchOptions> = {
  summary: 'find text, bytes or an integer',
  argument: ['<pattern>', 'text, hex such as "48 8b ?? 10", or a number'],
  takesPlainBytes: true,
  options: [
    new Option('--as <kind>', 'how to read the pattern; auto tries every way')
      .choices(SEARCH_KINDS)
      .default('auto'),
    new Option('--ignore-case', 'for text'),
  ],
  answer: rowsAs(matchesOf, {
    Offset: (row) => hex(row.offset),
    Address: (row) => row.address,
    As: (row) => row.kind,
    Section: (row) => row.section,
    Symbol: (row) => row.symbol,
  }),
};

async function overviewRows({ session }: Request) {
  const hashes =
    session.program.identity.format === 'ghidra-xml'
      ? []
      : Object.entries(await wholeFile(session).hashes());
  return [
    ...overview(session).map(({ group, name, value, state, span }) => ({
      group,
      name,
      value,
      state: state ?? null,
      offset: span?.offset ?? null,
      size: span?.size ?? null,
    })),
    ...hashes.map(([name, value]) => ({
      group: 'Hashes',
      name,
      value,
      state: null,
      offset: null,
      size: null,
    })),
  ];
}

const overviewCommand: Command = {
  summary: 'say how the file was built, what it needs and how it is hardened',
  takesPlainBytes: true,
  answer: rowsAs(overviewRows, {
    Fact: (row) => row.name,
    Offset: (row) => row.offset !== null && hex(row.offset),
    Value: (row) => row.value,
  }),
};

export const reportCommands: Readonly<Record<string, Command>> = {
  overview: overviewCommand,
  graph,
  sizes,
  strings,
  search,
};
