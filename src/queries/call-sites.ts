// What is known at the calls of the function in view: where an indirect one goes, and the arguments that are constant.
import { placeValue, positionIn, stackPlace } from '../analysis/constants/machine-state';
import {
  type CallFacts,
  type Context,
  propagateConstants,
} from '../analysis/constants/propagation';
import { flowGraph } from '../analysis/flow-graph';
import type { FunctionEntry } from '../analysis/function-table';
import { known, type Value } from '../arch/pcode/value';
import type { Disassembler } from '../arch/processor';
import { Flow } from '../arch/scanner';
import { hex } from '../bytes/hex';
import { memoizeLast } from '../collections/lazy';
import { indexOfSorted } from '../collections/search';
import type { Token } from '../protocol/views';
import type { CodeReader, Decoded } from './code-reader';
import { linkTo, stringToken } from './links';
import { perSession } from './per-session';
import { stringAt } from './pointed-text';
import type { Session } from './session';

export interface CallSite {
  /** Set where only the propagation has found it. */
  readonly resolved: number | null;
  readonly callee: Token | null;
  /** Null for one that is not known. */
  readonly arguments: readonly (Token | null)[];
}

/** A larger function is taken a stretch at a time, and each block on its own. */
const MAX_FUNCTION = 16 * 1024;
const STRETCH = 2048;
const MAX_CACHED = 64;
/** In a program at a fixed address, a smaller number is no address. */
const LEAST_ADDRESS = 0x10000n;

const cacheOf = perSession(() =>
  memoizeLast((_anchors: unknown, _: null) => new Map<number, Map<number, CallFacts>>()),
);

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

function factsAround(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  owner: FunctionEntry,
  disassemble: Disassembler,
): Map<number, CallFacts> {
  const { cpu } = site;
  const { space } = reader;
  const { code, memory, identity } = session.program;
  const range = space.rangeAt(site.position);
  const { semantics } = cpu;
  if (!range || !semantics) return new Map();
  const isWhole = owner.size <= MAX_FUNCTION;
  const from = Math.max(
    range.start,
    owner.start,
    isWhole ? 0 : site.position - (site.position % STRETCH) - STRETCH / 4,
  );
  const to = Math.min(
    range.end,
    owner.start + owner.size,
    isWhole ? range.end : site.position - (site.position % STRETCH) + STRETCH,
  );
  const { instructions, labels } = reader.between(range, from, to);
  const { fatalCalls } = session.analysis().findings;
  const graph = flowGraph(instructions, (call) => indexOfSorted(fatalCalls, call.position) >= 0);
  const blocks = [...graph.vertices];

  // GCC moves seldom-run code away, and that jumps back.
  const entered = new Set(isWhole ? [] : labels);
  for (const other of new Set(
    blocks
      .filter((block) => block.instructions.length === 0)
      .map(({ start }) => session.names().functionAt(start)?.start),
  )) {
    const { start = 0, size = 0 } = session.names().functionAt(other ?? -1) ?? {};
    const own = start === owner.start || size === 0 ? undefined : space.rangeAt(start);
    const isEnteredByBranch = instructions.some(({ conditional, target, cases }) =>
      [conditional ? target : -1, ...cases].some((place) => place >= start && place < start + size),
    );
    for (const { flow, target } of own && isEnteredByBranch
      ? reader.between(own, start, Math.min(own.end, start + Math.min(size, MAX_FUNCTION)))
          .instructions
      : [])
      if (flow === Flow.Jump && target !== owner.start) entered.add(target);
  }
  const hasOpenJump = instructions.some(
    ({ flow, cases, slot }) => flow === Flow.IndirectJump && cases.length === 0 && !(slot >= 0),
  );
  const hasOrphan = blocks.some(
    (_, vertex) => vertex > 0 && graph.edgesOf(vertex, 'in').length === 0,
  );
  const isWindows = identity.format === 'pe' || !!session.program.abi()?.startsWith('msvc');
  const convention = semantics.convention(isWindows);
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
      return code.isConstant(position) && !space.surroundings.unlinked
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
    inlined({ target }) {
      const ops =
        cpu.pointerSize === 4 && target >= 0 && !space.surroundings.unlinked
          ? reader.straight(target, 2).map((instruction) => cpu.lift(instruction))
          : [];
      const [first, second] = ops;
      return first?.[0]?.opcode === 'LOAD' &&
        first.length === 2 &&
        second?.at(-1)?.opcode === 'RETURN' &&
        first[0].inputs.some(
          (input) => 'name' in input && input.name === cpu.registers.stackPointer,
        )
        ? [...first, ...second]
        : null;
    },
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

function argumentToken(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  value: Value | null,
): Token | null {
  if (!value) return null;
  if (stackPlace(value)) return { text: '&local', style: 'comment' };
  const position = positionOfValue(session, reader, site, value);
  const names = session.names();
  if (position !== null) {
    const text = names.startsFunction(position) ? null : stringAt(session, position, site.position);
    const name = names.describe(position);
    if (text !== null) return stringToken(session, position, text);
    return linkTo(
      session,
      position,
      name ? `${names.startsFunction(position) ? '' : '&'}${name}` : session.addressText(position),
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
  const { flow, target, slot, position, cpu, cases } = site;
  const names = session.names();
  const leaves =
    flow === Flow.Jump
      ? !site.conditional && names.startsFunction(target)
      : flow === Flow.IndirectJump && cases.length === 0;
  const owner =
    cpu.semantics && (flow === Flow.Call || flow === Flow.IndirectCall || leaves)
      ? names.functionAt(position)
      : null;
  // Go has a convention of its own.
  if (!owner?.size || session.program.runtime()?.debug.lineAt(position)) return null;
  const cache = cacheOf(session)(session.analysis().anchors, null);
  const key = owner.size <= MAX_FUNCTION ? owner.start : -Math.floor(position / STRETCH) - 1;
  if (!cache.has(key) && !onlyIfKnown) {
    if (cache.size >= MAX_CACHED) cache.clear();
    cache.set(key, factsAround(session, reader, site, owner, await reader.disassembler(cpu)));
  }
  const facts = cache.get(key)?.get(position);
  if (!facts) return null;
  const stated = target >= 0 ? target : slot >= 0 ? reader.space.destinationOf(slot) : null;
  const found =
    stated === null && facts.target ? positionOfValue(session, reader, site, facts.target) : null;
  const resolved =
    found !== null && (names.importAt(found) || reader.space.rangeAt(found)) ? found : null;
  const callee = stated ?? resolved;
  if ((resolved === null && facts.arguments.length === 0) || (leaves && callee === null))
    return null;
  return {
    resolved,
    callee:
      callee === null
        ? null
        : linkTo(
            session,
            callee,
            names
              .describeOrAddress(reader.finalTarget(site, callee))
              .replace(/(?<!operator)\(.*\)( const)?$/, ''),
          ),
    arguments: facts.arguments.map((value) => argumentToken(session, reader, site, value)),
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
