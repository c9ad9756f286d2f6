// Each line says in other words what the processor's manual says of the instruction.
import { expect, test } from 'vitest';
import { disassemblyRows } from '../../src/queries/code-tables';
import { openSession } from '../support/session.mjs';

async function lastEffect(processor, digits) {
  const parts = digits
    .split(' ')
    .map((part) =>
      processor === 'aarch64' ? Buffer.from(part, 'hex').reverse() : Buffer.from(part, 'hex'),
    );
  const session = openSession(Buffer.concat([...parts, Buffer.alloc(32, 0xff)]), {
    choices: { base: '0x4000', starts: [{ offset: 0, processor, endian: 'little' }] },
  });
  return (
    await disassemblyRows(session, '0x4000', { count: parts.length, syntax: 'intel', pcode: true })
  ).at(-1).effect;
}

test.each([
  ['mov rax, [rbx+0x10]', '488b4310', 'rax = [rbx + 0x10]'],
  ['mov ah, bl', '88dc', 'ah = bl'],
  ['add word [rdi-2], 5', '668347fe05', 'word [rdi - 2] += 5'],
  ['xchg rbx, rax', '4893', 'rbx, rax = rax, rbx'],
  ['push rbp', '55', '[rsp - 8] = rbp; rsp -= 8'],
  ['leave', 'c9', 'rsp = rbp + 8; rbp = [rbp]'],
  ['ret 8', 'c20800', 'return, and drop 8 bytes from the stack'],
  ['call [rax+8]', 'ff5008', 'call [rax + 8]'],
  ['cmp eax, 5', '83f805', 'flags = compare(eax, 5)'],
  ['jle after cmp', '83f805 7e10', 'if (eax s<= 5) goto loc_4015'],
  ['ja after cmp', '4839d8 7710', 'if (rax > rbx) goto loc_4015'],
  ['jle after sub, whose operand is gone', '83e805 7e10', 'if (SF != OF || ZF) goto loc_4015'],
  ['jne that a jump leads to as well', '7403 83f805 7510', 'if (!ZF) goto loc_4017'],
  [
    'repne scasb',
    'f2ae',
    'while (rcx != 0) { flags = compare(al, [rdi]); rdi += (DF ? -1 : 1); rcx -= 1; if (ZF) break }',
  ],
  ['tzcnt eax, ecx', 'f30fbcc1', 'eax = trailing_zeros(ecx)'],
  ['addsd xmm0, xmm1', 'f20f58c1', 'not lifted to p-code'],
  ['a jump with a 16-bit operand, on which processors differ', '66eb00', 'not lifted to p-code'],
])('x86-64: %s', async (_, digits, effect) =>
  expect(await lastEffect('x86-64', digits)).toBe(effect),
);

test.each([
  ['cbz w0', '34000080', 'if (w0 == 0) goto loc_4010'],
  ['ldr x0, [x1], 8', 'f8408420', 'x0 = [x1]; x1 += 8'],
  ['ldp x0, x1, [x0]', 'a9400400', 'x1 = [x0 + 8]; x0 = [x0]'],
  ['cset w0, lt after cmp', '6b02003f 1a9fa7e0', 'w0 = w1 s< w2'],
  ['ubfx w0, w1, 8, 4', '53082c20', 'w0 = (w1 >> 8) & 0xf'],
  ['paciasp', 'd503233f', 'not lifted to p-code'],
])('AArch64: %s', async (_, digits, effect) =>
  expect(await lastEffect('aarch64', digits)).toBe(effect),
);
