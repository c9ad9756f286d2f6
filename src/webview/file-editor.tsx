import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { EditorAction, Mode, Settings } from '../protocol/editor';
import type { FunctionRef } from '../protocol/pictures';
import { printable } from '../protocol/printable';
import type { DocumentStatus } from '../protocol/requests';
import type { FileSummary, Span } from '../protocol/views';
import { useBytePages } from './byte-pages';
import { BytesView } from './bytes-view';
import { TextButton } from './controls';
import { FileMap } from './file-map';
import { CallsView } from './graphs/calls-view';
import { FlowView } from './graphs/flow-view';
import { useCalls } from './graphs/use-calls';
import { host, listen, runCommand } from './host';
import { HoverCard } from './hover-card';
import { ListingView } from './listing-view';
import type { ModeProps } from './mode-props';
import { OverviewPage } from './pages/overview-page';
import { SizesPage } from './pages/sizes-page';
import { StringsPage } from './pages/strings-page';
import { TypesPage } from './pages/types-page';
import { Problems } from './problems';
import { FindBar } from './search/find-bar';
import { useSearch } from './search/use-search';
import { Toolbar } from './toolbar';
import { useHover } from './use-hover';
import { focusRows, useShortcuts } from './use-shortcuts';
import {
  fitTo,
  goBack,
  goForward,
  initialView,
  jump,
  modeForPick,
  selectionOf,
  showsBytes,
  switchMode,
  type ViewState,
  type Visible,
} from './view-state';

export interface LoadedFile {
  readonly generation: number;
  readonly summary: FileSummary;
  readonly settings: Settings;
}

export function FileEditor({
  generation,
  summary,
  settings,
  status,
}: LoadedFile & { status: DocumentStatus | undefined }) {
  // VS Code keeps the state over a reload of the window.
  const [stored, setView] = useState<ViewState>(() => ({
    ...initialView,
    ...(host.getState() as Partial<ViewState> | undefined),
  }));
  const [visible, setVisible] = useState<Visible>({ start: 0, end: 0 });
  const view = fitTo(stored, summary.size);
  const version = `${generation} ${status?.revision ?? 0}`;
  const isAnalysed = status?.stage === 'done';
  const pages = useBytePages(version);
  const hover = useHover(version, settings.syntax, view.cursor);
  useEffect(() => host.setState(stored), [stored]);

  const { offset, size } = selectionOf(view);
  const address = pages.locationAt(offset);
  useLayoutEffect(() => {
    host.postMessage({
      type: 'selection',
      selection: { span: { offset, size }, address },
    });
  }, [offset, size, address]);

  const change = (step: (before: ViewState) => ViewState) =>
    setView((before) => step(fitTo(before, summary.size)));
  const update = (values: Partial<ViewState>) => change((before) => ({ ...before, ...values }));
  const jumpTo = (span: Span, mode?: Mode) => {
    hover.hide();
    change((before) => jump(before, span, visible, mode));
  };

  // How many times the search was asked for since it was last closed.
  const [finds, setFinds] = useState(0);
  const findInput = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => void (finds > 0 && findInput.current?.select()), [finds]);
  const search = useSearch(
    finds > 0 && view.search.text !== '' ? view.search : null,
    generation,
    summary.size,
    offset,
    (match) => jumpTo(match, view.mode === 'listing' ? 'listing' : 'bytes'),
  );
  const closeFind = () => {
    setFinds(0);
    focusRows();
  };

  // The call graph opens on the function at the cursor, or on one that a command is adding.
  const calls = useCalls(generation, settings.collapseThunks);
  const adding = useRef<FunctionRef | null>(null);
  const callsShown =
    view.mode === 'calls' && isAnalysed ? `${generation} ${settings.collapseThunks}` : null;
  const openCalls = useRef(() => {});
  openCalls.current = () => {
    calls.ask('around', adding.current ?? { offset }, {
      start: adding.current ? undefined : 'fresh',
    });
    adding.current = null;
  };
  useEffect(() => void (callsShown && openCalls.current()), [callsShown]);

  const show = (mode: Mode) => () =>
    change((before) => switchMode(before, mode, visible, summary.firstCode));
  const actions: Record<EditorAction, () => void> = {
    back: () => change(goBack),
    forward: () => change(goForward),
    showBytes: show('bytes'),
    showListing: show('listing'),
    showGraph: show('graph'),
    showCalls: show('calls'),
    showSizes: show('sizes'),
    showStrings: show('strings'),
    showOverview: show('overview'),
    showTypes: show('types'),
    toggleAddresses: () => update({ showsAddresses: !view.showsAddresses }),
    showHover: hover.toggleAtCursor,
    find: () => setFinds(finds + 1),
    findNext: () => (search ? search.go(1) : setFinds(finds + 1)),
    findPrevious: () => (search ? search.go(-1) : setFinds(finds + 1)),
  };
  const act = (action: EditorAction) => {
    if (action !== 'showHover') hover.hide();
    actions[action]();
  };
  useShortcuts({
    act,
    dismiss: () => (hover.shown || finds === 0 ? hover.hide() : closeFind()),
    selectAll: () => update({ anchor: summary.size - 1, cursor: 0 }),
  });
  useLayoutEffect(() =>
    listen((message) => {
      if (message.type === 'action') act(message.action);
      else if (message.type === 'select')
        jumpTo(message.span, modeForPick(view.mode, message.mode));
      else if (message.type === 'type')
        change((before) => ({
          ...switchMode(before, 'types', visible, null),
          types: { ...before.types, selection: message.selection },
        }));
      else if (message.type !== 'calls') return;
      else if (message.query === 'paths')
        calls.ask(
          'paths',
          calls.state?.subject == null || !callsShown ? { offset } : { key: calls.state.subject },
          { other: message.subject },
        );
      else if (callsShown) calls.ask('around', message.subject);
      else adding.current = message.subject;
      if (message.type === 'calls') show('calls')();
    }),
  );

  const modeProps: ModeProps = {
    summary,
    view,
    hover,
    jumpTo,
    onVisible: setVisible,
    update: (values) => {
      // Scrolling moves other bytes under the pointer.
      if (values.cursor === undefined) hover.dropPointer();
      update(values);
    },
  };
  const listing = <ListingView {...modeProps} version={version} settings={settings} />;
  const modes: Record<Mode, JSX.Element> = {
    bytes: (
      <BytesView
        {...modeProps}
        pages={pages}
        matches={search?.within(visible.start, visible.end + 64) ?? []}
      />
    ),
    listing,
    graph: (
      <FlowView {...modeProps} version={version} syntax={settings.syntax} fallback={listing} />
    ),
    calls: (
      <CallsView
        {...modeProps}
        version={version}
        calls={calls}
        collapseThunks={settings.collapseThunks}
        isAnalysed={isAnalysed}
      />
    ),
    sizes: <SizesPage {...modeProps} version={version} isAnalysed={isAnalysed} />,
    strings: <StringsPage {...modeProps} version={version} isAnalysed={isAnalysed} />,
    types: <TypesPage {...modeProps} version={`${generation} ${status?.notesRevision ?? 0}`} />,
    overview: <OverviewPage {...modeProps} generation={generation} />,
  };
  return (
    <>
      <Toolbar
        showsEffects={settings.showsEffects}
        summary={summary}
        status={status}
        view={view}
        act={act}
      />
      <FileMap
        summary={summary}
        generation={generation}
        visible={showsBytes(view.mode) ? visible : { start: offset, end: offset + size }}
        matchCounts={search?.counts}
        jumpTo={jumpTo}
      />
      {finds > 0 && (
        <FindBar
          query={view.search}
          search={search}
          fileSize={summary.size}
          inputRef={findInput}
          onChange={(query) => update({ search: query })}
          onClose={closeFind}
        />
      )}
      <Problems
        version={`${generation} ${status?.problems ?? 0}`}
        fileSize={summary.size}
        jumpTo={jumpTo}
      />
      {status?.notesProblem && (
        <p class="notice error" role="alert">
          {printable(status.notesProblem)}
          <TextButton onClick={() => runCommand('openNotes')}>Open It</TextButton>
        </p>
      )}
      {modes[view.mode]}
      <HoverCard showsPcode={settings.showsPcode} control={hover} jumpTo={jumpTo} />
    </>
  );
}
