// Lays out a small ELF file by the generic ABI, for cases that no linker writes.

/** Each section is `{ name, type, data, flags, address, link, entrySize }`. Those with the same buffer share its bytes. */
export function buildElf({ bits = 64, machine = 62, type = 2, entry = 0n, sections = [] }) {
  const word = bits / 8;
  const pack = (...fields) =>
    Buffer.concat(
      fields.map(([size, value]) => {
        const bytes = Buffer.alloc(8);
        bytes.writeBigUInt64LE(BigInt(value));
        return bytes.subarray(0, size);
      }),
    );
  const headerSize = 40 + 3 * word;
  const names = Buffer.from(
    `\0${[...new Set(sections.map(({ name }) => name)), '.shstrtab'].join('\0')}\0`,
  );
  const all = [...sections, { name: '.shstrtab', type: 3, data: names }];
  let offset = headerSize;
  const offsets = new Map();
  const headers = all.map(
    ({ name, type: kind = 1, data, flags = 0, address = 0, link = 0, entrySize = 0 }) => {
      if (!offsets.has(data)) {
        offsets.set(data, offset);
        offset += data.length;
      }
      const nameOffset = names.indexOf(`\0${name}\0`) + 1;
      return pack(
        [4, nameOffset],
        [4, kind],
        [word, flags],
        [word, address],
        [word, offsets.get(data)],
        [word, data.length],
        [4, link],
        [4, 0],
        [word, 1],
        [word, entrySize],
      );
    },
  );
  const sectionSize = headers[0].length;
  return Buffer.concat([
    Buffer.from([0x7f, 0x45, 0x4c, 0x46, bits / 32, 1, 1, ...new Array(9).fill(0)]),
    pack(
      [2, type],
      [2, machine],
      [4, 1],
      [word, entry],
      [word, 0],
      [word, offset],
      [4, 0],
      [2, headerSize],
      [2, 0],
      [2, 0],
      [2, sectionSize],
      [2, all.length + 1],
      [2, all.length],
    ),
    ...offsets.keys(),
    Buffer.alloc(sectionSize),
    ...headers,
  ]);
}

/** `.symtab` and `.strtab`, to stand first among the sections. Each symbol is a global function `{ name, value, size }` in the next section. */
export function symbolSections(symbols) {
  const offsets = new Map();
  const table = Buffer.alloc(24 * (symbols.length + 1));
  let end = 1;
  for (const [index, { name, value, size = 1 }] of symbols.entries()) {
    if (!offsets.has(name)) {
      offsets.set(name, end);
      end += Buffer.byteLength(name) + 1;
    }
    const at = 24 * (index + 1);
    table.writeUInt32LE(offsets.get(name), at);
    table.set([0x12, 0, 3, 0], at + 4);
    table.writeUInt32LE(value, at + 8);
    table.writeUInt32LE(size, at + 16);
  }
  return [
    { name: '.symtab', type: 2, data: table, link: 2, entrySize: 24 },
    { name: '.strtab', type: 3, data: Buffer.from(`\0${[...offsets.keys()].join('\0')}\0`) },
  ];
}
