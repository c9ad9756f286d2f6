// The places that an instruction refers to, by their names. Only what no run can change is shown as a value.
import { ownPlaces } from '../../analysis/constants/register-addresses';
import { Resolver } from '../../analysis/resolver';
import { Flow } from '../../arch/scanner';
import { hex } from '../../bytes/hex';
import type { Token } from '../../protocol/views';
import type { CodeReader, Decoded } from '../code-reader';
import { linkTo, stringToken } from '../links';
import type { Session } from '../session';
import { passingAfter, withoutThumbBit } from './call-sites';
import { indexTerms } from './index-terms';
import { memberPath } from './member-path';
import { isNeverWritten, stringAt } from './operand-string';

export interface Mention {
  /** Where the text of the instruction seems to point, or NaN. `name` takes the place of that number. */
  readonly encoded: number;
  readonly name: Token;
  /** What the comment says of the place, if not the name; null for nothing. */
  readonly note?: Token | null;
  readonly remarks?: readonly Token[];
}

const quiet = (text: string): Token => ({ text, style: 'comment' });
const remark = (name: Token): Mention => ({ encoded: Number.NaN, name });

/** How far beyond an undefined symbol a relocation of the instruction points, as `+0x8`. */
function distanceBeyond(
  { program: { code } }: Session,
  { position, size }: Decoded,
  target: number,
): string {
  for (let place = position; place < position + size; place++) {
    const fixup = code.fixups().get(place);
    if (!fixup?.beyond || fixup.target !== target) continue;
    const distance = fixup.beyond.addend + (fixup.beyond.fromPlace ? position + size - place : 0);
    return distance === 0 ? '' : `${distance < 0 ? '-' : '+'}${hex(Math.abs(distance))}`;
  }
  return '';
}

function callee(
  session: Session,
  reader: CodeReader,
  instruction: Decoded,
  position: number,
  clicked = position,
): Omit<Mention, 'encoded'> {
  const names = session.names();
  const final =
    instruction.flow === Flow.Jump && !names.startsFunction(position)
      ? position
      : reader.finalTarget(instruction, position);
  const text =
    session.annotations.names.get(position) ??
    names.label(final) ??
    names.label(position) ??
    names.madeUp(instruction.flow === Flow.Call ? 'sub' : 'loc', position);
  const own = final === position ? null : names.storedName(position);
  // A linker's own name for its stub adds nothing.
  const via =
    own &&
    names.readable(own) !== text &&
    !/plt|veneer|Thunk_/.test(own) &&
    (names.thunkAt(position)?.slot ?? null) === null;
  return {
    name: linkTo(session, clicked, text),
    remarks: via ? [quiet(`via ${names.readable(own)}`)] : [],
  };
}

/** A transfer that goes through a routine of the compiler's, such as Control Flow Guard's dispatcher. */
function* throughHelper(session: Session, instruction: Decoded): Iterable<Mention> {
  const { helper, helperAt, encodedTarget, position, flow, cpu } = instruction;
  if (!helper) return;
  const names = session.names();
  const isDirect = encodedTarget >= 0 && !!session.program.memory.holds(encodedTarget);
  if (helperAt !== position && helper.kind !== 'check') {
    const name = names.label(helperAt) ?? (isDirect ? names.madeUp('sub', helperAt) : null);
    if (name)
      yield { encoded: isDirect ? encodedTarget : helperAt, name: linkTo(session, helperAt, name) };
  }
  const register = 'register' in helper ? cpu.registers.names[helper.register] : '';
  const transfer = flow === Flow.Call || flow === Flow.IndirectCall ? 'call' : 'jump';
  if (helper.kind === 'dispatch')
    yield remark(
      quiet(
        `indirect ${transfer} through ${helper.title}; the ${transfer === 'call' ? 'callee' : 'target'} is in ${register}`,
      ),
    );
  else if (helper.kind === 'check') yield remark(quiet(`${helper.title} of ${register}`));
  else if (helper.kind === 'return') yield remark(quiet(`return through ${helper.title}`));
}

/** The value that a load takes from among the code, as `=0x40011000`; null for any other instruction. */
function literalOf(session: Session, reader: CodeReader, instruction: Decoded): Token | null {
  const { memory, memorySize, storesToMemory, cpu } = instruction;
  const { space } = reader;
  if (!(memory >= 0) || storesToMemory || cpu.alignment === 1 || !space.rangeAt(memory))
    return null;
  // Code that runs from RAM has its literals there, among variables.
  const isVariable = session.names().symbols().containing(memory)?.kind === 'object';
  const isInPool =
    !isVariable && ownPlaces(space, new Resolver(space), instruction).memory === memory;
  if (!isInPool && (isVariable || !isNeverWritten(session, memory))) return null;
  const fixup = session.program.code.fixups().get(memory);
  if (fixup) {
    const name = session.names().describeOrAddress(fixup.target);
    return linkTo(
      session,
      fixup.target,
      `=${name}${distanceBeyond(session, { ...instruction, position: memory, size: 1 }, fixup.target)}`,
      'comment',
    );
  }
  const value = memorySize > 0 && memorySize <= 8 ? space.read(memory, memorySize) : null;
  return value === null ? null : linkTo(session, memory, `=${hex(value)}`, 'comment');
}

/** A table, with what the instruction adds to its address: `counts+esi*4`. Which element that is, is not known. */
function indexed(mention: Mention, terms: string): Mention {
  const { name } = mention;
  return { ...mention, note: terms ? { ...name, text: name.text + terms } : null };
}

/** `size` is that of an access, and 0 where the address is only taken. */
function place(
  session: Session,
  instruction: Decoded,
  position: number,
  size: number,
  prefix = '',
): Mention {
  const { program } = session;
  const name = session.names().describe(position);
  const path = memberPath(session, position, size);
  const text = name
    ? prefix + name + distanceBeyond(session, instruction, position)
    : (prefix && '=') + session.addressText(position);
  return {
    // Before it is linked, an operand relative to rip seems to point at the next instruction.
    encoded: program.code.fixups().size > 0 ? instruction.position + instruction.size : position,
    name: linkTo(session, position, text, name ? 'symbol' : 'number'),
    note: path ? linkTo(session, position, prefix + path) : undefined,
  };
}

export async function mentionsOf(
  session: Session,
  reader: CodeReader,
  instruction: Decoded,
  isInHaste: boolean,
): Promise<Mention[]> {
  const { target, encodedTarget, slot, memory, memorySize, pointer, cases, cpu, helper } =
    instruction;
  const { code, slots } = session.program;
  const names = session.names();
  const holds = (position: number) => position >= 0 && session.program.memory.holds(position);
  const found: Mention[] = [];

  if (target >= 0)
    found.push({
      encoded: helper?.kind === 'dispatch' ? Number.NaN : encodedTarget,
      ...callee(session, reader, instruction, target),
    });
  const destination = slot >= 0 ? reader.space.destinationOf(slot) : null;
  // Such a slot leads to the code that chooses the function, as far as the file tells.
  if (destination !== null && slots().get(slot)?.indirect && !slots().get(slot)?.name) {
    const chooser = names.describeOrAddress(
      withoutThumbBit(session, reader, instruction, destination),
    );
    found.push(remark(linkTo(session, destination, `the choice of ${chooser}`, 'comment')));
  } else if (destination !== null)
    found.push({
      encoded: slot,
      ...callee(
        session,
        reader,
        instruction,
        destination,
        names.importAt(destination) ? slot : destination,
      ),
    });
  found.push(...throughHelper(session, instruction));
  if (cases.length > 0)
    found.push(
      remark(
        quiet(
          `switch with ${cases.length} target${cases.length > 1 ? 's' : ''}${instruction.areCasesInferred ? ' (inferred)' : ''}`,
        ),
      ),
    );

  // A load from the GOT or from a literal is a way of taking the address that is stored there.
  const loadsPointer =
    memory >= 0 &&
    destination === null &&
    !instruction.storesToMemory &&
    memorySize === cpu.pointerSize &&
    !slots().has(memory);
  const stored =
    loadsPointer && code.isConstant(memory) && !code.absolute ? code.pointerAt(memory) : null;
  const literal =
    stored === null && destination === null ? literalOf(session, reader, instruction) : null;
  if (literal) found.push(remark(literal));
  // Outside the file, as at a peripheral, the address is all that there is to say.
  else if (
    destination === null &&
    stored === null &&
    (holds(memory) || (memory >= 0 && memorySize > 0 && cpu.alignment > 1))
  ) {
    const mention = place(session, instruction, memory, Math.max(memorySize, 1));
    const terms = memorySize === 0 ? await indexTerms(reader, instruction, memory) : null;
    found.push(terms === null ? mention : indexed(mention, terms));
  }

  const taken = stored ?? pointer;
  if (!holds(taken)) {
    const isMade = taken >= 0 && !literal && !(memory >= 0) && cpu.alignment > 1 && code.absolute;
    return isMade ? [...found, remark(quiet(`=${session.addressText(taken)}`))] : found;
  }
  // ARM's stubs start their sums from the program counter, which is no place of interest.
  const stub = names.functionAt(instruction.position)?.start;
  if (stub !== undefined && names.thunkAt(stub) && names.functionAt(taken)?.start === stub)
    return found;
  const start = withoutThumbBit(session, reader, instruction, taken);
  const mention = place(session, instruction, start, 0, stored === null ? '' : '&');
  const terms =
    stored === null && !instruction.isPointerNumber
      ? await indexTerms(reader, instruction, taken)
      : null;
  if (terms !== null) return [...found, indexed(mention, terms)];
  const text = names.startsFunction(start)
    ? null
    : await stringAt(session, reader, instruction, taken, () =>
        passingAfter(session, reader, instruction, taken, isInHaste),
      );
  // Beside a string or a literal's value, the bare address says nothing.
  const isBare = mention.name.style === 'number' && (text !== null || !!literal);
  return [
    ...found,
    {
      ...mention,
      note: isBare ? null : mention.note,
      remarks: text === null ? [] : [stringToken(session, taken, text)],
    },
  ];
}
