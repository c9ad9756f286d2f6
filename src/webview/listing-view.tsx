import { useEffect, useState } from 'preact/hooks';
import type { Settings } from '../protocol/editor';
import type { ListingRow } from '../protocol/views';
import { layOutArrows } from './arrow-lanes';
import { Arrows } from './arrows';
import { request, runCommand } from './host';
import { classes, dataNumber, type ModeProps, offsetDigits } from './mode-props';
import { Tokens } from './tokens';
import { type Pages, usePages } from './use-pages';
import { clamp, contains, selectionOf, type Top } from './view-state';
import { initialMetrics, Viewport } from './viewport';

const PAGE_SIZE = 2048;
/** Narrower views leave out the column of bytes. */
const CHARACTERS_WITH_BYTES = 90;

/** The rows that have arrived around `offset`: at least `wanted` on each side once all have. */
function rowsAround(pages: Pages<ListingRow[]>, offset: number, wanted: number, fileSize: number) {
  const middle = Math.floor(offset / PAGE_SIZE);
  const own = pages.get(middle);
  let rows = own ?? [];
  let next = middle + 1;
  for (let count = 0; own && count < wanted && next * PAGE_SIZE < fileSize; next++) {
    const page = pages.get(next);
    if (!page) break;
    rows = [...rows, ...page];
    count += page.length;
  }
  for (let index = middle - 1, count = 0; own && count < wanted && index >= 0; index--) {
    const page = pages.get(index);
    if (!page) break;
    rows = [...page, ...rows];
    count += page.length;
  }
  return { rows, reachesEnd: !!own && next * PAGE_SIZE >= fileSize };
}

export function ListingView({
  summary,
  view,
  hover,
  update,
  jumpTo,
  onVisible,
  version,
  settings: { syntax, showsSource, showsEffects },
}: ModeProps & { version: string; settings: Settings }) {
  const [metrics, setMetrics] = useState(initialMetrics);
  const { size } = summary;
  const pages = usePages(`${version} ${syntax} ${showsSource} ${showsEffects}`, (index, signal) =>
    request(
      'listing',
      { offset: index * PAGE_SIZE, size: PAGE_SIZE, syntax, showsSource, showsEffects },
      signal,
    ),
  );
  const { rows, reachesEnd } = rowsAround(pages, view.top.offset, metrics.rows * 2, size);

  /** The first row for a byte, which may be a heading above it. */
  const indexOf = (offset: number) => {
    const start = rows.findLast((row) => row.offset <= offset)?.offset;
    return Math.max(
      0,
      rows.findIndex((row) => row.offset === start),
    );
  };
  const lastTop = Math.max(0, reachesEnd ? rows.length - metrics.rows : rows.length - 1);
  const top = clamp(indexOf(view.top.offset) + view.top.rows, 0, lastTop);
  const topAt = (wanted: number): Top => {
    const index = clamp(wanted, 0, lastTop);
    const offset = rows[index]?.offset;
    return offset === undefined ? view.top : { offset, rows: index - indexOf(offset) };
  };
  const shown = rows.slice(top, top + metrics.rows + 1);
  const current = rows.findIndex((row) => contains(row, view.cursor));
  const selection = selectionOf(view);

  const start = shown[0]?.offset ?? view.top.offset;
  const end = rows[top + metrics.rows]?.offset ?? (reachesEnd ? size : start);
  useEffect(() => onVisible({ start, end }), [start, end, onVisible]);

  const selectRow = (index: number, extend: boolean) => {
    const row = rows[index];
    if (!row) return;
    const last = row.offset + row.size - 1;
    const ends = extend
      ? {
          cursor: row.offset > view.anchor ? last : row.offset,
          anchor:
            row.offset > view.anchor ? selection.offset : selection.offset + selection.size - 1,
        }
      : { cursor: row.offset, anchor: last };
    update({ ...ends, top: topAt(clamp(top, index - metrics.rows + 1, indexOf(row.offset))) });
  };

  const onKeyDown = (event: KeyboardEvent) => {
    const distance = { ArrowUp: -1, ArrowDown: 1, PageUp: -metrics.rows, PageDown: metrics.rows }[
      event.key
    ];
    const isWhole = event.ctrlKey || event.metaKey;
    if (isWhole && (event.key === 'Home' || event.key === 'End'))
      jumpTo({ offset: event.key === 'Home' ? 0 : size - 1, size: 1 });
    else if (distance !== undefined && !isWhole && !event.altKey) {
      let index = clamp(current < 0 ? top : current + distance, 0, rows.length - 1);
      while (rows[index]?.size === 0) index += Math.sign(distance);
      selectRow(index, event.shiftKey);
    } else return;
    event.preventDefault();
  };

  const rowAt = (event: Event) => dataNumber(event.target, 'row-offset');
  const selectAt = (offset: number, extend: boolean) =>
    selectRow(
      rows.findIndex((row) => contains(row, offset)),
      extend,
    );
  const onPointerDown = (event: PointerEvent) => {
    const row = rowAt(event);
    const link = dataNumber(event.target, 'target');
    if (row && (event.button === 0 || !contains(selection, row.value)))
      selectAt(row.value, event.shiftKey);
    if (link && event.button === 0 && !event.shiftKey) jumpTo({ offset: link.value, size: 1 });
  };
  const onPointerMove = (event: PointerEvent) => {
    const row = rowAt(event);
    const isOnText =
      event.target instanceof Element && event.target.closest('.row-text, .row-bytes');
    if (event.buttons !== 1)
      hover.pointAt(isOnText && row && !row.element.matches('.heading') ? row : null);
    else if (
      row &&
      !contains(rows[current] ?? selection, row.value) &&
      !dataNumber(event.target, 'target')
    )
      selectAt(row.value, true);
  };

  const digits = summary.addressDigits || offsetDigits(size);
  const error = pages.error();
  return (
    <div class="mode listing" style={{ '--gutter-width': `${digits}ch` }}>
      {summary.codeNote && (
        <p class="notice">
          {summary.codeNote}
          <button type="button" onClick={() => runCommand('disassembleHere')}>
            Disassemble Here
          </button>
        </p>
      )}
      {error && <p class="notice error">{error}</p>}
      <Viewport
        label="Listing"
        onMetrics={setMetrics}
        fraction={reachesEnd && top === lastTop ? 1 : start / size}
        share={(end - start) / size}
        onScrollRows={(count) => update({ top: topAt(top + count) })}
        onScrollTo={(fraction) =>
          update({ top: { offset: Math.floor(fraction * (size - 1)), rows: 0 } })
        }
        events={{
          onKeyDown,
          onPointerDown,
          onPointerMove,
          onClick: ({ target }) =>
            target instanceof Element &&
            target.matches('.token-source') &&
            runCommand('goToSource'),
          onPointerLeave: () => hover.pointAt(null),
        }}
      >
        <Arrows
          arrows={layOutArrows(rows, top, top + shown.length)}
          top={top}
          current={current}
          rowHeight={metrics.rowHeight}
        />
        {shown.map((row, index) => {
          const isSelected =
            row.size > 0 &&
            row.offset < selection.offset + selection.size &&
            row.offset + row.size > selection.offset;
          const place =
            row.address?.padStart(digits, row.address.includes(':') ? ' ' : '0') ??
            `+${row.offset.toString(16)}`.padStart(digits);
          return (
            <div
              key={`${row.offset} ${row.kind} ${row.size === 0 ? top + index : ''}`}
              id={top + index === current ? 'cursor' : undefined}
              role="option"
              tabIndex={-1}
              aria-selected={isSelected}
              class={classes(
                'row',
                `row-of-${row.kind}`,
                row.size === 0 && 'heading',
                isSelected && 'selected',
              )}
              data-row-offset={row.offset}
            >
              <span class="gutter">{row.size > 0 && place}</span>
              {row.size > 0 && metrics.characters >= CHARACTERS_WITH_BYTES && (
                <span class="row-bytes">{row.bytes}</span>
              )}
              <RowText {...row} />
            </div>
          );
        })}
      </Viewport>
    </div>
  );
}

/** Beside an effect, an instruction has a fixed width, so its remarks move to the end of the row. */
function RowText({ tokens, effect }: Pick<ListingRow, 'tokens' | 'effect'>) {
  const remarks = tokens.findIndex(
    ({ style }, index) => index > 0 && (style === 'comment' || style === 'note'),
  );
  const cut = effect && remarks > 0 ? remarks : tokens.length;
  return (
    <>
      <span class={classes('row-text', effect && 'beside-effect')}>
        <Tokens tokens={tokens.slice(0, cut)} />
      </span>
      {effect && (
        <span class="row-text effect">
          <Tokens tokens={[...effect, ...tokens.slice(cut)]} />
        </span>
      )}
    </>
  );
}
