import type { TreeRow } from '../protocol/views';
import type { BinaryEditor } from './editor';
import type { TreeElement } from './tree-view';

/** A command that acts on one editor. Its argument is the row of a view that it was chosen on, or a caller's own. */
export type EditorCommand = (editor: BinaryEditor, argument: unknown) => unknown;

export const rowOf = (argument: unknown): TreeRow | undefined =>
  (argument as Partial<TreeElement> | undefined)?.row;
