// What is known at the calls of the function in view: where an indirect one goes, and the arguments that are constant.
import type { CodeSpace } from '../../analysis/code-space';
import { placeValue, positionIn, stackPlace } from '../../analysis/constants/machine-state';
import {
  type CallFacts,
  type Context,
  propagateConstants,
} from '../../analysis/constants/propagation';
import type { PcodeOp } from '../../arch/pcode/pcode';
import { known, type Value } from '../../arch/pcode/value';
import type { Disassembler } from '../../arch/processor';
import { Flow } from '../../arch/scanner';
import { hex } from '../../bytes/hex';
import { memoize } from '../../collections/lazy';
import type { Token } from '../../protocol/views';
import type { CodeReader, Decoded } from '../code-reader';
import { linkTo, stringToken } from '../links';
import type { Session } from '../session';
import { type FunctionInView, functionInView } from './function-in-view';
import { lengthArgument } from './length-arguments';
import { memberPath } from './member-path';
import { isNeverWritten, type Passing, stringAt } from './operand-string';

export interface CallSite {
  /** Set where only the propagation has found it. */
  readonly resolved: number | null;
  readonly callee: Token | null;
  /** Null for one that is not known. */
  readonly arguments: readonly (Token | null)[];
}

/** In a program at a fixed address, a smaller number is no address. */
const LEAST_ADDRESS = 0x10000n;

const RETURNS_TWICE = /(^|!)_*((sig|intrinsic_)?setjmp(ex|3)?|vfork|(get|swap)context)(@\w+)?$/;

const statedCallee = (reader: CodeReader, { target, slot }: Decoded) =>
  target >= 0 ? target : slot >= 0 ? reader.space.destinationOf(slot) : null;

const knownCalls = new WeakMap<FunctionInView, Map<number, CallFacts>>();

/** The position that a value is the address of; null where it is a plain number, or unknown. */
export function positionOfValue(
  { program: { code, memory } }: Session,
  reader: CodeReader,
  site: Decoded,
  value: Value,
): number | null {
  const { constant, isAddress, size } = value;
  if (constant === null) return positionIn(value);
  const position =
    isAddress || (code.absolute && size >= 4 && constant >= LEAST_ADDRESS)
      ? reader.space.positionFrom(site.code, constant)
      : null;
  return position !== null && memory.holds(position) ? position : null;
}

/** The p-code of a function that only loads its return address, by which 32-bit code learns its own. */
function returnAddressHelper(space: CodeSpace, start: number): PcodeOp[] | null {
  const MAX_SIZE = 8;
  const range = space.rangeAt(start);
  if (range?.cpu.pointerSize !== 4 || space.surroundings.unlinked) return null;
  const { cpu } = range;
  const scanner = space.scanner(range, start, start + MAX_SIZE);
  const liftAt = (position: number) => cpu.lift({ code: scanner.code, position, thumb: false });
  scanner.scan(start);
  const second = start + scanner.size;
  if (second >= Math.min(start + MAX_SIZE, range.end)) return null;
  scanner.scan(second);
  const load = scanner.flow === Flow.Return ? liftAt(start) : null;
  return load?.[0]?.opcode === 'LOAD' &&
    load.length === 2 &&
    load[0].inputs.some((input) => 'name' in input && input.name === cpu.registers.stackPointer)
    ? [...load, ...(liftAt(second) ?? [])]
    : null;
}

function callsIn(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  { graph, isWhole, entered }: FunctionInView,
  disassemble: Disassembler,
): Map<number, CallFacts> {
  const { cpu } = site;
  const { space } = reader;
  const { memory, identity } = session.program;
  const { semantics } = cpu;
  if (!semantics) return new Map();
  const blocks = [...graph.vertices];
  const hasOpenJump = blocks.some(({ instructions }) =>
    instructions.some(
      ({ flow, cases, slot }) => flow === Flow.IndirectJump && cases.length === 0 && !(slot >= 0),
    ),
  );
  const hasOrphan = blocks.some(
    (_, vertex) => vertex > 0 && graph.edgesOf(vertex, 'in').length === 0,
  );
  const isWindows = identity.format === 'pe' || !!session.program.abi()?.startsWith('msvc');
  const convention = semantics.convention(isWindows);
  const inlinedAt = memoize((target: number) => returnAddressHelper(space, target));
  const context: Context<Decoded> = {
    cpu,
    semantics,
    convention,
    read(address, size) {
      const position = space.positionFrom(site.code, address);
      if (position === null || size > cpu.pointerSize) return null;
      const destination = size === cpu.pointerSize ? space.destinationOf(position) : null;
      if (session.program.slots().has(position))
        return destination === null || session.program.slots().get(position)?.indirect
          ? null
          : placeValue(destination, size);
      if (destination !== null) return known(memory.addressAt(destination).offset, size, true);
      return isNeverWritten(session, position) && !space.surroundings.unlinked
        ? space.read(position, size)
        : null;
    },
    clobbers(instruction) {
      const { reads = [], writes = cpu.registers.names } = disassemble(instruction, 'intel') ?? {};
      const named = [
        ...writes,
        ...reads.filter((name) => semantics.wholeName(name) !== cpu.registers.stackPointer),
      ];
      // A system call leaves its result in the first register.
      return [
        ...named.flatMap((name) => semantics.wholeName(name) ?? []),
        ...cpu.registers.names.slice(0, 1),
      ];
    },
    patched: (instruction) => (isPatched(session, instruction) ? instruction.pointer : null),
    inlined: ({ target }) => inlinedAt(target),
    returnsTwice: memoize((call: Decoded) => {
      const callee = statedCallee(reader, call);
      const name = callee === null ? null : session.names().label(reader.finalTarget(call, callee));
      return RETURNS_TWICE.test(name ?? '');
    }),
    isEntered: (position) => entered.has(position),
  };
  return propagateConstants(graph, context, !isWhole || (hasOpenJump && hasOrphan));
}

/** Whether a relocation of an object file will change the instruction. */
export function isPatched({ program: { code } }: Session, { position, size }: Decoded): boolean {
  return (
    code.fixups().size > 0 &&
    Array.from({ length: size }, (_, index) => position + index).some((place) =>
      code.fixups().has(place),
    )
  );
}

/** What is known at each call of the function around an instruction. */
async function callsAround(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  onlyIfKnown: boolean,
): Promise<{ view: FunctionInView; calls: Map<number, CallFacts> } | null> {
  const { cpu, position } = site;
  // Go has a convention of its own.
  if (
    !cpu.semantics ||
    !session.names().functionAt(position)?.size ||
    session.program.runtime()?.debug.lineAt(position)
  )
    return null;
  const view = functionInView(session, reader, site, onlyIfKnown);
  if (view && !knownCalls.has(view) && !onlyIfKnown)
    knownCalls.set(view, callsIn(session, reader, site, view, await reader.disassembler(cpu)));
  const calls = view && knownCalls.get(view);
  return calls ? { view, calls } : null;
}

/** `resolved` is set where only the propagation has found the callee. */
function calleeOf(session: Session, reader: CodeReader, site: Decoded, facts: CallFacts) {
  const names = session.names();
  const stated = statedCallee(reader, site);
  const value =
    stated === null && facts.target ? positionOfValue(session, reader, site, facts.target) : null;
  const found = value === null ? null : withoutThumbBit(session, reader, site, value);
  const resolved =
    found !== null && (names.importAt(found) || reader.space.rangeAt(found)) ? found : null;
  const callee = stated ?? resolved;
  return {
    callee,
    resolved,
    name: callee === null ? '' : names.describeOrAddress(reader.finalTarget(site, callee)),
  };
}

/** The function that a pointer leads to, or else the pointer. */
export function withoutThumbBit(
  session: Session,
  reader: CodeReader,
  { cpu }: Decoded,
  position: number,
): number {
  return cpu.hasThumb &&
    reader.space.rangeAt(position) &&
    session.names().startsFunction(position - 1)
    ? position - 1
    : position;
}

function passingAt(callee: string, { arguments: values }: CallFacts, index: number): Passing {
  const numbers = values.map((value) => (value?.isAddress ? null : (value?.constant ?? null)));
  const next = numbers[index + 1] ?? null;
  return {
    length: lengthArgument(callee, numbers, index),
    next: next === null ? null : Number(next),
  };
}

/** How the next call in the block of an instruction passes the address that it has made; null where that does not. */
export async function passingAfter(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  pointer: number,
  onlyIfKnown: boolean,
): Promise<Passing | null> {
  const { view, calls } = (await callsAround(session, reader, site, onlyIfKnown)) ?? {};
  const block = [...(view?.graph.vertices ?? [])].findLast(
    ({ start, instructions }) =>
      start <= site.position && site.position <= (instructions.at(-1)?.position ?? -1),
  );
  const call = block?.instructions.find(
    ({ position }) => position > site.position && calls?.has(position),
  );
  const facts = call && calls?.get(call.position);
  const index =
    facts?.arguments.findIndex(
      (value) => value && positionOfValue(session, reader, site, value) === pointer,
    ) ?? -1;
  return call && facts && index >= 0
    ? passingAt(calleeOf(session, reader, call, facts).name, facts, index)
    : null;
}

async function argumentToken(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  value: Value | null,
  passing: Passing,
): Promise<Token | null> {
  if (!value) return null;
  if (stackPlace(value)) return { text: '&local', style: 'comment' };
  const pointer = positionOfValue(session, reader, site, value);
  const names = session.names();
  if (pointer !== null) {
    const position = withoutThumbBit(session, reader, site, pointer);
    const isFunction = names.startsFunction(position);
    const text = isFunction
      ? null
      : await stringAt(session, reader, site, position, async () => passing);
    if (text !== null) return stringToken(session, position, text);
    const name = memberPath(session, position, 0) ?? names.describe(position);
    return linkTo(
      session,
      position,
      name ? `${isFunction ? '' : '&'}${name}` : session.addressText(position),
      name ? 'symbol' : 'number',
    );
  }
  if (value.constant === null) return null;
  // An int that is passed in a wider register has its upper half clear.
  const signed = BigInt.asIntN(value.constant >> 32n ? 64 : 32, value.constant);
  return {
    text: signed > -4096n && signed <= 256n ? String(signed) : hex(value.constant),
    style: 'number',
  };
}

/** Null where nothing is known beyond what the instruction says. With `onlyIfKnown`, no function is gone through for it. */
export async function callSiteAt(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  onlyIfKnown = false,
): Promise<CallSite | null> {
  const { flow, target, position, cases } = site;
  const leaves =
    flow === Flow.Jump
      ? !site.conditional && session.names().startsFunction(target)
      : flow === Flow.IndirectJump && cases.length === 0;
  if (!(flow === Flow.Call || flow === Flow.IndirectCall || leaves)) return null;
  const facts = (await callsAround(session, reader, site, onlyIfKnown))?.calls.get(position);
  if (!facts) return null;
  const { callee, resolved, name } = calleeOf(session, reader, site, facts);
  if ((resolved === null && facts.arguments.length === 0) || (leaves && callee === null))
    return null;
  return {
    resolved,
    callee:
      callee === null
        ? null
        : linkTo(session, callee, name.replace(/(?<!operator)\(.*\)( const)?$/, '')),
    arguments: await Promise.all(
      facts.arguments.map((value, index) =>
        argumentToken(session, reader, site, value, passingAt(name, facts, index)),
      ),
    ),
  };
}

/** As a call in C, with `?` for what is not known. */
export function callTokens({ callee, arguments: values }: CallSite): Token[] {
  const quiet = (text: string): Token => ({ text, style: 'comment' });
  const list = values.flatMap((value, index) => [
    ...(index > 0 ? [quiet(', ')] : []),
    value ?? quiet('?'),
  ]);
  return [callee ?? quiet('?'), ...(values.length > 0 ? [quiet('('), ...list, quiet(')')] : [])];
}
