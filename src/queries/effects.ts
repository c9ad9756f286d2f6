// What an instruction does, as a line with the names of this program in it.
import { describeEffect } from '../arch/pcode/effect';
import { addressOf } from '../arch/processor';
import { Flow } from '../arch/scanner';
import { hex } from '../bytes/hex';
import type { Token } from '../protocol/views';
import type { CodeReader, Decoded } from './code-reader';
import { isPatched, positionOfValue } from './comments/call-sites';
import { linkTo } from './links';
import type { Session } from './session';

const NOT_LIFTED = 'not lifted to p-code';

/** Null on a processor whose instructions are not explained; a remark where this one is not. */
export function effectOf(
  session: Session,
  reader: CodeReader,
  instruction: Decoded,
): Token[] | null {
  const { cpu, position, code, target, flow } = instruction;
  const { semantics } = cpu;
  if (!semantics) return null;
  const ops = cpu.lift(instruction);
  const awaitsLinker = isPatched(session, instruction);
  if (!ops || (awaitsLinker && !(target >= 0)))
    return [{ text: ops ? 'depends on a relocation' : NOT_LIFTED, style: 'comment' }];
  const range = reader.space.rangeAt(position);
  const readsFlags = ops.some(({ inputs }) =>
    inputs.some((input) => 'name' in input && semantics.flags.includes(input.name)),
  );
  const near =
    range && readsFlags
      ? reader.between(range, Math.max(range.start, position - 15), position + 1)
      : null;
  const previous =
    near && !near.labels.has(position) && !session.names().startsFunction(position)
      ? near.instructions.find((other) => other.position + other.size === position)
      : undefined;
  const pieces = describeEffect(ops, {
    semantics,
    stackPointer: cpu.registers.stackPointer,
    address: awaitsLinker ? -1n : addressOf(instruction),
    before: previous && !isPatched(session, previous) ? cpu.lift(previous) : null,
    isAddress: (value) =>
      !!value.isAddress || positionOfValue(session, reader, instruction, value) !== null,
  });
  const names = session.names();
  return pieces.map((piece, index): Token => {
    if (!('address' in piece)) return piece;
    const isTarget = target >= 0 && index === pieces.length - 1;
    const place = isTarget ? target : reader.space.positionFrom(code, piece.address);
    const name =
      place === null
        ? null
        : isTarget
          ? flow === Flow.Jump && !names.startsFunction(place) && !names.importAt(place)
            ? (names.label(place) ?? names.madeUp('loc', place))
            : names.describeOrAddress(reader.finalTarget(instruction, place))
          : // `adrp` makes only the upper part of an address.
            cpu.alignment > 1 && piece.address % 0x1000n === 0n
            ? null
            : names.describe(place);
    if (place === null || name === null) return { text: hex(piece.address), style: 'number' };
    const before = pieces[index - 1];
    const isPlace =
      isTarget || names.functionAt(place) || (before && 'text' in before && before.text === '[');
    return linkTo(session, place, isPlace ? name : `&${name}`);
  });
}
