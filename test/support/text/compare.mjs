// Compares the text that the listing shows with a reference's, for each distinct encoding in a file.
import { plainText, render } from '../../../src/queries/instruction-text';
import { hex } from '../tools.mjs';
import { listing, symbolPlaces } from './listing.mjs';

const UNDECODED = /^(<unknown>|\(bad\)|\.)|\(bad\)/;
/** Stands for a name that a relocation confirms. */
const UNLINKED = 'unlinked';

const isName = ({ text, style }) =>
  style === 'symbol' || (style === 'number' && text.includes(':'));

/** The addresses that a name in an operand may stand for. */
function addressesOf(name, symbols) {
  const [, section, offset] = /^(\S+):(0x[\da-f]+)$/.exec(name) ?? [];
  if (section) return [{ section, address: BigInt(offset) }];
  const [, stem, distance = 0] = /^(.*?)(?:\+(0x[\da-f]+))?$/.exec(name);
  const madeUp = /^(?:\S+:)?(?:sub|loc)_([\da-f]+)$/.exec(stem)?.[1];
  const starts = madeUp ? [{ address: BigInt(`0x${madeUp}`) }] : (symbols.get(stem) ?? []);
  return starts.map(({ section, address }) => ({ section, address: address + BigInt(distance) }));
}

/** A stub or a slot is named after where it leads, which the tests of stubs compare with the relocations. */
function stubOrSlot(session, { target, slot, memory, pointer }) {
  const { program } = session;
  const via = [target, slot, memory, pointer].find((position) => position >= 0);
  const isOne = via === slot || program.slots().has(via) || session.names().thunkAt(via);
  return isOne && program.memory.addressAt(via).offset;
}

/** Whether a name is what a relocation of an object file's instruction refers to. */
function isRelocatedTo(name, row, size, symbols) {
  return row.relocations.some(({ place, type, symbol, addend }) => {
    const distance =
      addend +
      (/^R_X86_64_(PC32|PLT32|\w*GOT\w*)$/.test(type) ? row.address + BigInt(size) - place : 0n);
    return (
      name === (distance ? `${symbol}+${hex(distance)}` : symbol) ||
      (symbols.get(symbol) ?? []).some((wanted) =>
        addressesOf(name, symbols).some(
          ({ section = wanted.section, address }) =>
            section === wanted.section && address === wanted.address + distance,
        ),
      )
    );
  });
}

/** The operands with the address that the reference states in place of each name that stands for it. */
function withNumbers(session, symbols, { instruction, operands }, row, theirs) {
  const stated = theirs.split(' ');
  const numberFor = (name) => {
    if (row.relocations) return isRelocatedTo(name, row, instruction.size, symbols) && UNLINKED;
    // On PowerPC 64, a call within the file enters a function past the loading of its TOC.
    const entry = BigInt(
      instruction.cpu.localEntry ? instruction.encodedTarget - instruction.target || 0 : 0,
    );
    const direct = addressesOf(name, symbols)
      .map(({ address }) => hex((instruction.cpu.hasThumb ? address & ~1n : address) + entry))
      .find((address) => stated.includes(address));
    const via = !direct && stubOrSlot(session, instruction);
    return direct ?? (via && hex(via + entry));
  };
  return operands
    .map((token) => (isName(token) && numberFor(token.text.replace(/^\$/, ''))) || token.text)
    .join('');
}

function isSame(own, theirs) {
  const [left, right] = [own.split(' '), theirs.split(' ')];
  return (
    left.length === right.length &&
    left.every((atom, index) => atom === right[index] || atom === UNLINKED)
  );
}

/**
 * `references` are commands, each asked about what those before it spell in another way. `spell` brings
 * a text to the common form. Of the instructions that the first lists, `unknown` are those without text
 * here, and `different` those whose text equals that of none. `alter` may falsify the operands.
 * With a `limit`, only so many bytes of a longer file are taken.
 */
export async function compareText(
  session,
  file,
  { references: [first, ...others], spell, syntax = 'intel', alter = (tokens) => tokens, limit },
) {
  const { memory, sections } = session.program;
  await session.analyzed();
  const reader = await session.code();
  const { ranges } = reader.space;
  const longest = ranges.toSorted((a, b) => b.end - b.start - (a.end - a.start))[0];
  const part = longest.end - longest.start > limit && { ...longest, end: longest.start + limit };
  const bounds = part
    ? [
        `--start-address=${session.addressText(part.start)}`,
        `--stop-address=${session.addressText(part.end)}`,
      ]
    : [];
  const list = (reference) => listing([...reference, ...bounds], file);
  const ours = new Map(
    (part ? [longest] : ranges)
      .flatMap((range) => reader.between(range, range.start, (part || range).end).instructions)
      .map((found) => [found.position, found]),
  );
  const symbols = symbolPlaces(file);
  const spaces = new Map(sections.map(({ name, address }) => [name, address?.space]));
  const positionOf = ({ section, address }) => memory.positionOf(spaces.get(section).wrap(address));
  const differs = (item, row) => {
    const theirs = spell(row.text, row);
    const own = spell(
      `${item.mnemonic.text} ${withNumbers(session, symbols, item, row, theirs)}`,
      row,
    );
    item.forms ??= [own, theirs];
    return !isSame(own, theirs);
  };

  const seen = new Set();
  let [compared, named, unknown, different] = [0, 0, [], []];
  let governed = 0;
  for (const row of list(first)) {
    // Where no symbol marks a literal, the reference may take it for IT, and give what follows a condition.
    const isMisled = governed-- > 0;
    const it = /^it[te]*(?=\s)/.exec(row.text)?.[0];
    if (it && !ours.has(positionOf(row))) governed = it.length - 1;
    if (isMisled) continue;
    const key = row.encoding + row.text + (row.relocations?.[0].symbol ?? '');
    const instruction = !seen.has(key) && !UNDECODED.test(row.text) && ours.get(positionOf(row));
    // Data that no symbol marks may put the two out of step.
    if (!instruction || row.encoding.replaceAll(' ', '').length !== instruction.size * 2) continue;
    seen.add(key);
    const { isKnown, mnemonic, operands } = await render(
      session,
      reader,
      instruction,
      syntax,
      true,
    );
    const item = { row, instruction, mnemonic, operands: alter(operands) };
    compared++;
    named += Number(operands.some(isName));
    if (!isKnown) unknown.push(item);
    else if (differs(item, row)) different.push(item);
  }
  for (const reference of others) {
    if (different.length === 0) break;
    const again = new Map(list(reference).map((row) => [positionOf(row), row]));
    different = different.filter((item) => {
      const row = again.get(item.instruction.position);
      return !row || differs(item, row);
    });
  }
  const describe = ({ row, mnemonic, operands, forms }) => ({
    address: hex(row.address),
    encoding: row.encoding,
    ours: `${mnemonic.text} ${plainText(operands)}`,
    theirs: row.text.replace(/\s+/g, ' '),
    forms,
  });
  return { compared, named, unknown: unknown.map(describe), different: different.map(describe) };
}
