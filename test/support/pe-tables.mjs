import { join } from 'node:path';
import { expect } from 'vitest';
import { projectRoot } from '../../scripts/lib/run.mjs';
import { fieldAt } from '../../src/queries/field-at';
import {
  areaRows,
  exportRows,
  importRows,
  relocationRows,
  symbolRows,
} from '../../src/queries/tables';
import { expectHealthy, expectSameRows, pick } from './compare.mjs';
import { allNodes, openSession } from './session.mjs';
import { hex, tool } from './tools.mjs';

export const pefile = (file) =>
  JSON.parse(tool('/usr/bin/python3', join(projectRoot, 'test/support/pefile_tables.py'), file));

/** Compares the tables of a PE file with pefile's, and what that does not read with llvm-readobj's. */
export function expectTablesOfPefile(file) {
  const session = openSession(file);
  const expected = pefile(file);
  const longNames = Array.from(
    tool('llvm-readobj', '--sections', file).matchAll(/^ {4}Name: (\S*)/gm),
    ([, name]) => name,
  );
  const sections = expected.sections.map((row, index) => ({
    ...row,
    name: row.name.startsWith('/') ? longNames[index] : row.name,
  }));
  expectSameRows(
    areaRows(session.program.sections).map((row) => pick(row, 'name', 'address', 'offset', 'size')),
    sections,
  );
  expectSameRows(
    importRows(session).map((row) => pick(row, 'name', 'ordinal', 'library', 'slot', 'delayed')),
    expected.imports,
  );
  const inOrder = (rows) =>
    rows
      .map((row) => pick(row, 'name', 'ordinal', 'address', 'forwardsTo'))
      .sort((a, b) => a.ordinal - b.ordinal);
  expectSameRows(inOrder(exportRows(session)), inOrder(expected.exports));
  expectSameRows(
    Array.from(relocationRows(session), (row) => pick(row, 'address', 'type')),
    expected.relocations,
  );

  const symbols = tool('llvm-readobj', '--symbols', file).matchAll(
    /^ {4}Name: (.*)\n {4}Value: (\d+)/gm,
  );
  const ours = Array.from(symbolRows(session), ({ name, value, kind }) => [
    kind === 'file' ? '.file' : name,
    value,
  ]);
  expectSameRows(
    ours,
    Array.from(symbols, ([, name, value]) => [name, hex(value)]),
  );

  const valueAt = (offset) => {
    const { leaf } = fieldAt(session, offset);
    return [leaf.offset, leaf.present().value];
  };
  expectSameRows(
    expected.fields.map(([offset]) => valueAt(offset)),
    expected.fields,
  );
  const isResource = ({ node, groups }) => groups[0] === 'Resource table' && node.name === 'Data';
  const resources = session
    .regions()
    .overlapping(0, session.program.source.length)
    .filter(isResource);
  expectSameRows(
    resources.map(({ node }) => node.offset),
    expected.resources.sort((a, b) => a - b),
  );

  const nodes = [...allNodes(session, 200)];
  const texts = (typeName) =>
    nodes.filter(({ node }) => node.type.name === typeName).map(({ node }) => node.present().text);
  const strings = expected.versionStrings.map(
    ([key, value]) => `${key} = ${JSON.stringify(value)}`,
  );
  expect(new Set(texts('String'))).toEqual(new Set(strings));
  const tools = expected.rich.flatMap((word, index) =>
    index % 2 ? [] : [`product ${hex(word >>> 16)}, build ${word & 0xffff}`],
  );
  expect(texts('Rich entry').map((text) => text.split(':')[0])).toEqual(tools);
  expect(
    nodes.find(({ node }) => node.name === 'SecurityCookie')?.node.present().value ?? null,
  ).toBe(expected.cookie);
  expectHealthy(session);
  return session;
}
