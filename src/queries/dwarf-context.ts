// What DWARF's addresses mean in a program's memory.
import { unlessDamaged } from '../bytes/format-error';
import { Reader } from '../bytes/reader';
import type { DwarfContext } from '../formats/dwarf/dwarf';
import { supplementLinkOf } from '../formats/dwarf/links';
import type { Program } from '../program/program';
import type { Session } from './session';
import { AVR_EEPROM, AVR_RAM } from './types/pointers';

/** A symbol's name may be mangled, or numbered, but has the source's name in it as a whole word. */
function isNamed(symbol: string, name: string): boolean {
  const bare = name.replace(/<.*/, '');
  return (
    symbol.includes(`${bare.length}${bare}`) ||
    symbol
      .replace(/^.*_MOD_/, '')
      .split('.')
      .some((word) => word === name || word === `_${name}` || word === `${name}_`)
  );
}

/** `file` is the program itself, or its separate debug file. */
export function dwarfContext(session: Session, file: Program): DwarfContext {
  const { memory, diagnostics, identity, code, slots, segments } = session.program;
  const isObject = !!file.relocateDebugSection;
  const positionOf = (address: number | bigint) =>
    isObject || (typeof address === 'number' && address < memory.plainEnd)
      ? Number(address)
      : (memory.positionOfValue(BigInt(address)) ?? Number.NaN);
  const addressOf = (position: number) =>
    isObject || position < memory.plainEnd ? BigInt(position) : memory.addressAt(position).offset;
  const hasSymbol = (position: number, name: string) => {
    const symbols = session.names().symbols();
    return [symbols.at(position), symbols.largestAt(position)].some(
      (symbol) => symbol && isNamed(symbol.name, name.replace(/.*::/, '')),
    );
  };
  return {
    diagnostics,
    isObject,
    positionOf,
    addressOf,
    hasSymbol,
    valueAt(position, size) {
      const offset = Number.isSafeInteger(position) ? memory.offsetAt(position) : null;
      if (offset === null || slots().get(position)?.import) return null;
      const target = size * 8 === identity.bits ? code.pointerAt(position) : null;
      const reader = new Reader(session.program.source, identity.endian ?? 'little', offset);
      return target === null
        ? unlessDamaged(() => reader.bigUnsigned(size), null)
        : addressOf(target);
    },
    placeCode(start, end, name) {
      const places = memory.overlays.placesOf(start);
      const symbols = () => session.names().symbols();
      // Linkers put what they drop at address 0 or 1, where firmware may have real code.
      if (places.length === 0)
        return (start <= 1 ? symbols().at(start)?.kind === 'function' : memory.holds(start))
          ? [start]
          : [];
      const fits = (place: number) => {
        const [block, last] = [
          memory.blockAt(place),
          symbols().containing(place + end - start - 1),
        ];
        return [block, last].some((own) => own && own.position + own.size === place + end - start);
      };
      return places.length === 1
        ? places
        : places.filter((place) => (name ? hasSymbol(place, name()) : fits(place)));
    },
    placeVariable(position, name, addressSize) {
      const places = memory.overlays.placesOf(position);
      if (places.length > 0)
        return places.find((place) => places.length === 1 || hasSymbol(place, name)) ?? null;
      // Two bytes do not say which of an AVR's memories they mean.
      if (identity.arch === 'avr' && addressSize === 2 && !isObject) {
        const found = [AVR_RAM, 0, AVR_EEPROM].find((base) => hasSymbol(base + position, name));
        return found !== undefined ? found + position : position > 0 ? AVR_RAM + position : null;
      }
      // Linkers put what they drop at address 0, where firmware has its vectors.
      return position > 0 || (position === 0 && hasSymbol(0, name)) ? position : null;
    },
    threadLocalAt(offset) {
      const image = segments.find(({ type }) => /^(PT_)?TLS$/.test(type));
      const start = image?.address && offset >= 0 && offset < image.fileSize ? image.address : null;
      return start && memory.positionOf(start.advance(offset));
    },
    findSupplement() {
      const link = supplementLinkOf(file);
      return (link && session.options.files?.debugFile(link, file)) ?? null;
    },
  };
}
