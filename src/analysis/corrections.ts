// What the user says about the code, in the terms that analysis works in.
import { Flow, type Scanner } from '../arch/scanner';

export const FLOW_OVERRIDES = ['jump', 'call', 'call-return', 'return'] as const;

export interface Override {
  readonly flow?: (typeof FLOW_OVERRIDES)[number];
  /** Where control goes on to; null for nowhere. */
  readonly fallThrough?: number | null;
  /** Shorter than it is, so that the next instruction starts inside it. */
  readonly length?: number;
}

export interface Corrections {
  readonly functions: readonly number[];
  /** With a null target, the function is no thunk. */
  readonly thunks: readonly (readonly [start: number, target: number | null])[];
  readonly overrides: readonly (readonly [position: number, override: Override])[];
  /** Where types are laid over what would be code. */
  readonly data: readonly (readonly [start: number, end: number])[];
}

export const NO_CORRECTIONS: Corrections = { functions: [], thunks: [], overrides: [], data: [] };

/** Changes the instruction just scanned. Its fall-through is the sweep's business. */
export function applyOverride(scanner: Scanner, { flow, length }: Override): void {
  if (length && length < scanner.size) scanner.size = length;
  if (
    !flow ||
    scanner.flow === Flow.Next ||
    scanner.flow === Flow.Trap ||
    scanner.flow === Flow.Invalid
  )
    return;
  const isDirect = scanner.flow === Flow.Call || scanner.flow === Flow.Jump;
  if (flow === 'return') scanner.target = scanner.slot = Number.NaN;
  scanner.flow =
    flow === 'return'
      ? Flow.Return
      : flow === 'jump'
        ? isDirect
          ? Flow.Jump
          : Flow.IndirectJump
        : isDirect
          ? Flow.Call
          : Flow.IndirectCall;
  scanner.mayUseTable &&= flow === 'jump';
}

/** Undefined where the override leaves it as it is. */
export const fallThroughOf = (override: Override | undefined) =>
  override?.flow === 'call-return' ? null : override?.fallThrough;
