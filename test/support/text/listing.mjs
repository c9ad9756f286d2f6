// What a reference disassembler lists, and where the names in a file lie.
import { tool } from '../tools.mjs';

const LINE =
  /^Disassembly of section (\S+):$|^ *([\da-f]+):[ \t]([\da-f ]+)\t([^\n]*)$|^\t+ *([\da-f]+): +(R_\w+)\t(\S+?)(?:([+-])0x([\da-f]+))?$/gm;

/** Each instruction with its encoding and text, and in an object file its relocations. `command` is objdump or llvm-objdump with options. */
export function listing([program, ...options], file) {
  const rows = [];
  let section;
  for (const found of tool(program, '-d', '-r', '-w', ...options, file)
    .replace(/\t(?=[\da-f]+: R_)/g, '\n\t')
    .matchAll(LINE)) {
    const [, heading, address, encoding, text, place, type, symbol, sign, addend = '0'] = found;
    if (heading) section = heading;
    else if (address)
      rows.push({ section, address: BigInt(`0x${address}`), encoding: encoding.trim(), text });
    else
      rows.at(-1).relocations = [
        ...(rows.at(-1).relocations ?? []),
        {
          place: BigInt(`0x${place}`),
          type,
          symbol,
          addend: BigInt(`0x${addend}`) * (sign === '-' ? -1n : 1n),
        },
      ];
  }
  return rows;
}

/** The places of each name, by objdump's symbol tables. */
export function symbolPlaces(file) {
  const places = new Map();
  const tables = ['-t', '-T'].map((option) => {
    try {
      return tool('objdump', option, file);
    } catch {
      // objdump refuses to list dynamic symbols where there are none.
      return '';
    }
  });
  for (const [, value, section, name] of tables
    .join('')
    .matchAll(/^([\da-f]+) .{7} (\S+)\t.*?([^\s@]+)(?:@\S*)?$/gm))
    places.set(name, [...(places.get(name) ?? []), { section, address: BigInt(`0x${value}`) }]);
  return places;
}
