// Random AArch64 instructions of every form that is lifted, and the program that runs them.
import { forms, liftAarch64 } from '../../../src/arch/aarch64/lift';
import { BLOCK, INSTRUCTION_AT, instructionAddress, LAST_PAD, layOut, State } from './harness.mjs';

const numbered = (prefix, count) =>
  Array.from({ length: count }, (_, index) => `${prefix}${index}`);
const [GENERAL, VECTORS, FLAGS] = [numbered('x', 31), numbered('q', 32), ['V', 'C', 'Z', 'N']];
const layout = layOut([
  ...VECTORS.map((name) => [name, 16]),
  ...[...GENERAL, 'sp', 'tpidr_el0'].map((name) => [name, 8]),
  ...FLAGS.map((name) => [name, 1]),
]);
const at = (name, base = 'x30') => `[${base}, ${layout.at(name) - BLOCK}]`;
const each = (items, line) => items.map(line).join('\n');
const call = (number, ...values) =>
  `${each(values, (value, index) => `ldr x${index}, =${value}`)}\nmov x8, ${number}\nsvc 0`;

// Every register is in use, so each case starts at a stub that loads the last one, and the thread pointer holds one while they are saved.
const program = `_start: ${call(132, 'other_stack', 0)}
${each([4, 7, 11], (signal) => call(134, signal, 'action', 0, 8))}
again: ${call(63, 0, BLOCK, layout.size)}
cmp x0, 0
b.le done
mov x30, ${BLOCK}
${each(VECTORS, (name) => `ldr ${name}, ${at(name)}`)}
mov x0, 0
${each(FLAGS, (name, index) => `ldrb w1, ${at(name)}\norr x0, x0, x1, lsl ${28 + index}`)}
msr nzcv, x0
ldr x0, ${at('sp')}
mov sp, x0
ldr x0, ${at('tpidr_el0')}
msr tpidr_el0, x0
${each(GENERAL.slice(0, 30), (name) => `ldr ${name}, ${at(name)}`)}
ldr x30, ${at('slot')}
sub x30, x30, 8
br x30
${each(['next', 'first_pad', 'last_pad', 'fault'], (name, outcome) => `${name}: msr tpidr_el0, x30\nmov x30, ${BLOCK}\nstr x0, ${at('x0')}\nmov w0, ${outcome}\nb save`)}
save: strb w0, ${at('outcome')}
${each([...GENERAL.slice(1, 30), ...VECTORS], (name) => `str ${name}, ${at(name)}`)}
mrs x0, tpidr_el0
str x0, ${at('x30')}
mov x0, sp
str x0, ${at('sp')}
mrs x0, nzcv
${each(FLAGS, (name, index) => `ubfx x1, x0, ${28 + index}, 1\nstrb w1, ${at(name)}`)}
mov sp, x30
${call(64, 1, BLOCK, layout.size)}
b again
done: ${call(93, 0)}
.data
other_stack: .quad ${BLOCK + 0x2000}, 0, 0x6000
action: .quad fault, 0x48000000, 0, 0`;

const toBytes = (word) => Buffer.from(new Uint32Array([word]).buffer);
const lift = (word, address) =>
  liftAarch64({
    code: { bytes: toBytes(word), start: 0, address: BigInt(address), endian: 'little' },
    position: 0,
    thumb: false,
  });
const withField = (word, low, width, value) =>
  ((word & ~((2 ** width - 1) << low)) | ((value & (2 ** width - 1)) << low)) >>> 0;

/** Where a word has a distance from itself, in words: by the top-level groups of the manual. */
function distanceField(word) {
  if ((word & 0x7c000000) === 0x14000000) return [0, 26];
  if ((word & 0x7e000000) === 0x36000000) return [5, 14];
  return (word & 0x7e000000) === 0x34000000 ||
    word >>> 24 === 0x54 ||
    (word & 0x3b000000) === 0x18000000
    ? [5, 19]
    : null;
}

function prepare(original, index, random) {
  const address = instructionAddress(index);
  const state = State.random(layout, random);
  const inside = BLOCK + 128 + (random.below(3) ? random.below(16) * 16 : random.below(256));
  const pad = address - INSTRUCTION_AT + random.pick([0, LAST_PAD]);
  const field = distanceField(original);
  const isLoad = (original & 0x0a000000) === 0x08000000;
  const word = field
    ? withField(original, ...field, ((isLoad ? inside : pad) - address) >> 2)
    : original;
  const base = GENERAL[(word >>> 5) & 31] ?? 'sp';
  const isIndirect = word >>> 25 === 0x6b;
  if (isIndirect) state.set(base, pad);
  const evaluate = () => state.evaluate(lift(word, address), address);
  const [first] = evaluate().accesses;
  if (first && !field) state.set(base, state.get(base) + BigInt(inside) - first.address);
  const expected = evaluate();
  if (
    !expected.accesses.every(({ isInside }) => isInside) ||
    (isIndirect && expected.target !== BigInt(pad))
  )
    return null;
  // ldar and stlr must be aligned.
  return {
    bytes: toBytes(word),
    state,
    expected,
    text: word.toString(16),
    mayFault: (word & 0x3f000000) === 0x08000000,
    mayBeOpen: () => false,
  };
}

export const aarch64Machine = {
  layout,
  program,
  prepare,
  jump: 'b',
  lead: `mov x30, ${BLOCK}\nldr x30, ${at('x30')}`,
  assemble: ['aarch64-linux-gnu-as'],
  emulation: 'aarch64linux',
  commands: ['qemu-aarch64 -cpu max'],
  forms: (random) =>
    new Map(
      forms.map(([name, mask, pattern]) => {
        // Chance would seldom name register 31, or one register twice.
        const fields = () =>
          [0, 5, 10, 16].reduce(
            (word, low) =>
              random.below(5) ? word : withField(word, low, 5, random.pick([31, 0, word >>> 5])),
            random.word(),
          );
        const words = Array.from({ length: 3000 }, () => ((fields() & ~mask) | pattern) >>> 0);
        return [name, words.filter((word) => lift(word, 0))];
      }),
    ),
};
