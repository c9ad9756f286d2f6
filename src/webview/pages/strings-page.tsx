import { formatCount } from '../../protocol/numbers';
import { printable } from '../../protocol/printable';
import type { StringEncoding, StringRow } from '../../protocol/reports';
import { Field, TextButton } from '../controls';
import { request, runCommand } from '../host';
import { dataNumber, type ModeProps, offsetDigits } from '../mode-props';
import { Tokens } from '../tokens';
import { initialStrings, type StringsState, TABLE_START } from './page-state';
import { PagedTable, useTable } from './paged-table';

const DEFAULT_SHORTEST = 4;

export function StringsPage({
  summary,
  view,
  update,
  jumpTo,
  version,
  isAnalysed,
}: ModeProps & { version: string; isAnalysed: boolean }) {
  const { place, shortest, ...rest } = view.strings;
  const length = /^\s*[1-9]\d{0,3}\s*$/.test(shortest) ? Number(shortest) : null;
  const query = { ...rest, shortest: length ?? DEFAULT_SHORTEST };
  const table = useTable(`${version} ${JSON.stringify(query)}`, place, (range, signal) =>
    request('stringRows', { table: query, range }, signal),
  );
  const change = (values: Partial<StringsState>) =>
    update({ strings: { ...view.strings, place: TABLE_START, ...values } });
  const toggle = (encoding: StringEncoding) =>
    change({
      encodings: initialStrings.encodings.filter(
        (other) => query.encodings.includes(other) !== (other === encoding),
      ),
    });
  const onOpen = (row: StringRow, { target }: Event) => {
    const link = dataNumber(target, 'target');
    if (link) jumpTo({ offset: link.value, size: 1 }, 'listing');
    else if (target instanceof Element && target.closest('.more')) runCommand('findReferences');
    else jumpTo(row, 'bytes');
  };
  const digits = offsetDigits(summary.size);
  const note = !isAnalysed && summary.firstCode !== null ? '; more references may follow' : '';
  return (
    <div class="mode strings" style={{ '--offset-width': `${digits}ch` }}>
      <div class="page-bar">
        <Field label="Filter" value={query.filter} onChange={(filter) => change({ filter })} />
        <Field
          label="Min. length"
          isNarrow
          isInvalid={shortest !== '' && !length}
          value={shortest}
          onChange={(text) => change({ shortest: text })}
        />
        {initialStrings.encodings.map((encoding) => (
          <TextButton
            key={encoding}
            pressed={query.encodings.includes(encoding)}
            onClick={() => toggle(encoding)}
          >
            {encoding.toUpperCase()}
          </TextButton>
        ))}
        <TextButton
          title="Only the strings that code or data is known to refer to"
          pressed={query.onlyReferenced}
          onClick={() => change({ onlyReferenced: !query.onlyReferenced })}
        >
          Referenced
        </TextButton>
        <span class="quiet count" role="status">
          {table.total !== undefined &&
            `${formatCount(table.total)} ${table.total === 1 ? 'string' : 'strings'}${note}`}
        </span>
      </div>
      <PagedTable
        label="Strings"
        table={table}
        place={place}
        whenEmpty="No string matches."
        onPlace={(next) => change({ place: next })}
        onSelect={({ offset, size }) => update({ cursor: offset, anchor: offset + size - 1 })}
        onOpen={onOpen}
        header={
          <>
            <span class="offset">Offset</span>
            <span class="section">Section</span>
            <span class="wide">Text</span>
            <span class="references">Referenced from</span>
          </>
        }
        cells={(row) => (
          <>
            <span
              class="offset link gutter"
              title={row.address ? `Address ${row.address}` : undefined}
            >
              {row.offset.toString(16).padStart(digits, '0')}
            </span>
            <span class="section quiet">{printable(row.section ?? '')}</span>
            <span class="wide" title={printable(row.text)}>
              {row.encoding !== 'ascii' && <span class="badge">{row.encoding.toUpperCase()}</span>}
              {printable(row.text.replaceAll('\t', '\\t'))}
            </span>
            <span class="references">
              <span>
                <Tokens tokens={row.references} />
              </span>
              {row.referenceCount > 1 && (
                <span
                  class="link more"
                  title="List All References"
                >{`+${formatCount(row.referenceCount - 1)}`}</span>
              )}
            </span>
          </>
        )}
      />
    </div>
  );
}
