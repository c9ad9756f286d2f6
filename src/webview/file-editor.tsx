import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { EditorAction, Mode, Settings } from '../protocol/editor';
import type { DocumentStatus } from '../protocol/requests';
import type { FileSummary, Span } from '../protocol/views';
import { useBytePages } from './byte-pages';
import { BytesView } from './bytes-view';
import { FileMap } from './file-map';
import { host, listen, runCommand } from './host';
import { HoverCard } from './hover-card';
import { ListingView } from './listing-view';
import type { ModeProps } from './mode-props';
import { Problems } from './problems';
import { Toolbar } from './toolbar';
import { useHover } from './use-hover';
import {
  fitTo,
  goBack,
  goForward,
  initialView,
  jump,
  selectionOf,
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
  const pages = useBytePages(version);
  const hover = useHover(version, settings.syntax, view.cursor);
  useEffect(() => host.setState(stored), [stored]);

  const { offset, size } = selectionOf(view);
  const address = pages.addressAt(offset);
  useLayoutEffect(() => {
    host.postMessage({
      type: 'selection',
      selection: { span: { offset, size }, address: address && `0x${address}` },
    });
  }, [offset, size, address]);

  const change = (step: (before: ViewState) => ViewState) =>
    setView((before) => step(fitTo(before, summary.size)));
  const jumpTo = (span: Span, mode?: Mode) => {
    hover.hide();
    change((before) => jump(before, span, visible, mode));
  };
  const actions: Record<EditorAction, () => void> = {
    back: () => change(goBack),
    forward: () => change(goForward),
    showBytes: () => change((before) => switchMode(before, 'bytes', visible, null)),
    showListing: () =>
      change((before) => switchMode(before, 'listing', visible, summary.firstCode)),
    toggleAddresses: () =>
      change((before) => ({ ...before, showsAddresses: !before.showsAddresses })),
    showHover: hover.toggleAtCursor,
  };
  const act = (action: EditorAction) => {
    if (action !== 'showHover') hover.hide();
    actions[action]();
  };

  useLayoutEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      const isInRows = event.target instanceof Element && event.target.closest('.rows');
      const shortcut =
        (event.ctrlKey || event.metaKey) && !event.shiftKey && !event.altKey
          ? event.key.toLowerCase()
          : null;
      if (event.key === 'Escape') hover.hide();
      else if (shortcut === 'c' && document.getSelection()?.isCollapsed !== false)
        runCommand('copyHex');
      else if (shortcut === 'a')
        change((before) => ({ ...before, anchor: summary.size - 1, cursor: 0 }));
      else if (isInRows && event.key === ' ') hover.toggleAtCursor();
      else if (isInRows && event.key === 'Enter') runCommand('follow');
      else return;
      event.preventDefault();
      // VS Code would otherwise copy and select the page's text as well.
      event.stopPropagation();
    };
    const onMouseUp = ({ button }: MouseEvent) =>
      (button === 3 || button === 4) && act(button === 3 ? 'back' : 'forward');
    const onFocus = () =>
      document.activeElement === document.body &&
      document.querySelector<HTMLElement>('.rows')?.focus();
    const aborter = new AbortController();
    document.addEventListener('keydown', onKeyDown, aborter);
    document.addEventListener('mouseup', onMouseUp, aborter);
    window.addEventListener('focus', onFocus, aborter);
    const stop = listen((message) => {
      if (message.type === 'select') jumpTo(message.span, message.mode);
      else if (message.type === 'action') act(message.action);
    });
    return () => {
      aborter.abort();
      stop();
    };
  });

  const modeProps: ModeProps = {
    summary,
    view,
    hover,
    jumpTo,
    onVisible: setVisible,
    update: (values) => {
      // Scrolling moves other bytes under the pointer.
      if (values.cursor === undefined) hover.dropPointer();
      change((before) => ({ ...before, ...values }));
    },
  };
  return (
    <>
      <Toolbar summary={summary} status={status} view={view} act={act} />
      <FileMap summary={summary} visible={visible} jumpTo={jumpTo} />
      <Problems
        version={`${generation} ${status?.problems ?? 0}`}
        fileSize={summary.size}
        jumpTo={jumpTo}
      />
      {view.mode === 'bytes' ? (
        <BytesView {...modeProps} pages={pages} />
      ) : (
        <ListingView {...modeProps} version={version} syntax={settings.syntax} />
      )}
      <HoverCard control={hover} jumpTo={jumpTo} />
    </>
  );
}
