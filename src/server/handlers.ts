import { processors } from '../arch/registry';
import type { Params, RequestName, Result } from '../protocol/requests';
import { bytesPage } from '../queries/bytes-page';
import { copyText } from '../queries/copy';
import { answerCallQuestion } from '../queries/graphs/calls';
import { exportPicture, picture } from '../queries/graphs/picture';
import { hover } from '../queries/hover';
import { listing } from '../queries/listing';
import { follow, placeNamed, referencePlaces } from '../queries/navigation';
import { overview, wholeFile } from '../queries/overview';
import { matchesIn, searchStep } from '../queries/search';
import { sizeMap, sizeRows } from '../queries/sizes';
import { stringRows } from '../queries/strings';
import { problems, summary } from '../queries/summary';
import { structurePath, treeContents } from '../queries/trees';
import type { OpenDocument } from './open-document';

type Handlers = {
  [N in RequestName]: (
    document: OpenDocument,
    params: Params<N>,
    signal: AbortSignal,
  ) => Result<N> | Promise<Result<N>>;
};

export const handlers: Handlers = {
  summary: ({ session }) => summary(session),
  problems: ({ session }) => problems(session),
  bytes: ({ session }, span) => bytesPage(session, span),
  listing: ({ session }, page) => listing(session, page, page.syntax),
  hover: ({ session }, { offset, syntax }) => hover(session, offset, syntax),
  copy: ({ session }, params) => copyText(session, params, params.format),
  locate: ({ session }, { text }) => placeNamed(session, text),
  follow: ({ session }, { offset }) => follow(session, offset),
  references: ({ session }, params) => referencePlaces(session, params, params.syntax),
  findSymbols: ({ finder }, { query }) => finder.find(query),
  tree: ({ session }, { view, path, context }) => treeContents(session, view, path, context),
  structurePath: ({ session }, { offset }) => structurePath(session, offset),
  picture: ({ session }, { subject, characterWidth }, signal) =>
    picture(session, subject, characterWidth, signal),
  exportPicture: ({ session }, { subject, format }) => exportPicture(session, subject, format),
  callQuestion: ({ session }, question) => answerCallQuestion(session, question),
  sizeMap: ({ session }, scope) => sizeMap(session, scope),
  sizeRows: ({ session }, { table, range }) => sizeRows(session, table, range),
  stringRows: ({ session }, { table, range }, signal) => stringRows(session, table, range, signal),
  searchStep: ({ session }, { query, page }) => searchStep(session, query, page),
  matches: ({ session }, params) => matchesIn(session, params.query, params),
  overview: ({ session }) => overview(session),
  hashes: ({ session }) => wholeFile(session).hashes(),
  entropy: ({ session }) => wholeFile(session).entropy(),
  processors: () => processors.map(({ load, ...choice }) => choice),
  startAnalysis: (document) => {
    document.startBackgroundWork();
    return null;
  },
  cancelAnalysis: ({ session }) => {
    session.analysis().cancel();
    return null;
  },
};
