import type { GraphEdge, Picture } from '../../protocol/pictures';
import { printable } from '../../protocol/printable';
import { classes } from '../mode-props';

export const EDGE_NAMES: Readonly<Record<GraphEdge['kind'], string>> = {
  taken: 'taken',
  'not-taken': 'not taken',
  jump: 'jump',
  case: 'case',
  next: 'runs on',
  call: 'call',
  tail: 'tail call',
};
const MAX_SITES = 12;

const styleOf = ({ kind, isHighlighted }: GraphEdge) => (isHighlighted ? 'highlighted' : kind);

function describe({ kind, closesLoop, sites }: GraphEdge): string {
  const listed = sites
    .slice(0, MAX_SITES)
    .map(
      ({ text, isAmbiguous }) =>
        `${printable(text)}${isAmbiguous ? ' (or into another overlay)' : ''}`,
    );
  return [
    `${EDGE_NAMES[kind]}${closesLoop ? ', closes a loop' : ''}`,
    ...listed,
    ...(sites.length > MAX_SITES ? ['…'] : []),
  ].join('\n');
}

/** The edges of the current node stand out. A click on one is told by its `data-edge`. */
export function Edges({
  picture: { width, height, nodes, edges },
  current,
}: {
  picture: Picture;
  current: Picture['nodes'][number] | undefined;
}) {
  const index = current ? nodes.indexOf(current) : -1;
  return (
    <svg class="edges" width={width} height={height} aria-hidden="true">
      {[...new Set(edges.map(styleOf))].map((style) => (
        <marker
          key={style}
          id={`head-${style}`}
          class={`edge-${style}`}
          markerUnits="userSpaceOnUse"
          markerWidth="8"
          markerHeight="8"
          refX="7"
          refY="4"
          orient="auto"
        >
          <path d="M0 0L8 4L0 8z" />
        </marker>
      ))}
      {edges.map((edge, number) => (
        <g
          key={number}
          data-edge={number}
          class={classes(
            'edge',
            `edge-${styleOf(edge)}`,
            edge.closesLoop && 'closes-loop',
            (edge.from === index || edge.to === index) && 'current',
          )}
        >
          <title>{describe(edge)}</title>
          <path class="grip" d={edge.path} />
          <path class="line" d={edge.path} marker-end={`url(#head-${styleOf(edge)})`} />
          {edge.sites.length > 1 && (
            <text x={edge.middle.x} y={edge.middle.y + 3}>{`×${edge.sites.length}`}</text>
          )}
        </g>
      ))}
    </svg>
  );
}

/** Names the colours that a picture uses. */
export function Legend({ picture: { edges } }: { picture: Picture }) {
  const used = Object.entries(EDGE_NAMES).filter(([kind]) =>
    edges.some((edge) => edge.kind === kind),
  );
  return (
    <span class="legend">
      {used.map(([kind, name]) => (
        <span key={kind} class={`edge-${kind}`}>
          {name}
        </span>
      ))}
      {edges.some(({ closesLoop }) => closesLoop) && (
        <span class="edge-next closes-loop">loops back</span>
      )}
    </span>
  );
}
