import type { ComponentChildren } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { type BlockRow, PICTURE_METRICS, type Picture } from '../../protocol/pictures';
import { printable } from '../../protocol/printable';
import type { Syntax } from '../../protocol/requests';
import { Busy } from '../controls';
import { classes, dataNumber, type ModeProps } from '../mode-props';
import { Tokens } from '../tokens';
import { contains } from '../view-state';
import { boxTowards } from './camera';
import { boxStyle, Canvas, type PlacedNode, usePicture } from './canvas';
import { Legend } from './edges';

function rowAt(picture: Picture | null | undefined, offset: number) {
  for (const node of picture?.nodes ?? []) {
    const index = node.rows.findIndex((row) => contains(row, offset));
    if (index >= 0) return { node, index };
  }
  return null;
}

interface Props extends ModeProps {
  readonly version: string;
  readonly syntax: Syntax;
  /** Shown where the cursor is in no function. */
  readonly fallback: ComponentChildren;
}

/** The control flow of the function at the cursor. */
export function FlowView({
  view: { cursor },
  hover,
  update,
  jumpTo,
  onVisible,
  version,
  syntax,
  fallback,
}: Props) {
  // A new picture is asked for only once the cursor leaves the one that is shown.
  const asked = useRef<{ offset: number; picture?: Picture | null }>({ offset: cursor });
  if (!rowAt(asked.current.picture, cursor)) asked.current.offset = cursor;
  const {
    value: picture,
    error,
    isPending,
  } = usePicture({ kind: 'flow', offset: asked.current.offset, syntax }, version);
  asked.current.picture = picture;
  const current = rowAt(picture, cursor);
  const rows = picture?.nodes.flatMap((node) => node.rows) ?? [];
  const [start, end] = [rows[0]?.offset, rows.at(-1)?.offset];
  useEffect(() => {
    if (start !== undefined && end !== undefined) onVisible({ start, end: end + 1 });
  }, [start, end, onVisible]);
  const selectedRow = current?.node.rows[current.index];
  const blocks = useMemo(
    () =>
      picture?.nodes.map((node, index) => <Block key={index} node={node} selected={selectedRow} />),
    [picture, selectedRow],
  );

  if (error) return <p class="notice error">{printable(error)}</p>;
  if (picture === undefined) return <Busy when />;
  if (picture === null) {
    return (
      <>
        <p class="notice">The cursor is in no known function, so this is the listing.</p>
        {fallback}
      </>
    );
  }

  const select = (row: BlockRow | undefined) =>
    row && update({ cursor: row.offset, anchor: row.offset + row.size - 1 });
  const enter = (node: PlacedNode | undefined, row: number) => {
    if (node?.rows.length) select(node.rows.at(row));
    else if (node?.offset != null) jumpTo({ offset: node.offset, size: 1 });
  };
  const onArrow = (key: string) => {
    if (!current) return enter(picture.nodes[0], 0);
    const { node, index } = current;
    const step = key === 'ArrowUp' ? -1 : key === 'ArrowDown' ? 1 : 0;
    if (step !== 0 && node.rows[index + step]) return void select(node.rows[index + step]);
    // Up and down follow the edges; left and right go to the block beside.
    const own = picture.nodes.indexOf(node);
    const joined = picture.edges
      .filter((edge) => (step > 0 ? edge.from : edge.to) === own)
      .flatMap((edge) => picture.nodes[step > 0 ? edge.to : edge.from] ?? []);
    const inside = (nodes: readonly PlacedNode[]) => nodes.filter(({ kind }) => kind !== 'exit');
    enter(
      boxTowards(inside(step === 0 ? picture.nodes : joined), node, key) ??
        (step === 0 ? undefined : inside(joined)[0]),
      step < 0 ? -1 : 0,
    );
  };
  const selectAt = (event: MouseEvent) => {
    const offset = dataNumber(event.target, 'row-offset')?.value;
    select(rows.find((row) => row.offset === offset));
  };
  const onClick = (event: MouseEvent) => {
    selectAt(event);
    const link = dataNumber(event.target, 'target');
    const edge = picture.edges[dataNumber(event.target, 'edge')?.value ?? -1];
    if (link) jumpTo({ offset: link.value, size: 1 });
    else if (edge) enter(picture.nodes[edge.to], 0);
  };

  const { rowHeight } = PICTURE_METRICS;
  const count = picture.nodes.filter((node) => node.rows.length > 0).length;
  return (
    <div class="mode flow">
      <div class="page-bar">
        <strong class="title" title={printable(picture.title)}>
          {printable(picture.title)}
        </strong>
        <span class="quiet">{count === 1 ? '1 block' : `${count} blocks`}</span>
        <Legend picture={picture} />
      </div>
      {picture.message && <p class="notice">{picture.message}</p>}
      <Busy when={isPending} />
      <Canvas
        picture={picture}
        label="Control flow"
        series={picture.title}
        focus={
          current && {
            node: current.node,
            box: {
              ...current.node,
              y: current.node.y + current.index * rowHeight,
              height: rowHeight * 2,
            },
          }
        }
        onMove={hover.dropPointer}
        onArrow={onArrow}
        events={{
          onClick,
          onContextMenu: selectAt,
          onPointerOver: (event) => hover.pointAt(dataNumber(event.target, 'row-offset')),
        }}
      >
        {blocks}
      </Canvas>
    </div>
  );
}

function Block({ node, selected }: { node: PlacedNode; selected: BlockRow | undefined }) {
  const isLink = node.rows.length === 0 && node.offset !== null;
  return (
    <div
      class={classes('node', `node-${node.kind}`, node.isOnCycle && 'on-cycle')}
      style={boxStyle(node)}
      data-target={isLink ? node.offset : undefined}
    >
      <div class="node-title" title={printable(node.title)}>
        <span>{node.label}</span>
        {node.badge && <span class="badge">{node.badge}</span>}
      </div>
      {node.rows.map((row) => (
        <div
          key={row.offset}
          id={row === selected ? 'cursor' : undefined}
          role="option"
          tabIndex={-1}
          aria-selected={row === selected}
          class={classes('block-row', row === selected && 'selected')}
          data-row-offset={row.offset}
        >
          <Tokens tokens={row.tokens} />
        </div>
      ))}
    </div>
  );
}
