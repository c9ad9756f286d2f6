// For each processor: gdb's numbers of the registers, the calling convention, and how an operand gives an address.
const numbered = (prefix, count) => Array.from({ length: count }, (_, index) => prefix + index);
const indexIn =
  (names, canonical = (name) => name) =>
  (name) =>
    names.indexOf(canonical(name));
const signed = (text) => (text.startsWith('-') ? -BigInt(text.slice(1)) : BigInt(text));

/** `[rbx+rax*4-8]` */
const intelAddress = (operands, read) =>
  /\[(.*)\]/
    .exec(operands)?.[1]
    .match(/[+-]?[^+-]+/g)
    .reduce((sum, term) => {
      const [, sign, atom, scale = 1] = /^([+-]?)(\w+)(?:\*(\d))?/.exec(term);
      return (
        sum +
        (sign === '-' ? -1n : 1n) * (/^\d/.test(atom) ? BigInt(atom) : read(atom)) * BigInt(scale)
      );
    }, 0n);

/** `[r1, #4]`, `[x1, w2, sxtw #2]`, and the `r3!, {r0, r1}` of an increasing `ldm`. */
function armAddress(operands, read) {
  const inner = /\[([a-z].*?)\]/.exec(operands)?.[1] ?? /^(\w+)!?, \{/.exec(operands)?.[1];
  if (!inner) return undefined;
  const [base, offset = '#0', shift = ''] = inner.split(', ');
  const distance = offset.startsWith('#')
    ? signed(offset.slice(1))
    : read(offset.replace('-', '')) * (offset.startsWith('-') ? -1n : 1n);
  // Only ARM code has a register beside the program counter.
  return (
    read(base) + (base === 'pc' ? 8n : 0n) + (distance << BigInt(/#(\d+)/.exec(shift)?.[1] ?? 0))
  );
}

/** `-8(a0)` */
function baseAddress(operands, read) {
  const [, offset, base] = /(-?\w*)\((\$?\w+)\)/.exec(operands) ?? [];
  return base && signed(offset || '0') + (base === '0' ? 0n : read(base));
}

/** Whether an instruction takes effect, by its own condition or that of an IT block. */
function armRuns(status, row) {
  const block = Number(((status >> 8n) & 0xfcn) | ((status >> 25n) & 3n));
  const condition = status & 0x20n ? (block ? block >> 4 : 14) : row.bytes[3] >> 4;
  const [n, z, c, v] = [31n, 30n, 29n, 28n].map((bit) => !!((status >> bit) & 1n));
  return (
    condition >= 14 ||
    [z, c, n, v, c && !z, n === v, n === v && !z][condition >> 1] !== !!(condition & 1)
  );
}

const X86 = ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'];
const RISCV = `zero ra sp gp tp t0 t1 t2 s0 s1 ${numbered('a', 8).join(' ')} ${numbered('s', 12).slice(2).join(' ')} t3 t4 t5 t6 pc`;
const MIPS = `zero at v0 v1 a0 a1 a2 a3 ${numbered('t', 8).join(' ')} ${numbered('s', 8).join(' ')} t8 t9 k0 k1 gp sp fp ra sr lo hi bad cause pc`;
const powerpc = {
  index: indexIn([...numbered('r', 32), 'pc'], (name) => (name === 'sp' ? 'r1' : name)),
  address: baseAddress,
};

export const machines = {
  'x86-64': {
    qemu: 'qemu-x86_64',
    wordSize: 8,
    index: indexIn(
      [...'ax bx cx dx si di bp sp'.split(' '), ...numbered('', 16).slice(8), 'pc'],
      (name) => name.replace(/^[re]|(?<=\d)d$/g, ''),
    ),
    arguments: ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'],
    firstOnStack: 8,
    address: intelAddress,
    hasDirectOperands: true,
  },
  x86: {
    qemu: 'qemu-i386',
    wordSize: 4,
    index: indexIn([...X86, 'pc'], (name) => name.replace(/^e/, '')),
    arguments: [],
    firstOnStack: 4,
    address: intelAddress,
    hasDirectOperands: true,
  },
  AArch64: {
    qemu: 'qemu-aarch64',
    wordSize: 8,
    index: indexIn([...numbered('x', 31), 'sp', 'pc'], (name) => name.replace(/^w/, 'x')),
    arguments: numbered('x', 8),
    firstOnStack: 0,
    address: armAddress,
  },
  ARM: {
    qemu: 'qemu-arm',
    wordSize: 4,
    index: indexIn(
      [...numbered('r', 13), 'sp', 'lr', 'pc', 'cpsr'],
      (name) => ({ sb: 'r9', sl: 'r10', fp: 'r11', ip: 'r12' })[name] ?? name,
    ),
    arguments: numbered('r', 4),
    firstOnStack: 0,
    address: armAddress,
    runs: (read, row) => armRuns(read('cpsr'), row),
    modeBit: 1n,
  },
  'RISC-V 64': {
    qemu: 'qemu-riscv64',
    wordSize: 8,
    index: indexIn(RISCV.split(' ')),
    address: baseAddress,
  },
  MIPS: {
    qemu: 'qemu-mips',
    wordSize: 4,
    isBig: true,
    index: indexIn(MIPS.split(' '), (name) => name.replace('$', '').replace('s8', 'fp')),
    address: baseAddress,
  },
  'PowerPC 32': { ...powerpc, qemu: 'qemu-ppc', wordSize: 4, isBig: true },
  'PowerPC 64': { ...powerpc, qemu: 'qemu-ppc64le', wordSize: 8, localEntry: 8n },
};
