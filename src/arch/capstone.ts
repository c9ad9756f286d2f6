// Instruction text from Capstone, through its raw exports: the package's own wrapper misreads the
// results. Capstone's register lists are not used, as they are wrong for aliases such as `cmp`.
import { lazy, memoize } from '../collections/lazy';
import { addressOf, type Disassembler, type Site, splitOperands } from './processor';

export const CS_ARCH = { ARM: 0, ARM64: 1, MIPS: 2, PPC: 4, RISCV: 15 } as const;
const BIG_ENDIAN = 1 << 31;

/** The layout of `cs_insn` in Capstone 5 for wasm32. */
const INSTRUCTION = { SIZE: 240, ADDRESS: 8, MNEMONIC: 42, OPERANDS: 74 } as const;
/** An IT instruction and the four that it governs. */
const MAX_BYTES = 20;

const loadCapstone = lazy(async () => {
  const module = await (await import('@alexaltea/capstone-js')).default();
  return { module, input: module._malloc(MAX_BYTES), output: module._malloc(4) };
});

export interface RegisterUse {
  readonly reads: readonly string[];
  readonly writes: readonly string[];
}

export interface Spelling {
  readonly mnemonic: string;
  readonly operands: string[];
}

export interface CapstoneTarget {
  readonly arch: number;
  /** The modes to try, in order. */
  modes(site: Site): readonly number[];
  /** Spells what Capstone lacks or misreads; null for the rest. */
  spell?(site: Site): Spelling | null;
  /** Mends what Capstone prints wrongly, or in a form that hides its meaning. Null refuses it. */
  tidy?(found: Spelling, site: Site): Spelling | null;
  registerUse(mnemonic: string, operands: readonly string[], site: Site): RegisterUse;
}

export async function capstoneDisassembler(target: CapstoneTarget): Promise<Disassembler> {
  const { module, input, output } = await loadCapstone();
  const handleFor = memoize((mode: number) => {
    const error = module._cs_open(target.arch, mode, output);
    if (error !== 0) throw new Error(`Capstone refused mode ${mode} with error ${error}`);
    return module.getValue(output, 'i32');
  });

  const decode = (site: Site, mode: number) => {
    const { code, position, governor = position } = site;
    const bytes = code.bytes.subarray(governor - code.start, position - code.start + 4);
    module.writeArrayToMemory(bytes, input);
    const handle = handleFor(mode | (code.endian === 'big' ? BIG_ENDIAN : 0));
    const start = BigInt.asIntN(64, addressOf({ ...site, position: governor }));
    const count = module._cs_disasm(
      handle,
      input,
      bytes.length,
      start,
      governor === position ? 1 : 0,
      output,
    );
    if (count === 0) return null;
    const first = module.getValue(output, 'i32');
    const wanted = Number(BigInt.asIntN(32, addressOf(site)));
    const found = Array.from(
      { length: count },
      (_, index) => first + index * INSTRUCTION.SIZE,
    ).find((pointer) => module.getValue(pointer + INSTRUCTION.ADDRESS, 'i32') === wanted);
    const text = (field: number) => (found === undefined ? '' : module.UTF8ToString(found + field));
    const result = {
      mnemonic: text(INSTRUCTION.MNEMONIC),
      operands: splitOperands(text(INSTRUCTION.OPERANDS)),
    };
    module._cs_free(first, count);
    return result.mnemonic ? result : null;
  };

  const spell = (site: Site): Spelling | null => {
    for (const mode of target.modes(site)) {
      const found = decode(site, mode);
      if (found) return target.tidy ? target.tidy(found, site) : found;
    }
    return null;
  };

  return (site) => {
    const found = target.spell?.(site) ?? spell(site);
    if (!found) return null;
    const { reads, writes } = target.registerUse(found.mnemonic, found.operands, site);
    return { ...found, reads: [...new Set(reads)], writes: [...new Set(writes)] };
  };
}

/** A number as Capstone spells it. */
export function numberText(value: number | bigint): string {
  const magnitude = value < 0 ? -value : value;
  return `${value < 0 ? '-' : ''}${magnitude > 9 ? '0x' : ''}${magnitude.toString(16)}`;
}

/** How an instruction treats its operands, for `useOfOperands`. */
export interface OperandRoles {
  /** The indices of the operands that it writes. */
  readonly written: readonly number[];
  /** Whether it also reads those, since it keeps a part of them. */
  readonly merges?: boolean;
  readonly alsoReads?: readonly (string | false | undefined)[];
  readonly alsoWrites?: readonly (string | false | undefined)[];
}

export function useOfOperands(
  operands: readonly string[],
  registerPattern: RegExp,
  roles: OperandRoles,
): RegisterUse {
  const { written, merges, alsoReads = [], alsoWrites = [] } = roles;
  const named = (wanted: (index: number) => boolean) =>
    operands.flatMap((operand, index) => (wanted(index) && operand.match(registerPattern)) || []);
  const present = (names: typeof alsoReads) => names.filter((name) => typeof name === 'string');
  return {
    reads: [...named((index) => !!merges || !written.includes(index)), ...present(alsoReads)],
    writes: [...named((index) => written.includes(index)), ...present(alsoWrites)],
  };
}
