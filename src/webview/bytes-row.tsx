import { printable } from '../protocol/printable';
import type { Span } from '../protocol/views';
import type { BytePages } from './byte-pages';
import { classes } from './mode-props';
import { contains } from './view-state';

interface Props {
  readonly offset: number;
  readonly columns: number;
  readonly fileSize: number;
  readonly pages: BytePages;
  readonly gutter: string;
  readonly isTop: boolean;
  readonly selection: Span;
  readonly cursor: number;
  readonly lit: Span | undefined;
  readonly matches: readonly Span[];
}

export function BytesRow({
  offset,
  columns,
  fileSize,
  pages,
  gutter,
  isTop,
  selection,
  cursor,
  lit,
  matches,
}: Props) {
  const page = pages.pageAt(offset);
  const cells = Array.from({ length: Math.min(columns, fileSize - offset) }, (_, column) => {
    const at = offset + column;
    const byte = page?.bytes[at - page.start];
    const tint = page?.tints[at - page.start];
    const isSelected = contains(selection, at);
    const style = classes(
      'cell',
      tint && `tint-${tint.kind} shade-${tint.shade}`,
      matches.some((match) => contains(match, at)) && 'found',
      lit && contains(lit, at) && 'lit',
      isSelected && 'selected',
      at === cursor && 'cursor',
    );
    return {
      at,
      byte,
      isSelected,
      style,
      isUnknown: !!page?.unknown.some((span) => contains(span, at)),
    };
  });

  const starting =
    page?.labels.filter((label) => label.offset >= offset && label.offset < offset + columns) ?? [];
  // The top row says what it is in the middle of.
  const continued = isTop
    ? page?.labels
        .filter((label) => label.major && label.offset < offset && contains(label, offset))
        .slice(-1)
    : [];
  return (
    <div class="row">
      <span class="gutter">{gutter}</span>
      <span class="hex" style={{ width: `${columns * 3}ch` }}>
        {cells.map(({ at, byte, isSelected, style, isUnknown }) =>
          byte === undefined ? null : (
            <span
              key={at - offset}
              id={at === cursor ? 'cursor' : undefined}
              role="option"
              tabIndex={-1}
              aria-selected={isSelected}
              class={classes(style, byte === 0 && 'faint')}
              data-offset={at}
            >
              {isUnknown ? '??' : byte.toString(16).padStart(2, '0')}
            </span>
          ),
        )}
      </span>
      <span class="text" style={{ width: `${columns}ch` }} aria-hidden="true">
        {cells.map(({ at, byte, style, isUnknown }) => {
          const isText = byte !== undefined && byte >= 0x20 && byte < 0x7f;
          return byte === undefined ? null : (
            <span
              key={at - offset}
              class={classes(style, !isText && 'faint')}
              data-text-offset={at}
            >
              {isText ? String.fromCharCode(byte) : isUnknown ? '?' : '·'}
            </span>
          );
        })}
      </span>
      <span class="labels">
        {[...(continued ?? []), ...starting.sort((a, b) => a.offset - b.offset)].map((label) => (
          <span
            key={`${label.offset} ${label.text}`}
            class={classes(
              'label',
              label.major && 'major',
              label.isNote && 'note',
              label.offset < offset && 'continued',
            )}
            data-label-offset={label.offset}
            data-label-size={label.size}
          >
            {printable(label.text)}
          </span>
        ))}
      </span>
    </div>
  );
}
