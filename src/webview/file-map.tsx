import type { JSX } from 'preact';
import { printable } from '../protocol/printable';
import type { FileSummary, Span } from '../protocol/views';
import { clamp, type Visible } from './view-state';

interface Props {
  readonly summary: FileSummary;
  readonly visible: Visible;
  readonly jumpTo: (span: Span) => void;
}

/** A band narrower than this share of the file has no room for its name. */
const NAMED_SHARE = 0.04;

/** The whole file as a strip, to scale. */
export function FileMap({ summary: { map, size: fileSize }, visible, jumpTo }: Props) {
  const placed = (offset: number, size: number) => ({
    left: `${(offset / fileSize) * 100}%`,
    width: `${(size / fileSize) * 100}%`,
  });
  const onPointerDown = ({
    currentTarget,
    clientX,
    button,
  }: JSX.TargetedPointerEvent<HTMLDivElement>) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    if (button === 0)
      jumpTo({
        offset: clamp(Math.floor(((clientX - left) / width) * fileSize), 0, fileSize - 1),
        size: 1,
      });
  };
  return (
    <div class="file-map" role="img" aria-label="Map of the file" onPointerDown={onPointerDown}>
      {map.map(({ name, offset, size, kind }) => (
        <div
          key={`${offset} ${name}`}
          class={`band band-${kind}`}
          style={placed(offset, size)}
          title={`${printable(name)}: ${size.toLocaleString('en-US')} bytes at offset 0x${offset.toString(16)}`}
        >
          {size / fileSize >= NAMED_SHARE && <span>{printable(name)}</span>}
        </div>
      ))}
      <div class="window" style={placed(visible.start, visible.end - visible.start)} />
    </div>
  );
}
