import { Fragment } from 'preact';
import { formatCount, formatSize, parseSize } from '../../protocol/numbers';
import { printable } from '../../protocol/printable';
import type { SizeItem, SizeRow } from '../../protocol/reports';
import { Field, IconButton, TextButton } from '../controls';
import { request } from '../host';
import { classes, type ModeProps } from '../mode-props';
import { useAnswer } from '../use-answer';
import { type SizesState, TABLE_START } from './page-state';
import { PagedTable, useTable } from './paged-table';
import { Treemap } from './treemap';

export function SizesPage({
  summary,
  view,
  update,
  jumpTo,
  version,
  isAnalysed,
}: ModeProps & { version: string; isAnalysed: boolean }) {
  const { place, least, most, ...rest } = view.sizes;
  const { measure, path, isFlat } = rest;
  const query = { ...rest, least: parseSize(least), most: parseSize(most) };
  const { value: map } = useAnswer('sizeMap', { measure, path }, version);
  const table = useTable(`${version} ${JSON.stringify(query)}`, place, (range, signal) =>
    request('sizeRows', { table: query, range }, signal),
  );
  const change = (values: Partial<SizesState>) =>
    update({ sizes: { ...view.sizes, place: TABLE_START, ...values } });
  const trail = map?.trail ?? [];
  const scope = trail.at(-1);
  const current = table.rowAt(place.current);

  const enter = (groups: readonly SizeItem[]) =>
    change({ path: groups.slice(1).map(({ id }) => id), filter: '' });
  const open = (items: readonly SizeItem[]) => {
    const item = items.at(-1);
    const groups = items.filter(({ isGroup }) => isGroup);
    if (groups.length > 0) enter([...trail, ...groups]);
    else if (item?.span)
      jumpTo(item.span, item.kind === 'symbol' && item.area === 'code' ? 'listing' : 'bytes');
  };
  const moveTo = (index: number | null | undefined) =>
    index != null && change({ place: { current: index, top: Math.max(0, index - 2) } });
  const sizeField = (name: 'least' | 'most', label: string) => (
    <Field
      label={label}
      isNarrow
      isInvalid={view.sizes[name] !== '' && query[name] === null}
      value={view.sizes[name]}
      onChange={(text) => change({ [name]: text })}
    />
  );

  return (
    <div class="mode sizes">
      <div class="page-bar">
        <nav class="trail" aria-label="Scope">
          {trail.map((group, depth) => (
            <Fragment key={depth}>
              {depth > 0 && <span class="codicon codicon-chevron-right" />}
              <TextButton
                disabled={group === scope}
                onClick={() => enter(trail.slice(0, depth + 1))}
              >
                {printable(group.name)}
              </TextButton>
            </Fragment>
          ))}
        </nav>
        <span class="quiet count" role="status">
          {scope &&
            `${formatCount(scope.fileSize)} bytes in the file, ${formatCount(scope.loadedSize)} loaded`}
          {!isAnalysed && summary.firstCode !== null && '; more functions may follow'}
        </span>
        <TextButton
          pressed={measure === 'fileSize'}
          onClick={() => change({ measure: 'fileSize' })}
        >
          File size
        </TextButton>
        <TextButton
          pressed={measure === 'loadedSize'}
          onClick={() => change({ measure: 'loadedSize' })}
        >
          Loaded size
        </TextButton>
      </div>
      {map && scope ? (
        <Treemap
          scope={scope}
          tiles={map.tiles}
          measure={measure}
          marked={place.current > 0 ? current?.id : undefined}
          onOpen={open}
        />
      ) : (
        <div class="treemap" />
      )}
      <div class="page-bar">
        <TextButton pressed={!isFlat} onClick={() => change({ isFlat: false })}>
          Groups
        </TextButton>
        <TextButton pressed={isFlat} onClick={() => change({ isFlat: true })}>
          All symbols
        </TextButton>
        <Field label="Filter" value={query.filter} onChange={(filter) => change({ filter })} />
        {sizeField('least', 'Min. size')}
        {sizeField('most', 'Max. size')}
        <IconButton
          icon="arrow-up"
          title="Next Larger"
          disabled={current?.larger == null}
          onClick={() => moveTo(current?.larger)}
        />
        <IconButton
          icon="arrow-down"
          title="Next Smaller"
          disabled={current?.smaller == null}
          onClick={() => moveTo(current?.smaller)}
        />
        <span class="quiet count">
          {table.total !== undefined &&
            `${formatCount(table.total)} ${table.total === 1 ? 'row' : 'rows'}`}
        </span>
      </div>
      <PagedTable
        label="Sizes"
        table={table}
        place={place}
        whenEmpty="Nothing matches."
        onPlace={(next) => change({ place: next })}
        onSelect={({ span }) =>
          span && update({ cursor: span.offset, anchor: span.offset + span.size - 1 })
        }
        onOpen={(row) => open([row])}
        header={
          <>
            <span class="rank">Rank</span>
            <span class="size">File</span>
            <span class="size">Loaded</span>
            <span class="share">Share</span>
            <span class="wide">Name</span>
            {isFlat && <span class="section">Section</span>}
          </>
        }
        cells={(row) => (
          <Cells
            row={row}
            share={scope ? row[measure] / scope[measure] : 0}
            showsSection={isFlat}
          />
        )}
      />
    </div>
  );
}

function Cells({
  row,
  share,
  showsSection,
}: {
  row: SizeRow;
  share: number;
  showsSection: boolean;
}) {
  const size = (bytes: number) => (
    <span class="size" title={`${formatCount(bytes)} bytes`}>
      {bytes > 0 ? formatSize(bytes) : '–'}
    </span>
  );
  return (
    <>
      <span class="rank gutter">{formatCount(row.rank)}</span>
      {size(row.fileSize)}
      {size(row.loadedSize)}
      <span class={`share band-${row.area}`} style={{ '--share': `${share * 100}%` }}>
        {share < 0.0005 ? '<0.1%' : `${(share * 100).toFixed(1)}%`}
      </span>
      <span class="wide" title={printable(row.name)}>
        <span
          class={classes(
            (row.isGroup || !!row.span) && 'link',
            row.kind === 'unexplained' && 'quiet',
          )}
        >
          {printable(row.name)}
        </span>
        {row.isGroup && <span class="quiet"> ›</span>}
        {row.isEstimate && <span class="quiet"> up to the next symbol</span>}
      </span>
      {showsSection && <span class="section quiet">{printable(row.section ?? '')}</span>}
    </>
  );
}
