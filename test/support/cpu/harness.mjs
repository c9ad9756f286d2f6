// Runs single instructions on a processor. Each case is a block of registers and memory, which a small
// program reads, runs one instruction on, and writes back. All its code is assembled here.
import { spawnSync } from 'node:child_process';
import { Evaluator } from '../../../src/arch/pcode/evaluator';
import { known } from '../../../src/arch/pcode/value';
import { scratchFile, tool } from '../tools.mjs';

export const [BLOCK, SLOTS] = [0x500000, 0x510000];
export const MEMORY_SIZE = 512;
/** Each case has a slot: a pad, the instruction, a pad for running on, and a last pad. A branch goes to the first or the last. */
export const [SLOT_SIZE, INSTRUCTION_AT, LAST_PAD] = [48, 12, 36];
export const OUTCOMES = ['next', 'first pad', 'last pad', 'fault'];

/** The layout of a block: the memory, the outcome, the slot, and then the registers. */
export function layOut(registers) {
  const places = new Map();
  let size = MEMORY_SIZE + 32;
  for (const [name, bytes] of registers) {
    places.set(name, [size, bytes]);
    size += Math.max(8, bytes);
  }
  const at = (name) =>
    BLOCK + (places.get(name)?.[0] ?? MEMORY_SIZE + { outcome: 0, slot: 8 }[name]);
  return { places, size, at };
}

const numberIn = (block, start, size) =>
  BigInt(
    `0x${Buffer.from(block.subarray(start, start + size))
      .reverse()
      .toString('hex')}`,
  );
const put = (block, start, size, value) =>
  block.set(
    Buffer.from(
      BigInt.asUintN(size * 8, value)
        .toString(16)
        .padStart(size * 2, '0'),
      'hex',
    ).reverse(),
    start,
  );

export class State {
  constructor(layout, block) {
    Object.assign(this, { layout, block });
  }

  static random(layout, random) {
    const state = new State(layout, random.bytes(layout.size));
    for (let offset = 0; offset < MEMORY_SIZE; offset += 8)
      if (random.below(2)) put(state.block, offset, 8, random.value());
    for (const [name, [, size]] of layout.places)
      if (size <= 8) state.set(name, size === 1 ? BigInt(random.below(2)) : random.value());
    return state;
  }

  get(name) {
    return numberIn(this.block, ...this.layout.places.get(name));
  }

  set(name, value) {
    put(this.block, ...this.layout.places.get(name), BigInt(value));
  }

  store(address, size, value) {
    put(this.block, Number(address) - BLOCK, size, BigInt(value));
  }

  /** Runs p-code in Binlens's evaluator. `accesses` are the addresses that it used; those outside the memory have no effect. */
  evaluate(ops, own) {
    const after = new State(this.layout, Buffer.from(this.block));
    const [accesses, open] = [[], new Set()];
    const reach = (address, size) => {
      const isInside = address >= BLOCK && address + BigInt(size) <= BLOCK + MEMORY_SIZE;
      accesses.push({ address, size, isInside });
      return isInside;
    };
    for (;;) {
      const evaluator = new Evaluator({
        takesBranches: true,
        initial: (name, size) => known(after.get(name), size),
        read: (address, size) =>
          reach(address, size) ? numberIn(after.block, Number(address) - BLOCK, size) : 0n,
      });
      const { branch, transfer } = evaluator.run(ops);
      for (const { address, value } of evaluator.stores)
        if (reach(address.constant, value.size))
          after.store(address.constant, value.size, value.constant);
      for (const [name, { constant }] of evaluator.registers)
        constant === null ? open.add(name) : after.set(name, constant);
      const target =
        transfer?.target.constant ?? (branch?.condition.constant ? branch.target : null);
      if (target !== BigInt(own) || accesses.length > 100) return { after, accesses, open, target };
    }
  }
}

export const instructionAddress = (index) => SLOTS + index * SLOT_SIZE + INSTRUCTION_AT;

/** Gives the state after each case, with its outcome. */
export function runCases({ layout, program, jump, lead, assemble, emulation, commands }, cases) {
  const pad = (index, offset, name) => `.org ${index * SLOT_SIZE + offset}\n${jump} ${name}`;
  const slots = cases.map(
    ({ bytes }, index) =>
      `${pad(index, 0, 'first_pad')}\n${lead ?? ''}\n.org ${index * SLOT_SIZE + INSTRUCTION_AT}\n.byte ${[...bytes]}\n${jump} next\n${pad(index, LAST_PAD, 'last_pad')}`,
  );
  const source = scratchFile(
    'harness.s',
    `.section .block,"aw"\n.zero 0x8000\n.text\n.globl _start\n${program}\n.section .slots,"ax"\n${slots.join('\n')}\nslots_end:\n`,
  );
  const path = source.replace(/\.s$/, '');
  tool(...assemble, source, '-o', `${path}.o`);
  tool(
    'ld.lld',
    '-m',
    emulation,
    '-static',
    `--section-start=.block=0x${BLOCK.toString(16)}`,
    `--section-start=.slots=0x${SLOTS.toString(16)}`,
    '-Ttext=0x400000',
    `${path}.o`,
    '-o',
    path,
  );
  const input = Buffer.concat(
    cases.map(({ state }, index) => {
      state.store(layout.at('slot'), 8, instructionAddress(index));
      return state.block;
    }),
  );
  const inputPath = scratchFile('harness.in', input);
  // The first way that runs the program at all is taken.
  const { stdout } = commands
    .map(
      (command) => () =>
        spawnSync('sh', ['-c', `${command} "$0" < "$1"`, path, inputPath], {
          maxBuffer: input.length + 1024,
        }),
    )
    .reduce((result, attempt) => (result?.stdout.length ? result : attempt()), null);
  if (stdout.length !== input.length)
    throw new Error(
      `The harness ended after ${stdout.length / layout.size} of ${cases.length} cases`,
    );
  return cases.map((_, index) => {
    const block = stdout.subarray(index * layout.size, (index + 1) * layout.size);
    return { after: new State(layout, block), outcome: OUTCOMES[block[MEMORY_SIZE]] };
  });
}
