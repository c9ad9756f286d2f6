// What a pointer in the file will hold once it is loaded, and what lies there.
import { hex } from '../../bytes/hex';
import { readAvailable } from '../../bytes/source';
import type { PointerValue } from '../../types/source/decode';
import { type PointerType, underlying, VOID } from '../../types/source/model';
import { quote } from '../../types/text';
import { leadingString } from '../pointed-text';
import type { Session } from '../session';

const MAX_POINTED_TEXT = 200;

/** Where ELF files put an AVR's memories, which each count from 0. Flash is at 0. */
export const AVR_RAM = 0x800000;
export const AVR_EEPROM = 0x810000;

/** The pointer that the loader or the linker sets: its target's position, or why there is none. Null where neither does. */
function relocated(session: Session, position: number, size: number): number | string | null {
  const { code, slots, identity } = session.program;
  if (size * 8 !== identity.bits) return null;
  const slot = slots().get(position);
  if (slot?.import) return `&${session.names().readable(slot.name ?? '')}, once loaded`;
  if (slot?.indirect) return 'a function that is chosen when the file is loaded';
  return slot ? (slot.target ?? 'set from another file, once loaded') : code.pointerAt(position);
}

/** Code is addressed in words. GCC's address classes 1 to 6 are the pages of flash, and a third byte says it all. */
function avrTarget(session: Session, stored: number, type: PointerType): number {
  if (type.size > 2) return stored;
  if (underlying(type.target).kind === 'function') return stored * 2;
  if (type.addressClass) return stored + (type.addressClass - 1) * 0x10000;
  // Some models map their flash among the data.
  return session.sectionAt(stored)?.name === '.rodata' ? stored : stored + AVR_RAM;
}

function textAt(session: Session, position: number, type: PointerType): string | undefined {
  const { memory, source } = session.program;
  const [inner, start] = [underlying(type.target), memory.offsetAt(position)];
  if (start === null || inner.kind !== 'base' || !inner.encoding.endsWith('char')) return undefined;
  const found = leadingString(readAvailable(source, start, MAX_POINTED_TEXT), 1, true);
  return found ? quote(found.text) + (found.size < MAX_POINTED_TEXT ? '' : '…') : undefined;
}

function pointerTo(session: Session, position: number, type: PointerType): PointerValue {
  const { memory } = session.program;
  const [address, offset] = [memory.addressAt(position).offset, memory.offsetAt(position)];
  const room = memory.endOfBytesAt(position) - position;
  return {
    value: hex(address),
    text: textAt(session, position, type),
    link: { address },
    target: offset === null ? undefined : session.readerAt(offset).at(offset, room),
  };
}

/** For an integer that holds an address. Where the file lies at a fixed one, its own bytes are right. */
export function readRelocated(session: Session, offset: number, size: number): PointerValue | null {
  const { memory, code, slots, identity } = session.program;
  const position = size * 8 === identity.bits ? memory.positionOfOffset(offset) : null;
  if (position === null || (code.absolute && !slots().has(position))) return null;
  if (relocated(session, position, size) === null) return null;
  const stored = session.readerAt(offset).bigUnsigned(size);
  return readPointer(session, offset, stored, { kind: 'pointer', sigil: '*', target: VOID, size });
}

export function readPointer(
  session: Session,
  offset: number,
  stored: bigint,
  type: PointerType,
): PointerValue {
  const { memory, code, identity, relocateDebugSection: isObject } = session.program;
  const position = memory.positionOfOffset(offset);
  const set = position === null ? null : relocated(session, position, type.size);
  const value = hex(stored);
  if (typeof set === 'string') return { value, text: set };
  if (set !== null && !type.addressClass) return pointerTo(session, set, type);
  if (isObject) return { value, text: 'before linking' };
  if (stored === 0n) return { value, text: 'NULL' };
  if (identity.arch === 'avr') {
    const target = avrTarget(session, Number(stored), type);
    const shown = { ...pointerTo(session, target, type), value };
    // A pointer to PROGMEM has the type of one to RAM.
    const other = target >= AVR_RAM && session.names().symbols().at(Number(stored));
    if (!other || other.kind === 'function' || other.size === 0) return shown;
    const inFlash = `if it points into flash, ${textAt(session, other.position, type) ?? `&${other.name}`}`;
    return memory.holds(target)
      ? { ...shown, text: `${shown.text ?? 'in RAM'}; ${inFlash}` }
      : { value, text: inFlash };
  }
  if (type.addressClass) return { value, text: `in address class ${type.addressClass}` };
  // In a file that can be loaded anywhere, a pointer into it has a relocation.
  const target = code.absolute || position === null ? memory.positionOfValue(stored) : null;
  return target === null ? { value } : pointerTo(session, target, type);
}
