// Turns a decoded instruction into coloured tokens, with names in place of addresses.

import { addressOf, type InstructionText, type Syntax } from '../arch/processor';
import { Flow } from '../arch/scanner';
import { hex } from '../bytes/hex';
import type { Token } from '../protocol/views';
import { type CallSite, callSiteAt, callTokens } from './call-sites';
import type { CodeReader, Decoded } from './code-reader';
import { linkTo, stringToken } from './links';
import { stringAt } from './pointed-text';
import type { Session } from './session';

export interface Rendered extends Pick<InstructionText, 'reads' | 'writes'> {
  readonly isKnown: boolean;
  readonly mnemonic: Token;
  readonly operands: readonly Token[];
  readonly comment: readonly Token[];
  readonly call?: CallSite | null;
}

const PIECE = /[#$]?-?(?:0x[\da-f]+|\d[\d.e]*)|[%$]?[a-z_][\w.]*|[^\w#$%-]+|./gi;
const KEYWORD =
  /^(ptr|byte|[dqft]?word|tbyte|[xyz]mmword|far|bcst|ls[lr]|asr|ror|msl|[su]xt[bhwx]|eq|ne|[hl][sieto]|mi|pl|v[sc]|g[et])$/;

export function flowName({ flow, conditional }: Decoded): string {
  const names = [
    'next',
    'call',
    'indirect-call',
    'jump',
    'indirect-jump',
    'return',
    'trap',
    'invalid',
  ];
  return `${conditional ? 'conditional-' : ''}${names[flow]}`;
}

export function plainText(tokens: readonly Token[]): string {
  return tokens.map(({ text }) => text).join('');
}

/** The whole instruction on one line, the mnemonic padded to `width`. */
export function lineOf({ mnemonic, operands, comment }: Rendered, width = 0): Token[] {
  const gap = ' '.repeat(Math.max(1, width - mnemonic.text.length));
  return [
    mnemonic,
    ...(operands.length > 0 ? [{ text: gap, style: 'plain' } as const, ...operands] : []),
    ...(comment.length > 0 ? [{ text: '  ; ', style: 'comment' } as const, ...comment] : []),
  ];
}

/** `isInHaste` leaves the arguments of a call out, unless they have been worked out already. */
export async function render(
  session: Session,
  reader: CodeReader,
  instruction: Decoded,
  syntax: Syntax,
  isInHaste = false,
): Promise<Rendered> {
  const text = (await reader.disassembler(instruction.cpu))(instruction, syntax);
  if (!text)
    return {
      isKnown: false,
      mnemonic: { text: '(unknown)', style: 'comment' },
      operands: [],
      comment: [],
      reads: [],
      writes: [],
    };
  const inIl = ilOperands(session, instruction, text);
  const operands = inIl ?? (text.operands.join(', ').match(PIECE) ?? []).map(classify);
  const notes: Token[] = [];
  for (const { encoded, name, remark } of inIl ? [] : mentions(session, reader, instruction)) {
    const address = Number.isNaN(encoded) ? null : encodedAddress(instruction, encoded);
    const index = operands.findLastIndex(
      ({ text, style }) => style === 'number' && numberIn(text) === address,
    );
    if (index >= 0)
      operands[index] = {
        ...name,
        text: (operands[index]?.text.startsWith('$') ? '$' : '') + name.text,
      };
    // Beside a string, its bare address says nothing.
    else if (!(remark?.style === 'string' && name.style === 'number')) notes.push(name);
    if (remark) notes.push(remark);
  }
  const call = await callSiteAt(session, reader, instruction, isInHaste);
  const { project } = session.program;
  for (const { name, value } of project?.equatesAt(instruction.position) ?? []) {
    const isIt = (found?: bigint) =>
      found !== undefined &&
      value !== null &&
      [8, 16, 32, 64].some(
        (bits) =>
          (found === BigInt.asUintN(bits, value) &&
            BigInt.asIntN(bits, found) === BigInt.asIntN(64, value)) ||
          found === value,
      );
    const index = operands.findLastIndex(
      (token) => token.style === 'number' && isIt(numberIn(token.text)),
    );
    if (index >= 0)
      operands[index] = {
        text: (/^[#$]/.exec(operands[index]?.text ?? '')?.[0] ?? '') + name,
        style: 'symbol',
      };
  }
  for (const place of project
    ? [instruction.target, instruction.memory, instruction.pointer]
    : []) {
    const repeated = place >= 0 && project?.repeatableAt(place);
    if (repeated) notes.push({ text: repeated.replace(/\s+/g, ' '), style: 'comment' });
  }
  return {
    isKnown: true,
    mnemonic: { text: text.mnemonic, style: instruction.flow === Flow.Next ? 'mnemonic' : 'flow' },
    operands,
    call,
    comment: [
      ...notes.filter(({ text }) => text !== call?.callee?.text).map((note) => [note]),
      ...(call ? [callTokens(call)] : []),
    ].flatMap((part, index) =>
      index > 0 ? [{ text: ' ', style: 'plain' } as const, ...part] : part,
    ),
    reads: text.reads,
    writes: text.writes,
  };
}

/** In an assembly, a token is what it stands for, and a target has the label that IL gives it. Null for other code. */
function ilOperands(
  session: Session,
  { position }: Decoded,
  { token, jumps, operands }: InstructionText,
): Token[] | null {
  const { tokens } = session.program.code;
  if (!tokens || !jumps) return null;
  if (token !== undefined) {
    const text = tokens.describe(token, position);
    return [
      linkTo(
        session,
        tokens.positionOf(token) ?? -1,
        text,
        text.startsWith('"') ? 'string' : 'symbol',
      ),
    ];
  }
  if (jumps.length === 0) return operands.map((text) => ({ text, style: 'number' }));
  return jumps.flatMap((target, index) => [
    ...(index > 0 ? [{ text: ', ', style: 'plain' } as const] : []),
    linkTo(session, target, session.names().madeUp('loc', target)),
  ]);
}

function classify(text: string): Token {
  if (/^[#$]?-?\d/.test(text)) return { text, style: 'number' };
  if (!/^[%$]?[a-z]/i.test(text)) return { text, style: 'plain' };
  return { text, style: KEYWORD.test(text) ? 'keyword' : 'register' };
}

function numberIn(text: string): bigint | undefined {
  const digits = /^#?\$?(0x[\da-f]+|\d+)$/i.exec(text)?.[1];
  return digits === undefined ? undefined : BigInt(digits);
}

function encodedAddress({ code, cpu, thumb }: Decoded, position: number): bigint {
  return BigInt.asUintN(cpu.pointerSize * 8, addressOf({ code, position, thumb }));
}

/** A place that an instruction refers to. `encoded` is where its text seems to point, or NaN. */
interface Mention {
  readonly encoded: number;
  readonly name: Token;
  readonly remark?: Token;
}

function* mentions(session: Session, reader: CodeReader, instruction: Decoded): Iterable<Mention> {
  const { target, encodedTarget, slot, memory, pointer, cases, cpu } = instruction;
  const names = session.names();
  const callee = (position: number, clicked = position): Omit<Mention, 'encoded'> => {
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
      remark: via ? { text: `via ${names.readable(own)}`, style: 'comment' } : undefined,
    };
  };

  if (target >= 0) yield { encoded: encodedTarget, ...callee(target) };
  const destination = slot >= 0 ? reader.space.destinationOf(slot) : null;
  if (destination !== null)
    yield {
      encoded: slot,
      ...callee(destination, names.importAt(destination) ? slot : destination),
    };
  if (cases.length > 0)
    yield {
      encoded: Number.NaN,
      name: { text: `switch with ${cases.length} targets`, style: 'comment' },
    };

  // A load from the GOT or from a literal is a way of taking the address that is stored there.
  const isLoad = memory >= 0 && destination === null && !session.program.slots().has(memory);
  const stored =
    isLoad && session.program.code.isConstant(memory) && !session.program.code.absolute
      ? session.program.code.pointerAt(memory)
      : null;
  const isLiteral = memory >= 0 && cpu.alignment > 1 && !!reader.space.rangeAt(memory);
  const literal =
    isLiteral && stored === null && !(pointer >= 0)
      ? reader.space.read(memory, Math.min(instruction.memorySize, 8))
      : null;
  if (literal !== null) {
    const shown = reader.space.surroundings.unlinked
      ? session.program.code.fixups().get(memory)?.target
      : undefined;
    const text = shown === undefined ? hex(literal) : names.describeOrAddress(shown);
    yield { encoded: Number.NaN, name: linkTo(session, shown ?? memory, `=${text}`, 'comment') };
  }
  // Before it is linked, an operand relative to rip seems to point at the next instruction.
  const encodedAs = (position: number) =>
    reader.space.surroundings.unlinked ? instruction.position + instruction.size : position;
  const places = [
    {
      position: destination === null && !isLiteral && stored === null ? memory : Number.NaN,
      isTaken: false,
    },
    { position: stored ?? pointer, isTaken: true },
  ];
  for (const { position, isTaken } of places) {
    if (!(position >= 0) || !session.program.memory.holds(position)) continue;
    const place =
      cpu.hasThumb && reader.space.rangeAt(position) && names.startsFunction(position - 1)
        ? position - 1
        : position;
    const name = names.describe(place);
    const text =
      isTaken && !names.startsFunction(place)
        ? stringAt(session, position, instruction.position)
        : null;
    yield {
      encoded: encodedAs(position),
      name: linkTo(
        session,
        place,
        `${stored !== null && name ? '&' : ''}${name ?? session.addressText(place)}`,
        name ? 'symbol' : 'number',
      ),
      remark: text === null ? undefined : stringToken(session, position, text),
    };
  }
}
