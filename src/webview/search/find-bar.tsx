import type { Ref } from 'preact';
import { formatCount } from '../../protocol/numbers';
import { printable } from '../../protocol/printable';
import { type SearchKind, type SearchQuery, searchPageSize } from '../../protocol/reports';
import { Field, IconButton } from '../controls';
import { classes } from '../mode-props';
import type { Search } from './use-search';

const KINDS: Readonly<Record<SearchKind, string>> = {
  auto: 'Any reading',
  text: 'Text',
  hex: 'Hex bytes',
  integer: 'Integer',
  int8: '8-bit integer',
  int16: '16-bit integer',
  int32: '32-bit integer',
  int64: '64-bit integer',
};

interface Props {
  readonly query: SearchQuery;
  readonly search: Search | null;
  readonly fileSize: number;
  readonly inputRef: Ref<HTMLInputElement>;
  readonly onChange: (query: SearchQuery) => void;
  readonly onClose: () => void;
}

function countText({ total, number, stage, counts, error }: Search, fileSize: number): string {
  if (error) return error;
  const found = number
    ? `${formatCount(number)} of ${formatCount(total)}`
    : total === 0
      ? 'No matches'
      : total === 1
        ? '1 match'
        : `${formatCount(total)} matches`;
  const share = `${Math.floor(((counts.length * searchPageSize(fileSize)) / fileSize) * 100)}%`;
  return stage === 'done'
    ? found
    : stage === 'stopped'
      ? `${found} in the first ${share}`
      : `${found} so far (${share})`;
}

export function FindBar({ query, search, fileSize, inputRef, onChange, onClose }: Props) {
  return (
    <search class="page-bar find">
      <Field
        label="Text, 48 8b ?? 10, or a number"
        value={query.text}
        inputRef={inputRef}
        isInvalid={!!search?.error}
        onChange={(text) => onChange({ ...query, text })}
        onEnter={({ shiftKey }) => search?.go(shiftKey ? -1 : 1)}
      />
      <IconButton
        icon="case-sensitive"
        title="Match Case"
        pressed={query.matchCase}
        onClick={() => onChange({ ...query, matchCase: !query.matchCase })}
      />
      <select
        aria-label="Read as"
        value={query.kind}
        onChange={({ currentTarget }) =>
          onChange({ ...query, kind: currentTarget.value as SearchKind })
        }
      >
        {Object.entries(KINDS).map(([kind, name]) => (
          <option key={kind} value={kind}>
            {name}
          </option>
        ))}
      </select>
      <IconButton
        icon="arrow-up"
        title="Previous Match"
        disabled={!search?.total}
        onClick={() => search?.go(-1)}
      />
      <IconButton
        icon="arrow-down"
        title="Next Match"
        disabled={!search?.total}
        onClick={() => search?.go(1)}
      />
      {search?.stage === 'running' && (
        <IconButton icon="debug-stop" title="Stop the Search" onClick={search.stop} />
      )}
      <span
        role="status"
        class={classes(search?.stage === 'done' && search.total === 0 && 'failed')}
      >
        {search && printable(countText(search, fileSize))}
      </span>
      <span class="quiet readings-used">
        {!!search?.readings.length && `as ${search.readings.join(' or ')}`}
      </span>
      <IconButton icon="close" title="Close (Escape)" onClick={onClose} />
    </search>
  );
}
