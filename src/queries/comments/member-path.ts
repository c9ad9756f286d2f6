// What the source calls a place in a variable, such as `config.uart[1].baud`. The variable's bytes play no part.
import { hex } from '../../bytes/hex';
import { itemAt } from '../../collections/list';
import { partitionPoint } from '../../collections/search';
import type { Variable } from '../../program/debug-info';
import {
  bitsOf,
  isRecord,
  MAX_TYPE_NESTING,
  type SourceType,
  sizeOf,
  underlying,
} from '../../types/source/model';
import { perSession } from '../per-session';
import type { Session } from '../session';

interface Step {
  readonly text: string;
  readonly type: SourceType;
  readonly offset: number;
}

/** Reading them takes a walk through all units, for which the editor does not wait. */
const variablesOf = perSession((session) => {
  const variables = session.debug()?.variables;
  const known: { list: readonly Variable[] } = { list: [] };
  if (variables && !session.options.onProgress) known.list = variables.finish();
  else if (variables)
    session.finishGently(variables).then(
      (list) => {
        known.list = list;
        session.changed();
      },
      // The views of the variables meet the same error, and report it.
      () => {},
    );
  return known;
});

/** The one element or member that holds all of some bytes. */
function stepInto(outer: SourceType, offset: number, size: number): Step | null {
  const type = underlying(outer);
  if (type.kind === 'array') {
    const stride = type.shape || type.isString || type.unread ? 0 : (sizeOf(type.target) ?? 0);
    const index = Math.floor(offset / stride);
    return stride > 0 && (offset % stride) + size <= stride
      ? { text: `[${index}]`, type: type.target, offset: index * stride }
      : null;
  }
  const holders = (isRecord(type) ? type.members() : []).filter(
    (member) =>
      member.bit !== null &&
      member.bit <= offset * 8 &&
      (offset + size) * 8 <= member.bit + bitsOf(member),
  );
  // Which member of a union or variant of an enum is meant, the address does not tell.
  const [member] = holders.length === 1 && type.kind !== 'union' ? holders : [];
  if (!member || member.bit === null || member.bitSize !== null || member.variant) return null;
  const text =
    member.name && !member.isBase
      ? `${(isRecord(type) && type.selector) || '.'}${member.name}`
      : '';
  return { text, type: member.type, offset: member.bit / 8 };
}

/**
 * For an access of `size` bytes, the innermost member that holds them. For a size of 0, which is an
 * address, the outermost that starts there. Null where that is the variable itself, or none is known.
 */
export function memberPath(session: Session, position: number, size: number): string | null {
  if (
    session.sectionAt(position)?.permissions.includes('x') &&
    session.names().functionAt(position)
  )
    return null;
  const { list } = variablesOf(session);
  const variable =
    list[partitionPoint(list.length, (index) => itemAt(list, index).position <= position) - 1];
  const whole = variable?.type();
  if (!variable || !whole || 'read' in whole) return null;
  let [type, offset, path] = [whole, position - variable.position, ''];
  if (offset + Math.max(size, 1) > (sizeOf(type) ?? 0)) return null;
  let distance = offset;
  for (let depth = 0; depth < MAX_TYPE_NESTING && (size > 0 || offset > 0); depth++) {
    const step = stepInto(type, offset, Math.max(size, 1));
    if (!step) break;
    [type, offset, path] = [step.type, offset - step.offset, path + step.text];
    // A base or a nameless member has no part in the path, so the distance still counts from what has.
    if (step.text) distance = offset;
  }
  const name = session.names().label(variable.position) ?? variable.name;
  return path ? `${name}${path}${distance > 0 ? `+${hex(distance)}` : ''}` : null;
}
