// Random x86 instructions of every encoding that is lifted, and the program that runs them.
import iced from 'iced-x86';
import { x86 } from '../../../src/arch/x86';
import {
  BLOCK,
  INSTRUCTION_AT,
  instructionAddress,
  LAST_PAD,
  layOut,
  SLOTS,
  State,
} from './harness.mjs';

const { Code, Decoder, FlowControl, Mnemonic, OpKind, RegisterExt, RflagsBits } = iced;
const FLAG_BITS = { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, DF: 10, OF: 11 };
const SEGMENT_BASE = 0x1000;

function programFor(bitness, names, { at, size }) {
  const is64 = bitness === 64;
  const [a, c, sp] = is64 ? ['rax', 'rcx', 'rsp'] : ['eax', 'ecx', 'esp'];
  const call = (wide, narrow, ...values) =>
    `${values.map((value, index) => `mov ${(is64 ? ['edi', 'esi', 'edx', 'r10d'] : ['ebx', 'ecx', 'edx', 'esi'])[index]}, offset ${value}`).join('\n')}\nmov eax, ${is64 ? wide : narrow}\n${is64 ? 'syscall' : 'int 0x80'}`;
  const word = is64 ? '.quad' : '.long';
  const each = (items, line) => items.map(line).join('\n');
  const vectors = Array.from({ length: bitness / 4 }, (_, index) => `ymm${index}`);
  const flags = Object.entries(FLAG_BITS);
  const segments = is64
    ? `${call(158, 0, 0x1002, SEGMENT_BASE)}\n${call(158, 0, 0x1001, SEGMENT_BASE)}`
    : `${call(0, 243, 'descriptor')}\nmov eax, [descriptor]\nlea eax, [eax * 8 + 3]\nmov fs, ax\nmov gs, ax`;
  return `.intel_syntax noprefix
_start: ${call(131, 186, 'other_stack', 0)}
${each([4, 7, 8, 11], (signal) => call(13, 174, signal, 'action', 0, 8))}
${segments}
mov ${a}, ${SLOTS}
touch: mov cl, [${a}]
add ${a}, 4096
cmp ${a}, offset slots_end
jb touch
again: mov ${sp}, ${BLOCK + 0x2000}
${call(0, 3, 0, BLOCK, size)}
test eax, eax
jle done
${each(vectors, (name) => `vmovdqu ${name}, [${at(name)}]`)}
xor eax, eax
${each(flags, ([name, bit]) => `movzx ecx, byte ptr [${at(name)}]\nshl ecx, ${bit}\nor eax, ecx`)}
push ${a}
popf
${each(names, (name) => `mov ${name}, [${at(name)}]`)}
jmp [${at('slot')}]
${each(['next', 'first_pad', 'last_pad', 'fault'], (name, outcome) => `${name}: mov byte ptr [${at('outcome')}], ${outcome}\njmp save`)}
save: ${each(names, (name) => `mov [${at(name)}], ${name}`)}
mov ${sp}, ${BLOCK + 0x2000}
pushf
pop ${c}
${each(flags, ([name, bit]) => `bt ecx, ${bit}\nsetc byte ptr [${at(name)}]`)}
${each(vectors, (name) => `vmovdqu [${at(name)}], ${name}`)}
${call(1, 4, 1, BLOCK, size)}
jmp again
done: ${call(60, 1, 0)}
.data
other_stack: ${word} ${BLOCK + 0x2000}, 0, 0x6000
# On the other stack, not blocked while it runs, and with a restorer.
action: ${word} fault, 0x4c000000, fault, 0, 0
descriptor: .long -1, ${SEGMENT_BASE}, 0xfffff, 0x51`;
}

function decode(bitness, bytes, address) {
  const decoder = new Decoder(bitness, bytes, 0);
  decoder.ip = BigInt(address);
  const instruction = decoder.decode();
  const offsets = decoder.getConstantOffsets(instruction);
  const {
    code,
    length,
    mnemonic,
    flowControl,
    op0Kind,
    op0Register,
    memoryBase,
    isStringInstruction,
    isStackInstruction,
    rflagsUndefined,
    isInvalid,
  } = instruction;
  const { displacementOffset, displacementSize, immediateOffset, immediateSize } = offsets;
  const text = address ? instruction.toString() : '';
  for (const owned of [decoder, instruction, offsets]) owned.free();
  return {
    code,
    length,
    mnemonic,
    flowControl,
    op0Kind,
    op0Register,
    memoryBase,
    isStringInstruction,
    isStackInstruction,
    rflagsUndefined,
    isInvalid,
    displacementOffset,
    displacementSize,
    immediateOffset,
    immediateSize,
    text,
  };
}

/** Random tails after every prefix, map and opcode. */
function* encodings(bitness, random, rounds) {
  for (let round = 0; round < rounds; round++) {
    const extra = () => random.pick([[], [], [], [], [], [], [0x67], [0x64], [0x65], [0xf0]]);
    for (let opcode = 0; opcode < 256; opcode++)
      for (const [number, prefix] of [[], [0x66], [0xf3], [0xf2]].entries())
        for (const wide of [0, 1]) {
          const rex =
            bitness === 64 && (wide || random.below(2)) ? [0x40 + wide * 8 + random.below(8)] : [];
          const tail = () => [
            opcode,
            (random.pick([0, 1, 2, 3, 3]) << 6) | ((round % 8) << 3) | random.below(8),
            ...random.bytes(10).map((byte) => (random.below(4) ? byte : random.pick([0, 1, 0xff]))),
          ];
          for (const map of [[], [0x0f], [0x0f, 0x38], [0x0f, 0x3a]])
            yield [...extra(), ...prefix, ...rex, ...map, ...tail()];
          for (const map of [1, 2, 3])
            yield [
              0xc4,
              (bitness === 64 ? random.below(8) << 5 : 0xe0) | map,
              (wide << 7) |
                (random.pick([15, 8 + random.below(8), bitness === 64 ? random.below(8) : 15]) <<
                  3) |
                (random.below(2) << 2) |
                number,
              ...tail(),
            ];
        }
  }
  // These are one encoding each, which chance would seldom meet.
  yield* [
    [0xf3, 0x0f, 0x1e, 0xfa],
    [0xf3, 0x0f, 0x1e, 0xfb],
    [0xf3, 0x90],
    [0xc5, 0xf8, 0x77],
    [0x67, 0xe3, 0],
  ];
}

/** A kernel without 32-bit programs leaves those to QEMU, whose 7.2 gets these wrong. The run for 64 bits has them. */
const troublesQemu = (form, bytes) =>
  /^Test_.*r1$|Blsi/.test(form) || (/^VEX_Vmovs[sd]_/.test(form) && bytes[2] & 4);

/** In 32-bit code a processor refuses to write through `cs`, which QEMU does not check. */
const hasCsPrefix = (bytes) => /^(26|36|3e|6[4-7]|f[023])*2e/.test(bytes.toString('hex'));

export function x86Machine(bitness) {
  const cpu = x86(bitness);
  const { names } = cpu.registers;
  const word = bitness / 8;
  const layout = layOut([
    ...[...names, 'fs_base', 'gs_base'].map((name) => [name, word]),
    ...Object.keys(FLAG_BITS).map((name) => [name, 1]),
    ...Array.from({ length: bitness / 4 }, (_, index) => [`ymm${index}`, 32]),
  ]);
  const lift = (bytes, address) =>
    cpu.lift({
      code: { bytes, start: 0, address: BigInt(address), endian: 'little' },
      position: 0,
      thumb: false,
    });
  const wholeOf = (part) => names[RegisterExt.number(RegisterExt.fullRegister(part))];

  /** Steers the memory that it uses into the block, and a branch to a pad. Null where that fails. */
  function prepare(original, index, random) {
    const address = instructionAddress(index);
    const bytes = Buffer.from(original);
    const info = decode(bitness, bytes, address);
    const state = State.random(layout, random);
    const inside = () => BLOCK + 128 + (random.below(3) ? random.below(8) * 32 : random.below(256));
    const pad = address - INSTRUCTION_AT + random.pick([0, LAST_PAD]);
    for (const name of ['fs_base', 'gs_base']) state.set(name, SEGMENT_BASE);
    // Some processors fault when an interrupt returns to a stack pointer that is not canonical.
    state.set(names[4], BigInt.asIntN(48, state.get(names[4])));
    const pointers = info.isStringInstruction
      ? [6, 7]
      : info.mnemonic === Mnemonic.Leave
        ? [5]
        : info.isStackInstruction
          ? [4]
          : [];
    for (const number of pointers) state.set(names[number], inside());
    if (info.isStringInstruction) state.set(names[1], random.below(5));
    if (info.isStringInstruction && (bytes[0] === 0x64 || bytes[0] === 0x65))
      state.set(names[6], inside() - SEGMENT_BASE);
    // QEMU 7.2 takes this count to be signed, and in 32-bit code does not ignore the top bit of VEX.vvvv.
    if (bitness === 32 && info.mnemonic === Mnemonic.Ret && info.immediateSize)
      bytes[info.length - 1] &= 0x7f;
    // Most random divisions would overflow.
    if (/^I?div$/i.test(Mnemonic[info.mnemonic]) && random.below(4)) {
      state.set(names[2], random.pick([0, 0, -1]));
      state.set(names[0], BigInt.asIntN(random.pick([7, 15, 31]), state.get(names[0])));
    }
    if (info.op0Kind >= OpKind.NearBranch16 && info.op0Kind <= OpKind.NearBranch64)
      bytes.writeIntLE(
        pad - address - info.length,
        info.length - Math.min(4, info.immediateSize),
        Math.min(4, info.immediateSize),
      );

    const evaluate = () => state.evaluate(lift(bytes, address), address);
    const stray = evaluate().accesses.find(({ isInside }) => !isInside);
    if (stray && !info.isStringInstruction) {
      const distance = BigInt(inside()) - stray.address;
      if (RegisterExt.isGPR(info.memoryBase))
        state.set(wholeOf(info.memoryBase), state.get(wholeOf(info.memoryBase)) + distance);
      else if (info.displacementSize >= 4) {
        const field = bytes.subarray(
          info.displacementOffset,
          info.displacementOffset + info.displacementSize,
        );
        const padded = Buffer.concat([field], 8);
        padded.writeBigUInt64LE(BigInt.asUintN(64, padded.readBigUInt64LE() + distance));
        padded.copy(field);
      }
    }
    const isIndirect = [
      FlowControl.IndirectBranch,
      FlowControl.IndirectCall,
      FlowControl.Return,
    ].includes(info.flowControl);
    const [first] = evaluate().accesses;
    if (isIndirect && info.flowControl !== FlowControl.Return && info.op0Kind === OpKind.Register)
      state.set(wholeOf(info.op0Register), pad);
    else if (isIndirect && first?.isInside) state.store(first.address, word, pad);
    const expected = evaluate();
    if (
      !expected.accesses.every(({ isInside }) => isInside) ||
      (isIndirect && expected.target !== BigInt(pad))
    )
      return null;
    const mnemonic = Mnemonic[info.mnemonic];
    return {
      bytes,
      state,
      expected,
      text: info.text,
      mayFault:
        /^(I?div|V?mov(ap|dqa|nt)|P[a-z]|Andn?p|X?orp)/i.test(mnemonic) &&
        !/^(Push|Pop|Pause|Prefetch)/.test(mnemonic),
      // iced lists what the manual leaves undefined, but for what depends on the count or the value.
      mayBeOpen: (name) =>
        name in FLAG_BITS
          ? !!(info.rflagsUndefined & RflagsBits[name]) ||
            (/^S[ah][lr]/.test(mnemonic) && name === 'CF') ||
            (/^R[co][lr]$/.test(mnemonic) && name === 'OF')
          : /^Bs[fr]$/.test(mnemonic),
    };
  }

  return {
    layout,
    prepare,
    program: programFor(bitness, names, layout),
    jump: 'jmp',
    assemble: ['as', `--${bitness}`],
    emulation: bitness === 64 ? 'elf_x86_64' : 'elf_i386',
    commands: ['', `qemu-${bitness === 64 ? 'x86_64' : 'i386'} -cpu max`],
    /** By iced's name of the encoding. */
    forms(random) {
      const forms = new Map();
      for (const written of encodings(bitness, random, 48)) {
        const { code, length, isInvalid } = decode(bitness, Uint8Array.from(written), 0);
        const bytes = Buffer.from(written.slice(0, length));
        const same = forms.get(Code[code]) ?? [];
        if (
          isInvalid ||
          (bitness === 32 && (troublesQemu(Code[code], bytes) || hasCsPrefix(bytes))) ||
          (same.length >= 60 && random.below(8)) ||
          !lift(bytes, 0)
        )
          continue;
        forms.set(Code[code], same);
        same.push(bytes);
      }
      return forms;
    },
  };
}
