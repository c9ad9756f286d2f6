import type { PcodeOp, Transfer, Varnode } from './pcode';
import { compute, formula, known, unknown, type Value } from './value';

export interface Environment {
  /** What a register holds before the first instruction; null where that is unknown. */
  initial(register: string, size: number): Value | null;
  /** A register that the ABI keeps at its initial value, whatever the code seems to write. */
  readonly pinned?: string;
  /** What memory holds, where the running program cannot change it. */
  read(address: bigint, size: number): bigint | Value | null;
  /** The same for an address that is a formula. */
  readElsewhere?(address: Value, size: number): Value | null;
  /** Whether a branch that is sure to be taken ends the instruction, as it does on a processor. */
  readonly takesBranches?: boolean;
}

/** What an instruction does to the flow of control. */
export interface Effect {
  /** A conditional branch, after which evaluation went on as if it were not taken. */
  branch?: { readonly target: bigint; readonly condition: Value };
  transfer?: { readonly opcode: Transfer; readonly target: Value };
}

/** Formulas that outgrow this are of no use, and each step could double them. */
const MAX_KEY_LENGTH = 2000;

/** Runs p-code along one path. What is not known stays a formula over the unknown inputs. */
export class Evaluator {
  /** The registers written so far. */
  readonly registers = new Map<string, Value>();
  readonly stores: { readonly address: Value; readonly value: Value }[] = [];
  private unknowns = 0;

  constructor(private readonly environment: Environment) {}

  run(ops: readonly PcodeOp[]): Effect {
    const temporaries = new Map<string, Value>();
    const effect: Effect = {};
    const valueIn = (node: Varnode): Value => {
      if (!('name' in node)) return known(node.value, node.size, node.space === 'ram');
      return temporaries.get(node.name) ?? this.registerValue(node.name, node.size);
    };
    for (const { opcode, output, inputs } of ops) {
      const first = inputs[0] ? valueIn(inputs[0]) : this.fresh(output?.size ?? 1);
      const second = inputs[1] && valueIn(inputs[1]);
      switch (opcode) {
        case 'STORE':
          if (second) this.stores.push({ address: first, value: second });
          break;
        case 'CBRANCH':
          if (second) effect.branch = { target: first.constant ?? 0n, condition: second };
          if (second?.constant && this.environment.takesBranches) return effect;
          break;
        case 'BRANCH':
        case 'BRANCHIND':
        case 'CALL':
        case 'CALLIND':
        case 'RETURN':
          effect.transfer = { opcode, target: first };
          break;
        default: {
          if (!output || !('name' in output)) break;
          const { size } = output;
          let value =
            opcode === 'COPY' || opcode === 'UNDEFINED'
              ? first
              : opcode === 'LOAD'
                ? this.load(first, size)
                : compute(opcode, size, first, second, inputs[2] && valueIn(inputs[2]));
          if (value.constant === null && value.key.length > MAX_KEY_LENGTH)
            value = this.fresh(size);
          if (output.space === 'unique') temporaries.set(output.name, value);
          else this.write(output.name, value);
        }
      }
    }
    return effect;
  }

  registerValue(name: string, size: number): Value {
    return this.registers.get(name) ?? this.initialValue(name, size);
  }

  initialValue(name: string, size: number): Value {
    return this.environment.initial(name, size) ?? unknown(name, size);
  }

  /** Sets a register from outside knowledge; null makes it a new unknown. */
  assume(name: string, size: number, value: bigint | null): void {
    this.write(name, value === null ? this.fresh(size) : known(value, size));
  }

  /** Computes a formula again, with numbers in place of the parts whose keys are in `bindings`. */
  substitute(value: Value, bindings: ReadonlyMap<string, bigint>): Value {
    if (value.opcode === 'CONSTANT') return value;
    const bound = bindings.get(value.key);
    if (bound !== undefined) return known(bound, value.size);
    const { operands } = value;
    if (value.opcode === 'UNKNOWN' || !operands[0]) return value;
    const first = this.substitute(operands[0], bindings);
    const second = operands[1] && this.substitute(operands[1], bindings);
    return value.opcode === 'LOAD'
      ? this.readMemory(first, value.size)
      : compute(
          value.opcode,
          value.size,
          first,
          second,
          operands[2] && this.substitute(operands[2], bindings),
        );
  }

  private write(name: string, value: Value): void {
    if (name !== this.environment.pinned) this.registers.set(name, value);
  }

  private fresh(size: number): Value {
    return unknown(`?${this.unknowns++}`, size);
  }

  private load(address: Value, size: number): Value {
    const store = this.stores.findLast((candidate) => candidate.address.key === address.key);
    if (!store) return this.readMemory(address, size);
    return store.value.size === size ? store.value : this.fresh(size);
  }

  private readMemory(address: Value, size: number): Value {
    const value =
      address.constant === null
        ? (this.environment.readElsewhere?.(address, size) ?? null)
        : this.environment.read(address.constant, size);
    return value === null
      ? formula('LOAD', size, [address])
      : typeof value === 'bigint'
        ? known(value, size)
        : value;
  }
}
