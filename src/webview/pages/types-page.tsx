import type { TypeSelection } from '../../protocol/notes';
import { formatCount } from '../../protocol/numbers';
import { printable } from '../../protocol/printable';
import { Field, IconButton, TextButton } from '../controls';
import { request, runCommand } from '../host';
import type { ModeProps } from '../mode-props';
import { useAnswer } from '../use-answer';
import { TABLE_START, type TypesState } from './page-state';
import { PagedTable, useTable } from './paged-table';
import { TypeDetailsView } from './type-details';

export function TypesPage({
  view: { types },
  update,
  jumpTo,
  version,
}: ModeProps & { version: string }) {
  const { filter, place, selection } = types;
  const change = (values: Partial<TypesState>) => update({ types: { ...types, ...values } });
  const table = useTable(`${version} ${filter}`, place, (range, signal) =>
    request('typeRows', { filter, range }, signal),
  );
  const id = selection?.id ?? table.rowAt(place.current)?.id;
  const details = useAnswer('typeDetails', { id: id ?? '' }, id === undefined ? null : version);
  const onSelect = (next: TypeSelection) => change({ selection: next });
  if (table.error && filter === '') {
    return (
      <p class="empty">
        {printable(table.error)}
        <TextButton onClick={() => runCommand('loadHeader')}>Load Types from C Header…</TextButton>
      </p>
    );
  }
  return (
    <div class="mode types">
      <div class="type-list">
        <div class="page-bar">
          <Field
            label="Filter"
            value={filter}
            onChange={(text) => change({ filter: text, place: TABLE_START, selection: null })}
          />
          <IconButton
            icon="file-code"
            title="Load Types from C Header"
            onClick={() => runCommand('loadHeader')}
          />
        </div>
        <PagedTable
          label="Types"
          table={table}
          place={table.rowAt(place.current)?.id === id ? place : { ...place, current: -1 }}
          whenEmpty="No type matches."
          onPlace={(next) =>
            change(
              next.current < 0
                ? { place: { ...place, top: next.top } }
                : { place: next, selection: null },
            )
          }
          onSelect={() => {}}
          onOpen={() => document.querySelector<HTMLElement>('.type-body')?.focus()}
          header={
            <span class="wide">
              {table.total === undefined
                ? ''
                : `${formatCount(table.total)} ${table.total === 1 ? 'type' : 'types'}`}
            </span>
          }
          cells={(row) => (
            <>
              <span class="wide" title={printable(`${row.id} (${row.origin})`)}>
                {printable(row.name)}
              </span>
              <span class="quiet">{row.kind}</span>
            </>
          )}
        />
      </div>
      {details.error ? (
        <p class="nothing quiet">{printable(details.error)}</p>
      ) : (
        id !== undefined &&
        details.value && (
          <TypeDetailsView
            details={details.value}
            bit={details.value.id === selection?.id ? selection.bit : null}
            onSelect={onSelect}
            onOpen={(offset) => jumpTo({ offset, size: 1 }, 'listing')}
          />
        )
      )}
    </div>
  );
}
