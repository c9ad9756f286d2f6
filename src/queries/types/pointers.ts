// What a pointer in the file will hold once it is loaded, and what lies there.
import { hex } from '../../bytes/hex';
import { FIRST_EXTERNAL } from '../../program/memory-map';
import type { Relocation } from '../../program/symbols';
import type { PointerValue } from '../../types/source/decode';
import { pointedText } from '../../types/source/decode-array';
import { type PointerType, underlying, VOID } from '../../types/source/model';
import { perSession } from '../per-session';
import type { Session } from '../session';

/** Where ELF files put an AVR's memories, which each count from 0. Flash is at 0. */
export const AVR_RAM = 0x800000;
export const AVR_EEPROM = 0x810000;

/** By position. Only a pointer that cannot be followed needs this. */
const relocationsOf = perSession(({ program }) => {
  const byPosition = new Map<number | null, Relocation>();
  for (const relocation of program.relocations())
    byPosition.set(program.memory.positionOf(relocation.address), relocation);
  return byPosition;
});

function describeRelocation(session: Session, position: number, when: string): string | null {
  const found = relocationsOf(session).get(position);
  if (!found?.symbol) return found ? `set by ${found.type}, once ${when}` : null;
  const { symbol, addend } = found;
  const distance = addend ? `${addend > 0n ? '+' : ''}${hex(addend)}` : '';
  return `&${session.names().readable(symbol)}${distance}, once ${when}`;
}

/** The pointer that the loader or the linker sets: its target's position, or else in words. Null where neither does. */
function relocated(session: Session, position: number, size: number): number | string | null {
  const { code, slots, identity, relocateDebugSection: isObject } = session.program;
  const isWord = size * 8 === identity.bits;
  if (isObject) {
    const target = isWord ? code.pointerAt(position) : null;
    return target !== null && target < FIRST_EXTERNAL
      ? target
      : describeRelocation(session, position, 'linked');
  }
  const slot = isWord ? slots().get(position) : undefined;
  if (slot?.import) return `&${session.names().readable(slot.name ?? '')}, once loaded`;
  if (slot?.indirect) return 'a function that is chosen when the file is loaded';
  if (slot) return slot.target ?? describeRelocation(session, position, 'loaded');
  return isWord ? code.pointerAt(position) : null;
}

/** Code is addressed in words. GCC's address classes 1 to 6 are the pages of flash, and a third byte says it all. */
function avrTarget(session: Session, stored: number, type: PointerType): number {
  if (type.size > 2) return stored;
  if (underlying(type.target).kind === 'function') return stored * 2;
  if (type.addressClass) return stored + (type.addressClass - 1) * 0x10000;
  // Some models map their flash among the data.
  return session.sectionAt(stored)?.name === '.rodata' ? stored : stored + AVR_RAM;
}

function pointerTo(session: Session, position: number, type: PointerType): PointerValue {
  const { memory } = session.program;
  const [address, offset] = [memory.addressAt(position), memory.offsetAt(position)];
  const room = memory.endOfBytesAt(position) - position;
  const target = offset === null ? undefined : session.readerAt(offset).at(offset, room);
  const text = target && pointedText(target.clone(), type.target);
  const value = hex(address.offset);
  if (address.space === memory.defaultSpace)
    return { value, text, link: { address: address.offset }, target };
  // The sections of an object, and overlays, have spaces of their own.
  const name = session.names().describe(position) ?? session.addressText(position);
  return { value, text: text ?? name, link: offset === null ? null : { offset }, target };
}

/** For an integer that holds an address. Where the file lies at a fixed one, its own bytes are right. */
export function readRelocated(session: Session, offset: number, size: number): PointerValue | null {
  const { memory, code, slots, identity, relocateDebugSection: isObject } = session.program;
  const mayBeAddress = isObject ? size <= 8 : size * 8 === identity.bits;
  const position = mayBeAddress ? memory.positionOfOffset(offset) : null;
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
  const inOverlays = (target: number) => memory.overlays.resolve(target, position ?? Number.NaN);
  if (set !== null && !type.addressClass) return pointerTo(session, inOverlays(set), type);
  if (stored === 0n) return { value, text: 'NULL' };
  if (isObject) return { value };
  if (identity.arch === 'avr') {
    const target = avrTarget(session, Number(stored), type);
    const shown = { ...pointerTo(session, target, type), value };
    // A pointer to PROGMEM has the type of one to RAM.
    const other = target >= AVR_RAM && session.names().symbols().at(Number(stored));
    if (!other || other.kind === 'function' || other.size === 0) return shown;
    const inFlash = `if it points into flash, ${pointerTo(session, other.position, type).text ?? `&${other.name}`}`;
    return memory.holds(target)
      ? { ...shown, text: `${shown.text ?? 'in RAM'}; ${inFlash}` }
      : { value, text: inFlash };
  }
  if (type.addressClass) return { value, text: `in address class ${type.addressClass}` };
  // In a file that can be loaded anywhere, a pointer into it has a relocation.
  const target = code.absolute || position === null ? memory.positionOfValue(stored) : null;
  return target === null ? { value } : pointerTo(session, inOverlays(target), type);
}
