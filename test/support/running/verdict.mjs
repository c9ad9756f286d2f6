// Whether one claim holds, given the machine before and after its instruction.
import { hex } from '../tools.mjs';

const ESCAPES = { n: '\n', t: '\t', r: '\r', 0: '\0' };
/** The memory starts with the string, but nothing at this instruction says where that ends. */
export const UNENDED = 'no zero ends it';
const STACK_REACH = 1n << 20n;

const unquoted = (text) =>
  text
    .slice(1, -1)
    .replace(/\\(?:x(\w\w)|u(\w{4})|(.))/gs, (_, byte, unit, letter) =>
      letter ? (ESCAPES[letter] ?? letter) : String.fromCharCode(Number.parseInt(byte ?? unit, 16)),
    );

/** The memory must hold the string. `ends` judges its length, given whether a zero follows. */
async function stringVerdict(text, address, ends, { running, machine }) {
  const whole = unquoted(text);
  const isCut = whole.endsWith('…');
  const shown = isCut ? whole.slice(0, -1) : whole;
  const wide = Buffer.from(
    new Uint32Array([...`${shown}\0`].map((each) => each.codePointAt(0))).buffer,
  );
  if ((await running.bytesAt(address, wide.length)).equals(machine.isBig ? wide.swap32() : wide))
    return true;
  const bytes = Buffer.from(shown);
  const found = await running.bytesAt(address, bytes.length + 1);
  if (!found.subarray(0, -1).equals(bytes)) return `the memory has ${JSON.stringify(`${found}`)}`;
  return isCut || ends(found.at(-1) === 0, shown, BigInt(bytes.length));
}

/** True, a reason why it is false, undefined where the run cannot tell, and null where the instruction had no effect. */
export async function verdictOf({ kind, text, index }, line, state) {
  const { machine, running, before, after, placesOf, base, literals } = state;
  const { wordSize, modeBit = 0n, localEntry = 0n } = machine;
  if (machine.runs?.(before, line) === false) return null;
  const wrap = (value) => BigInt.asUintN(wordSize * 8, value);
  const isAt = (value) => {
    const [, name, terms = ''] = /^(.*?)(\+[re]\w\w?(?:\*\d)?)?$/s.exec(text);
    const added = terms ? machine.address(`[${terms}]`, before) : 0n;
    const places = placesOf(name).map((place) => wrap(place + added));
    if (value === undefined || places.length === 0) return undefined;
    // A pointer to Thumb code has its lowest bit set.
    return (
      places.some((place) => place === value || (place | modeBit) === value) ||
      `it is ${hex(value)}, loaded at ${hex(base)}`
    );
  };
  const outputs = (/\{(.*)\}/.exec(line.operands)?.[1] ?? line.operands).split(', ');
  // x86 shows an address that is relative to the instruction as a number or a name, which the text's own test covers.
  const [, direct] = machine.hasDirectOperands
    ? (/\[(?!(?:[re]\w\w?)[\]+*-])([^[\]]*(?:\[abi:\w+\][^[\]]*)?)\]/.exec(line.operands) ?? [])
    : [];
  const accessed = () => {
    if (direct)
      return placesOf(direct).find((place) => isAt(place) === true) ?? placesOf(direct)[0];
    const isPlain =
      !/^lea/.test(line.mnemonic) &&
      !/\[[^\]]*[a-z_]{4}/i.test(line.operands.replace(/0x\w+/g, ''));
    const address = isPlain ? machine.address(line.operands, before) : undefined;
    return address === undefined ? undefined : wrap(address);
  };
  /** What it has put into a register or onto the stack; for a comparison and its like, the operand. */
  const result = async () => {
    if (line.mnemonic === 'push') return running.numberAt(after('sp'), wordSize);
    const isInMemory =
      outputs[0].includes('[') ||
      (/^(cmov|cmp|add|sub)/.test(line.mnemonic) &&
        machine.hasDirectOperands &&
        line.operands.includes('['));
    if (!isInMemory) return after(outputs[0]);
    return accessed() && running.numberAt(accessed(), wordSize);
  };
  const isLiteral = line.claims.some((claim) => claim.kind === 'value');
  const reaches = (places) => {
    if (places.includes(after('pc'))) return true;
    if (line.isConditional) return null;
    return places.length > 0 ? { awaits: [...new Set(places)] } : undefined;
  };

  if (kind === 'switch') return reaches(line.cases.map((address) => address + base));
  // Beside a call through a variable, the name is that of the variable.
  if (kind === 'target')
    return (
      isAt(accessed()) === true ||
      reaches(
        placesOf(text).flatMap((place) => [place & ~modeBit, (place & ~modeBit) + localEntry]),
      )
    );
  if (kind === 'value') {
    const isPair =
      /^(ldrd|ldm)/.test(line.mnemonic) &&
      (line.mnemonic.startsWith('ldrd') || outputs.length === 2);
    const value = isPair ? after(outputs[0]) | (after(outputs[1]) << 32n) : await result();
    return value === undefined ? undefined : value === BigInt(text) || `it is ${hex(value)}`;
  }
  if (kind === 'pointer') return isAt(await result());
  if (kind === 'place') {
    const verdict = isAt((isLiteral ? undefined : accessed()) ?? (await result()));
    // An instruction may name both where it stores and what.
    return verdict !== true && line.hasName && isAt(await result()) === true ? true : verdict;
  }
  if (kind === 'string') {
    const address = await result();
    const ends = (hasZero, shown, length) =>
      literals?.has(shown) ||
      (literals && line.isOwn
        ? 'the source has no such string'
        : hasZero || state.sizeAt(address) === length || UNENDED);
    return address === undefined ? undefined : stringVerdict(text, address, ends, state);
  }

  // The arguments are taken as the callee finds them.
  const argument = (place) => {
    const { arguments: registers, firstOnStack } = machine;
    const distance = firstOnStack + (place - registers.length) * wordSize;
    return place < registers.length
      ? after(registers[place])
      : running.numberAt(after('sp') + BigInt(distance), wordSize);
  };
  const value = await argument(index);
  if (text === '&local')
    return (value >= after('sp') && value < after('sp') + STACK_REACH) || `it is ${hex(value)}`;
  if (text.startsWith('"'))
    return stringVerdict(
      text,
      value,
      async (hasZero, _, length) => {
        const others = [];
        for (const step of [-1, 1, 2]) others.push(await argument(Math.max(0, index + step)));
        const isCounted = others.includes(length) || others[1] === length * 2n + 1n;
        return (
          isCounted ||
          state.sizeAt(value) === length ||
          (hasZero && !(literals && line.isOwn)) ||
          'it does not end there'
        );
      },
      state,
    );
  if (!/^-?\d/.test(text)) return isAt(value);
  const number = text.startsWith('-') ? -BigInt(text.slice(1)) : BigInt(text);
  return (
    value === wrap(number) ||
    (number < 0n && value === BigInt.asUintN(32, number)) ||
    (text.startsWith('0x') && value === number + base) ||
    `it is ${hex(value)}`
  );
}
