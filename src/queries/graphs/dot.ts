import type { Drawing, GraphNode } from '../../protocol/pictures';
import { printable } from '../../protocol/printable';
import { plainText } from '../instruction-text';
import { CYCLE_FILL, edgeStyle, HIGHLIGHT } from './palette';

/** Graphviz refuses a quoted string of more than 16 KiB, but joins pieces with `+`. */
const MAX_PIECE = 1000;
/** It also refuses a node that is wider than 65,535 points. */
const MAX_LINE = 200;

/** Each line ends in `lineEnd`: `\l` sets it flush left. */
function quote(lines: readonly string[], lineEnd = ''): string {
  const pieces = lines.flatMap((line) => {
    const parts = printable(line).match(
      new RegExp(`.{1,${lineEnd ? MAX_LINE : MAX_PIECE}}`, 'gu'),
    ) ?? [''];
    // In a label, Graphviz reads backslashes as escapes and ampersands as entities.
    return parts.map(
      (part) => part.replace(/["\\]/g, '\\$&').replace(/&(?=#?\w+;)/g, '&amp;') + lineEnd,
    );
  });
  return pieces.map((piece) => `"${piece}"`).join(pieces.length > 2 ? '\n    + ' : ' + ');
}

function nodeAttributes({ title, badge, rows, kind, isOnCycle, isHighlighted }: GraphNode): string {
  const heading = badge ? `${title}  [${badge}]` : title;
  const lines = [heading, ...rows.map(({ address, tokens }) => `${address}  ${plainText(tokens)}`)];
  const styles = [
    isOnCycle && 'filled',
    (kind === 'import' || kind === 'exit' || kind === 'more') && 'dashed',
  ].filter(Boolean);
  return [
    `label=${quote(lines, rows.length > 0 || heading.length > MAX_LINE ? '\\l' : '')}`,
    styles.length > 0 && `style="${styles.join(',')}"`,
    isHighlighted && `color="${HIGHLIGHT}", penwidth=2.5`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function toDot({ kind, title, nodes, edges }: Drawing): string {
  const edgeLines = edges.map((edge) => {
    const { colour, width, isDashed } = edgeStyle(edge);
    const label = edge.sites.length > 1 ? `, label="${edge.sites.length} calls"` : '';
    return `  n${edge.from} -> n${edge.to} [class="${edge.kind}", color="${colour}", penwidth=${width}${isDashed ? ', style=dashed' : ''}${label}];`;
  });
  return [
    `digraph ${quote([title])} {`,
    `  rankdir=${kind === 'calls' ? 'LR' : 'TB'};`,
    `  node [shape=box, fontname="monospace", fontsize=10, fillcolor="${CYCLE_FILL}"];`,
    '  edge [fontname="monospace", fontsize=9];',
    ...nodes.map((node, index) => `  n${index} [${nodeAttributes(node)}];`),
    ...edgeLines,
    '}\n',
  ].join('\n');
}
