import { hex } from '../bytes/hex';
import { type Address, AddressError, parseHex } from '../program/address';
import { FIRST_EXTERNAL } from '../program/memory-map';
import { importLabel } from '../program/symbols';
import { NoAnswer } from './no-answer';
import type { Session } from './session';

/** A place in the file, in memory, or in both. */
export interface Location {
  readonly offset: number | null;
  readonly position: number | null;
  /** Of the symbol that named it. */
  readonly size: number;
}

/** An address that is in no one place of the file, though code may refer to it. */
export class Unplaced extends NoAnswer {
  constructor(
    message: string,
    readonly position: number,
  ) {
    super(message);
  }
}

/** Finds what a user has typed or pasted: an address, `file:` and an offset, or a symbol. */
export function locate(session: Session, input: string): Location {
  // Debuggers and objdump wrap a symbol in angle brackets, and put a colon after an address.
  const text = input
    .trim()
    .replace(/^(?:\S+\s+)?<(.+)>:?$/, '$1')
    .replace(/[:,]$/, '');
  if (text === '') throw new NoAnswer('Give an address, a symbol, or file: and an offset');
  try {
    // An export's names may have any spelling: `initWithFrame:`, `<lambda_1>`, `operator,`, `0x10_handler`.
    const isOdd = text !== input.trim() || /^0x[\da-f]*[^\da-f\s+-]/i.test(text);
    const whole =
      (isOdd && session.program.project && findSymbol(session, input.trim())) ||
      locateBase(session, text);
    if (whole) return whole;
    const [, base = '', sign, digits = ''] =
      /^(.*\S)\s*([+-])\s*(0x[\da-f]+|\d+)$/i.exec(text) ?? [];
    const start = sign && locateBase(session, base);
    if (!start) throw new NoAnswer(`"${text}" is neither an address nor a symbol of this file`);
    const distance = BigInt(digits.toLowerCase()) * (sign === '-' ? -1n : 1n);
    if (start.position === null) return atOffset(session, BigInt(start.offset ?? 0) + distance);
    return atAddress(session, session.program.memory.addressAt(start.position).add(distance));
  } catch (error) {
    throw error instanceof AddressError ? new NoAnswer(error.message) : error;
  }
}

function locateBase(session: Session, text: string): Location | null {
  const { memory, sections } = session.program;
  const [, prefix, rest = text] = /^(.*[^:]):\s*([^:]+)$/.exec(text) ?? [];
  const digits = rest.replace(/^(?:sub|loc)_|(?<=^\d[\da-f]*)h$/gi, '');
  const value = parseHex(digits);
  // `add` is a symbol before it is a number.
  const named =
    /^0x/i.test(text) || prefix?.toLowerCase() === 'file' ? null : findSymbol(session, text);
  if (named) return named;
  // An export's own spellings, such as `.comment::OTHER:00000000` and `1000:0010`.
  const written =
    session.program.identity.format === 'ghidra-xml'
      ? session.program.project?.positionOf(text.replace(/^(?:FUN|DAT|LAB)_/, ''))
      : null;
  if (written != null) return atPosition(session, written, 1);
  const section = sections.find(({ name }) => name === (value === null ? text : prefix));
  if (value === null) {
    if (section?.address && section.fileSize === 0) return atAddress(session, section.address);
    return section ? atOffset(session, BigInt(section.offset)) : null;
  }

  if (prefix?.toLowerCase() === 'file' || (prefix === undefined && memory.blocks.length === 0))
    return atOffset(session, value);
  // Every section of an object file starts at 0; a bare address means the first that holds code.
  const firstCode = memory.blocks.find(
    ({ permissions, size, isOverlay }) => permissions.includes('x') && size > 0 && !isOverlay,
  )?.start.space;
  const space =
    prefix === undefined
      ? (firstCode ?? memory.defaultSpace)
      : (memory.spaceNamed(prefix) ?? section?.address?.space);
  if (!space) throw new NoAnswer(`This file has no address space or section named "${prefix}"`);
  const address = space.parse(digits) ?? space.at(value);
  const first = section?.address;
  if (
    first &&
    space === memory.defaultSpace &&
    !memory.spaceNamed(section.name) &&
    (address.offset < first.offset || address.offset >= first.offset + BigInt(section.size))
  )
    throw new NoAnswer(
      `${address} is not in ${section.name}, which has ${hex(section.size)} bytes from ${first}`,
    );
  return atAddress(session, address);
}

function atOffset({ program }: Session, value: bigint): Location {
  const { length } = program.source;
  if (value < 0n || value >= length)
    throw new NoAnswer(`Offset ${hex(value)} is outside the file, which has ${hex(length)} bytes`);
  const offset = Number(value);
  return { offset, position: program.memory.positionOfOffset(offset), size: 1 };
}

function atAddress(session: Session, address: Address): Location {
  const { memory, source } = session.program;
  const position = memory.positionOf(address);
  if (
    position === null ||
    !(position < FIRST_EXTERNAL ? memory.holds(position) : session.names().importAt(position))
  ) {
    const hint =
      address.offset < source.length ? `; for the offset, use file:${hex(address.offset)}` : '';
    const message = `Nothing is loaded at ${address}${hint}`;
    throw position !== null && position < FIRST_EXTERNAL && address.space === memory.defaultSpace
      ? new Unplaced(message, position)
      : new NoAnswer(message);
  }
  const [place = position, ...others] = memory.overlays.placesOf(position);
  if (others.length > 0) {
    const choices = [place, ...others].slice(0, 4).map((choice) => session.addressText(choice));
    throw new Unplaced(
      `${address} is in ${others.length + 1} overlays; say which, as in ${choices.join(' or ')}`,
      position,
    );
  }
  return atPosition(session, place, 1);
}

function atPosition({ program }: Session, position: number, size: number): Location {
  return { offset: program.memory.offsetAt(position), position, size };
}

/** A definition by its stored name, then by its source name; an import by its stub, else its slot. */
function findSymbol(session: Session, text: string): Location | null {
  const { program } = session;
  const names = session.names();
  const noted = session.annotations.ofKind('name').find(({ note }) => note.text === text);
  if (noted) return atOffset(session, BigInt(noted.offset));
  const [, name = text, suffix] = /^(.+?)@(plt|thunk|got|iat)$/.exec(text) ?? [];
  const isSourceName = (stored: string) => {
    const readable = session.demangle(stored);
    return readable === name || !!readable?.startsWith(`${name}(`);
  };
  // .NET's `Space.Type::Method` may be written with dots alone, and without its first parts.
  const dotted = (whole: string) => `.${whole.replace(/::|[/+]/g, '.')}`;
  const isMemberName = (stored: string) => dotted(stored).endsWith(dotted(name));
  const matchers = [
    (stored: string) => stored === name,
    ...(parseHex(name) === null ? [program.code.tokens ? isMemberName : isSourceName] : []),
  ];
  for (const matches of matchers) {
    const index = names.symbols();
    for (let rank = 0; rank < index.length && !suffix; rank++) {
      const symbol = index.get(rank);
      if (symbol && matches(symbol.name)) return atPosition(session, symbol.position, symbol.size);
    }
    const wantsSlot = suffix === 'got' || suffix === 'iat';
    const stub = wantsSlot
      ? undefined
      : session
          .analysis()
          .findings.thunks.find(
            (thunk) => thunk.slot !== null && matches(names.targetName(thunk) ?? ''),
          );
    if (stub) return atPosition(session, stub.start, stub.size);
    for (const [position, slot] of program.slots()) {
      if (slot.fixed && slot.name && matches(slot.name))
        return atPosition(session, position, (program.identity.bits ?? 8) / 8);
    }
    const imported = program.imports().findIndex((item) => matches(importLabel(item)));
    if (imported >= 0) return atPosition(session, FIRST_EXTERNAL + imported, 0);
  }
  return null;
}
