// Lays out a small ELF file by the generic ABI, for cases that no linker writes.

/** Each section is `{ name, type, data, flags, address, link, entrySize }`. */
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
  const names = Buffer.from(`\0${[...sections.map(({ name }) => name), '.shstrtab'].join('\0')}\0`);
  const all = [...sections, { name: '.shstrtab', type: 3, data: names }];
  let offset = headerSize;
  const headers = all.map(
    ({ name, type: kind = 1, data, flags = 0, address = 0, link = 0, entrySize = 0 }) => {
      offset += data.length;
      const nameOffset = names.indexOf(`\0${name}\0`) + 1;
      return pack(
        [4, nameOffset],
        [4, kind],
        [word, flags],
        [word, address],
        [word, offset - data.length],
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
    ...all.map(({ data }) => data),
    Buffer.alloc(sectionSize),
    ...headers,
  ]);
}
