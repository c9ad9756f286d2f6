// Turns a decoded instruction into coloured tokens, with names in place of addresses.

import { addressOf, type InstructionText, type Syntax } from '../arch/processor';
import { Flow } from '../arch/scanner';
import type { Token } from '../protocol/views';
import type { CodeReader, Decoded } from './code-reader';
import { type CallSite, callSiteAt, callTokens } from './comments/call-sites';
import { withSurePlaces } from './comments/function-in-view';
import { mentionsOf } from './comments/mentions';
import { linkTo } from './links';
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
  const sure = await withSurePlaces(session, reader, instruction, isInHaste);
  for (const { encoded, name, note = name, remarks = [] } of inIl
    ? []
    : await mentionsOf(session, reader, sure, isInHaste)) {
    const address = Number.isNaN(encoded) ? null : encodedAddress(instruction, encoded);
    const index = operands.findLastIndex(
      ({ text, style }) => style === 'number' && numberIn(text) === address,
    );
    if (index >= 0)
      operands[index] = {
        ...name,
        text: (operands[index]?.text.startsWith('$') ? '$' : '') + name.text,
      };
    // The note may say more than the name, as a member's path does.
    if (note && (index < 0 || note.text !== name.text)) notes.push(note);
    notes.push(...remarks);
  }
  const call = await callSiteAt(session, reader, sure, isInHaste);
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
