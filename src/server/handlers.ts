import { processors } from '../arch/registry';
import type { Params, RequestName, Result } from '../protocol/requests';
import { bytesPage } from '../queries/bytes-page';
import { copyText } from '../queries/copy';
import { hover } from '../queries/hover';
import { listing } from '../queries/listing';
import { follow, placeNamed, referencePlaces } from '../queries/navigation';
import { problems, summary } from '../queries/summary';
import { structurePath, treeContents } from '../queries/trees';
import type { OpenDocument } from './open-document';

type Handlers = {
  [N in RequestName]: (document: OpenDocument, params: Params<N>) => Result<N> | Promise<Result<N>>;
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
  references: ({ session }, { offset, syntax }) => referencePlaces(session, offset, syntax),
  findSymbols: ({ finder }, { query }) => finder.find(query),
  tree: ({ session }, { view, path }) => treeContents(session, view, path),
  structurePath: ({ session }, { offset }) => structurePath(session, offset),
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
