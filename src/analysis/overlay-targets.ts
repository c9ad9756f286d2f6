// What the linker has left to say which overlay a reference means: the names of its veneers, and kept relocations.
import { groupBy } from '../collections/list';
import type { Overlay } from '../program/overlays';
import type { Program } from '../program/program';

/** GNU ld's names, and lld's. */
const VENEER = /^__(?:(.+)_(?:veneer|from_arm|from_thumb)|\w+Thunk_(.+))$/;

/** By the position of the instruction that refers. */
export function statedOverlays(program: Program): Map<number, Overlay> {
  const { memory } = program;
  const symbols = [...program.symbols()].flatMap(({ name, address, size }) => {
    const position = address && memory.positionOf(address);
    return position === null ? [] : [{ name, position, size: size ?? 0 }];
  });
  const byName = groupBy(symbols, ({ name }) => name);
  const stated = new Map<number, Overlay>();
  const state = (site: number, name: string | null | undefined) => {
    const [only, other] = byName.get(name ?? '') ?? [];
    const overlay = only && !other && memory.overlays.around(only.position);
    if (overlay) stated.set(site, overlay);
  };
  const MAX_VENEER = 32;
  for (const { name, position, size } of symbols) {
    const [, gnu, lld] = VENEER.exec(name) ?? [];
    for (let at = 0; (gnu ?? lld) && at < Math.min(size || 1, MAX_VENEER); at += 2)
      state(position + at, gnu ?? lld);
  }
  for (const { address, symbol } of program.relocations()) {
    const site = memory.positionOf(address);
    if (site === null) continue;
    state(site, symbol);
    // On x86 the patched place follows the opcode.
    if (program.identity.arch?.startsWith('x86')) state(site - 1, symbol);
  }
  return stated;
}
