// The keys and buttons that work all over the editor. Those that a user may rebind are in package.json.
import { useLayoutEffect } from 'preact/hooks';
import type { EditorAction } from '../protocol/editor';
import { runCommand } from './host';

interface Handlers {
  act(action: EditorAction): void;
  dismiss(): void;
  selectAll(): void;
}

export function focusRows(): void {
  document.querySelector<HTMLElement>('.rows')?.focus();
}

export function useShortcuts({ act, dismiss, selectAll }: Handlers): void {
  useLayoutEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      const isInRows = event.target instanceof Element && event.target.closest('.rows');
      const isShortcut =
        (event.ctrlKey || event.metaKey) &&
        !event.altKey &&
        !(event.target instanceof HTMLInputElement);
      const shortcut = isShortcut
        ? `${event.shiftKey ? 'shift+' : ''}${event.key.toLowerCase()}`
        : null;
      if (event.key === 'Escape') dismiss();
      else if (shortcut === 'c' && document.getSelection()?.isCollapsed !== false)
        runCommand('copyHex');
      else if (shortcut === 'a') selectAll();
      else if (shortcut === 'z') runCommand('undo');
      else if (shortcut === 'y' || shortcut === 'shift+z') runCommand('redo');
      else if (isInRows && event.key === ' ') act('showHover');
      else if (isInRows && event.key === 'Enter') runCommand('follow');
      else return;
      event.preventDefault();
      // VS Code would otherwise copy and select the page's text as well.
      event.stopPropagation();
    };
    const aborter = new AbortController();
    document.addEventListener('keydown', onKeyDown, aborter);
    document.addEventListener(
      'mouseup',
      ({ button }) => (button === 3 || button === 4) && act(button === 3 ? 'back' : 'forward'),
      aborter,
    );
    window.addEventListener(
      'focus',
      () => document.activeElement === document.body && focusRows(),
      aborter,
    );
    return () => aborter.abort();
  });
}
