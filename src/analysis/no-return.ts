// Which code can get back to its caller. Nothing is taken to return until a path to a return is
// found, so that functions which only call each other and then abort come out right.
import { lowerBoundNear } from '../collections/search';
import { FIRST_EXTERNAL } from '../program/memory-map';
import type { CodeSpace } from './code-space';
import { EventFlag, EventKind, type Events } from './events';
import type { Thunk } from './thunk-prover';

/** Library functions that never return. */
const NEVER_RETURNS = new RegExp(
  `^(${[
    '_?_?exit|_Exit|quick_exit|abort|pthread_exit|thrd_exit|v?errx?|_?_?(sig)?longjmp(_chk)?|__libc_start_main',
    '__assert(_fail|_perror_fail|_func)?|__(stack_)?chk_fail(_local)?|__fortify_fail|_Unwind_Resume',
    '__cxa_(throw|rethrow|bad_cast|bad_typeid|pure_virtual|call_unexpected|end_cleanup|throw_bad_array_new_length)',
    '_ZSt9terminatev|_ZSt\\d+__throw_\\w+|_ZSt17rethrow_exception\\w+',
    'ExitProcess|ExitThread|FreeLibraryAndExitThread|_CxxThrowException|_amsg_exit|terminate',
    '_invalid_parameter_noinfo_noreturn|KeBugCheck(Ex)?',
  ].join('|')})$`,
);

/** The most common event by far, and never one that leaves the file. */
const FRAMED_BRANCH = EventFlag.Conditional | EventFlag.Framed;

/** For each event, 1 where control may go on from it to the next. */
export function findFallThrough(
  space: CodeSpace,
  events: Events,
  starts: Float64Array,
  stubs: readonly Thunk[],
): Uint8Array {
  const { sites, targets, kinds, flags, sizes } = events;
  const count = sites.length;
  const fatal = fatalImports(space, stubs);

  // A transfer leads to the first event at or after its target.
  const UNKNOWN = -1;
  const FATAL = -2;
  const leadsTo = new Int32Array(count).fill(UNKNOWN);
  const fallsThrough = new Uint8Array(count);
  let nextStart = 0;
  for (let index = 0; index < count; index++) {
    const kind = kinds[index] as EventKind;
    const target = targets[index] as number;
    const isCall = kind === EventKind.Call || kind === EventKind.IndirectCall;
    if (kind <= EventKind.IndirectJump && flags[index] !== FRAMED_BRANCH && fatal.has(target))
      leadsTo[index] = FATAL;
    else if (kind <= EventKind.Case && space.rangeAt(target)) {
      const first = lowerBoundNear(sites, target, index);
      // The end of one range may be the start of the next.
      leadsTo[index] =
        kinds[first] === EventKind.Stop && sizes[first] === 0 && sites[first] === target
          ? first + 1
          : first;
    }
    while ((starts[nextStart] as number) <= (sites[index] as number)) nextStart++;
    const runsIntoFunction = isCall && starts[nextStart] === codeAfter(events, index);
    fallsThrough[index] =
      (flags[index] as number) & EventFlag.Conditional ||
      kind === EventKind.Resume ||
      (isCall && !runsIntoFunction)
        ? 1
        : 0;
  }

  const returns = new Uint8Array(count + 1);
  const targetReturns = (index: number) => {
    const next = leadsTo[index] as number;
    return next === UNKNOWN || (next !== FATAL && returns[next] === 1);
  };
  const canReturn = (index: number) => {
    const goesOn = fallsThrough[index] === 1 && returns[index + 1] === 1;
    switch (kinds[index]) {
      case EventKind.Call:
      case EventKind.IndirectCall:
        return (
          goesOn && (targetReturns(index) || !!((flags[index] as number) & EventFlag.Conditional))
        );
      case EventKind.Resume:
      case EventKind.Stop:
        return goesOn;
      case EventKind.IndirectJump:
        return goesOn || (!((flags[index] as number) & EventFlag.Table) && targetReturns(index));
      default:
        return goesOn || targetReturns(index);
    }
  };
  // Each pass goes backwards, over only what is still in doubt.
  const doubtful = new Int32Array(count);
  for (let slot = 0; slot < count; slot++) doubtful[slot] = count - 1 - slot;
  for (let length = count, before = -1; length !== before; ) {
    before = length;
    length = 0;
    for (let slot = 0; slot < before; slot++) {
      const index = doubtful[slot] as number;
      if (canReturn(index)) returns[index] = 1;
      else doubtful[length++] = index;
    }
  }

  for (let index = 0; index < count; index++) {
    const isCall = kinds[index] === EventKind.Call || kinds[index] === EventKind.IndirectCall;
    if (isCall && !((flags[index] as number) & EventFlag.Conditional) && !targetReturns(index))
      fallsThrough[index] = 0;
  }
  return fallsThrough;
}

/** Where the next code starts after an event, past any padding and data. */
export function codeAfter({ sites, kinds, targets, sizes }: Events, index: number): number {
  const end = (sites[index] as number) + (sizes[index] as number);
  const next = index + 1;
  return kinds[next] === EventKind.Resume && (targets[next] as number) <= end
    ? (sites[next] as number)
    : end;
}

/** The imports that never return, with their slots and stubs. */
function fatalImports({ program }: CodeSpace, stubs: readonly Thunk[]): Set<number> {
  const fatal = new Set<number>();
  for (const [index, { name }] of program.imports().entries()) {
    if (name && NEVER_RETURNS.test(name)) fatal.add(FIRST_EXTERNAL + index);
  }
  for (const [slot, { target, fixed }] of program.slots())
    if (fixed && target !== null && fatal.has(target)) fatal.add(slot);
  for (const { start, target } of stubs) if (target !== null && fatal.has(target)) fatal.add(start);
  return fatal;
}
