// Where the names of a file lie in the running program, by nm, readelf, objdump and gdb.
import { demangle } from '../session.mjs';
import { tool } from '../tools.mjs';

/** As stored, demangled, and without its parameters. */
function spellingsOf(stored) {
  const readable = demangle(stored) ?? stored;
  return new Set([stored, readable, readable.replace(/(?<!operator)\(.*\)( const)?$/, '')]);
}

function* symbolsOf(file) {
  const listed = [[], ['-D']]
    .map((options) => tool('nm', '--quiet', '-S', ...options, file))
    .join('');
  for (const [, value, size = '0', kind, stored] of listed.matchAll(
    /^(\w+) (?:(\w{8,}) )?(\S) ([^@\n]+)/gm,
  ))
    yield { address: BigInt(`0x${value}`), size: BigInt(`0x${size}`), kind, stored };
}

/** The slots of the GOT, and the stubs that objdump has a name for. */
function* linkageOf(file) {
  const tables = tool('readelf', '-rAW', file);
  const stubs = tool('readelf', '-SW', file).includes(' .plt ')
    ? tool('objdump', '-d', '-j', '.plt', file)
    : '';
  for (const [text, pattern, suffix] of [
    [tables, /^([\da-f]{8,}) +[\da-f]+ R_\w+ +\S+ +([^\s@]+)/gm, '@got'],
    [tables, /^ +([\da-f]{8}) +-?\d+\(gp\) .* ([^\s@]+)\S*$/gm, '@got'],
    [stubs, /^([\da-f]+) <(.*)@plt>:$/gm, '@plt'],
  ])
    for (const [, value, stored] of text.matchAll(pattern))
      yield { address: BigInt(`0x${value}`), stored, suffix };
}

/** What gdb makes of `&'config'.name` and the like. */
function memberAddresses(file, paths, isVariable) {
  const commands = paths.flatMap((path, index) => {
    const { index: cut } =
      [...path.matchAll(/[.[]/g)].findLast((found) => isVariable(path.slice(0, found.index))) ?? {};
    const expression = `&'${path.slice(0, cut)}'${path.slice(cut)}`;
    return cut ? ['-ex', `printf "${index} %lu\\n", (unsigned long)${expression}`] : [];
  });
  const output = commands.length
    ? tool(
        'gdb-multiarch',
        '-batch',
        '-nx',
        '-ex',
        'set language c++',
        ...commands,
        '-ex',
        'echo',
        file,
      )
    : '';
  return Array.from(output.matchAll(/^(\d+) (\d+)$/gm), ([, index, value]) => [
    paths[index],
    BigInt(value),
  ]);
}

const split = (text) => /^&?(.*?)(?:\+(0x[\da-f]+))?$/s.exec(text).slice(1);

/** `texts` are all that will be asked about. `imports` are the names that the program has looked up, with their addresses. */
export function placesIn(file, base, texts, imports) {
  const places = new Map();
  const add = (name, address) => places.set(name, [...(places.get(name) ?? []), address]);
  const symbols = [...symbolsOf(file)];
  for (const { address, kind, stored, suffix = '' } of [...symbols, ...linkageOf(file)]) {
    // Of a function that is chosen at load time, the symbol is that of the code that chooses.
    const choices =
      kind === 'i' && imports.length === 0
        ? symbols.filter((other) => other.stored.includes(stored.replace(/^_+/, '')))
        : [{ address }];
    for (const name of spellingsOf(stored))
      for (const choice of choices) add(name + suffix, choice.address + base);
  }
  for (const [stored, address] of imports)
    for (const name of spellingsOf(stored)) add(name, address);
  const paths = [...new Set(texts.map((text) => split(text)[0]))].filter(
    (name) => !places.has(name) && !name.includes('"'),
  );
  for (const [path, address] of memberAddresses(file, paths, (name) => places.has(name)))
    add(path, address + base);
  const sizes = new Map(symbols.map(({ address, size }) => [address + base, size]));
  return {
    sizeAt: (address) => sizes.get(address),
    placesOf(text) {
      const [name, offset = 0] = split(text);
      const digits = /^(?:0x|sub_|loc_)([\da-f]+)$/.exec(name)?.[1];
      return (digits ? [BigInt(`0x${digits}`) + base] : (places.get(name) ?? [])).map(
        (address) => address + BigInt(offset),
      );
    },
  };
}
