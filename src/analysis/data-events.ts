import { Flow, LEAST_BASE, type Scanner } from '../arch/scanner';
import type { CodeSpace } from './code-space';
import { EventKind, type EventList, Use } from './events';

/** Lists the memory that the instruction just scanned refers to. At a fixed address, that may lie outside the file. */
export function addDataEvents(
  events: EventList,
  { program, surroundings }: CodeSpace,
  scanner: Scanner,
  site: number,
): void {
  const { memory, memoryBase, pointer, helper, helperAt, size } = scanner;
  const isOutside = (position: number) => surroundings.absolute && position >= LEAST_BASE;
  if (memory >= 0) {
    const isHeld = program.memory.holds(memory);
    if (isHeld || (isOutside(memory) && scanner.memorySize > 0)) {
      events.add(scanner.storesToMemory ? EventKind.Write : EventKind.Read, site, memory, 0, size);
      if (
        !isHeld &&
        memoryBase !== memory &&
        isOutside(memoryBase) &&
        !program.memory.holds(memoryBase)
      )
        events.add(EventKind.Address, site, memoryBase, Use.Base, size);
    }
  }
  if (pointer >= 0 && (isOutside(pointer) || program.memory.holds(pointer)))
    events.add(
      EventKind.Address,
      site,
      pointer,
      scanner.isPointerNumber ? Use.Number : Use.Taken,
      size,
    );
  if (helper && helperAt !== site && helperAt !== scanner.slot) {
    const isCall = helper.kind === 'switch' || scanner.flow <= Flow.IndirectCall;
    events.add(EventKind.Address, site, helperAt, isCall ? Use.Called : Use.JumpedTo, size);
  }
}
