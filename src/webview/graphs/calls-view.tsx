import { useEffect, useMemo, useRef } from 'preact/hooks';
import type { CallQuery } from '../../protocol/pictures';
import { printable } from '../../protocol/printable';
import { Busy, IconButton, TextButton } from '../controls';
import { runCommand } from '../host';
import { classes, dataNumber, type ModeProps } from '../mode-props';
import { boxTowards } from './camera';
import { boxStyle, Canvas, type PlacedNode, usePicture } from './canvas';
import { Legend } from './edges';
import type { Calls } from './use-calls';

interface Props extends ModeProps {
  readonly version: string;
  readonly calls: Calls;
  readonly collapseThunks: boolean;
  readonly isAnalysed: boolean;
}

/** Functions in levels, from callers on the left to callees on the right. */
export function CallsView({ update, jumpTo, version, calls, collapseThunks, isAnalysed }: Props) {
  const {
    functions = [],
    path = [],
    subject = null,
    message = null,
    series = 0,
  } = calls.state ?? {};
  const isEmpty = functions.length === 0;
  const { value, error, isPending } = usePicture(
    isEmpty || !isAnalysed ? null : { kind: 'calls', functions, path, collapseThunks },
    version,
  );
  const picture = isEmpty ? null : value;
  // The camera starts anew with the picture of a new question, not with the question.
  const shownSeries = useRef(series);
  if (!isPending) shownSeries.current = series;
  const current = picture?.nodes.find(({ key }) => key === subject);
  const nodes = useMemo(
    () =>
      picture?.nodes.map((node, index) => (
        <FunctionNode key={node.key} node={node} index={index} isCurrent={node === current} />
      )),
    [picture, current],
  );

  // The cursor follows the selected function, but stays where it is in the one that the picture opened on.
  const followed = useRef<number>();
  useEffect(() => {
    if (!current || calls.isPending) return;
    const hasChanged = followed.current !== undefined && followed.current !== current.key;
    followed.current = current.key;
    if (hasChanged && current.offset !== null)
      update({ cursor: current.offset, anchor: current.offset });
  });

  const select = (node: PlacedNode | undefined) => node && calls.select(node.key);
  const open = (offset: number | null | undefined) =>
    offset != null && jumpTo({ offset, size: 1 }, 'listing');
  const ask = (query: CallQuery, node = current) => node && calls.ask(query, { key: node.key });
  const nodeAt = (event: MouseEvent) =>
    picture?.nodes[dataNumber(event.target, 'node')?.value ?? -1];
  const onClick = (event: MouseEvent) => {
    const grow = event.target instanceof HTMLElement ? event.target.dataset.grow : undefined;
    select(nodeAt(event));
    if (grow) ask(grow as CallQuery, nodeAt(event));
    open(picture?.edges[dataNumber(event.target, 'edge')?.value ?? -1]?.sites[0]?.offset);
  };
  const onKey = (key: string) => {
    if (key === '<' || key === ',') ask('callers');
    else if (key === '>' || key === '.') ask('callees');
    else if (key === 'Enter') open(current?.offset);
    else if ((key === 'Delete' || key === 'Backspace') && current) calls.remove(current.key);
    else return key === ' ';
    return true;
  };

  const note = isAnalysed ? (error ?? message) : 'The calls are known once the analysis has ended.';
  return (
    <div class="mode calls">
      <div class="page-bar">
        <IconButton
          icon="add"
          title="Add a Function"
          onClick={() => runCommand('addToCallGraph')}
        />
        <IconButton
          icon="remove"
          title="Remove the Function (Delete)"
          disabled={!current}
          onClick={() => current && calls.remove(current.key)}
        />
        <IconButton
          icon="clear-all"
          title="Start Over from the Function"
          disabled={!current}
          onClick={() => current && calls.ask('around', { key: current.key }, { start: 'over' })}
        />
        <TextButton
          title="All that reaches the selected function"
          disabled={!current}
          onClick={() => ask('reachedBy')}
        >
          Reached from
        </TextButton>
        <TextButton
          title="All that the selected function reaches"
          disabled={!current}
          onClick={() => ask('reaches')}
        >
          Reaches
        </TextButton>
        <TextButton
          title="The paths between the selected function and another"
          disabled={!current}
          onClick={() => runCommand('findCallPaths')}
        >
          Paths to…
        </TextButton>
        <TextButton
          title="Count a call to a thunk as one to its target"
          pressed={collapseThunks}
          onClick={() => runCommand('toggleCollapseThunks')}
        >
          Collapse thunks
        </TextButton>
        <IconButton
          icon="list-tree"
          title="Show Call Hierarchy"
          onClick={() => runCommand('showCallHierarchy')}
        />
        {picture && <Legend picture={picture} />}
      </div>
      {note && (
        <p class="notice" role="status">
          {printable(note)}
        </p>
      )}
      <Busy when={isPending || calls.isPending} />
      {picture && (
        <Canvas
          picture={picture}
          label="Call graph"
          series={shownSeries.current}
          focus={current ? { node: current, box: current } : null}
          onMove={() => {}}
          onArrow={(key) =>
            select(current ? boxTowards(picture.nodes, current, key) : picture.nodes[0])
          }
          onKey={onKey}
          events={{
            onClick,
            onContextMenu: (event) => select(nodeAt(event)),
            onDblClick: (event) =>
              !(event.target instanceof HTMLButtonElement) && open(nodeAt(event)?.offset),
          }}
        >
          {nodes}
        </Canvas>
      )}
    </div>
  );
}

function FunctionNode({
  node,
  index,
  isCurrent,
}: {
  node: PlacedNode;
  index: number;
  isCurrent: boolean;
}) {
  const grow = (query: 'callers' | 'callees', key: string) =>
    !!node.hidden?.[query] && (
      <button
        type="button"
        tabIndex={-1}
        data-grow={query}
        title={`Add ${query} (${key})`}
        aria-label={`Add ${query}`}
      >
        {`+${node.hidden[query]}`}
      </button>
    );
  return (
    <div
      id={isCurrent ? 'cursor' : undefined}
      role="option"
      tabIndex={-1}
      aria-selected={isCurrent}
      class={classes(
        'node',
        `node-${node.kind}`,
        node.isOnCycle && 'on-cycle',
        node.isHighlighted && 'highlighted',
        isCurrent && 'selected',
      )}
      style={boxStyle(node)}
      data-node={index}
      title={`${printable(node.title)}${node.isOnCycle ? '\nRecursive' : ''}`}
    >
      {grow('callers', '<')}
      <span class="name">{node.label}</span>
      {node.badge && <span class="quiet">{printable(node.badge)}</span>}
      {grow('callees', '>')}
    </div>
  );
}
