// The frame that rows scroll in. It has a scrollbar of its own, since browsers cap an element's height.
import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { clamp } from './view-state';

export interface Metrics {
  /** How many whole rows and characters fit. */
  readonly rows: number;
  readonly characters: number;
  readonly rowHeight: number;
}

interface Props {
  readonly label: string;
  readonly onMetrics: (metrics: Metrics) => void;
  /** How far down the view is, and how much of the whole it shows: both from 0 to 1. */
  readonly fraction: number;
  readonly share: number;
  readonly onScrollRows: (rows: number) => void;
  readonly onScrollTo: (fraction: number) => void;
  readonly events: Pick<
    JSX.HTMLAttributes<HTMLDivElement>,
    'onKeyDown' | 'onPointerDown' | 'onPointerMove' | 'onPointerLeave' | 'onClick' | 'onDblClick'
  >;
  readonly children: ComponentChildren;
}

export const initialMetrics: Metrics = { rows: 1, characters: 100, rowHeight: 20 };
const PROBE_TEXT = '0'.repeat(20);
const MIN_THUMB = 0.04;

export function Viewport({
  label,
  onMetrics,
  fraction,
  share,
  onScrollRows,
  onScrollTo,
  events,
  children,
}: Props) {
  const area = useRef<HTMLDivElement>(null);
  const probe = useRef<HTMLSpanElement>(null);
  const leftOver = useRef(0);
  const [metrics, setMetrics] = useState(initialMetrics);

  useLayoutEffect(() => {
    const measure = () => {
      const sample = probe.current?.getBoundingClientRect();
      if (!area.current || !sample?.height) return;
      const { clientWidth, clientHeight } = area.current;
      const measured = {
        rows: Math.max(1, Math.floor(clientHeight / sample.height)),
        characters: Math.floor((clientWidth * PROBE_TEXT.length) / sample.width),
        rowHeight: sample.height,
      };
      setMetrics(measured);
      onMetrics(measured);
    };
    const observer = new ResizeObserver(measure);
    for (const element of [area.current, probe.current]) if (element) observer.observe(element);
    measure();
    if (document.hasFocus() && !(document.activeElement instanceof HTMLInputElement))
      area.current?.focus();
    return () => observer.disconnect();
  }, [onMetrics]);

  const onWheel = (event: WheelEvent) => {
    if (event.ctrlKey || event.shiftKey) return;
    const rowsPerUnit = [1 / metrics.rowHeight, 1, metrics.rows][event.deltaMode] ?? 1;
    leftOver.current += event.deltaY * rowsPerUnit;
    const rows = Math.trunc(leftOver.current);
    leftOver.current -= rows;
    if (rows !== 0) onScrollRows(rows);
  };

  return (
    <div class="viewport" onWheel={onWheel}>
      <div
        ref={area}
        class="rows"
        role="listbox"
        aria-label={label}
        aria-activedescendant="cursor"
        tabIndex={0}
        {...events}
      >
        <span ref={probe} class="probe" aria-hidden="true">
          {PROBE_TEXT}
        </span>
        {children}
      </div>
      {share < 1 && (
        <Scrollbar fraction={fraction} thumb={Math.max(share, MIN_THUMB)} onScrollTo={onScrollTo} />
      )}
    </div>
  );
}

function Scrollbar({
  fraction,
  thumb,
  onScrollTo,
}: {
  fraction: number;
  thumb: number;
  onScrollTo: (fraction: number) => void;
}) {
  /** Where on the thumb it is held, as a share of the track. */
  const grip = useRef(0);
  const start = fraction * (1 - thumb);
  const along = ({ currentTarget, clientY }: JSX.TargetedPointerEvent<HTMLDivElement>) => {
    const { top, height } = currentTarget.getBoundingClientRect();
    return (clientY - top) / height;
  };
  const drag = (event: JSX.TargetedPointerEvent<HTMLDivElement>) =>
    onScrollTo(clamp((along(event) - grip.current) / (1 - thumb), 0, 1));
  return (
    <div
      class="scrollbar"
      aria-hidden="true"
      onPointerDown={(event) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
        const within = along(event) - start;
        const isOnThumb = within >= 0 && within <= thumb;
        grip.current = isOnThumb ? within : thumb / 2;
        if (!isOnThumb) drag(event);
      }}
      onPointerMove={(event) =>
        event.currentTarget.hasPointerCapture(event.pointerId) && drag(event)
      }
    >
      <div class="thumb" style={{ top: `${start * 100}%`, height: `${thumb * 100}%` }} />
    </div>
  );
}
