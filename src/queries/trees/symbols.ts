import { groupBy, type List, mapLazily } from '../../collections/list';
import type { Address } from '../../program/address';
import { type Export, type Import, importLabel, type ProgramSymbol } from '../../program/symbols';
import { formatCount } from '../../protocol/numbers';
import type { Session } from '../session';
import { unreadNote } from '../summary';
import { nodeList, type Tree, type TreeNode } from './tree-node';

/** An ELF symbol without a version does not say which of the needed libraries has it. */
export const UNKNOWN_LIBRARY = 'Library not named';

const icons: Partial<Record<ProgramSymbol['kind'], string>> = {
  function: 'symbol-method',
  ifunc: 'symbol-method',
  object: 'symbol-variable',
  tls: 'symbol-variable',
  file: 'symbol-file',
  section: 'symbol-namespace',
};

const facts = (...words: unknown[]) => words.filter(Boolean).join('  ');

export function symbolsTree(session: Session): Tree {
  const { program } = session;
  const { memory } = program;
  const named = (name: string): Pick<TreeNode, 'label' | 'tooltip'> => {
    const label = session.names().readable(name);
    return { label, tooltip: label === name ? name : `${label}\n${name}` };
  };
  /** The thing's own bytes, or failing that its record in the table. */
  const place = (address: Address | null, size: number, recordOffset: number) => {
    return {
      span:
        session.spanAt(address && memory.positionOf(address), size) ??
        session.clip(recordOffset, 1),
    };
  };

  const importNode = (item: Import): TreeNode => ({
    ...named(importLabel(item)),
    description: facts(item.version, item.delayed && 'delayed', item.slot),
    icon: 'arrow-small-left',
    ...place(item.slot, (program.identity.bits ?? 8) / 8, item.recordOffset),
  });
  const exportNode = (item: Export): TreeNode => ({
    ...named(item.name ?? `#${item.ordinal}`),
    description: facts(
      item.forwardsTo ? `→ ${item.forwardsTo}` : item.address,
      item.version,
      item.name && item.ordinal !== null && `#${item.ordinal}`,
    ),
    icon: 'arrow-small-right',
    ...place(item.address, 1, item.recordOffset),
  });
  const symbolNode = (symbol: ProgramSymbol): TreeNode => ({
    ...named(symbol.name || symbol.section || '(no name)'),
    description: facts(
      symbol.address ?? (!symbol.defined && 'undefined'),
      symbol.binding,
      symbol.kind,
      symbol.version,
    ),
    icon: icons[symbol.kind] ?? 'symbol-constant',
    ...place(symbol.address, symbol.size ?? 1, symbol.recordOffset),
  });
  const group = (
    label: string,
    count: number,
    children: () => List<TreeNode>,
    icon?: string,
  ): TreeNode[] => (count > 0 ? [{ label, description: formatCount(count), icon, children }] : []);

  const libraries = () =>
    nodeList(
      [...groupBy(program.imports(), ({ library }) => library ?? UNKNOWN_LIBRARY)].flatMap(
        ([library, items]) =>
          group(library, items.length, () => mapLazily(items, importNode), 'library'),
      ),
    );
  const roots = [
    ...group('Imports', program.imports().length, libraries),
    ...group('Exports', program.exports().length, () => mapLazily(program.exports(), exportNode)),
    ...group('All symbols', program.symbols().length, () =>
      mapLazily(program.symbols(), symbolNode),
    ),
  ];
  const why =
    program.identity.format === 'raw' && !program.project
      ? 'Plain bytes have no symbols.'
      : 'This file has no symbols, imports or exports.';
  return {
    roots: nodeList(roots),
    message: unreadNote(program, 'symbols') ?? (roots.length > 0 ? null : why),
  };
}
