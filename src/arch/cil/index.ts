// .NET's intermediate language. What its tokens stand for is the assembly's to say.
import { hex } from '../../bytes/hex';
import { Reader } from '../../bytes/reader';
import { bufferSource } from '../../bytes/source';
import { f32, f64 } from '../../types/numbers';
import { addressOf, type InstructionText, type Processor, type Site } from '../processor';
import { Flow, Scanner } from '../scanner';
import { ESCAPE, OPCODES, OPERAND_SIZES } from './opcodes';

/** Null where the bytes are no instruction, or it is cut short. */
function decodeAt(view: DataView, index: number) {
  const first = index < view.byteLength ? view.getUint8(index) : -1;
  const isLong = first === ESCAPE && index + 1 < view.byteLength;
  const opcode = OPCODES.get(isLong ? view.getUint16(index) : first);
  const at = index + (isLong ? 2 : 1);
  if (!opcode || at + OPERAND_SIZES[opcode.operand] > view.byteLength) return null;
  const count = opcode.operand === 'switch' ? view.getUint32(at, true) : 0;
  const end = at + OPERAND_SIZES[opcode.operand] + count * 4;
  if (end > view.byteLength) return null;
  let jumps: number[] = [];
  if (opcode.operand === 'near') jumps = [view.getInt8(at)];
  else if (opcode.operand === 'far') jumps = [view.getInt32(at, true)];
  else if (count > 0)
    jumps = Array.from({ length: count }, (_, entry) => view.getInt32(at + 4 + entry * 4, true));
  return { opcode, at, size: end - index, jumps };
}

class CilScanner extends Scanner {
  protected decode(index: number, position: number): void {
    const found = decodeAt(this.view, index);
    this.size = found?.size ?? 1;
    this.cases = null;
    if (!found) {
      this.flow = Flow.Invalid;
      return;
    }
    const {
      opcode: { name, operand, flow, conditional },
      at,
      jumps,
    } = found;
    const targets = jumps.map((distance) => position + this.size + distance);
    const named =
      operand === 'token'
        ? this.surroundings.positionOfToken(this.view.getUint32(at, true))
        : Number.NaN;
    const isCall = flow === Flow.Call || name === 'jmp';
    if (operand === 'switch') this.cases = [...new Set(targets)];
    this.branch(
      flow,
      isCall ? named : flow === Flow.Jump ? (targets[0] ?? Number.NaN) : Number.NaN,
      conditional,
    );
    if (name.endsWith('fld')) this.access(named, 0, name.startsWith('st'));
    else if (flow === Flow.Next) this.pointer = named;
  }
}

function disassemble(site: Site): InstructionText | null {
  const { bytes, start } = site.code;
  const found = decodeAt(
    new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
    site.position - start,
  );
  if (!found) return null;
  const {
    opcode: { name, operand },
    at,
    size,
    jumps,
  } = found;
  const reader = new Reader(bufferSource(bytes), 'little', at);
  const width = OPERAND_SIZES[operand];
  let operands = jumps.map((distance) => hex(addressOf(site) + BigInt(size + distance)));
  if (operand.startsWith('int')) operands = [String(reader.bigSigned(width))];
  else if (operand.startsWith('uint')) operands = [String(reader.unsigned(width))];
  else if (operand.startsWith('float'))
    operands = [`${(width === 4 ? f32 : f64).present(reader).value}`];
  const token = operand === 'token' ? reader.unsigned(4) : undefined;
  return {
    mnemonic: name,
    operands: token === undefined ? operands : [hex(token)],
    token,
    jumps: jumps.map((distance) => site.position + size + distance),
    reads: [],
    writes: [],
  };
}

export const cil: Processor = {
  pointerSize: 8,
  alignment: 1,
  registers: { names: [], calleeSaved: 0, scratch: [], thisPointers: [], stackPointer: '' },
  scanner: (code, surroundings) => new CilScanner(code, surroundings),
  lift: () => null,
  loadDisassembler: async () => disassemble,
};
