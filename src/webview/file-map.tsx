import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { printable } from '../protocol/printable';
import { searchPageSize } from '../protocol/reports';
import type { FileSummary, Span } from '../protocol/views';
import { useAnswer } from './use-answer';
import { clamp, type Visible } from './view-state';

interface Props {
  readonly summary: FileSummary;
  readonly generation: number;
  readonly visible: Visible;
  /** For each page that a search has been through. */
  readonly matchCounts: readonly number[] | undefined;
  readonly jumpTo: (span: Span) => void;
}

/** A band narrower than this share of the file has no room for its name. */
const NAMED_SHARE = 0.04;

/** The whole file as a strip, to scale. */
export function FileMap({
  summary: { map, size: fileSize },
  generation,
  visible,
  matchCounts,
  jumpTo,
}: Props) {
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
      <Entropy generation={generation} fileSize={fileSize} />
      {matchCounts && <MatchMarks counts={matchCounts} fileSize={fileSize} />}
      <div class="window" style={placed(visible.start, visible.end - visible.start)} />
    </div>
  );
}

/** Data above this is likely to be compressed or encrypted. */
const HIGH_ENTROPY = 7.5;

function Entropy({ generation, fileSize }: { generation: number; fileSize: number }) {
  const { step = 1, values = [] } = useAnswer('entropy', null, String(generation)).value ?? {};
  const [pointed, setPointed] = useState(0);
  const [low, high] = useMemo(
    () =>
      [false, true].map((isHigh) =>
        values
          .map((bits, index) =>
            bits >= HIGH_ENTROPY === isHigh ? `M${index} 8h1v-${bits}h-1z` : '',
          )
          .join(''),
      ),
    [values],
  );
  const onPointerMove = ({ currentTarget, offsetX }: JSX.TargetedPointerEvent<SVGSVGElement>) =>
    setPointed(Math.floor(((offsetX / currentTarget.clientWidth) * fileSize) / step));
  return (
    <svg
      class="entropy"
      viewBox={`0 0 ${fileSize / step} 8`}
      preserveAspectRatio="none"
      onPointerMove={onPointerMove}
    >
      <title>{`Entropy at offset 0x${(pointed * step).toString(16)}: ${values[pointed] ?? 'unknown'} of 8 bits a byte`}</title>
      <path d={low} />
      <path d={high} class="high" />
    </svg>
  );
}

/** At most this many marks, however many matches there are. */
const MARK_COLUMNS = 600;

function MatchMarks({ counts, fileSize }: { counts: readonly number[]; fileSize: number }) {
  const path = useMemo(() => {
    const columns = counts.flatMap((count, page) =>
      count > 0 ? [Math.floor(((page * searchPageSize(fileSize)) / fileSize) * MARK_COLUMNS)] : [],
    );
    return [...new Set(columns)].map((column) => `M${column + 0.5} 0v1`).join('');
  }, [counts, fileSize]);
  return (
    <svg
      class="match-marks"
      viewBox={`0 0 ${MARK_COLUMNS} 1`}
      preserveAspectRatio="none"
      aria-hidden="true"
    >
      <path d={path} />
    </svg>
  );
}
