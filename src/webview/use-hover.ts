import { useEffect, useRef, useState } from 'preact/hooks';
import type { Syntax } from '../protocol/requests';
import type { Hover, Span } from '../protocol/views';
import { request } from './host';

/** Long enough to move across other bytes onto the hover's link. */
const SWITCH_MILLISECONDS = 180;
const SHOW_MILLISECONDS = 60;

interface Subject {
  readonly offset: number;
  /** What the pointer is on; null where the hover follows the cursor. */
  readonly element: Element | null;
}

export interface HoverControl {
  readonly shown: { readonly hover: Hover; readonly element: Element | null } | undefined;
  /** The field or instruction to light up. */
  readonly lit: Span | undefined;
  pointAt(cell: { value: number; element: Element } | null): void;
  /** Keeps the hover as it is, while the pointer is on it. */
  hold(): void;
  toggleAtCursor(): void;
  hide(): void;
  /** Hides it unless the keyboard opened it. */
  dropPointer(): void;
}

export function useHover(version: string, syntax: Syntax, cursor: number): HoverControl {
  const [subject, setSubject] = useState<Subject | 'cursor' | null>(null);
  const [shown, setShown] = useState<HoverControl['shown']>();
  const timer = useRef<number>();
  const pointed = useRef<Element | null>(null);
  const { offset, element } =
    subject === 'cursor'
      ? { offset: cursor, element: null }
      : (subject ?? { offset: null, element: null });

  useEffect(() => {
    const aborter = new AbortController();
    if (offset === null || !version) setShown(undefined);
    else
      request('hover', { offset, syntax }, aborter.signal).then(
        (hover) => setShown({ hover, element }),
        () => setShown(undefined),
      );
    return () => aborter.abort();
  }, [offset, element, syntax, version]);

  const hold = () => {
    window.clearTimeout(timer.current);
    pointed.current = null;
  };
  const set = (next: typeof subject) => {
    hold();
    setSubject(next);
  };
  return {
    shown: subject ? shown : undefined,
    lit: subject ? shown?.hover.span : undefined,
    hold,
    pointAt(cell) {
      if ((cell && cell.element === pointed.current) || (!cell && subject === 'cursor')) return;
      hold();
      pointed.current = cell?.element ?? null;
      timer.current = window.setTimeout(
        () => setSubject(cell && { offset: cell.value, element: cell.element }),
        shown ? SWITCH_MILLISECONDS : SHOW_MILLISECONDS,
      );
    },
    toggleAtCursor: () => set(subject === 'cursor' ? null : 'cursor'),
    hide: () => set(null),
    dropPointer: () => subject !== 'cursor' && set(null),
  };
}
