// Routines that compilers call in place of one instruction. A transfer to one is that instruction.
import type { PcodeOp } from './pcode/pcode';

export type Helper = {
  /** What it is, for a reader: "a retpoline". */
  readonly title: string;
  /** Where its own code is to be taken as one transfer, how many bytes that has. */
  readonly size?: number;
} & (
  | {
      /** It goes on to where a register points. */ readonly kind: 'dispatch';
      readonly register: number;
    }
  | {
      /** It checks the target in a register, which the caller then calls. */ readonly kind: 'check';
      readonly register: number;
    }
  | { readonly kind: 'return' }
  | {
      /** It goes on by a table that follows the call. */
      readonly kind: 'switch';
      /** What a call that ends at an address does. */
      lift(end: bigint): readonly PcodeOp[];
      /** Whether the table starts with a byte that counts its cases, and has one more for the default. */
      readonly isCounted: boolean;
    }
);

/** How to tell a processor's helpers. */
export interface HelperKinds {
  /** Those in `bytes`, each with the index of its start. A helper may name another beyond them. */
  find(bytes: Buffer, isLittle: boolean): Iterable<readonly [index: number, helper: Helper]>;
  /** The linker's veneers in `bytes`, each with the address that it leads to. */
  veneers?(bytes: Buffer, isLittle: boolean): Iterable<readonly [index: number, address: number]>;
  named(name: string): Helper | null;
  /** Each name that `named` knows holds one of these. */
  readonly stems: readonly string[];
}

export function* indicesOf(bytes: Buffer, pattern: Uint8Array): Iterable<number> {
  for (let index = bytes.indexOf(pattern); index >= 0; index = bytes.indexOf(pattern, index + 1))
    yield index;
}
