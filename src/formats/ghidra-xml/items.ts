// What an export lists beside its functions and types, in words.
import { hex } from '../../bytes/hex';
import { concatLists, type List, mapLazily } from '../../collections/list';
import type { ProjectPart, Remark } from '../../program/project';
import type { ExportFunctions } from './functions';
import type { TableName } from './schema';
import type { ExportTables, Row } from './tables';

/** A row in words. `place` is missing where the listing shows it in another way. */
export interface Worded {
  readonly key: number;
  readonly kind: string;
  readonly text: string;
  readonly place?: Remark['place'];
  /** Where the listing needs other words. */
  readonly remark?: string;
}

const COMMENT_PLACES: Readonly<Record<string, Remark['place']>> = {
  plate: 'above',
  pre: 'above',
  post: 'below',
};
const joined = (...parts: (string | null)[]) => parts.filter(Boolean).join(': ');

export class ExportItems {
  /** The tables whose rows the listing shows, in the order that it does. */
  private readonly remarked;
  private readonly parts: Readonly<Record<ProjectPart, readonly { all(): List<Worded> }[]>>;

  /** `describe` names the place of a key. */
  constructor(tables: ExportTables, functions: ExportFunctions, describe: (key: number) => string) {
    const of = <T extends TableName>(
      table: T,
      word: (row: Row<T>) => Worded,
      isOrdered = true,
    ) => ({
      all: () => mapLazily(isOrdered ? tables.ordered(table) : tables.all(table), word),
      between: (first: number, last: number) => tables.between(table, first, last).map(word),
    });
    const beside = (key: number, kind: string, text: string, remark: string): Worded => ({
      key,
      kind,
      text,
      place: 'beside',
      remark,
    });
    const comments = of('COMMENT', ({ ADDRESS: key, TYPE, text }) => {
      const kind = TYPE ?? 'end-of-line';
      return {
        key,
        kind,
        text: text ?? '',
        place: Object.hasOwn(COMMENT_PLACES, kind) ? COMMENT_PLACES[kind] : 'beside',
      };
    });
    const bookmarks = of('BOOKMARK', ({ ADDRESS, TYPE, CATEGORY, DESCRIPTION }) =>
      beside(
        ADDRESS,
        TYPE ?? 'Note',
        joined(CATEGORY, DESCRIPTION),
        `★ ${joined(CATEGORY, DESCRIPTION)}`.trim(),
      ),
    );
    const entries = of('PROGRAM_ENTRY_POINT', ({ ADDRESS }) =>
      beside(ADDRESS, 'entry point', describe(ADDRESS), '[entry point]'),
    );
    const relocations = of('RELOCATION', ({ ADDRESS, TYPE, SYMBOL_NAME }) => {
      const text = joined(`type ${TYPE ?? 'unknown'}`, SYMBOL_NAME);
      return beside(ADDRESS, 'relocation', text, `[relocation of ${text}]`);
    });
    const reference = (key: number, kind: string, text: string) =>
      beside(key, kind, text, `[→ ${text}]`);
    const references = [
      of('MEMORY_REFERENCE', ({ ADDRESS, TO_ADDRESS }) =>
        reference(ADDRESS, 'memory', describe(TO_ADDRESS)),
      ),
      of('STACK_REFERENCE', ({ ADDRESS, STACK_PTR_OFFSET }) => {
        const owner = functions.before(ADDRESS);
        const variable =
          owner &&
          tables
            .children('STACK_VAR', owner)
            .find((other) => other.STACK_PTR_OFFSET === STACK_PTR_OFFSET);
        return reference(ADDRESS, 'stack', variable?.NAME ?? `stack ${hex(STACK_PTR_OFFSET)}`);
      }),
      of('EXT_LIBRARY_REFERENCE', ({ ADDRESS, LIB_PROG_NAME, LIB_LABEL, LIB_ORDINAL }) =>
        reference(
          ADDRESS,
          'library',
          `${LIB_PROG_NAME ?? ''}::${LIB_LABEL ?? `#${LIB_ORDINAL ?? '?'}`}`,
        ),
      ),
      of('EQUATE_REFERENCE', ({ ADDRESS: key, NAME, VALUE }) =>
        beside(key, 'equate', NAME, `[${NAME}${VALUE === null ? '' : ` = ${hex(VALUE)}`}]`),
      ),
      ...(['MANUAL_OPERAND', 'MANUAL_INSTRUCTION'] as const).map((table) =>
        of(table, ({ ADDRESS, text }) =>
          beside(ADDRESS, 'written by hand', text ?? '', `[written as ${text}]`),
        ),
      ),
    ];
    this.remarked = [comments, bookmarks, entries, relocations, ...references];
    const placeless = (kind: string, text: string) => ({ key: Number.NaN, kind, text });
    this.parts = {
      comments: [comments],
      bookmarks: [bookmarks],
      entries: [entries],
      relocations: [relocations],
      references,
      equates: [
        of(
          'EQUATE',
          ({ NAME, VALUE, REGULAR_CMT }) =>
            placeless('equate', joined(`${NAME} = ${hex(VALUE)}`, REGULAR_CMT)),
          false,
        ),
      ],
      libraries: [
        of('EXT_LIBRARY', ({ NAME, PATH }) => placeless('library', joined(NAME, PATH)), false),
      ],
      data: [
        of('DEFINED_DATA', ({ ADDRESS: key, DATATYPE }) => ({ key, kind: 'data', text: DATATYPE })),
      ],
      registers: [
        of('REGISTER_VALUE_RANGE', ({ START_ADDRESS: key, REGISTER, VALUE, LENGTH }) => ({
          key,
          kind: 'register',
          text: `${REGISTER} = ${hex(VALUE)}, for ${hex(LENGTH)} bytes`,
        })),
      ],
      properties: [
        of(
          'PROPERTY',
          ({ ADDRESS, NAME, VALUE }) => ({
            key: ADDRESS ?? Number.NaN,
            kind: 'property',
            text: joined(NAME, VALUE),
          }),
          false,
        ),
      ],
    };
  }

  all(part: ProjectPart): List<Worded> {
    return concatLists(this.parts[part].map((table) => table.all()));
  }

  between(first: number, last: number): Worded[] {
    return this.remarked.flatMap((table) => table.between(first, last));
  }
}
