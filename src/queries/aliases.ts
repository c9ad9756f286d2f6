// Chooses among the names of one place.
import { itemAt } from '../collections/list';
import type { PlacedSymbol } from './symbol-index';

/** A library gives a function a few weak public names. More of them stand for handlers that nobody wrote. */
const MAX_PUBLIC_ALIASES = 6;
const BINDING_COSTS: Readonly<Record<string, number>> = { local: 1, weak: 2 };

const underscores = ({ name }: PlacedSymbol) => /^[_.]*/.exec(name)?.[0].length ?? 0;
const isWeak = ({ binding }: PlacedSymbol) => binding === 'weak';

export function bestAlias(
  aliases: readonly PlacedSymbol[],
  signatureAt: (position: number) => string | null,
): PlacedSymbol {
  let best = aliases;
  const keepCheapest = (cost: (symbol: PlacedSymbol) => number | boolean) => {
    if (best.length === 1) return;
    const costs = best.map((symbol) => Number(cost(symbol)));
    const least = Math.min(...costs);
    best = best.filter((_, index) => costs[index] === least);
  };
  keepCheapest(({ isChosen }) => !isChosen);
  keepCheapest(({ kind, size }) => kind === 'label' && size === 0);
  if (
    best.filter((symbol) => isWeak(symbol) && underscores(symbol) === 0).length > MAX_PUBLIC_ALIASES
  )
    keepCheapest(isWeak);
  // `malloc` before `__libc_malloc`, and the weak `puts` before `_IO_puts`.
  keepCheapest(underscores);
  keepCheapest(({ binding = '' }) => BINDING_COSTS[binding] ?? 0);
  keepCheapest(({ size }) => size === 0);
  const { name: first, kind, position } = itemAt(best, 0);
  // Debug information asks for the symbols at 0 and 1 itself, and holds no name that is mangled.
  if (
    kind === 'function' &&
    position > 1 &&
    !/^_[ZR]/.test(first) &&
    best.some(({ name }) => name !== first)
  ) {
    const declared = /(\w+)\((?!\*)/.exec(signatureAt(position) ?? '')?.[1];
    keepCheapest(({ name }) => name !== declared);
  }
  keepCheapest(({ name }) => name.length);
  return itemAt(best, 0);
}
