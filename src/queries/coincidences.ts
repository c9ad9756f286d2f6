// In firmware that starts at address 0, every small number lies within the image. This tells which are addresses.
import { InstructionSet } from '../analysis/function-table';
import { readAvailable } from '../bytes/source';
import { lazy } from '../collections/lazy';
import { perSession } from './per-session';
import type { Session } from './session';

/** An image that starts below this is among the numbers that programs use, which mostly end at `COMMON_END`. */
const LOW_START = 0x10000;
const COMMON_END = 0x100000;
const NEIGHBOURS = [-12, -8, -4, 4, 8, 12];

const startsLow = perSession(({ program: { code, memory } }) =>
  lazy(
    () =>
      code.absolute &&
      memory.origin === 0n &&
      memory.blocks.some(({ position, size }) => size > 0 && position < LOW_START),
  ),
);

const isRound = (value: number) => value % 100 === 0 || value % 256 === 0 || value % 256 === 255;

/** Whether a plain number in the code at `from`, or in the data there, is taken for no address. */
export function isCoincidence(
  session: Session,
  from: number,
  value: number,
  isData: boolean,
): boolean {
  if (!(value < COMMON_END) || !startsLow(session)()) return false;
  if (!startsSomething(session, from, value, isData)) return true;
  if (!isData) return false;
  // One hit among other small numbers is in a table of numbers.
  const variable = session.names().symbols().containing(from);
  const others = NEIGHBOURS.map((distance) => from + distance)
    .filter(
      (place) =>
        !variable?.size ||
        (place >= variable.position && place < variable.position + variable.size),
    )
    .map((place) => session.program.code.pointerAt(place))
    .filter((other) => other !== null && other < COMMON_END) as number[];
  const hits = others.filter((other) => startsSomething(session, from, other, true)).length;
  return others.length >= 3 && hits * 4 < others.length;
}

function startsSomething(session: Session, from: number, value: number, isData: boolean): boolean {
  const names = session.names();
  const { memory, identity } = session.program;
  const thumbBit = /^(arm|thumb)$/.test(identity.arch ?? '') ? value % 2 : 0;
  const inside = names.functionAt(value - thumbBit);
  if (inside) {
    const lacksBit = thumbBit === 0 && inside.set === InstructionSet.Thumb;
    return (
      (inside.start === value - thumbBit && !lacksBit) ||
      (names.functionAt(from)?.start === inside.start && !isRound(value))
    );
  }
  const symbol = names.symbols().containing(value);
  if (symbol?.position === value) return true;
  const offset = memory.offsetAt(value);
  if (isRound(value) || value < 0x100 || (symbol && (isData || value < 0x400))) return false;
  if (offset === null) return !isData && memory.holds(value);
  const [before, first = 0] = readAvailable(session.program.source, Math.max(0, offset - 1), 2);
  const isText = (first >= 0x20 && first < 0x7f) || first === 0x0a || first === 0x0d;
  return isData
    ? (isText || (first === 0 && value % 4 === 0)) && before === 0
    : isText || value % 4 === 0;
}
