import type { TypeDetails } from '../../protocol/notes';
import { formatCount } from '../../protocol/numbers';
import { printable } from '../../protocol/printable';
import { classes } from '../mode-props';
import { recordRows, unionRows } from './layout-rows';

const CACHE_LINE = 64;

/** A record's bytes in rows, with a box for each member. A click is told by its `data-slot`. */
export function LayoutPicture({
  details: { slots, size, isUnion },
  current,
}: {
  details: TypeDetails;
  current: number;
}) {
  if (!size) return null;
  const hasBits = slots.some(({ isBitField }) => isBitField);
  const rowBytes = Math.min(hasBits ? 4 : 8, 2 ** Math.ceil(Math.log2(size)));
  const rows = isUnion ? unionRows(slots, size) : recordRows(slots, size, rowBytes);
  return (
    <div class="layout" role="img" aria-label="Layout">
      {!isUnion && (
        <div class="layout-row ruler">
          <span class="gutter" />
          <div>
            {Array.from({ length: rowBytes }, (_, byte) => (
              <span key={byte}>{`+${byte}`}</span>
            ))}
          </div>
        </div>
      )}
      {rows.map(({ offset, count, pieces }, index) => (
        <div
          key={index}
          class={classes('layout-row', offset > 0 && offset % CACHE_LINE === 0 && 'cache-line')}
        >
          <span
            class="gutter"
            title={
              offset > 0 && offset % CACHE_LINE === 0
                ? 'A new cache line of 64 bytes starts here'
                : undefined
            }
          >
            {count > 1 ? '⋮' : offset}
          </span>
          <div>
            {pieces.map(({ slot, left, width, isNamed }) => {
              const { kind, name = '', type = '', place, extent } = slots[slot] ?? {};
              return (
                <span
                  key={slot}
                  class={classes(
                    'piece',
                    `piece-${kind}`,
                    `hue-${slot % 4}`,
                    slot === current && 'current',
                  )}
                  style={{ left: `${left * 100}%`, width: `${width * 100}%` }}
                  title={printable(`${name}  ${type}  at ${place}, ${extent}`)}
                  data-slot={slot}
                >
                  {isNamed
                    ? printable(name)
                    : count > 1 && (
                        <span class="quiet">{`${formatCount(count * rowBytes)} more bytes`}</span>
                      )}
                </span>
              );
            })}
          </div>
        </div>
      ))}
    </div>
  );
}
