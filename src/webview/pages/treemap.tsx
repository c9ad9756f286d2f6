import { type HierarchyRectangularNode, hierarchy, treemap, treemapSquarify } from 'd3-hierarchy';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatCount, formatSize } from '../../protocol/numbers';
import { printable } from '../../protocol/printable';
import type { Measure, SizeItem, SizeTile } from '../../protocol/reports';
import { classes, dataNumber } from '../mode-props';

interface Props {
  readonly scope: SizeItem;
  readonly tiles: readonly SizeTile[];
  readonly measure: Measure;
  /** The id of the outermost tile to mark. */
  readonly marked: string | undefined;
  /** With the groups around it, outermost first. */
  readonly onOpen: (trail: readonly SizeItem[]) => void;
}

type Rectangle = HierarchyRectangularNode<SizeTile>;

const HEADING = 16;
const REST = '\0rest';

const hasRoom = ({ x0, x1, y0, y1 }: Rectangle) => x1 - x0 >= 44 && y1 - y0 >= HEADING * 2 + 4;

function layOut(scope: SizeTile, measure: Measure, width: number, height: number): Rectangle[] {
  // What is too small for a tile of its own still takes its share of the room.
  const childrenOf = ({ children, area, ...group }: SizeTile) => {
    const size = children.reduce((left, child) => left - child[measure], group[measure]);
    const rest: SizeTile = {
      ...group,
      area,
      id: REST,
      name: 'smaller ones',
      kind: 'unexplained',
      isGroup: false,
      fileSize: size,
      loadedSize: size,
      children: [],
    };
    return children.length > 0 && size > 0 ? [...children, rest] : [...children];
  };
  const root = hierarchy(scope, childrenOf).sum((tile) =>
    tile.children.length > 0 ? 0 : tile[measure],
  );
  const arrange = treemap<SizeTile>()
    .size([width, height])
    .tile(treemapSquarify.ratio(1.4))
    .round(true)
    .paddingOuter(({ depth }) => (depth > 0 ? 2 : 0))
    .paddingTop(({ depth }) => (depth > 0 ? HEADING : 0));
  const isDrawn = (node: Rectangle) =>
    node.depth > 0 &&
    node.x1 - node.x0 >= 1 &&
    node.y1 - node.y0 >= 1 &&
    node.ancestors().slice(1, -1).every(hasRoom);
  return arrange(root).descendants().filter(isDrawn);
}

/** Each tile's area is its share of the scope. The table beside it has the same for the keyboard. */
export function Treemap({ scope, tiles, measure, marked, onOpen }: Props) {
  const area = useRef<HTMLDivElement>(null);
  const [{ width, height }, setExtent] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(
      ([entry]) =>
        entry && setExtent({ width: entry.contentRect.width, height: entry.contentRect.height }),
    );
    if (area.current) observer.observe(area.current);
    return () => observer.disconnect();
  }, []);
  const rectangles = useMemo(
    () => layOut({ ...scope, children: tiles }, measure, width, height),
    [scope, tiles, measure, width, height],
  );
  const drawn = useMemo(
    () =>
      rectangles.map((rectangle, index) => {
        const { x0, x1, y0, y1, data, depth, children } = rectangle;
        const name = printable(data.name);
        const share = ((data[measure] / scope[measure]) * 100).toFixed(1);
        return (
          <div
            key={index}
            class={classes(
              'tile',
              `band-${data.area}`,
              `tile-${data.id === REST ? 'rest' : data.kind}`,
              children && hasRoom(rectangle) && 'group',
              depth === 1 && data.id === marked && 'marked',
            )}
            style={{ left: x0, top: y0, width: x1 - x0, height: y1 - y0, '--depth': depth }}
            title={`${name}\n${formatCount(data[measure])} bytes, ${share}% of ${printable(scope.name)}`}
            data-tile={index}
          >
            {x1 - x0 >= 36 && y1 - y0 >= HEADING && (
              <>
                <span>
                  {data.kind === 'symbol' && depth > 1
                    ? name.replace(/^(?:[\w:]+::)(?=[~\w])/, '')
                    : name}
                </span>
                {y1 - y0 >= HEADING * 2 && <span class="quiet">{formatSize(data[measure])}</span>}
              </>
            )}
          </div>
        );
      }),
    [rectangles, scope, measure, marked],
  );
  const onPointerUp = ({ target, button }: PointerEvent) => {
    const rectangle = rectangles[dataNumber(target, 'tile')?.value ?? -1];
    const trail = rectangle
      ?.ancestors()
      .reverse()
      .slice(1)
      .map(({ data }) => data)
      .filter(({ id }) => id !== REST);
    if (button === 0 && trail?.length) onOpen(trail);
  };
  return (
    <div
      ref={area}
      class="treemap"
      role="img"
      aria-label={`Treemap of ${printable(scope.name)}`}
      onPointerUp={onPointerUp}
    >
      {drawn}
    </div>
  );
}
