// Shares the file out: to sections, within each to namespaces, and within those to symbols.
import type { FunctionTable } from '../../analysis/function-table';
import { type SizeArea, sizeAreas } from '../../analysis/sizes/areas';
import { scopesOfSourceName } from '../../analysis/sizes/scopes';
import { itemAt } from '../../collections/list';
import { indexOfSorted } from '../../collections/search';
import type { SizeItem } from '../../protocol/reports';
import type { AreaKind } from '../../protocol/views';
import type { Session } from '../session';
import { areaKind } from '../summary';

export interface SizeNode {
  readonly kind: SizeItem['kind'];
  /** Null for a symbol, whose name is looked up by its position when it is shown. */
  readonly name: string | null;
  readonly parent: SizeNode | null;
  readonly position: number | null;
  readonly offset: number | null;
  readonly isEstimate: boolean;
  fileSize: number;
  loadedSize: number;
  /** Null where it is not divided. */
  children: SizeNode[] | null;
  area: AreaKind;
}

export interface SizeTree {
  readonly root: SizeNode;
  /** By position. */
  readonly symbols: ReadonlyMap<number, SizeNode>;
}

const NAMELESS = '[Functions without names]';

function addNode(
  parent: SizeNode | null,
  kind: SizeNode['kind'],
  name: string | null,
  own: Partial<SizeNode> = {},
): SizeNode {
  const {
    position = null,
    offset = null,
    fileSize = 0,
    loadedSize = 0,
    isEstimate = false,
    area = parent?.area ?? 'structure',
  } = own;
  const node: SizeNode = {
    kind,
    name,
    parent,
    position,
    offset,
    isEstimate,
    fileSize,
    loadedSize,
    children: null,
    area,
  };
  if (parent && !parent.children?.push(node)) parent.children = [node];
  return node;
}

/** Every group's sizes are the sums of its children's. It yields wherever it may pause. */
export function* buildSizeTree(
  session: Session,
  functions: FunctionTable,
): Iterator<void, SizeTree> {
  const root = addNode(null, 'section', 'Whole file');
  const symbols = new Map<number, SizeNode>();
  for (const area of sizeAreas(session.program, session.regions())) {
    const { name, section, offset, position, fileSize, loadedSize } = area;
    const kind = section || offset !== null ? 'section' : 'unexplained';
    const node = addNode(root, kind, name, {
      offset,
      position,
      fileSize,
      loadedSize,
      area: section ? areaKind(section) : offset === null ? 'unloaded' : 'structure',
    });
    root.fileSize += fileSize;
    root.loadedSize += loadedSize;
    yield* divide(session, functions, area, node, symbols);
  }
  return { root, symbols };
}

function* divide(
  session: Session,
  functions: FunctionTable,
  { position: start, fileSize, loadedSize }: SizeArea,
  section: SizeNode,

  symbols: Map<number, SizeNode>,
): Iterable<void> {
  if (start === null) return;
  const names = session.names();
  const end = start + loadedSize;
  const positions = Float64Array.from(names.labelledPositions(start, end, functions)).sort();
  const scopes = new Map<string, SizeNode>();
  const rest = { fileSize, loadedSize };
  let covered = start;
  for (const [index, position] of positions.entries()) {
    if (index % 500 === 499) yield;
    const symbol = names.symbols().largestAt(position);
    const found = indexOfSorted(functions.starts, position);
    const known = symbol?.size || (found < 0 ? 0 : itemAt(functions.sizes, found));
    // COFF symbols have no sizes.
    const isEstimate =
      !known && symbol?.kind === 'object' && session.program.identity.format === 'pe';
    const limit = Math.min(end, isEstimate ? (positions[index + 1] ?? end) : position + known);
    const from = Math.max(position, covered);
    if (limit <= from) continue;
    covered = limit;

    const own = {
      loadedSize: limit - from,
      fileSize: Math.max(0, Math.min(limit, start + fileSize) - from),
    };
    const stored = names.nameParts(position)?.[0];
    const demangled = stored && session.demangle(stored);
    let parent = section;
    let path = '';
    for (const scope of !stored
      ? [NAMELESS]
      : demangled
        ? scopesOfSourceName(demangled)
        : (session.program.runtime()?.scopesOf(stored) ?? [])) {
      path += `\0${scope}`;
      parent = scopes.get(path) ?? addNode(parent, 'namespace', scope);
      scopes.set(path, parent);
      parent.fileSize += own.fileSize;
      parent.loadedSize += own.loadedSize;
    }
    rest.fileSize -= own.fileSize;
    rest.loadedSize -= own.loadedSize;
    symbols.set(position, addNode(parent, 'symbol', null, { ...own, position, isEstimate }));
  }
  if (section.children && (rest.fileSize > 0 || rest.loadedSize > 0))
    addNode(section, 'unexplained', '[No symbol]', rest);
}
