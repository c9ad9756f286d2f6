// The hover's path and value for each scalar of each variable, beside gdb's.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { NearbyFiles } from '../../src/host/nearby-files';
import { fieldAt, plainValue, sharersOf } from '../../src/queries/field-at';
import { hover } from '../../src/queries/hover';
import { openSession } from './session.mjs';
import { scratchFile, tool } from './tools.mjs';

/** A copy of a file as the loader leaves it at address 0, by readelf, and the places that another file fills. */
function loaded(file) {
  const bytes = readFileSync(file);
  const foreign = new Set();
  if (bytes.toString('latin1', 1, 4) !== 'ELF') return { copy: file, foreign };
  const loads = Array.from(
    tool('readelf', '-lW', file).matchAll(/^ *LOAD +(\w+) (\w+) \w+ (\w+)/gm),
    (match) => match.slice(1).map(Number),
  );
  const [word, isLittle] = [bytes[4] * 4, bytes[5] === 1];
  // gdb reads zeros where .tbss seems to lie, which takes no room.
  const headers = tool('readelf', '-hSW', file);
  const [, index] = /\[ *(\d+)\] \.tbss/.exec(headers) ?? [];
  const first = Number(/Start of section headers: +(\d+)/.exec(headers)[1]);
  const flags = first + index * (16 + 6 * word) + 8;
  if (index) bytes.fill(0, flags, flags + word);
  const ROW = /^([\da-f]+) +[\da-f]+ +(R_\w+) +(?:([\da-f]{8,}|\S+\(\)) +\S+ \+ )?([\da-f]+)?/gm;
  for (const [, place, type, symbol, addend] of tool('readelf', '-rW', file).matchAll(ROW)) {
    const address = Number(`0x${place}`);
    const load = loads.find(([, start, size]) => address >= start && address < start + size);
    if (!load || type.endsWith('NONE')) continue;
    const isOwn =
      /_RELATIVE$|MIPS_REL32/.test(type) ||
      (/_(64|32|ABS64|ADDR32)$/.test(type) && Number(`0x${symbol}`) > 0);
    if (!isOwn) foreign.add(address);
    if (!isOwn || addend === undefined) continue;
    const value = BigInt(`0x${addend}`) + BigInt(`0x${symbol ?? 0}`);
    const digits = Buffer.from(value.toString(16).padStart(word * 2, '0'), 'hex');
    (isLittle ? digits.reverse() : digits).copy(bytes, load[0] + address - load[1]);
  }
  return { copy: scratchFile(`loaded-${basename(file)}`, bytes), foreign };
}

export function gdbVariables(file) {
  const { copy, foreign } = loaded(file);
  const script = join(import.meta.dirname, 'gdb_values.py');
  const output = tool(
    'gdb-multiarch',
    '-nx',
    '-batch',
    '-iex',
    'set auto-load off',
    '-x',
    script,
    copy,
  );
  return { variables: JSON.parse(/^VARIABLES (.*)$/m.exec(output)[1]), foreign };
}

/** As digits and a power of ten. */
function decimal(text) {
  const [, whole, part = '', power = 0] = /^(-?\d+)(?:\.(\d+))?(?:e([-+]?\d+))?$/i.exec(text);
  return [BigInt(whole + part), Number(power) - part.length];
}

/** gdb prints a fixed number of digits, and Binlens the fewest that tell the number. */
function isSameFloat(ours, theirs, size) {
  const special = (text) => /nan|-?inf/i.exec(text)?.[0].toLowerCase();
  if (special(ours) || special(theirs)) return special(ours) === special(theirs);
  if (!/^-?\d/.test(ours) || ours.startsWith('-') !== theirs.startsWith('-')) return false;
  if (size === 4 && Math.fround(ours) === Math.fround(theirs) && Math.abs(ours) < 1e39) return true;
  const [[a, x], [b, y]] = [decimal(ours), decimal(theirs)];
  const scaled = (digits, power) => digits * 10n ** BigInt(power - Math.min(x, y));
  const abs = (value) => (value < 0n ? -value : value);
  const difference = abs(scaled(a, x) - scaled(b, y));
  const digits = size === 2 ? 3 : size <= 8 ? 16 : String(abs(b)).length > 21 ? 31 : 17;
  const isSubnormal = String(abs(b)).length + y < (size === 2 ? -4 : -4931);
  return isSubnormal
    ? 2n * difference <= scaled(1n, x)
    : difference * 10n ** BigInt(digits) <= 2n * abs(scaled(b, y));
}

function isSame({ kind, value: expected, size }, { value, decimal: number, text }, isForeign) {
  if (isForeign) return /loaded/.test(text);
  if (kind === 'dynamic') return value === 'not read' && /dynamic/.test(text);
  if (kind === 'variant') return text === expected;
  if (kind === 'string') return value === JSON.stringify(expected);
  if (kind === 'integer' || kind === 'pointer')
    return /^-?0x/.test(value) && (number ?? String(BigInt(value))) === expected;
  if (kind === 'member pointer')
    return /virtual/.test(expected)
      ? /virtual/.test(text)
      : expected.startsWith('&') || expected === 'NULL'
        ? text === expected
        : expected.includes(`${value} <`);
  if (kind === 'enum') {
    const [, own, spelt] = /^(\S+) \(?(.*?)\)?$/.exec(expected);
    const names = spelt.split(' | ').map((name) => name.replace(/.*::|unknown: /, ''));
    const isNameless = /^-?\d/.test(names[0]);
    return (
      BigInt.asUintN(size * 8, BigInt(number)) === BigInt.asUintN(size * 8, BigInt(own)) &&
      text === (isNameless ? 'no enumerator' : names.join(' | '))
    );
  }
  const parts = (whole) =>
    whole
      .replace(/^\(|[)i]$/g, '')
      .replace(' - ', ',-')
      .split(/,| \+ /);
  const [ours, theirs] = [parts(value), parts(expected)];
  return (
    ours.length === theirs.length &&
    ours.every((part, index) => isSameFloat(part, theirs[index], size / ours.length))
  );
}

export const sessionWithFiles = (file, more = {}) =>
  openSession(file, {
    files: new NearbyFiles(file, { notes: null, debugFolders: [], sourcePaths: {}, ...more }),
  });

export function sessionWithVariables(file) {
  const session = sessionWithFiles(file);
  session.typedData.variables.finish();
  return session;
}

/** What the hover says of a byte: its own field first, then the others that share it. */
export async function readingsAt(session, offset) {
  const { field } = await hover(session, offset, 'intel');
  if (!field?.expression) return [];
  const { expression, value, decimal: number, meaning } = field;
  const others = Array.from(sharersOf(fieldAt(session, offset), offset), (other) => ({
    expression: other.expression,
    ...other.node.present(),
  }));
  return [{ expression, value, decimal: number ?? undefined, text: meaning }, ...others];
}

/** Without its scopes, and the prefix of the C library's internal symbols, which gdb goes by. */
const bare = (name) => name.replace(/^.*::(?=[^:<>]*$)|^__GI_/, '');

/**
 * `reference` is the file that gdb reads. Gives the number of equal scalars, the differences, the variables
 * that gdb cannot read, and how many scalars lie in bytes that the hover gives to another variable.
 */
export async function compareValues(file, reference = file) {
  const { variables, foreign } = gdbVariables(reference);
  const session = sessionWithVariables(file);
  const { memory } = session.program;
  const own = session.debug().variables.finish();
  const result = { variables: 0, equal: 0, shared: 0, structured: 0, differences: [], unread: [] };
  for (const { name, address, leaves, error } of variables) {
    const offsetOf = (at) => memory.offsetAt(memory.positionOfValue(BigInt(at)) ?? -1);
    if (error) result.unread.push(`${name}: ${error}`);
    // gdb keeps what the linker dropped, at address 0.
    if (address === 0 && !own.some((other) => other.position === 0 && other.name === name))
      continue;
    const { equal } = result;
    for (const leaf of leaves) {
      if (leaf.error) {
        result.unread.push(`${name}${leaf.path}: ${leaf.error}`);
        continue;
      }
      // gdb gives no address for a variable in pieces.
      const piece = leaf.address === null && own.find((other) => other.name === name + leaf.path);
      const offset = piece
        ? memory.offsetAt(piece.position)
        : leaf.address === null
          ? -1
          : offsetOf(leaf.address);
      if (offset === null) continue;
      const readings = offset < 0 ? [] : await readingsAt(session, offset);
      const root = offset < 0 ? '' : (fieldAt(session, offset)?.region.node.name ?? '');
      const pathOf = ({ expression }) =>
        piece ? leaf.path : expression.slice(root.length).replace(/\.[^.]*::/g, '.');
      const isOwn = piece ? root === piece.name : bare(root) === bare(name);
      const found = readings.filter((reading) => isOwn && pathOf(reading) === leaf.path);
      // A niche is told by the path to the field that has the bytes.
      const isNiche =
        leaf.kind === 'variant' &&
        isOwn &&
        pathOf(readings[0]).startsWith(`${leaf.path}.${leaf.value}`);
      const covers = (other) =>
        bare(other.name) === bare(root) &&
        other.address <= leaf.address &&
        leaf.address < other.address + other.size;
      if (isNiche || found.some((reading) => isSame(leaf, reading, foreign.has(leaf.address))))
        result.equal++;
      else if (offset >= 0 && session.regions().at(offset)) result.structured++;
      else if (!isOwn && variables.some(covers)) result.shared++;
      else {
        const [shown] = [...found, ...readings];
        result.differences.push(
          `${name}${leaf.path} = ${leaf.value}, but ${shown ? `${shown.expression} = ${plainValue(shown)}` : 'nothing'}`,
        );
      }
    }
    if (result.equal > equal) result.variables++;
  }
  const known = new Set(variables.map(({ address }) => address));
  result.unknownToGdb = own
    .filter(
      ({ position, note }) =>
        !note &&
        memory.offsetAt(position) !== null &&
        !known.has(Number(memory.addressAt(position).offset)),
    )
    .map(({ name }) => name);
  return {
    ...result,
    diagnostics: session.program.diagnostics.items.map(({ message }) => message),
  };
}
