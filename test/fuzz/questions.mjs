// All that can be asked of a program, in groups. A case asks one, and the groups take turns.

import { deepStrictEqual } from 'node:assert';
import { VIEW_NAMES } from '../../src/protocol/views';
import { bytesPage } from '../../src/queries/bytes-page';
import {
  callRows,
  disassemblyRows,
  functionRows,
  referenceRows,
  thunkRows,
} from '../../src/queries/code-tables';
import { flowDrawing, PICTURE_LIMITS } from '../../src/queries/graphs/flow';
import { hover } from '../../src/queries/hover';
import { listing } from '../../src/queries/listing';
import { noteRows } from '../../src/queries/notes/describe';
import { overview } from '../../src/queries/overview';
import { clrRows, clrTables, goReport } from '../../src/queries/runtimes';
import { sizeReport } from '../../src/queries/sizes';
import { stringRows } from '../../src/queries/strings';
import { summary } from '../../src/queries/summary';
import { SymbolFinder } from '../../src/queries/symbol-finder';
import { exportRows, importRows, info, relocationRows, symbolRows } from '../../src/queries/tables';
import { treeContents } from '../../src/queries/trees';
import { typeDetails, typeRecord } from '../../src/queries/types';
import { allNodes } from '../support/session.mjs';

const somePage = ({ program: { source } }, random, size) => {
  const offset = random.below(source.length || 1) & ~0xff;
  return { offset, size: Math.min(size, source.length - offset) };
};
const someOf = (items, random, count) =>
  items.length <= count ? items : Array.from({ length: count }, () => random.pick(items));

const QUESTIONS = {
  tables(session) {
    for (const rows of [symbolRows, importRows, exportRows, relocationRows])
      Array.from(rows(session));
    summary(session);
    overview(session);
    noteRows(session);
    session.program.project?.summary();
  },
  structures(session, random) {
    for (const { node } of allNodes(session, 1 + random.below(3))) node.present();
  },
  async bytes(session, random) {
    if (random.below(4) === 0) session.typedData.variables.finish();
    const page = somePage(session, random, 512);
    bytesPage(session, page);
    for (let left = page.size && 3; left > 0; left--)
      await hover(session, page.offset + random.below(page.size), 'intel');
  },
  async listing(session, random) {
    const page = somePage(session, random, 512);
    const rows = (await listing(session, page, 'intel', { showsEffects: true })).filter(
      ({ size }) => size > 0,
    );
    deepStrictEqual(
      rows.slice(1).map(({ offset }) => offset),
      rows.slice(0, -1).map(({ offset, size }) => offset + size),
    );
  },
  async code(session, random) {
    for (const rows of [functionRows, thunkRows, callRows]) Array.from(await rows(session));
    for (const start of someOf(session.analysis().findings.functions.starts, random, 1)) {
      await flowDrawing(session, start, 'intel', PICTURE_LIMITS);
      await referenceRows(session, session.addressText(start));
      await disassemblyRows(session, session.addressText(start), {
        syntax: 'intel',
        pcode: true,
        count: 8,
      });
    }
  },
  async trees(session, random) {
    const view = random.pick(VIEW_NAMES);
    for (let path = []; path && path.length < 6; ) {
      const { rows } = await treeContents(session, view, path, {
        subject: null,
        collapseThunks: true,
      });
      path = random.pick(rows.filter(({ hasChildren }) => hasChildren))?.path;
    }
  },
  async reports(session, random) {
    if (random.below(2))
      await stringRows(
        session,
        { filter: '', shortest: 4, encodings: ['ascii', 'utf-8', 'utf-16'], onlyReferenced: false },
        { first: 0, count: 20 },
      );
    else
      deepStrictEqual(
        (await sizeReport(session, {})).reduce((sum, row) => sum + row.fileSize, 0),
        session.program.source.length,
      );
  },
  async types(session, random) {
    for (const listed of someOf(await session.types.all(), random, 6)) {
      typeRecord(session, listed);
      await typeDetails(session, listed.id);
    }
  },
  async source(session) {
    for (const node of session.typedData.variables.finish().members.slice(0, 20)) {
      for (const leaf of node.leaves?.(node.offset, node.offset + 64) ?? []) leaf.present();
      if (node.offset < session.program.source.length) await hover(session, node.offset, 'intel');
    }
    Array.from(session.debug()?.statementsIn((file) => /device|main/.test(file)) ?? []);
  },
  clr(session, random) {
    for (const { name } of someOf(clrTables(session), random, 4)) clrRows(session, name);
  },
  go: goReport,
  search: (session) => new SymbolFinder(session).find('f'),
};

export async function ask(session, group, random) {
  info(session);
  await QUESTIONS[group](session, random);
  return session.program.diagnostics.items.map(({ message }) => message);
}
