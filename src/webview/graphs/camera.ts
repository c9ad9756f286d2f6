// Which part of a picture is on the screen, and how the user's moves change that.
import type { Box } from '../../protocol/pictures';
import { clamp } from '../view-state';

/** A point of the picture is drawn at `x + scale * its own x`. */
export interface Camera {
  readonly x: number;
  readonly y: number;
  readonly scale: number;
}

export type Extent = Pick<Box, 'width' | 'height'>;

const MIN_SCALE = 0.02;
const MAX_SCALE = 3;
/** Smaller text than this is hard to read. */
const READABLE_SCALE = 0.7;
const MARGIN = 40;

export function fit(picture: Extent, screen: Extent): Camera {
  const scale = clamp(
    Math.min(screen.width / picture.width, screen.height / picture.height),
    MIN_SCALE,
    1,
  );
  return {
    scale,
    x: (screen.width - picture.width * scale) / 2,
    y: (screen.height - picture.height * scale) / 2,
  };
}

/** The whole picture where that can be read; else the focus, at full size. */
export function firstLook(
  picture: Extent,
  screen: Extent,
  focus: Box | null,
  minScale = READABLE_SCALE,
): Camera {
  const whole = fit(picture, screen);
  if (whole.scale >= minScale || !focus) return whole;
  const along = (start: number, size: number, total: number, room: number) =>
    total <= room ? (room - total) / 2 : clamp(room / 2 - start - size / 2, room - total, 0);
  return {
    scale: 1,
    x: along(focus.x, focus.width, picture.width, screen.width),
    y: along(focus.y, focus.height, picture.height, screen.height),
  };
}

/** Keeps the point of the screen at `x` and `y` where it is. */
export function zoom(camera: Camera, factor: number, x: number, y: number): Camera {
  const scale = clamp(camera.scale * factor, MIN_SCALE, MAX_SCALE);
  const ratio = scale / camera.scale;
  return { scale, x: x - (x - camera.x) * ratio, y: y - (y - camera.y) * ratio };
}

/** Moves as little as it must to show a box, and not at all where the box is on the screen. */
export function reveal(camera: Camera, box: Box, screen: Extent): Camera {
  const along = (origin: number, start: number, size: number, room: number) => {
    const [from, to] = [origin + start * camera.scale, origin + (start + size) * camera.scale];
    if (from >= 0 && to <= room) return origin;
    return from < 0 || to - from > room - 2 * MARGIN
      ? origin + MARGIN - from
      : origin + room - MARGIN - to;
  };
  return {
    ...camera,
    x: along(camera.x, box.x, box.width, screen.width),
    y: along(camera.y, box.y, box.height, screen.height),
  };
}

/** The box nearest to one in the direction of an arrow key. */
export function boxTowards<B extends Box>(
  boxes: readonly B[],
  from: Box,
  key: string,
): B | undefined {
  const isAcross = key === 'ArrowLeft' || key === 'ArrowRight';
  const sign = key === 'ArrowLeft' || key === 'ArrowUp' ? -1 : 1;
  const gaps = (box: Box) => {
    const dx = [box.x - from.x - from.width, from.x - box.x - box.width] as const;
    const dy = [box.y - from.y - from.height, from.y - box.y - box.height] as const;
    const [along, aside] = isAcross ? [dx, dy] : [dy, dx];
    return { ahead: along[sign > 0 ? 0 : 1], aside: Math.max(0, ...aside) };
  };
  const cost = (box: Box) => gaps(box).ahead + gaps(box).aside * 3;
  return boxes.filter((box) => gaps(box).ahead >= 0).sort((a, b) => cost(a) - cost(b))[0];
}
