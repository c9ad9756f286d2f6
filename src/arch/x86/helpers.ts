// The thunks that keep an indirect branch or a return from being predicted.
import { type Helper, type HelperKinds, indicesOf } from '../helpers';
import { type Bitness, registerNames } from './registers';

const CALL = 0xe8;
const JMP = 0xe9;
const RET = 0xc3;
const CALL_SIZE = 5;
/** What follows a retpoline's call, to catch speculation: `pause; lfence`, or in newer kernels `int3`. */
const TRAPS = [
  { pattern: Buffer.from('000000f3900faee8', 'hex'), before: 2 },
  { pattern: Buffer.from('01000000cc', 'hex'), before: 1 },
];
const MAX_TRAP_SIZE = 16;
const RETURN_THUNK: Helper = { kind: 'return', title: 'a return thunk' };
const DISPATCH_NAME =
  /^__(?:x86_indirect_(?:its_|call_|jump_)?thunk|llvm_retpoline|llvm_lvi_thunk)_(\w+)$/;

const retpoline = (register: number): Helper => ({
  kind: 'dispatch',
  title: 'a retpoline',
  register,
});

/** A retpoline calls past its trap, replaces or drops the return address, and returns. */
function* retpolineAt(bytes: Buffer, start: number, bitness: Bitness): Iterable<[number, Helper]> {
  const distance = bytes[start + 1] ?? 0;
  if (bytes[start] !== CALL || distance > MAX_TRAP_SIZE) return;
  let at = start + CALL_SIZE + distance;
  const rex = bitness === 64 ? (bytes[at++] ?? 0) : 0x48;
  const [opcode, modRm = 0, sib, displacement] = bytes.subarray(at, at + 4);
  if ((rex & ~4) !== 0x48 || sib !== 0x24) return;
  const storesRegister = opcode === 0x89 && (modRm & 0xc7) === 4;
  const dropsAddress = opcode === 0x8d && modRm === 0x64 && displacement === bitness / 8;
  if (!storesRegister && !dropsAddress) return;
  at += storesRegister ? 3 : 4;
  const helper = storesRegister ? retpoline(((rex & 4) << 1) | (modRm >> 3)) : RETURN_THUNK;
  if (bytes[at] === RET) yield [start, { ...helper, size: at + 1 - start }];
  else if (bytes[at] === JMP && at + CALL_SIZE <= bytes.length) {
    yield [start, { ...helper, size: at + CALL_SIZE - start }];
    // A kernel's return thunk is a plain `ret` until it is patched, so only this use tells it.
    yield [at + CALL_SIZE + bytes.readInt32LE(at + 1), RETURN_THUNK];
  }
}

export const x86Helpers = (bitness: Bitness): HelperKinds => ({
  *find(bytes) {
    for (const { pattern, before } of TRAPS)
      for (const index of indicesOf(bytes, pattern))
        yield* retpolineAt(bytes, index - before, bitness);
  },
  named(name) {
    if (name === '__x86_return_thunk') return RETURN_THUNK;
    const register = registerNames(bitness).indexOf(DISPATCH_NAME.exec(name)?.[1] ?? '');
    return register < 0 ? null : retpoline(register);
  },
  stems: ['__x86_', '__llvm_retpoline_', '__llvm_lvi_'],
});
