import { describe, expect, test } from 'vitest';
import { FormatError } from '../../src/bytes/format-error';
import { bufferSource, readBytes } from '../../src/bytes/source';
import { AddressError, AddressSpace } from '../../src/program/address';
import { MemoryMap } from '../../src/program/memory-map';

const ram = new AddressSpace('ram', 'default', 64);
const overlay = new AddressSpace('bank', 'overlay', 16);
const words = new AddressSpace('code', 'default', 16, { wordSize: 2 });
const segmented = new AddressSpace('ram', 'default', 21, { segmented: true });

describe('addresses', () => {
  test('are exact at 64 bits', () => {
    const address = ram.parse('ffffffff`81000001');
    expect(`${address.add(2)}`).toBe('0xffffffff81000003');
  });

  test('wrap, or refuse to', () => {
    expect(`${overlay.at(0xffffn).addWrapping(2)}`).toBe('bank:0x1');
    expect(`${ram.at(0n).addWrapping(-1)}`).toBe('0xffffffffffffffff');
    for (const leave of [
      () => overlay.at(0xffffn).add(1),
      () => ram.at(0n).add(-1),
      () => overlay.parse('10000'),
    ])
      expect(leave).toThrow(AddressError);
  });

  test('count words in a word-addressed space', () => {
    expect(words.parse('01d4.1').offset).toBe(0x3a9n);
    expect([0, 1, 2].map((bytes) => `${words.parse('10').add(bytes)}`)).toEqual([
      '0x10',
      '0x10.1',
      '0x11',
    ]);
    expect(words.parse('10.2')).toBeNull();
  });

  test('keep their segment, and wrap within it', () => {
    const address = segmented.parse('1234:fffe');
    expect(address.offset).toBe(0x2233en);
    expect([`${address.add(1)}`, `${address.addWrapping(3)}`, `${address.add(3)}`]).toEqual([
      '1234:ffff',
      '1234:0001',
      '2000:2341',
    ]);
  });

  test.each(['', 'xyz', '0x', '1__2', '-1'])('"%s" is none', (text) =>
    expect(ram.parse(text)).toBeNull(),
  );
});

describe('the memory map', () => {
  const file = bufferSource(Uint8Array.of(1, 2, 3, 4, 5, 6));
  const block = (start, more) => ({
    name: 'b',
    start,
    size: 4,
    fileOffset: 0,
    fileSize: 2,
    zeroFilled: true,
    permissions: 'r-x',
    ...more,
  });

  test('reads zeros past the file, goes on into the next block, and fails in a gap', () => {
    const { bytes } = new MemoryMap(file, ram, [
      block(ram.at(0x100n)),
      block(ram.at(0x104n), { fileOffset: 4, zeroFilled: false }),
    ]);
    expect([...readBytes(bytes, 0x101, 5)]).toEqual([2, 0, 0, 5, 6]);
    expect(() => readBytes(bytes, 0xff, 2)).toThrow(FormatError);
    expect(() => readBytes(bytes, 0x106, 1)).toThrow('nothing for address 0x106');
  });

  test('does not make up zeros for what a truncated file has lost', () => {
    const { bytes } = new MemoryMap(file, ram, [block(ram.at(0n), { fileOffset: 5 })]);
    expect(() => readBytes(bytes, 1, 1)).toThrow(FormatError);
  });

  test('gives every byte of every space a position of its own', () => {
    const starts = [
      ram.at(0xffffffff81000000n),
      ram.at(0n),
      overlay.at(0n),
      ram.at(0xffffffffff600000n),
    ];
    const memory = new MemoryMap(
      file,
      ram,
      starts.map((start) => block(start)),
    );
    const positions = starts.map((start) => memory.positionOf(start.add(1)));
    expect(positions.every(Number.isSafeInteger)).toBe(true);
    expect(positions.map((position) => memory.addressText(position))).toEqual([
      '0xffffffff81000001',
      '0x1',
      'bank:0x1',
      '0xffffffffff600001',
    ]);
  });
});
