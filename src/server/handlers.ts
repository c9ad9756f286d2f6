import { processors } from '../arch/registry';
import type { Params, RequestName, Result } from '../protocol/requests';
import { bytesPage } from '../queries/bytes-page';
import { copyText } from '../queries/copy';
import { answerCallQuestion } from '../queries/graphs/calls';
import { exportPicture, picture } from '../queries/graphs/picture';
import { hover } from '../queries/hover';
import { listing } from '../queries/listing';
import { follow, placeNamed, placesReferringTo, referencePlaces } from '../queries/navigation';
import { notedPlace, planEdit } from '../queries/notes/edits';
import { overview, wholeFile } from '../queries/overview';
import { matchesIn, searchStep } from '../queries/search';
import { sizeMap, sizeRows } from '../queries/sizes';
import { codeOfLine, sourceAt } from '../queries/source';
import { stringRows } from '../queries/strings';
import { problems, summary } from '../queries/summary';
import { structurePath, treeContents } from '../queries/trees';
import { suggestTypes, typeDetails, typeRows } from '../queries/types';
import { ABIS, type AbiName } from '../types/source/abi';
import type { OpenDocument } from './open-document';

type Handlers = {
  [N in RequestName]: (
    document: OpenDocument,
    params: Params<N>,
    signal: AbortSignal,
  ) => Result<N> | Promise<Result<N>>;
};

export const handlers: Handlers = {
  summary: ({ session, refusedFiles }) => summary(session, refusedFiles),
  problems: ({ session }) => problems(session),
  bytes: ({ session }, span) => bytesPage(session, span),
  listing: ({ session }, page) => listing(session, page, page.syntax, page),
  hover: ({ session }, { offset, syntax }) => hover(session, offset, syntax),
  copy: ({ session }, params) => copyText(session, params, params.format),
  locate: ({ session }, { text }) => placeNamed(session, text),
  follow: ({ session }, { offset }) => follow(session, offset),
  references: ({ session }, params) => referencePlaces(session, params, params.syntax),
  referencesNamed: ({ session }, { text, syntax }) => placesReferringTo(session, text, syntax),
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
  readNotes: (document, { haveHeadersChanged }) => document.readNotes(haveHeadersChanged),
  notedPlace: ({ session }, { offset }) => notedPlace(session, offset),
  planEdit: (document, edit) => {
    // Another window may have changed them a moment ago.
    document.readNotes(false);
    return planEdit(document.session, edit);
  },
  changeNotes: (document, changes) => document.changeNotes(changes),
  abis: () =>
    Object.entries(ABIS).map(([name, { title, endians }]) => ({
      name: name as AbiName,
      title,
      endians,
    })),
  typeRows: ({ session }, { filter, range }) => typeRows(session, filter, range),
  typeDetails: ({ session }, { id, isComplete }) => typeDetails(session, id, isComplete),
  suggestTypes: ({ session }, { text }) => suggestTypes(session, text),
  sourceAt: ({ session }, { offset }) => sourceAt(session, offset),
  codeOfLine: ({ session }, { path, line }) => codeOfLine(session, path, line),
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
