import type { EditorAction, Mode } from '../protocol/editor';
import { printable } from '../protocol/printable';
import type { DocumentStatus } from '../protocol/requests';
import type { FileSummary } from '../protocol/views';
import { IconButton, TextButton } from './controls';
import { runCommand } from './host';
import type { ViewState } from './view-state';

interface Props {
  readonly summary: FileSummary;
  readonly status: DocumentStatus | undefined;
  readonly view: ViewState;
  readonly showsEffects: boolean;
  readonly act: (action: EditorAction) => void;
}

const MODES: readonly (readonly [Mode, string, EditorAction])[] = [
  ['bytes', 'Bytes', 'showBytes'],
  ['listing', 'Listing', 'showListing'],
  ['graph', 'Graph', 'showGraph'],
  ['calls', 'Calls', 'showCalls'],
  ['sizes', 'Sizes', 'showSizes'],
  ['strings', 'Strings', 'showStrings'],
  ['types', 'Types', 'showTypes'],
  ['overview', 'Overview', 'showOverview'],
];

export function Toolbar({ summary, status, view, showsEffects, act }: Props) {
  return (
    <div class="toolbar" role="toolbar">
      <span class="switch">
        {MODES.map(([mode, title, action]) => (
          <TextButton key={mode} pressed={view.mode === mode} onClick={() => act(action)}>
            {title}
          </TextButton>
        ))}
      </span>
      <IconButton
        icon="arrow-left"
        title="Back"
        disabled={view.earlier.length === 0}
        onClick={() => act('back')}
      />
      <IconButton
        icon="arrow-right"
        title="Forward"
        disabled={view.later.length === 0}
        onClick={() => act('forward')}
      />
      <IconButton icon="location" title="Go to Location" onClick={() => runCommand('goTo')} />
      <IconButton
        icon="symbol-method"
        title="Go to Symbol"
        onClick={() => runCommand('goToSymbol')}
      />
      <IconButton icon="search" title="Find" onClick={() => act('find')} />
      {view.mode === 'bytes' && summary.addressDigits > 0 && (
        <button
          type="button"
          aria-pressed={view.showsAddresses}
          title="Number the rows by address and not by offset"
          onClick={() => act('toggleAddresses')}
        >
          Addresses
        </button>
      )}
      {view.mode === 'listing' && summary.hasEffects && (
        <TextButton
          pressed={showsEffects}
          title="Show what each instruction does"
          onClick={() => runCommand('toggleEffects')}
        >
          Effects
        </TextButton>
      )}
      <span class="description">{printable(summary.description)}</span>
      {status?.stage === 'running' && (
        <span class="analysis">
          <progress value={status.progress} />
          Analysing
          <IconButton
            icon="debug-stop"
            title="Stop the Analysis"
            onClick={() => runCommand('cancelAnalysis')}
          />
        </span>
      )}
      {(status?.stage === 'cancelled' || status?.stage === 'failed') && (
        <span class="analysis">
          {status.stage === 'failed' ? 'Analysis failed' : 'Analysis stopped'}
          <IconButton
            icon="debug-start"
            title="Resume the Analysis"
            onClick={() => runCommand('startAnalysis')}
          />
        </span>
      )}
    </div>
  );
}
