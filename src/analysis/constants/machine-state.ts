// What is surely in the registers and on the stack at one point of a function.
import { unknown, type Value } from '../../arch/pcode/value';

/** A place on the stack: a distance from where the stack pointer once was. */
export interface StackPlace {
  readonly base: string;
  readonly offset: number;
}

interface Slot extends StackPlace {
  readonly size: number;
  /** Null where something is stored there, but not what. */
  readonly value: Value | null;
}

const STACK = 'stack@';
/** The stack pointer as it is at a position. */
export const stackAt = (position: number, size: number) => unknown(`${STACK}${position}`, size);

export function stackPlace(value: Value | undefined): StackPlace | null {
  const [base, distance] = value?.opcode === 'INT_ADD' ? value.operands : [value];
  if (base?.opcode !== 'UNKNOWN' || !base.key.startsWith(STACK) || distance?.constant === null)
    return null;
  return { base: base.key, offset: Number(BigInt.asIntN(base.size * 8, distance?.constant ?? 0n)) };
}

/** Whether it is computed from an address on the stack, and not just read from there. */
const comesFromStack = (value: Value): boolean =>
  value.opcode === 'UNKNOWN'
    ? value.key.startsWith(STACK)
    : value.opcode !== 'LOAD' && value.operands.some(comesFromStack);

/** An address that the linker or the loader will supply. */
export const placeValue = (position: number, size: number) => unknown(`@${position}`, size);
export const positionIn = ({ opcode, key }: Value) =>
  opcode === 'UNKNOWN' && key.startsWith('@') ? Number(key.slice(1)) : null;

const isSame = (a: Value | null | undefined, b: Value | null | undefined) =>
  a?.key === b?.key && a?.isAddress === b?.isAddress;

export class MachineState {
  constructor(
    readonly registers = new Map<string, Value>(),
    private slots: readonly Slot[] = [],
    /** The registers and slots that were written since the last call, and not used since: what is meant for the next. */
    readonly prepared = new Set<string>(),
    /** Whether other code, or a pointer that is not followed, may know an address on the stack. */
    private hasEscaped = false,
  ) {}

  clone(): MachineState {
    return new MachineState(
      new Map(this.registers),
      this.slots,
      new Set(this.prepared),
      this.hasEscaped,
    );
  }

  /** Keeps numbers, places, and addresses on the stack. Anything else is unknown. */
  set(name: string, value: Value | null): void {
    const kept = value && this.worthKeeping(value);
    if (kept) this.registers.set(name, kept);
    else this.registers.delete(name);
  }

  slotAt({ base, offset }: StackPlace): Slot | undefined {
    return this.slots.find((slot) => slot.base === base && slot.offset === offset);
  }

  store(address: Value, value: Value): void {
    const place = stackPlace(address);
    const kept = this.worthKeeping(value);
    if (stackPlace(value)) this.escape();
    if (!place) {
      if (comesFromStack(address) || (this.hasEscaped && address.constant === null))
        this.forgetSlots();
      return;
    }
    const { base, offset } = place;
    const isApart = (slot: Slot) =>
      slot.base === base &&
      (slot.offset + slot.size <= offset || slot.offset >= offset + value.size);
    this.slots = [
      ...this.slots.filter(isApart).slice(-64),
      { base, offset, size: value.size, value: kept },
    ];
    this.prepared.add(slotName(place));
  }

  escape(): void {
    this.hasEscaped = true;
  }

  /** With `unlessPrivate`, they stay where nothing else can know their addresses. */
  forgetSlots(unlessPrivate = false): void {
    if (!unlessPrivate || this.hasEscaped) this.slots = [];
  }

  /** Keeps only what another way here agrees with. Gives whether that changed anything. */
  meet(other: MachineState): boolean {
    const measure = () =>
      this.registers.size +
      this.slots.length +
      this.slots.filter(({ value }) => value).length +
      this.prepared.size -
      Number(this.hasEscaped);
    const before = measure();
    this.hasEscaped ||= other.hasEscaped;
    for (const [name, value] of other.registers)
      if (stackPlace(value) && !isSame(value, this.registers.get(name))) this.escape();
    for (const [name, value] of this.registers) {
      if (isSame(value, other.registers.get(name))) continue;
      if (stackPlace(value)) this.escape();
      this.registers.delete(name);
    }
    this.slots = this.slots.flatMap((slot) => {
      const same = other.slotAt(slot);
      return same?.size === slot.size
        ? [isSame(slot.value, same.value) ? slot : { ...slot, value: null }]
        : [];
    });
    for (const name of this.prepared) if (!other.prepared.has(name)) this.prepared.delete(name);
    return measure() !== before;
  }

  private worthKeeping(value: Value): Value | null {
    if (value.constant !== null || stackPlace(value) || positionIn(value) !== null) return value;
    if (comesFromStack(value)) this.escape();
    return null;
  }
}

export const slotName = ({ base, offset }: StackPlace) => `${base} ${offset}`;
