// What the user has chosen on the Sizes, Strings and Types pages. It outlives the pages.
import type { TypeSelection } from '../../protocol/notes';
import type { SizeScope, StringTable } from '../../protocol/reports';

export interface TablePlace {
  readonly top: number;
  readonly current: number;
}

export interface SizesState extends SizeScope {
  readonly isFlat: boolean;
  /** These three are as typed. */
  readonly filter: string;
  readonly least: string;
  readonly most: string;
  readonly place: TablePlace;
}

export interface StringsState extends Omit<StringTable, 'shortest'> {
  /** As typed. */
  readonly shortest: string;
  readonly place: TablePlace;
}

export interface TypesState {
  readonly filter: string;
  readonly place: TablePlace;
  /** Null where it is the current row of the list. */
  readonly selection: TypeSelection | null;
}

export const TABLE_START: TablePlace = { top: 0, current: 0 };

export const initialSizes: SizesState = {
  measure: 'fileSize',
  path: [],
  isFlat: false,
  filter: '',
  least: '',
  most: '',
  place: TABLE_START,
};

export const initialStrings: StringsState = {
  filter: '',
  shortest: '',
  encodings: ['ascii', 'utf-8', 'utf-16'],
  onlyReferenced: false,
  place: TABLE_START,
};

export const initialTypes: TypesState = { filter: '', place: TABLE_START, selection: null };
