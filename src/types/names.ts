/** The specification's names for the values of a field. */
export type Names = ReadonlyMap<number, string>;

/**
 * Names from a list that counts up like a C enum: `numberedNames('ET_', 'NONE REL 0xfe00=LOOS')`.
 */
export function numberedNames(prefix: string, list: string): Names {
  return parseList(prefix, list, 0, (value) => value + 1);
}

/** Names of bits from a list in which each is the double of the one before, starting at 1. */
export function bitNames(prefix: string, list: string): Names {
  return parseList(prefix, list, 1, (value) => value * 2);
}

export function mergeNames(...tables: (Names | undefined)[]): Names {
  return new Map(tables.flatMap((table) => [...(table ?? [])]));
}

function parseList(
  prefix: string,
  list: string,
  first: number,
  next: (n: number) => number,
): Names {
  const names = new Map<number, string>();
  let value = first;
  for (const word of list.trim().split(/\s+/)) {
    const equals = word.indexOf('=');
    if (equals >= 0) value = Number(word.slice(0, equals));
    names.set(value, prefix + word.slice(equals + 1));
    value = next(value);
  }
  return names;
}
