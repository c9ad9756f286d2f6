import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Span } from '../protocol/views';
import type { BytePages } from './byte-pages';
import { BytesRow } from './bytes-row';
import { runCommand } from './host';
import { dataNumber, type ModeProps, offsetDigits } from './mode-props';
import { clamp, contains, selectionOf } from './view-state';
import { initialMetrics, Viewport } from './viewport';

/** The padding and the gaps between the columns, in characters. */
const MARGINS = 6;

export function BytesView({
  summary,
  view,
  hover,
  update,
  jumpTo,
  onVisible,
  pages,
  matches,
}: ModeProps & { pages: BytePages; matches: readonly Span[] }) {
  const [metrics, setMetrics] = useState(initialMetrics);
  const { size } = summary;
  const showsAddresses = view.showsAddresses && summary.addressDigits > 0;
  const digits = showsAddresses ? summary.addressDigits : offsetDigits(size);
  const columns = [16, 8].find((count) => digits + count * 4 + MARGINS <= metrics.characters) ?? 4;
  const rowOf = (offset: number) => Math.floor(offset / columns);
  const rowCount = Math.ceil(size / columns);
  const lastTop = Math.max(0, rowCount - metrics.rows);
  const top = clamp(rowOf(view.top.offset) + view.top.rows, 0, lastTop);
  const topAt = (row: number) => ({ offset: clamp(row, 0, lastTop) * columns, rows: 0 });
  const selection = selectionOf(view);

  const [start, end] = [top * columns, Math.min(size, (top + metrics.rows) * columns)];
  useEffect(() => onVisible({ start, end }), [start, end, onVisible]);

  const moveCursor = (offset: number, extend: boolean, from = top) => {
    const cursor = clamp(offset, 0, size - 1);
    update({
      cursor,
      anchor: extend ? view.anchor : cursor,
      top: topAt(clamp(from, rowOf(cursor) - metrics.rows + 1, rowOf(cursor))),
    });
  };

  const onKeyDown = (event: KeyboardEvent) => {
    const { cursor } = view;
    const isWhole = event.ctrlKey || event.metaKey;
    const rowStart = cursor - (cursor % columns);
    const page = metrics.rows * columns;
    const stay = (offset: number) => (offset < 0 || rowOf(offset) >= rowCount ? cursor : offset);
    const moves: Record<string, number> = {
      ArrowLeft: cursor - 1,
      ArrowRight: cursor + 1,
      ArrowUp: stay(cursor - columns),
      ArrowDown: stay(cursor + columns),
      PageUp: cursor - page,
      PageDown: cursor + page,
      Home: isWhole ? 0 : rowStart,
      End: isWhole ? size - 1 : rowStart + columns - 1,
    };
    const target = moves[event.key];
    if (
      target === undefined ||
      event.altKey ||
      (isWhole && event.key !== 'Home' && event.key !== 'End')
    )
      return;
    event.preventDefault();
    moveCursor(
      target,
      event.shiftKey,
      event.key.startsWith('Page') ? top + rowOf(target) - rowOf(cursor) : top,
    );
  };

  const onPointerDown = (event: PointerEvent) => {
    const label = dataNumber(event.target, 'label-offset');
    if (label)
      jumpTo({
        offset: label.value,
        size: Math.min(size - label.value, dataNumber(event.target, 'label-size')?.value ?? 1),
      });
    const cell = dataNumber(event.target, 'offset', 'text-offset');
    // A right click within the selection is for the menu to act on.
    if (!cell || (event.button !== 0 && contains(selection, cell.value))) return;
    moveCursor(cell.value, event.shiftKey);
  };

  const onPointerMove = (event: JSX.TargetedPointerEvent<HTMLDivElement>) => {
    const cell = dataNumber(event.target, 'offset', 'text-offset');
    if (event.buttons !== 1) hover.pointAt(cell);
    else if (cell && cell.value !== view.cursor) {
      hover.hide();
      // Dragging onto the first row scrolls on, as does dragging onto the cut-off last one.
      const edge = rowOf(cell.value) <= top ? -1 : 0;
      moveCursor(cell.value, true, top + edge);
    }
  };

  const gutterAt = (offset: number) => {
    if (!showsAddresses) return offset.toString(16).padStart(digits, '0');
    return pages.addressAt(offset)?.padStart(digits, '0') ?? '–'.padStart(digits);
  };
  const rows = Array.from(
    { length: Math.min(metrics.rows + 1, rowCount - top) },
    (_, index) => (top + index) * columns,
  );
  // The rows fetch their own pages; these are the ones that scrolling will need next.
  for (const ahead of [start - 1, end + columns * metrics.rows])
    if (ahead >= 0 && ahead < size) pages.pageAt(ahead);
  for (const offset of rows) pages.pageAt(offset);
  const error = pages.pages.error();

  return (
    <div class="mode bytes">
      <div class="row header" aria-hidden="true">
        <span class="gutter">{(showsAddresses ? 'Address' : 'Offset').padEnd(digits)}</span>
        <span class="hex">
          {Array.from({ length: columns }, (_, column) => (
            <span key={column} class="cell">
              {column.toString(16).padStart(2, '0')}
            </span>
          ))}
        </span>
      </div>
      {error && <p class="notice error">{error}</p>}
      <Viewport
        label="Bytes"
        onMetrics={setMetrics}
        fraction={lastTop > 0 ? top / lastTop : 0}
        share={metrics.rows / rowCount}
        onScrollRows={(count) => update({ top: topAt(top + count) })}
        onScrollTo={(fraction) => update({ top: topAt(Math.round(fraction * lastTop)) })}
        events={{
          onKeyDown,
          onPointerDown,
          onPointerMove,
          onClick: (event) => (event.ctrlKey || event.metaKey) && runCommand('follow'),
          onPointerLeave: () => hover.pointAt(null),
          onDblClick: () =>
            hover.lit &&
            update({ cursor: hover.lit.offset, anchor: hover.lit.offset + hover.lit.size - 1 }),
        }}
      >
        {rows.map((offset, index) => (
          <BytesRow
            // The elements stay and their text changes, which spares the browser from styling them anew.
            key={index}
            offset={offset}
            columns={columns}
            fileSize={size}
            pages={pages}
            gutter={gutterAt(offset)}
            isTop={index === 0}
            selection={selection}
            cursor={view.cursor}
            lit={hover.lit}
            matches={matches.filter(
              (match) => match.offset < offset + columns && match.offset + match.size > offset,
            )}
          />
        ))}
      </Viewport>
    </div>
  );
}
