// Where the user is in the file, and how each thing that they do changes it.
import type { Mode } from '../protocol/editor';
import type { SearchQuery } from '../protocol/reports';
import type { Span } from '../protocol/views';
import {
  initialSizes,
  initialStrings,
  initialTypes,
  type SizesState,
  type StringsState,
  type TypesState,
} from './pages/page-state';

/** The first row shown: the one that holds `offset`, moved on by `rows`. */
export interface Top {
  readonly offset: number;
  readonly rows: number;
}

export interface Position {
  readonly mode: Mode;
  /** The two ends of the selection. The keys move the cursor. */
  readonly anchor: number;
  readonly cursor: number;
  readonly top: Top;
}

export interface ViewState extends Position {
  readonly showsAddresses: boolean;
  readonly search: SearchQuery;
  readonly sizes: SizesState;
  readonly strings: StringsState;
  readonly types: TypesState;
  readonly earlier: readonly Position[];
  readonly later: readonly Position[];
}

/** The bytes on the screen. */
export interface Visible {
  readonly start: number;
  readonly end: number;
}

export const initialView: ViewState = {
  mode: 'bytes',
  anchor: 0,
  cursor: 0,
  top: { offset: 0, rows: 0 },
  showsAddresses: false,
  search: { text: '', kind: 'auto', matchCase: false },
  sizes: initialSizes,
  strings: initialStrings,
  types: initialTypes,
  earlier: [],
  later: [],
};

const MAX_HISTORY = 100;
/** Rows left above a place that is jumped to. */
const CONTEXT_ROWS = 3;

export const clamp = (value: number, low: number, high: number) =>
  Math.max(low, Math.min(high, value));

export function selectionOf({ anchor, cursor }: Position): Span {
  return { offset: Math.min(anchor, cursor), size: Math.abs(cursor - anchor) + 1 };
}

export function contains({ offset, size }: Span, byte: number): boolean {
  return byte >= offset && byte < offset + size;
}

const positionOf = ({ mode, anchor, cursor, top }: Position): Position => ({
  mode,
  anchor,
  cursor,
  top,
});

/** Whether a mode shows the bytes at the cursor in some form, and so can follow a jump. */
export const showsBytes = (mode: Mode) =>
  mode === 'bytes' || mode === 'listing' || mode === 'graph';

/** The mode for something picked in a view. Where that asks for the listing, the graph serves as well. */
export const modeForPick = (current: Mode, wanted: Mode | undefined) =>
  current === 'graph' && wanted === 'listing' ? current : wanted;

export function jump(
  view: ViewState,
  { offset, size }: Span,
  visible: Visible,
  mode: Mode = showsBytes(view.mode) ? view.mode : view.mode === 'calls' ? 'listing' : 'bytes',
): ViewState {
  const isInView =
    mode === view.mode &&
    mode !== 'graph' &&
    offset >= visible.start &&
    offset < visible.end - (visible.end - visible.start) / 4;
  return {
    ...view,
    mode,
    cursor: offset,
    anchor: offset + size - 1,
    top: isInView ? view.top : { offset, rows: -CONTEXT_ROWS },
    earlier: [...view.earlier.slice(1 - MAX_HISTORY), positionOf(view)],
    later: [],
  };
}

export function goBack(view: ViewState): ViewState {
  const previous = view.earlier.at(-1);
  return previous
    ? {
        ...view,
        ...previous,
        earlier: view.earlier.slice(0, -1),
        later: [...view.later, positionOf(view)],
      }
    : view;
}

export function goForward(view: ViewState): ViewState {
  const next = view.later.at(-1);
  return next
    ? {
        ...view,
        ...next,
        later: view.later.slice(0, -1),
        earlier: [...view.earlier, positionOf(view)],
      }
    : view;
}

/** Keeps the cursor in sight where it was. From the untouched start of a file, the modes for code open on some. */
export function switchMode(
  view: ViewState,
  mode: Mode,
  visible: Visible,
  firstCode: number | null,
): ViewState {
  if (mode === view.mode) return view;
  const isUntouched = view.cursor === 0 && view.anchor === 0 && visible.start === 0;
  if (['listing', 'graph', 'calls'].includes(mode) && isUntouched && firstCode !== null)
    return jump(view, { offset: firstCode, size: 1 }, visible, mode);
  const scrolls = view.mode === 'bytes' || view.mode === 'listing';
  const isInView = !scrolls || (view.cursor >= visible.start && view.cursor < visible.end);
  return {
    ...view,
    mode,
    top: isInView
      ? { offset: view.cursor, rows: -CONTEXT_ROWS }
      : { offset: visible.start, rows: 0 },
  };
}

/** A rebuilt file may be shorter. */
export function fitTo(view: ViewState, fileSize: number): ViewState {
  const inFile = (offset: number) => clamp(offset, 0, fileSize - 1);
  return {
    ...view,
    anchor: inFile(view.anchor),
    cursor: inFile(view.cursor),
    top: { ...view.top, offset: inFile(view.top.offset) },
  };
}
