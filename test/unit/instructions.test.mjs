// The bytes are an assembler's; what each instruction reads, writes and does is from its processor's manual.
import { describe, expect, test } from 'vitest';
import { disassemblyRows } from '../../src/queries/code-tables';
import { openSession } from '../support/session.mjs';

function decode(processor, endian, hex, options = {}) {
  const choices = { base: '0x1000', starts: [{ offset: 0, processor, endian }] };
  return disassemblyRows(openSession(Buffer.from(hex, 'hex'), { choices }), '0x1000', {
    count: 1,
    syntax: 'intel',
    ...options,
  });
}

const cases = {
  'x86-64 little': [
    ['add rax, qword ptr [rbx]', '480303', 'rax rbx', 'rax CF PF AF ZF SF OF', 'next'],
    ['push rbp', '55', 'rbp rsp', 'rsp', 'next'],
    ['jne .+0x10', '750e', 'ZF', '', 'conditional-jump', ['0x1010']],
    ['call rax', 'ffd0', 'rax rsp', 'rsp', 'indirect-call'],
    ['ret', 'c3', 'rsp', 'rsp', 'return'],
    ['ud2', '0f0b', '', '', 'trap'],
  ],
  'x86 little': [
    ['mov eax, dword ptr [ebp+8]', '8b4508', 'ebp', 'eax', 'next'],
    ['jmp dword ptr [eax]', 'ff20', 'eax', '', 'indirect-jump'],
  ],
  'aarch64 little': [
    ['cmp x0, x1', '1f0001eb', 'x0 x1', 'nzcv', 'next'],
    ['ldr x17, [x16, #8]', '110640f9', 'x16', 'x17', 'next'],
    ['ldp x29, x30, [sp], #16', 'fd7bc1a8', 'sp', 'x29 x30 sp', 'next'],
    ['str w1, [x2, #4]!', '414c00b8', 'w1 x2', 'x2', 'next'],
    ['movk x3, #1, lsl #16', '2300a0f2', 'x3', 'x3', 'next'],
    ['csel w0, w1, w2, eq', '2000821a', 'w1 w2 nzcv', 'w0', 'next'],
    ['stxr w1, x2, [x3]', '627c01c8', 'x2 x3', 'w1', 'next'],
    ['ldadd w1, w2, [x3]', '620021b8', 'w1 x3', 'w2', 'next'],
    ['bl .+0x20', '08000094', '', 'x30', 'call', ['0x1020']],
    ['tbz w0, #3, .-8', 'c0ff1f36', 'w0', '', 'conditional-jump', ['0xff8']],
    ['br x17', '20021fd6', 'x17', '', 'indirect-jump'],
    ['ret', 'c0035fd6', 'x30', '', 'return'],
  ],
  'arm little': [
    ['push {r4, lr}', '10402de9', 'r4 lr sp', 'sp', 'next'],
    ['pop {r4, pc}', '1080bde8', 'sp', 'r4 pc sp', 'return'],
    ['addeq r0, r1, r2', '02008100', 'r1 r2 nzcv', 'r0', 'next'],
    ['subs r0, r1, #1', '010051e2', 'r1', 'r0 nzcv', 'next'],
    ['teq r0, r1', '010030e1', 'r0 r1', 'nzcv', 'next'],
    ['ldr r0, [r1], #4', '040091e4', 'r1', 'r0 r1', 'next'],
    ['umull r0, r1, r2, r3', '920381e0', 'r2 r3', 'r0 r1', 'next'],
    ['bls .+16', '0200009a', 'nzcv', '', 'conditional-jump', ['0x1010']],
    ['blx r3', '33ff2fe1', 'r3', 'lr', 'indirect-call'],
    ['bxne lr', '1eff2f11', 'lr nzcv', '', 'conditional-return'],
  ],
  'arm big': [['str r0, [r1, r2]', 'e7810002', 'r0 r1 r2', '', 'next']],
  'thumb little': [
    ['adds r0, #1', '0130', 'r0', 'r0 nzcv', 'next'],
    ['movt r2, #1', 'c0f20102', 'r2', 'r2', 'next'],
    ['ldm r0!, {r1, r2}', '06c8', 'r0', 'r0 r1 r2', 'next'],
    ['cbz r0, .+8', '10b1', 'r0', '', 'conditional-jump', ['0x1008']],
    ['b.w .-0x100', 'fff77ebf', '', '', 'jump', ['0xf00']],
    ['blx r3', '9847', 'r3', 'lr', 'indirect-call'],
    ['mrs r0, primask', 'eff31080', '', 'r0', 'next'],
  ],
  'riscv64 little': [
    ['addi a0, a0, 1', '0505', 'a0', 'a0', 'next'],
    ['sd ra, 8(sp)', '06e4', 'ra sp', '', 'next'],
    ['beq a0, a1, .+12', '6306b500', 'a0 a1', '', 'conditional-jump', ['0x100c']],
    ['c.j .-6', 'edbf', '', '', 'jump', ['0xffa']],
    ['fcvt.d.l fa0, a1', '53f525d2', 'a1', 'fa0', 'next'],
    ['amoadd.w a0, a1, (a2)', '2f25b600', 'a1 a2', 'a0', 'next'],
    ['ret', '8280', 'ra', '', 'return'],
  ],
  'riscv32 little': [
    ['c.jal .+8', '2120', '', 'ra', 'call', ['0x1008']],
    ['lw a0, 4(a1)', 'c841', 'a1', 'a0', 'next'],
  ],
  'mips big': [
    ['sw $ra, 4($sp)', 'afbf0004', 'ra sp', '', 'next'],
    ['mult $a0, $a1', '00850018', 'a0 a1', 'hi lo', 'next'],
    ['mflo $v0', '00001012', 'lo', 'v0', 'next'],
    ['jalr $t9', '0320f809', 't9', 'ra', 'indirect-call'],
    ['jr $ra', '03e00008', 'ra', '', 'return'],
  ],
  'mips64 little': [
    ['daddiu $sp, $sp, -16', 'f0ffbd67', 'sp', 'sp', 'next'],
    ['ld $v0, 8($a0)', '080082dc', 'a0', 'v0', 'next'],
  ],
  'powerpc big': [
    ['stwu 1, -16(1)', '9421fff0', 'r1', 'r1', 'next'],
    ['mflr 0', '7c0802a6', 'lr', 'r0', 'next'],
    ['cmpwi 7, 3, 0', '2f830000', 'r3', 'cr7', 'next'],
    ['add. 3, 4, 5', '7c642a15', 'r4 r5', 'r3 cr0', 'next'],
    ['bdnz .-8', '4200fff8', 'ctr', 'ctr', 'conditional-jump', ['0xff8']],
    ['beqlr 7', '4d9e0020', 'cr7 lr', '', 'conditional-return'],
    ['bctrl', '4e800421', 'ctr', 'lr', 'indirect-call'],
  ],
  'powerpc64 little': [
    ['ld 12, 8(2)', '080082e9', 'r2', 'r12', 'next'],
    ['rldimi 3, 4, 8, 0', '0c408378', 'r3 r4', 'r3', 'next'],
    ['bl .+0x40', '41000048', '', 'lr', 'call', ['0x1040']],
  ],
};

describe.each(Object.entries(cases))('%s', (target, rows) => {
  const [processor, endian] = target.split(' ');
  test.each(rows)('%s', async (_, hex, reads, writes, flow, targets = []) => {
    const [row] = await decode(processor, endian, hex);
    const names = (list) => [...list].sort().join(' ');
    expect({ ...row, reads: names(row.reads), writes: names(row.writes) }).toMatchObject({
      size: hex.length / 2,
      reads: names(reads.split(' ')),
      writes: names(writes.split(' ')),
      flow,
      targets,
    });
  });
});

test('x86 is written in either syntax', async () => {
  const text = async (syntax) =>
    (await decode('x86-64', 'little', '488b44cb10', { syntax }))[0].text;
  expect([await text('intel'), await text('att')]).toEqual([
    'mov rax, [rbx+rcx*8+0x10]',
    'mov 0x10(%rbx,%rcx,8), %rax',
  ]);
});

test('a MIPS branch falls through past its delay slot', async () => {
  expect((await decode('mips', 'big', '1085000300000000'))[0]).toMatchObject({
    delaySlots: 1,
    fallThrough: '0x1008',
  });
});

test('an instruction in an IT block takes its condition from there', async () => {
  const rows = await decode('thumb', 'little', '0cbf012170470121', { count: 4 });
  expect(rows.map(({ text, flow }) => `${text}: ${flow}`)).toEqual([
    'ite eq: next',
    'moveq r1, #1: next',
    'bxne lr: conditional-return',
    'movs r1, #1: next',
  ]);
});

test('bytes that are no instruction say so', async () => {
  expect((await decode('x86-64', 'little', '0690'))[0]).toMatchObject({
    text: '(unknown)',
    flow: 'invalid',
    size: 1,
    fallThrough: null,
  });
});

test('p-code is null where an instruction is not lifted', async () => {
  const rows = await decode('x86-64', 'little', '488b030fa2', { count: 2, pcode: true });
  expect(rows.map(({ pcode }) => pcode)).toEqual([
    ['$0:8 = LOAD rbx:8', 'rax:8 = COPY $0:8'],
    null,
  ]);
});
