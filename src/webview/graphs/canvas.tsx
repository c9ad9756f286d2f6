// The surface that both graphs are drawn on: it pans and zooms, and draws the edges.
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import {
  type Box,
  PICTURE_METRICS,
  type Picture,
  type PictureSubject,
} from '../../protocol/pictures';
import { IconButton, TextButton } from '../controls';
import { host, runCommand } from '../host';
import { useAnswer } from '../use-answer';
import { type Camera, type Extent, firstLook, fit, reveal, zoom } from './camera';
import { Edges } from './edges';

export type PlacedNode = Picture['nodes'][number];

function characterWidth(): number {
  const context = document.createElement('canvas').getContext('2d');
  if (!context) return PICTURE_METRICS.fontSize;
  context.font = `${PICTURE_METRICS.fontSize}px ${getComputedStyle(document.documentElement).getPropertyValue('--vscode-editor-font-family')}`;
  return context.measureText('0').width;
}

/** Has the server lay a subject out, and tells the extension what an export is to be of. */
export function usePicture(subject: PictureSubject | null, version: string) {
  const width = useMemo(characterWidth, []);
  const text = JSON.stringify(subject);
  useEffect(() => {
    host.postMessage({ type: 'picture', subject: JSON.parse(text) });
    return () => host.postMessage({ type: 'picture', subject: null });
  }, [text]);
  return useAnswer(
    'picture',
    { subject: subject as PictureSubject, characterWidth: width },
    subject && version,
  );
}

interface Props {
  readonly picture: Picture;
  readonly label: string;
  /** What to keep in sight, and the node that it is in. */
  readonly focus: { readonly node: PlacedNode; readonly box: Box } | null;
  /** Pictures of one series are one picture that has changed, so the focus keeps its place on the screen. */
  readonly series: unknown;
  readonly onMove: () => void;
  readonly onArrow: (key: string) => void;
  readonly events: Pick<
    JSX.HTMLAttributes<HTMLDivElement>,
    'onClick' | 'onDblClick' | 'onPointerOver' | 'onContextMenu'
  >;
  readonly onKey?: (key: string) => boolean;
  readonly children: ComponentChildren;
}

/** A call graph is of more use whole and small than in part. */
const MIN_CALLS_SCALE = 0.45;
const ZOOM_STEP = 1.25;
const PAN_STEP = 80;
/** A pointer that moves less than this is clicking, not dragging. */
const DRAG_DISTANCE = 4;

export function Canvas({
  picture,
  label,
  focus,
  series,
  onMove,
  onArrow,
  events,
  onKey,
  children,
}: Props) {
  const area = useRef<HTMLDivElement>(null);
  const [camera, setCamera] = useState<Camera>({ x: 0, y: 0, scale: 1 });
  const before = useRef<{ series: unknown; picture: Picture; place: string }>();
  const grip = useRef<{ x: number; y: number; isDragging: boolean } | null>(null);
  const screen = (): Extent => ({
    width: area.current?.clientWidth ?? 1,
    height: area.current?.clientHeight ?? 1,
  });

  useLayoutEffect(() => {
    const last = before.current;
    const place = JSON.stringify(focus?.box);
    before.current = { series, picture, place };
    if (!last && document.hasFocus()) area.current?.focus();
    if (!last || last.series !== series)
      return setCamera(
        firstLook(
          picture,
          screen(),
          focus?.box ?? null,
          picture.kind === 'calls' ? MIN_CALLS_SCALE : undefined,
        ),
      );
    if (!focus || (last.picture === picture && last.place === place)) return;
    const old = last.picture.nodes.find(
      ({ key, kind }) => key === focus.node.key && kind !== 'more',
    );
    setCamera(({ x, y, scale }) =>
      old
        ? reveal(
            { scale, x: x + (old.x - focus.node.x) * scale, y: y + (old.y - focus.node.y) * scale },
            focus.box,
            screen(),
          )
        : firstLook(picture, screen(), focus.box),
    );
  });

  const move = (step: (from: Camera) => Camera) => {
    onMove();
    setCamera(step);
  };
  const pan = (dx: number, dy: number) =>
    move((from) => ({ ...from, x: from.x + dx, y: from.y + dy }));
  const zoomBy = (factor: number) =>
    move((from) => zoom(from, factor, screen().width / 2, screen().height / 2));
  const fitAll = () => move(() => fit(picture, screen()));

  const onWheel = (event: JSX.TargetedWheelEvent<HTMLDivElement>) => {
    event.preventDefault();
    const { left, top } = event.currentTarget.getBoundingClientRect();
    // A pinch on a touchpad comes as a wheel with Ctrl.
    if (event.ctrlKey || event.metaKey)
      move((from) =>
        zoom(
          from,
          Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 100),
          event.clientX - left,
          event.clientY - top,
        ),
      );
    else if (event.shiftKey && event.deltaX === 0) pan(-event.deltaY, 0);
    else pan(-event.deltaX, -event.deltaY);
  };
  const onPointerMove = (event: JSX.TargetedPointerEvent<HTMLDivElement>) => {
    const held = grip.current;
    if (!held || event.buttons === 0) return;
    const [dx, dy] = [event.clientX - held.x, event.clientY - held.y];
    if (!held.isDragging && Math.hypot(dx, dy) < DRAG_DISTANCE) return;
    // Once it is captured, the click that ends the drag is on no node.
    event.currentTarget.setPointerCapture(event.pointerId);
    grip.current = { x: event.clientX, y: event.clientY, isDragging: true };
    pan(dx, dy);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const { key, shiftKey } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const page = screen().height * 0.8;
    const pans: Record<string, readonly [number, number]> = {
      ArrowLeft: [PAN_STEP, 0],
      ArrowRight: [-PAN_STEP, 0],
      ArrowUp: [0, PAN_STEP],
      ArrowDown: [0, -PAN_STEP],
      PageUp: [0, page],
      PageDown: [0, -page],
    };
    const step = pans[key];
    if (key.startsWith('Arrow') && !shiftKey) onArrow(key);
    else if (step) pan(...step);
    else if (key === '+' || key === '=') zoomBy(ZOOM_STEP);
    else if (key === '-') zoomBy(1 / ZOOM_STEP);
    else if (key === '0') fitAll();
    else if (key === '1') move(() => firstLook(picture, screen(), focus?.box ?? null, 1));
    else if (!onKey?.(key)) return;
    event.preventDefault();
    event.stopPropagation();
  };

  const { fontSize, rowHeight, padding } = PICTURE_METRICS;
  const edges = useMemo(
    () => <Edges picture={picture} current={focus?.node} />,
    [picture, focus?.node],
  );
  return (
    <div class="canvas-frame">
      <div
        ref={area}
        class="canvas rows"
        role="listbox"
        aria-label={label}
        aria-activedescendant="cursor"
        tabIndex={0}
        {...events}
        onWheel={onWheel}
        onKeyDown={onKeyDown}
        onPointerDown={({ clientX, clientY, button }) => {
          grip.current = button < 2 ? { x: clientX, y: clientY, isDragging: false } : null;
        }}
        onPointerMove={onPointerMove}
      >
        <div
          class="picture"
          style={{
            transform: `translate(${Math.round(camera.x)}px, ${Math.round(camera.y)}px) scale(${camera.scale})`,
            fontSize,
            '--line': `${rowHeight}px`,
            '--padding': `${padding}px`,
          }}
        >
          {edges}
          {children}
        </div>
      </div>
      <div class="canvas-tools">
        <IconButton icon="zoom-out" title="Zoom Out (-)" onClick={() => zoomBy(1 / ZOOM_STEP)} />
        <TextButton
          title="Actual Size"
          onClick={() => zoomBy(1 / camera.scale)}
        >{`${Math.round(camera.scale * 100)}%`}</TextButton>
        <IconButton icon="zoom-in" title="Zoom In (+)" onClick={() => zoomBy(ZOOM_STEP)} />
        <IconButton icon="screen-full" title="Fit (0)" onClick={fitAll} />
        <TextButton title="Export as DOT" onClick={() => runCommand('exportDot')}>
          DOT
        </TextButton>
        <TextButton title="Export as SVG" onClick={() => runCommand('exportSvg')}>
          SVG
        </TextButton>
      </div>
    </div>
  );
}

export const boxStyle = ({ x, y, width, height }: Box) => ({ left: x, top: y, width, height });
