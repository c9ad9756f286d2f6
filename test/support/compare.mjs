import { expect } from 'vitest';
import { allNodes } from './session.mjs';

/** Like `toEqual`, but quick on a million rows, and it shows the first that differs. */
export function expectSameRows(actual, expected) {
  const index = expected.findIndex((row, at) => JSON.stringify(row) !== JSON.stringify(actual[at]));
  if (index >= 0) expect(actual[index], `row ${index}`).toEqual(expected[index]);
  expect(actual.length).toBe(expected.length);
}

/** Every structure of a healthy file can be read, and nothing is reported about it. */
export function expectHealthy(session) {
  const unreadable = [...allNodes(session, 40)].filter(({ node }) =>
    node.present().text?.startsWith('Unreadable'),
  );
  expect(
    unreadable.map(({ path, node }) => `${path.join('/')} ${node.present().text}`).slice(0, 3),
  ).toEqual([]);
  expect(session.program.diagnostics.items).toEqual([]);
}

export const pick = (row, ...keys) => Object.fromEntries(keys.map((key) => [key, row[key]]));
