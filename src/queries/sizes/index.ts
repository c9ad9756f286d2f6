// The treemap, the ranked table and the command's rows.
import { memoizeLast } from '../../collections/lazy';
import { itemAt } from '../../collections/list';
import { lowerBound } from '../../collections/search';
import type {
  Measure,
  RowRange,
  SizeItem,
  SizeMap,
  SizeRow,
  SizeScope,
  SizeTable,
  SizeTile,
  TablePage,
} from '../../protocol/reports';
import { perSession } from '../per-session';
import type { Session } from '../session';
import { rankNodes, type SizeSnapshot, sizeSnapshot } from './ledger';
import type { SizeNode } from './tree';

/** A tile with less of the picture than this is too small to see. */
const MIN_SHARE = 1 / 3000;
const MAX_DEPTH = 4;

const idOf = ({ kind, name, offset, position }: SizeNode) =>
  kind === 'symbol'
    ? `@${position}`
    : kind === 'section'
      ? `${name}@${offset ?? position}`
      : `${name}`;
const nameOf = (session: Session, { name, position }: SizeNode) =>
  name ?? session.names().describeOrAddress(position ?? 0);

/** From the section down to the node's own group. */
function ancestorsOf(node: SizeNode): SizeNode[] {
  const found: SizeNode[] = [];
  for (let group = node.parent; group?.parent; group = group.parent) found.unshift(group);
  return found;
}

function itemOf(session: Session, node: SizeNode): SizeItem {
  const { kind, area, fileSize, loadedSize, isEstimate, position, offset, children } = node;
  const span =
    fileSize === 0
      ? null
      : offset === null
        ? session.spanAt(position, fileSize)
        : session.clip(offset, fileSize);
  return {
    id: idOf(node),
    name: nameOf(session, node),
    kind,
    area,
    fileSize,
    loadedSize,
    isEstimate,
    span,
    isGroup: children !== null,
  };
}

/** The root, and each group of the path as far as it leads. */
function trailOf({ root }: SizeSnapshot, path: readonly string[]): SizeNode[] {
  const trail = [root];
  for (const id of path) {
    const next = trail.at(-1)?.children?.find((child) => child.children && idOf(child) === id);
    if (!next) break;
    trail.push(next);
  }
  return trail;
}

function leavesOf(group: SizeNode): SizeNode[] {
  const leaves: SizeNode[] = [];
  for (const pending = [group]; pending.length > 0; ) {
    const node = pending.pop() as SizeNode;
    if (!node.children) leaves.push(node);
    for (const child of node.children?.toReversed() ?? []) pending.push(child);
  }
  return leaves;
}

export async function sizeMap(session: Session, { measure, path }: SizeScope): Promise<SizeMap> {
  const trail = trailOf(await sizeSnapshot(session), path);
  const scope = itemAt(trail, trail.length - 1);
  const tilesOf = ({ children }: SizeNode, depth: number): SizeTile[] =>
    (depth < MAX_DEPTH ? (children ?? []) : [])
      .filter((node) => node[measure] > scope[measure] * MIN_SHARE)
      .sort((a, b) => b[measure] - a[measure])
      .map((node) => ({ ...itemOf(session, node), children: tilesOf(node, depth + 1) }));
  return { trail: trail.map((node) => itemOf(session, node)), tiles: tilesOf(scope, 0) };
}

/** The ranks that pass a table's filters. Paging through a table asks for the same again and again. */
const filteredRanks = perSession((session) =>
  memoizeLast(
    async (snapshot: SizeSnapshot, { measure, path, isFlat, filter, least, most }: SizeTable) => {
      const scope = trailOf(snapshot, path).at(-1) ?? snapshot.root;
      const nodes = () =>
        isFlat ? leavesOf(scope).filter(({ kind }) => kind === 'symbol') : (scope.children ?? []);
      const { ranking, nodeOf } = await (isFlat && scope === snapshot.root
        ? snapshot.symbols(measure)
        : rankNodes(nodes(), measure));
      const { start, end } = ranking.range(most ?? Number.POSITIVE_INFINITY, least ?? 0);
      const sought = filter.toLowerCase();
      const ranks: number[] = [];
      for (let rank = start; rank < end; rank++) {
        if (sought && rank % 2000 === 0) await new Promise(setImmediate);
        if (
          !sought ||
          nameOf(session, nodeOf(itemAt(ranking.entries(), rank).key))
            .toLowerCase()
            .includes(sought)
        )
          ranks.push(rank);
      }
      return { ranking, nodeOf, ranks };
    },
  ),
);

export async function sizeRows(
  session: Session,
  table: SizeTable,
  { first, count }: RowRange,
): Promise<TablePage<SizeRow>> {
  const { ranking, nodeOf, ranks } = await filteredRanks(session)(
    await sizeSnapshot(session),
    table,
  );
  const rows = ranks.slice(first, first + count).map((rank): SizeRow => {
    const { key, value } = itemAt(ranking.entries(), rank);
    const node = nodeOf(key);
    const { before, after } = ranking.around(value);
    const larger = before === null ? -1 : lowerBound(ranks, before + 1) - 1;
    const smaller = after === null ? ranks.length : lowerBound(ranks, after);
    return {
      ...itemOf(session, node),
      rank: (before ?? -1) + 2,
      section: ancestorsOf(node)[0]?.name ?? null,
      larger: larger < 0 ? null : larger,
      smaller: smaller < ranks.length ? smaller : null,
    };
  });
  return { total: ranks.length, rows };
}

export interface SizeOptions {
  readonly by?: 'section' | 'namespace' | 'symbol';
  readonly loaded?: boolean;
  readonly min?: number;
  readonly max?: number;
  readonly top?: number;
}

/** What the command prints. The field names are public and must stay. Unfiltered, the rows add up to the whole. */
export async function sizeReport(
  session: Session,
  { by = 'symbol', loaded, min = 0, max = Number.POSITIVE_INFINITY, top }: SizeOptions,
) {
  if (by !== 'section') await session.analyzed();
  const { root } = await sizeSnapshot(session);
  const measure: Measure = loaded ? 'loadedSize' : 'fileSize';
  const sections = root.children ?? [];
  const nodes =
    by === 'section'
      ? sections
      : by === 'symbol'
        ? leavesOf(root)
        : sections.flatMap((section) => section.children ?? [section]);
  const { ranking, nodeOf } = await rankNodes(nodes, measure);
  const { start, end } = ranking.range(max, min);
  const ranked = ranking
    .entries()
    .slice(start, end)
    .map(({ key }) => nodeOf(key));
  const { memory } = session.program;
  return [...ranked, ...(min > 0 ? [] : nodes.filter((node) => node[measure] === 0))]
    .slice(0, top)
    .map((node) => {
      const { kind, position, offset, fileSize, loadedSize, isEstimate } = node;
      const [section = node, ...scopes] = ancestorsOf(node);
      const stored =
        kind === 'symbol' && position !== null
          ? session.names().nameParts(position)?.join('')
          : null;
      const name = nameOf(session, node);
      return {
        name: stored ?? name,
        demangled: stored && stored !== name ? name : null,
        kind,
        section: section.name?.startsWith('[') ? null : section.name,
        namespace:
          scopes
            .map((scope) => scope.name)
            .filter((scope) => !scope?.startsWith('['))
            .join('::') || null,
        address: position === null ? null : session.addressText(position),
        offset:
          fileSize === 0
            ? null
            : (offset ?? (position === null ? null : memory.offsetAt(position))),
        size: node[measure],
        fileSize,
        loadedSize,
        estimated: isEstimate,
      };
    });
}
