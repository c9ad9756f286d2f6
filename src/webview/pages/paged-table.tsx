// A table of any length, whose rows the server makes a page at a time.
import type { ComponentChildren } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { RowRange, TablePage } from '../../protocol/reports';
import { Busy } from '../controls';
import { classes, dataNumber } from '../mode-props';
import { usePages } from '../use-pages';
import { clamp } from '../view-state';
import { initialMetrics, Viewport } from '../viewport';
import type { TablePlace } from './page-state';

const PAGE_ROWS = 100;

export interface Table<Row> {
  /** Undefined until the first page has come. */
  readonly total: number | undefined;
  readonly error: string | undefined;
  readonly isPending: boolean;
  rowAt(index: number): Row | undefined;
}

/** The rows around `place`. Those of the last version stay until the new ones come. */
export function useTable<Row>(
  version: string,
  { top, current }: TablePlace,
  fetch: (range: RowRange, signal: AbortSignal) => Promise<TablePage<Row>>,
): Table<Row> {
  const pages = usePages(version, async (index, signal) => ({
    ...(await fetch({ first: index * PAGE_ROWS, count: PAGE_ROWS }, signal)),
    version,
  }));
  const pageOf = (row: number) => pages.get(Math.floor(row / PAGE_ROWS));
  const [first] = [pageOf(top), pageOf(top + PAGE_ROWS), pageOf(current)];
  const total = useRef<number>();
  total.current = first?.total ?? total.current;
  const error = pages.error();
  return {
    total: total.current,
    error,
    isPending: !error && first?.version !== version,
    rowAt: (index) => pageOf(index)?.rows[index % PAGE_ROWS],
  };
}

interface Props<Row> {
  readonly label: string;
  readonly table: Table<Row>;
  readonly place: TablePlace;
  readonly header: ComponentChildren;
  readonly whenEmpty: string;
  readonly cells: (row: Row) => ComponentChildren;
  readonly onPlace: (place: TablePlace) => void;
  readonly onSelect: (row: Row) => void;
  readonly onOpen: (row: Row, event: Event) => void;
}

export function PagedTable<Row>({
  label,
  table,
  place,
  header,
  whenEmpty,
  cells,
  onPlace,
  onSelect,
  onOpen,
}: Props<Row>) {
  const [{ rows: fitting }, setMetrics] = useState(initialMetrics);
  const total = table.total ?? 0;
  const lastTop = Math.max(0, total - fitting);
  const top = clamp(place.top, 0, lastTop);

  const moveTo = (index: number) => {
    const current = clamp(index, 0, total - 1);
    onPlace({ current, top: clamp(top, current - fitting + 1, current) });
    const row = table.rowAt(current);
    if (row) onSelect(row);
  };
  const open = (index: number | undefined, event: Event) => {
    const row = index === undefined ? undefined : table.rowAt(index);
    if (row) onOpen(row, event);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const { current } = place;
    const target = {
      ArrowUp: current - 1,
      ArrowDown: current + 1,
      PageUp: current - fitting,
      PageDown: current + fitting,
      Home: 0,
      End: total - 1,
    }[event.key];
    if (event.key === 'Enter') open(current, event);
    else if (target !== undefined && !event.altKey) moveTo(target);
    else if (event.key !== ' ') return;
    event.preventDefault();
    event.stopPropagation();
  };
  const indexAt = (event: Event) => dataNumber(event.target, 'index')?.value;
  const shown = Array.from({ length: Math.min(fitting + 1, total - top) }, (_, row) => top + row);
  return (
    <div class="table">
      <div class="row table-header" aria-hidden="true">
        {header}
      </div>
      <Busy when={table.isPending} />
      {table.error && <p class="notice error">{table.error}</p>}
      {table.total === 0 && <p class="nothing">{whenEmpty}</p>}
      <Viewport
        label={label}
        onMetrics={setMetrics}
        fraction={lastTop > 0 ? top / lastTop : 0}
        share={fitting / total}
        onScrollRows={(count) => onPlace({ ...place, top: clamp(top + count, 0, lastTop) })}
        onScrollTo={(fraction) => onPlace({ ...place, top: Math.round(fraction * lastTop) })}
        events={{
          onKeyDown,
          onPointerDown: (event) => moveTo(indexAt(event) ?? place.current),
          onClick: (event) =>
            event.target instanceof Element &&
            event.target.closest('.link') &&
            open(indexAt(event), event),
          onDblClick: (event) =>
            event.target instanceof Element &&
            !event.target.closest('.link') &&
            open(indexAt(event), event),
        }}
      >
        {shown.map((index) => {
          const row = table.rowAt(index);
          const isCurrent = index === place.current;
          return (
            <div
              key={index}
              id={isCurrent ? 'cursor' : undefined}
              role="option"
              tabIndex={-1}
              aria-selected={isCurrent}
              class={classes('row', isCurrent && 'current')}
              data-index={index}
            >
              {row && cells(row)}
            </div>
          );
        })}
      </Viewport>
    </div>
  );
}
