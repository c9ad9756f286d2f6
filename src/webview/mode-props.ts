import type { FileSummary, Mode, Span } from '../protocol/views';
import type { HoverControl } from './use-hover';
import type { ViewState, Visible } from './view-state';

/** What every mode gets. */
export interface ModeProps {
  readonly summary: FileSummary;
  readonly view: ViewState;
  readonly hover: HoverControl;
  update(change: Partial<ViewState>): void;
  jumpTo(span: Span, mode?: Mode): void;
  onVisible(visible: Visible): void;
}

/** The number in a `data-` attribute of the element that an event is on, or of one around it. */
export function dataNumber(
  target: EventTarget | null,
  ...names: string[]
): { value: number; element: Element } | null {
  for (const name of names) {
    const element = target instanceof Element ? target.closest(`[data-${name}]`) : null;
    if (element) return { value: Number(element.getAttribute(`data-${name}`)), element };
  }
  return null;
}

export function classes(...names: (string | false | null | undefined)[]): string {
  return names.filter(Boolean).join(' ');
}

export function offsetDigits(fileSize: number): number {
  return Math.max(8, fileSize.toString(16).length);
}
