import { fromHex, tool } from './tools.mjs';

/** The stubs that objdump names `x@plt`, as a map from address to x. */
export function pltStubs(file) {
  const sections = Array.from(
    tool('objdump', '-h', file).matchAll(/^ +\d+ (\.i?plt\S*)/gm),
    ([, name]) => ['-j', name],
  ).flat();
  const labels =
    sections.length > 0
      ? tool('objdump', '-d', ...sections, file).matchAll(/^([\da-f]+) <(.*)@plt>:$/gm)
      : [];
  return new Map(Array.from(labels, ([, address, name]) => [fromHex(address), name]));
}

/** objdump's instructions, without the data that mapping symbols mark. */
export function instructions(file, ...options) {
  const lines = tool('objdump', '-d', '-z', '--no-show-raw-insn', ...options, file).matchAll(
    /^ *([\da-f]+):\t(?:(?:bnd|notrack|addr32|data16|rex\.W) )*(\S+)[ \t]*(.*)$/gm,
  );
  return Array.from(lines, ([, address, mnemonic, operands]) => ({
    address: Number.parseInt(address, 16),
    mnemonic,
    operands,
  })).filter(({ mnemonic }) => !mnemonic.startsWith('.'));
}

const CALL = /^(call|blx?(eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?|jal|bal)$/;

/** The direct calls, without those to the next instruction, which only read the program counter. */
export function directCalls(file) {
  const all = instructions(file);
  return all.flatMap(({ address, mnemonic, operands }, index) => {
    const digits =
      CALL.test(mnemonic) && /^(?:ra,|t0,)?(?:0x)?([\da-f]+)(?: <|$)/.exec(operands)?.[1];
    const target = Number.parseInt(digits, 16);
    const readsCounter =
      target === all[index + (mnemonic === 'bal' ? 2 : 1)]?.address && !/<[^+]*>/.test(operands);
    return digits && !readsCounter && !/^(r\d+|fp)$/.test(digits)
      ? [{ site: address, target }]
      : [];
  });
}
