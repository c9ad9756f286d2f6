import { PICTURE_METRICS, type Picture } from '../../protocol/pictures';
import { printable } from '../../protocol/printable';
import { plainText } from '../instruction-text';
import { CYCLE_FILL, edgeStyle, HIGHLIGHT } from './palette';

/** No common monospace font is wider. */
export const SVG_CHARACTER_WIDTH = PICTURE_METRICS.fontSize * 0.61;

/** XML has no way to write a lone surrogate, or the last two code points of a plane. */
const escapeXml = (text: string) =>
  printable(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

export function toSvg({ title, message, width, height, nodes, edges }: Picture): string {
  const { fontSize, rowHeight, padding } = PICTURE_METRICS;
  const colours = [...new Set(edges.map((edge) => edgeStyle(edge).colour))];
  const markers = colours.map(
    (colour, index) =>
      `<marker id="head${index}" markerUnits="userSpaceOnUse" markerWidth="8" markerHeight="8" refX="8" refY="4" orient="auto"><path d="M0 0L8 4L0 8z" fill="${colour}"/></marker>`,
  );
  const lines = edges.map((edge) => {
    const { colour, width: stroke, isDashed } = edgeStyle(edge);
    const count =
      edge.sites.length > 1
        ? `<text x="${edge.middle.x}" y="${edge.middle.y - 3}" text-anchor="middle" font-size="10">×${edge.sites.length}</text>`
        : '';
    return `<path d="${edge.path}" fill="none" stroke="${colour}" stroke-width="${stroke}"${isDashed ? ' stroke-dasharray="7 4"' : ''} marker-end="url(#head${colours.indexOf(colour)})"/>${count}`;
  });
  const boxes = nodes.map((node) => {
    const texts = [
      `${node.label}${node.badge ? `  ${node.badge}` : ''}`,
      ...node.rows.map(({ tokens }) => plainText(tokens)),
    ];
    return [
      `<g transform="translate(${node.x} ${node.y})"><title>${escapeXml(node.title)}</title>`,
      `<rect width="${node.width}" height="${node.height}" rx="3" fill="${node.isOnCycle ? CYCLE_FILL : '#f8f8f8'}" stroke="${node.isHighlighted ? HIGHLIGHT : '#767676'}"/>`,
      ...texts.map(
        (text, row) =>
          `<text x="${padding}" y="${(row + 1) * rowHeight - 1}"${row === 0 ? ' font-weight="bold"' : ''}>${escapeXml(text)}</text>`,
      ),
      '</g>',
    ].join('');
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" xml:space="preserve" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="monospace" font-size="${fontSize}">`,
    `<title>${escapeXml(title)}</title><defs>${markers.join('')}</defs>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...(message ? [`<text x="${padding}" y="${rowHeight}">${escapeXml(message)}</text>`] : []),
    ...lines,
    ...boxes,
    '</svg>\n',
  ].join('\n');
}
