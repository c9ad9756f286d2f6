// Measures a drawing's nodes and has them laid out.
import { itemAt } from '../../collections/list';
import {
  type Drawing,
  type GraphNode,
  PICTURE_METRICS,
  type Picture,
  type PictureSubject,
} from '../../protocol/pictures';
import { printable } from '../../protocol/printable';
import type { Token } from '../../protocol/views';
import { plainText } from '../instruction-text';
import { NoAnswer } from '../no-answer';
import type { Session } from '../session';
import { callsDrawing } from './calls';
import { toDot } from './dot';
import { type FlowLimits, flowDrawing, NO_LIMITS, PICTURE_LIMITS } from './flow';
import { SVG_CHARACTER_WIDTH, toSvg } from './svg';

/** In characters. Longer text is cut off, and the hover has all of it. */
const MAX_TITLE = 44;
const MAX_ROW = 72;

function shorten(text: string, limit: number): string {
  return text.length > limit ? `${text.slice(0, Math.max(0, limit - 1))}…` : text;
}

function shortenTokens(tokens: readonly Token[]): Token[] {
  let room = MAX_ROW;
  return tokens.flatMap((token) => {
    if (room <= 0) return [];
    const text = shorten(printable(token.text), room);
    room -= text.length;
    return [{ ...token, text }];
  });
}

/** C++ names differ at their ends, so the parameters go first and then the front. */
function shortTitle(title: string): string {
  const text = printable(title);
  if (text.length <= MAX_TITLE) return text;
  let bare = text;
  for (let before = ''; bare !== before; )
    [before, bare] = [
      bare,
      bare.replace(/<[^<>]+>|\([^()]+\)/g, (inner) => (inner[0] === '<' ? '‹›' : '⦅⦆')),
    ];
  bare = bare.replaceAll('‹›', '<…>').replaceAll('⦅⦆', '(…)');
  return bare.length > MAX_TITLE ? `…${bare.slice(1 - MAX_TITLE)}` : bare;
}

export async function layOut(
  session: Session,
  drawing: Drawing,
  characterWidth: number,
  signal?: AbortSignal,
): Promise<Picture> {
  const { rowHeight, padding } = PICTURE_METRICS;
  const nodes = drawing.nodes.map((node) => {
    const rows = node.rows.map((row) => ({ ...row, tokens: shortenTokens(row.tokens) }));
    const label = shortTitle(node.title);
    const columns = rows.reduce(
      (most, { tokens }) => Math.max(most, plainText(tokens).length),
      headingLength(label, node),
    );
    return {
      ...node,
      rows,
      label,
      width: Math.ceil(columns * characterWidth) + padding * 2 + 2,
      height: (rows.length + 1) * rowHeight + padding,
    };
  });
  // A branch to the very next instruction has two edges with the same ends.
  const links = new Map(drawing.edges.map(({ from, to }) => [`${from} ${to}`, { from, to }]));
  const linkIndices = new Map([...links.keys()].map((key, index) => [key, index]));
  const boxes = nodes.map(({ width, height }) => ({ width, height }));
  const layout = await session.runner.run(
    'layout',
    { sideways: drawing.kind === 'calls', boxes, links: [...links.values()] },
    signal,
  );
  return {
    ...drawing,
    width: layout.width,
    height: layout.height,
    nodes: nodes.map((node, index) => ({ ...node, ...itemAt(layout.boxes, index) })),
    edges: drawing.edges.map((edge) => ({
      ...edge,
      ...itemAt(layout.links, linkIndices.get(`${edge.from} ${edge.to}`) ?? 0),
    })),
  };
}

/** With room for the badge, and for the buttons that add a function's hidden callers and callees. */
function headingLength(label: string, { badge, hidden }: GraphNode): number {
  const extras = [
    badge && shorten(printable(badge), MAX_TITLE),
    hidden?.callers && `+${hidden.callers}`,
    hidden?.callees && `+${hidden.callees}`,
  ];
  return extras.reduce<number>(
    (length, text) => length + (text ? text.length + 2 : 0),
    label.length,
  );
}

async function drawingOf(
  session: Session,
  subject: PictureSubject,
  limits: FlowLimits,
): Promise<Drawing | null> {
  if (subject.kind === 'calls') return callsDrawing(session, subject);
  const position = session.program.memory.positionOfOffset(subject.offset);
  if (position === null || session.program.code.ranges().length === 0) return null;
  session.analysis().prioritize(position);
  return flowDrawing(session, position, subject.syntax, limits);
}

/** Null where no function holds the subject's byte. */
export async function picture(
  session: Session,
  subject: PictureSubject,
  characterWidth: number,
  signal: AbortSignal,
): Promise<Picture | null> {
  const drawing = await drawingOf(session, subject, PICTURE_LIMITS);
  return drawing && layOut(session, drawing, characterWidth, signal);
}

/** DOT has the whole of a function, however large; SVG has what the editor shows. */
export async function exportPicture(
  session: Session,
  subject: PictureSubject,
  format: 'dot' | 'svg',
): Promise<{ title: string; text: string }> {
  const drawing = await drawingOf(session, subject, format === 'dot' ? NO_LIMITS : PICTURE_LIMITS);
  if (!drawing) throw new NoAnswer('The cursor is not in a function.');
  return {
    title: drawing.title,
    text:
      format === 'dot'
        ? toDot(drawing)
        : toSvg(await layOut(session, drawing, SVG_CHARACTER_WIDTH)),
  };
}
