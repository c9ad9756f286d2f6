// What a command is, and the pieces that commands are made of.
import { CommanderError, InvalidArgumentError, Option } from 'commander';
import type { Syntax } from '../arch/processor';
import type { Subject } from '../program/unread';
import type { Session } from '../queries/session';
import { type Cell, facts, json, jsonArray, type Printed, table } from './output';

/** The options of the command line, and what all commands get. */
export type Request<Options = unknown> = Options & {
  readonly session: Session;
  /** What follows the file; empty where nothing does. */
  readonly argument: string;
  readonly json?: boolean;
  readonly syntax: Syntax;
};

export interface Command<Options = unknown> {
  readonly summary: string;
  readonly argument?: readonly [syntax: string, description: string];
  readonly options?: readonly Option[];
  /** Whether it reads instructions. */
  readonly readsCode?: boolean;
  /** What it answers about, so that it can tell what the file has of that and is not read. */
  readonly subject?: Subject;
  /** Whether a file of no known format gives it as much to say as any other. */
  readonly takesPlainBytes?: boolean;
  answer(request: Request<Options>): Promise<Printed>;
}

export const LOCATION = ['<location>', 'an address, a symbol, symbol+0x10, or file:0x40'] as const;
export const syntaxOption = () =>
  new Option('--syntax <syntax>', 'for x86').choices(['intel', 'att']).default('intel');

export const usageError = (message: string) => new CommanderError(2, 'binlens.usage', message);

export function countOption(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text) => {
    if (!/^(0x[\da-f]+|\d+)$/i.test(text) || !(Number(text) >= 1))
      throw new InvalidArgumentError('It must be a whole number above 0.');
    return Number(text);
  });
}

export function rowsAs<R, Options>(
  query: (request: Request<Options>) => Iterable<R> | Promise<Iterable<R>>,
  columns: Readonly<Record<string, (row: R) => Cell>>,
): Command<Options>['answer'] {
  const titled = Object.entries(columns).map(([title, cell]) => ({ title, cell }));
  return async (request) =>
    request.json ? jsonArray(await query(request)) : table(await query(request), titled);
}

export function recordAs<R>(
  query: (request: Request) => R | Promise<R>,
  lines: (record: R) => Record<string, Cell>,
): Command['answer'] {
  return async (request) =>
    request.json ? [`${json(await query(request), 2)}\n`] : facts(lines(await query(request)));
}

export const readable = ({ name, demangled }: { name: string | null; demangled: string | null }) =>
  demangled ?? name;

export const repeated = (value: string, earlier: readonly string[] = []) => [...earlier, value];
