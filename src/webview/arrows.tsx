import { type Arrow, LANES } from './arrow-lanes';
import { classes } from './mode-props';

const LANE_WIDTH = 6;
const HEAD = 8;
const ARROWS_WIDTH = LANES * LANE_WIDTH + HEAD;

interface Props {
  readonly arrows: readonly Arrow[];
  /** The indices of the first row shown and of the cursor's. */
  readonly top: number;
  readonly current: number;
  readonly rowHeight: number;
}

export function Arrows({ arrows, top, current, rowHeight }: Props) {
  const y = (index: number) => Math.round((index - top + 0.5) * rowHeight) + 0.5;
  return (
    <svg class="arrows" width={ARROWS_WIDTH} aria-hidden="true">
      {arrows.map(({ from, to, lane, conditional }) => {
        const x = ARROWS_WIDTH - HEAD - lane * LANE_WIDTH - 2.5;
        return (
          <g
            key={from}
            class={classes(
              'arrow',
              conditional && 'conditional',
              (from === current || to === current) && 'current',
            )}
          >
            <path d={`M${ARROWS_WIDTH} ${y(from)}H${x}V${y(to)}H${ARROWS_WIDTH - 4}`} />
            <path class="head" d={`M${ARROWS_WIDTH} ${y(to)}l-6 -3.5v7z`} />
          </g>
        );
      })}
    </svg>
  );
}
