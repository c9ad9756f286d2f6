// readelf's tables, in the terms of the command's rows.
import { fromHex, tool } from './tools.mjs';

const number = (digits) => Number.parseInt(digits, 16);
const readelf = (...args) => tool('sh', '-c', 'readelf -W "$@" 2>/dev/null; true', 'sh', ...args);

/** readelf's names where they are not the specification's. */
const TYPE_NAMES = {
  'LOOS+0xfff4c03': 'LLVM_ADDRSIG',
  VERSYM: 'GNU_versym',
  VERDEF: 'GNU_verdef',
  VERNEED: 'GNU_verneed',
  'SYMTAB SECTION INDICES': 'SYMTAB_SHNDX',
};

export function sections(file) {
  const rows = readelf('-St', file).matchAll(
    /^ {2}\[ *\d+\] (.*)\n +(\S.*?) +([\da-f]{8,}) ([\da-f]+) ([\da-f]+) .*\n +\[([\da-f]+)\]/gm,
  );
  return Array.from(rows, ([, name, type, address, offset, size, flags]) => {
    const [write, load, execute] = [1n, 2n, 4n].map((bit) => BigInt(`0x${flags}`) & bit);
    const permissions = `${load ? 'r' : '-'}${write ? 'w' : '-'}${execute ? 'x' : '-'}`;
    return {
      name,
      type: TYPE_NAMES[type] ?? type,
      address: fromHex(address),
      offset: number(offset),
      size: number(size),
      permissions,
    };
  });
}

export function segments(file) {
  const rows = readelf('-l', file).matchAll(
    /^ {2}\S+ +0x([\da-f]+) 0x[\da-f]+ 0x[\da-f]+ 0x([\da-f]+) 0x([\da-f]+) (...)/gm,
  );
  return Array.from(rows, ([, offset, inFile, inMemory, flags]) => ({
    offset: number(offset),
    size: Math.max(number(inFile), number(inMemory)),
    permissions: flags.toLowerCase().replace('e', 'x').replaceAll(' ', '-'),
  }));
}

const KINDS = { NOTYPE: 'label', FUNC: 'function', REGISTER: 'unknown' };

export function symbols(file) {
  const libraries = new Map();
  let library;
  for (const [, name, index] of readelf('-V', file).matchAll(
    /File: (\S+) +Cnt|Name: \S+ +Flags: .* Version: (\d+)/g,
  )) {
    if (name) library = name;
    else libraries.set(index, library);
  }
  const rows = [];
  let table;
  const pattern =
    /^Symbol table '(.*)'|^ *(\d+): ([\da-f]+) +(\w+) (\w+|<.*?>: \d+) +(\w+|<.*?>: \d+) +(\w+)(?: +\[.*?\])? +(\w+) ?(.*)$/gm;
  for (const [, title, index, value, size, type, binding, visibility, section, text] of readelf(
    '-s',
    file,
  ).matchAll(pattern)) {
    if (title) table = title;
    if (title || index === '0') continue;
    const [, name, version = null, versionIndex] = /^(.*?)(?:@@?([^@ ]+)(?: \((\d+)\))?)?$/.exec(
      text,
    );
    rows.push({
      table,
      // readelf shows a section's name for the nameless symbol that stands for it.
      name: type === 'SECTION' ? null : name,
      value: fromHex(value),
      size: Number(size),
      kind:
        section === 'COM'
          ? 'common'
          : type.startsWith('<')
            ? 'ifunc'
            : (KINDS[type] ?? type.toLowerCase()),
      binding: binding.startsWith('<') ? 'unique' : binding.toLowerCase(),
      defined: section !== 'UND',
      version,
      library: libraries.get(versionIndex) ?? null,
      visibility,
    });
  }
  return rows;
}

/** Each as `table place type symbol addend`, with the places of a RELR table as `table place`. */
export function relocations(file) {
  const rows = [];
  let table;
  for (const line of readelf('-r', file).split('\n')) {
    table = /^Relocation section '(.*)'/.exec(line)?.[1] ?? table;
    if (/^[\da-f]{8,}$/.test(line)) rows.push(`${table} ${fromHex(line)}`);
    const [, place, type, rest] = /^([\da-f]{8,}) +[\da-f]{8,} (R_\w+) *(.*)$/.exec(line) ?? [];
    if (!place) continue;
    const [, symbol = '', sign, digits] =
      /^(?:(?:[\da-f]{8,}|\S+\(\)) +(.*?))??(?: ?([+-]) ?|^)([\da-f]+)(?: \+ [\da-f]+)?$/.exec(
        rest,
      ) ?? /^(?:\S+ +(.*))?$/.exec(rest);
    const addend =
      digits === undefined || (sign === undefined && symbol)
        ? ''
        : ` ${sign === '-' ? '-' : ''}${fromHex(digits)}`;
    rows.push(`${table} ${fromHex(place)} ${type} ${symbol.replace(/@@?[^@]*$/, '')}${addend}`);
  }
  return rows;
}

export function frameRanges(file) {
  const text =
    readelf('--debug-dump=frames,no-follow-links', file)
      .split('Contents of the ')
      .find((part) => part.startsWith('.eh_frame')) ?? '';
  return Array.from(
    text.matchAll(/ FDE cie=\w+ pc=(\w+)\.\.(\w+)/g),
    ([, start, end]) => `FDE ${fromHex(start)}..${fromHex(end)}`,
  );
}

export function dynamicTags(file) {
  return Array.from(readelf('-d', file).matchAll(/^ 0x\w+ \((\w+)\)/gm), ([, tag]) => `DT_${tag}`);
}
