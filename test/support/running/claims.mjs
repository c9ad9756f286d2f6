// Reads what a line of the listing states, as a user would: from its text.
import { Flow } from '../../../src/arch/scanner';
import { callTokens } from '../../../src/queries/comments/call-sites';
import { lineOf, plainText, render } from '../../../src/queries/instruction-text';

const isTransfer = ({ flow }) =>
  [Flow.Call, Flow.IndirectCall, Flow.Jump, Flow.IndirectJump].includes(flow);

/**
 * The claims are `value` (`=0x…`), `place` (a name or an address), `pointer` (`&name`), `string`,
 * `target`, and `argument`. `alter` may falsify the text of each.
 */
export async function lineAt(session, reader, instruction, alter) {
  const rendered = await render(session, reader, instruction, 'intel');
  const { mnemonic, operands, comment, call } = rendered;
  const { code, position, size, flow, cases } = instruction;
  const claims = [];
  const callStart = comment.length - (call ? callTokens(call).length : 0);
  for (const { text, style } of comment.slice(0, callStart)) {
    if (style === 'string') claims.push({ kind: 'string', text });
    else if (text.startsWith('='))
      claims.push({ kind: style === 'comment' ? 'value' : 'pointer', text: text.slice(1) });
    else if (style !== 'symbol' && style !== 'number') continue;
    else if (text.startsWith('&')) claims.push({ kind: 'pointer', text: text.slice(1) });
    else claims.push({ kind: isTransfer(instruction) ? 'target' : 'place', text });
  }
  const named = operands.find(({ style }) => style === 'symbol');
  // A call's operand may have the name of where it ends up, in place of the stub's or the slot's.
  const callee = call?.callee ?? (flow === Flow.Call && named);
  if (callee) claims.push({ kind: 'target', text: callee.text });
  for (const [index, token] of call?.arguments.entries() ?? [])
    if (token) claims.push({ kind: 'argument', index, text: token.text });
  return {
    line: `${session.addressText(position)} ${plainText(lineOf(rendered))}`,
    mnemonic: mnemonic.text,
    operands: plainText(operands),
    hasName: !!named,
    bytes: code.bytes.subarray(position - code.start, position - code.start + size),
    isCall: flow === Flow.Call || flow === Flow.IndirectCall,
    isConditional: instruction.conditional,
    cases: cases.map((place) => BigInt(session.addressText(place))),
    claims: [...claims, ...(cases.length > 0 ? [{ kind: 'switch', text: '' }] : [])].map(
      (claim) => ({ ...claim, text: alter(claim) }),
    ),
  };
}
