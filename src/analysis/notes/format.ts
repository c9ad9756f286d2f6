// The notes file, as docs/notes.md describes it. Keys that this version does not know are kept.
import * as v from 'valibot';
import { decodeTextFile } from '../../bytes/text-file';
import { ABIS, type AbiName } from '../../types/source/abi';
import { FLOW_OVERRIDES } from '../corrections';

export const NOTES_VERSION = 1;

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const size = v.pipe(count, v.maxValue(2 ** 40));

const anchor = v.looseObject({
  symbol: v.optional(v.string()),
  distance: v.optional(count),
  symbolSize: v.optional(count),
  address: v.optional(v.string()),
  offset: count,
  check: v.string(),
});

const note = v.variant('kind', [
  v.looseObject({
    kind: v.picklist(['name', 'comment', 'bookmark']),
    text: v.string(),
    at: anchor,
  }),
  v.looseObject({ kind: v.literal('type'), type: v.string(), at: anchor }),
  v.looseObject({ kind: v.literal('function'), at: anchor }),
  v.looseObject({
    kind: v.literal('thunk'),
    target: v.nullable(v.union([anchor, v.looseObject({ import: v.string() })])),
    at: anchor,
  }),
  v.looseObject({
    kind: v.literal('override'),
    flow: v.optional(v.picklist(FLOW_OVERRIDES)),
    fallThrough: v.optional(v.nullable(anchor)),
    length: v.optional(count),
    at: anchor,
  }),
]);

const field = v.looseObject({
  offset: size,
  name: v.string(),
  type: v.string(),
  size,
  bitOffset: v.optional(size),
  bitSize: v.optional(v.pipe(count, v.minValue(1), v.maxValue(128))),
});
const structure = v.looseObject({
  name: v.string(),
  size,
  packing: v.picklist(['off', 'natural', 1, 2, 4, 8, 16]),
  fields: v.array(field),
});
const abi = v.looseObject({
  name: v.picklist(Object.keys(ABIS) as AbiName[]),
  endian: v.picklist(['little', 'big']),
});

const file = v.looseObject({
  version: v.literal(NOTES_VERSION),
  abi: v.optional(abi),
  export: v.optional(v.string()),
  headers: v.optional(v.array(v.string()), []),
  structures: v.optional(v.array(structure), []),
  notes: v.optional(v.array(note), []),
});

export type Anchor = v.InferOutput<typeof anchor>;
export type Note = v.InferOutput<typeof note>;
export type OwnField = v.InferOutput<typeof field>;
export type OwnStructure = v.InferOutput<typeof structure>;
export type Notes = v.InferOutput<typeof file>;

export const NO_NOTES: Notes = { version: NOTES_VERSION, headers: [], structures: [], notes: [] };

/** The notes cannot be read or changed. */
export class NotesError extends Error {}

export function parseNotes(bytes: Uint8Array): Notes {
  const text = decodeTextFile(bytes);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(String(error))?.[1];
    const cause = /^<{7} /m.test(text)
      ? 'it has the marks of a merge conflict'
      : text.trim() === ''
        ? 'it is empty'
        : `it is not JSON${position ? `, from line ${text.slice(0, Number(position)).split('\n').length} on` : ''}`;
    throw new NotesError(`is damaged: ${cause}`);
  }
  if (isDeeperThan(value, MAX_NESTING))
    throw new NotesError(`is damaged: it is nested more than ${MAX_NESTING} deep`);
  const version = (value as { version?: unknown } | null)?.version;
  if (typeof version === 'number' && version > NOTES_VERSION)
    throw new NotesError(
      `is of version ${version}, from a newer Binlens; this one reads version ${NOTES_VERSION}`,
    );
  return validated(value);
}

const MAX_NESTING = 64;

/** The keys of other versions are kept, and must be written again. */
const isDeeperThan = (value: unknown, levels: number): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (levels === 0 || Object.values(value).some((inner) => isDeeperThan(inner, levels - 1)));

/** Also puts the keys in their fixed order. */
export function validated(value: unknown): Notes {
  const result = v.safeParse(file, value, { abortEarly: true });
  if (result.success) return result.output;
  throw new NotesError(
    `is damaged at ${v.getDotPath(result.issues[0]) ?? 'its top'}: ${result.issues[0].message}`,
  );
}

const byText = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);

/** One note or field on each line, in an order that does not depend on when they were made. */
export function formatNotes({ headers, structures, notes, ...rest }: Notes): string {
  const list = (lines: readonly string[], indent: string) =>
    lines.length === 0
      ? '[]'
      : `[\n${lines.map((line) => `${indent}  ${line}`).join(',\n')}\n${indent}]`;
  const json = (item: unknown) => JSON.stringify(item);
  const structureLines = structures
    .toSorted((a, b) => byText(a.name, b.name))
    .map(
      ({ fields, ...head }) =>
        `${json(head).slice(0, -1)},"fields":${list(fields.map(json), '    ')}}`,
    );
  const lines = [
    ...Object.entries(rest).flatMap(([key, value]) =>
      value === undefined ? [] : `${json(key)}: ${json(value)}`,
    ),
    `"headers": ${list(headers.toSorted(byText).map(json), '  ')}`,
    `"structures": ${list(structureLines, '  ')}`,
    `"notes": ${list(notes.toSorted((a, b) => a.at.offset - b.at.offset || byText(json(a), json(b))).map(json), '  ')}`,
  ];
  return `{\n  ${lines.join(',\n  ')}\n}\n`;
}
