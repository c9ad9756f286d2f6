import { expect, test } from 'vitest';
import { layOutArrows } from '../../src/webview/arrow-lanes';
import {
  fitTo,
  goBack,
  goForward,
  initialView,
  jump,
  selectionOf,
  switchMode,
} from '../../src/webview/view-state';

const visible = { start: 0, end: 400 };

test('back and forward retrace jumps, and a new jump drops what lay ahead', () => {
  const there = jump(
    jump(initialView, { offset: 1000, size: 4 }, visible),
    { offset: 2000, size: 1 },
    visible,
    'listing',
  );
  expect([selectionOf(goBack(there)), goBack(there).mode]).toEqual([
    { offset: 1000, size: 4 },
    'bytes',
  ]);
  expect(goForward(goBack(there))).toEqual(there);
  expect(jump(goBack(there), { offset: 5, size: 1 }, visible).later).toEqual([]);
  expect(goBack(initialView)).toBe(initialView);
});

test('a jump within the screen does not scroll', () => {
  expect(jump(initialView, { offset: 100, size: 1 }, visible).top).toEqual(initialView.top);
});

test('the listing opens on the code only where the user has chosen nothing', () => {
  expect(switchMode(initialView, 'listing', visible, 4096).cursor).toBe(4096);
  expect(
    switchMode({ ...initialView, cursor: 18, anchor: 18 }, 'listing', visible, 4096).cursor,
  ).toBe(18);
});

test('a position is pulled into a file that has shrunk', () => {
  expect(selectionOf(fitTo({ ...initialView, anchor: 50, cursor: 900 }, 100))).toEqual({
    offset: 50,
    size: 50,
  });
});

test('shorter branches lie inside longer ones, and those to one place share a lane', () => {
  const targets = { 0: 9, 2: 4, 3: 4, 6: -50 };
  const rows = Array.from({ length: 10 }, (_, offset) => ({
    kind: 'code',
    offset,
    arrow: offset in targets ? { target: targets[offset] } : undefined,
  }));
  const lanes = layOutArrows(rows, 0, 10).map(({ from, to, lane }) => `${from}>${to}:${lane}`);
  expect(lanes.sort()).toEqual(['0>9:2', '2>4:0', '3>4:0', '6>-1:1']);
});
