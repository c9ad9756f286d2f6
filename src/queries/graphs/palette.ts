// The colours of an exported graph, which has no theme and lies on white.
import type { GraphEdge } from '../../protocol/pictures';

export const HIGHLIGHT = '#d18616';
export const CYCLE_FILL = '#f3ecfa';

const EDGE_COLOURS: Readonly<Record<GraphEdge['kind'], string>> = {
  taken: '#388a34',
  'not-taken': '#cd3131',
  jump: '#1a75d2',
  case: '#9a7d0a',
  next: '#767676',
  call: '#767676',
  tail: '#1a75d2',
};

export function edgeStyle({ kind, isHighlighted, closesLoop }: GraphEdge) {
  return {
    colour: isHighlighted ? HIGHLIGHT : EDGE_COLOURS[kind],
    width: isHighlighted || closesLoop ? 2.5 : 1,
    isDashed: closesLoop,
  };
}
