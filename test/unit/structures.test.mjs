import { describe, expect, test } from 'vitest';
import { hover } from '../../src/queries/hover';
import { listing } from '../../src/queries/listing';
import { structurePath } from '../../src/queries/trees';
import { suggestTypes, typeDetails } from '../../src/queries/types';
import { recordRows } from '../../src/webview/pages/layout-rows';
import { notedSession } from '../support/noted.mjs';

const BYTES = Buffer.from('0102030405060708a5000000ffffffff'.repeat(8), 'hex');

/** A structure `s` of 12 bytes at offset 0, with `a` in bytes 0 to 1 and `b` in 4 to 7. */
async function start(abi = { name: 'x86-64', endian: 'little' }) {
  const { session, edit } = notedSession(BYTES);
  const change = (action, offset, more = {}, typeId = 'struct s') =>
    edit({ kind: 'editStructure', typeId, edit: { action, bit: offset * 8, ...more } });
  const field = (name, type) => ({ field: { name, type } });
  const shape = async (id = 'struct s') => {
    const { slots, size } = await typeDetails(session, id);
    return `${slots.flatMap(({ kind, name, bit, isBitField }) => (kind === 'member' ? `${name}@${isBitField ? `${bit}b` : bit / 8}` : [])).join(' ')} =${size}`;
  };
  await edit({ kind: 'abi', choice: abi });
  await edit({ kind: 'newStructure', name: 's', from: { offset: 0, size: 12 } });
  await change('replace', 0, field('a', 'uint16_t'));
  await change('replace', 4, field('b', 'uint32_t'));
  return { session, edit, change, field, shape };
}

describe('with packing off', () => {
  test.each([
    ['insert', 2, ['x', 'char'], 'a@0 x@2 b@5 =13'],
    ['insert', 4, ['x', 'short'], 'a@0 x@4 b@6 =14'],
    ['insert', 5, ['x', 'short'], 'a@0 x@5 b@7 =15'],
    ['insert', 20, ['x', 'int'], 'a@0 b@4 x@20 =24'],
    ['replace', 1, ['x', 'uint32_t'], 'x@0 b@4 =12'],
    ['replace', 4, ['b', 'char[20]'], 'a@0 b@4 =24'],
    ['replace', 8, ['next', 'struct s *'], 'a@0 b@4 next@8 =16'],
    ['clear', 1, null, 'b@4 =12'],
    ['delete', 0, null, 'b@2 =10'],
    ['delete', 3, null, 'a@0 b@3 =11'],
  ])('%s at %i of %j gives %s', async (action, offset, given, expected) => {
    const { change, field, shape } = await start();
    await change(action, offset, given ? field(...given) : {});
    expect(await shape()).toBe(expected);
  });

  test.each([
    ['replace', 0, ['x', 'uint64_t'], 'b is in the way'],
    ['insert', 0, ['b', 'char'], 'has a field named b'],
    ['insert', 0, ['two words', 'char'], 'no name in C'],
    ['insert', 0, ['x', 'nothing'], 'No type is named'],
    ['insert', 0, ['x', 'void'], 'has no size'],
    ['insert', 0, ['x', 's[2]'], 'would hold itself'],
    ['clear', 2, null, 'No field is at offset 2'],
  ])('%s at %i of %j is refused', async (action, offset, given, message) => {
    const { change, field } = await start();
    await expect(change(action, offset, given ? field(...given) : {})).rejects.toThrow(message);
  });

  test('bit-fields share a byte, make room only where they collide, and leave their bytes when deleted', async () => {
    const { change, field, shape } = await start();
    await change('addBitField', 8, { bitSize: 3, ...field('low', 'uint8_t') });
    await change('addBitField', 8.5, { bitSize: 4, ...field('high', 'int8_t') });
    expect(await shape()).toBe('a@0 b@4 low@64b high@68b =12');
    await change('addBitField', 8.25, { bitSize: 2, ...field('clash', 'uint16_t') });
    await change('delete', 10);
    expect(await shape()).toBe('a@0 b@4 clash@66b high@84b =14');
  });
});

test.each([
  ['little', '5', '-6', '134678021'],
  ['big', '5', '5', '84281096'],
])('%s-endian bytes are decoded through the structure', async (endian, low, high, b) => {
  const { session, change, field } = await start({ name: 'mips', endian });
  await change('addBitField', 8, { bitSize: 3, ...field('low', 'uint8_t') });
  await change('addBitField', 8.5, { bitSize: 4, ...field('high', 'int8_t') });
  expect((await hover(session, 5, 'intel')).field).toMatchObject({
    expression: 's_0.b',
    decimal: b,
  });
  expect((await hover(session, 8, 'intel')).field).toMatchObject({
    decimal: low,
    sharers: [{ expression: 's_0.high', value: high }],
  });
  expect((await structurePath(session, 5)).map(({ label }) => label)).toEqual([
    'Applied types',
    's_0',
    'b',
  ]);
  const rows = await listing(session, { offset: 0, size: 128 }, 'intel');
  expect(rows.slice(0, 4).map(({ offset, size }) => [offset, size])).toEqual([
    [0, 2],
    [2, 2],
    [4, 4],
    [8, 1],
  ]);
});

test('packing places the fields by the ABI, and they stay there once it is off', async () => {
  const { change, field, shape } = await start({ name: 'x86', endian: 'little' });
  await change('pack', 0, { packing: 'natural' });
  await change('insert', 4, field('d', 'double'));
  expect(await shape()).toBe('a@0 d@4 b@12 =16');
  await expect(change('grow', 0, { amount: 4 })).rejects.toThrow('Turn packing off');
  await change('pack', 0, { packing: 1 });
  await change('pack', 0, { packing: 'off' });
  await change('grow', 0, { amount: 3 });
  await change('rename', 2, { name: 'e' });
  expect(await shape()).toBe('a@0 e@2 b@10 =17');
});

test('a change reaches the structures that contain it, and a cycle through them is refused', async () => {
  const { session, edit, change, field, shape } = await start();
  await edit({ kind: 'newStructure', name: 'outer', from: { offset: 32, size: 28 } });
  await change('replace', 0, field('pair', 's[2]'), 'struct outer');
  await change('replace', 26, field('last', 'short'), 'struct outer');
  await change('grow', 0, { amount: 1 });
  expect(await shape('struct outer')).toBe('pair@0 last@26 =28');
  await change('grow', 0, { amount: 3 });
  expect(await shape('struct outer')).toBe('pair@0 last@32 =34');
  await expect(change('insert', 0, field('x', 'struct outer'))).rejects.toThrow(
    'would hold itself',
  );
  await expect(edit({ kind: 'renameStructure', typeId: 'struct s', name: null })).rejects.toThrow(
    'outer uses s',
  );
  await edit({ kind: 'renameStructure', typeId: 'struct s', name: 't' });
  expect((await hover(session, 32 + 16 + 4, 'intel')).field.expression).toBe('outer_20.pair[1].b');
  expect((await hover(session, 0, 'intel')).field.expression).toBe('t_0.a');
});

test('the types that were applied in a selection become the fields of its structure', async () => {
  const { session, edit, shape } = await start();
  await edit({ kind: 'type', offset: 66, type: 'float[2]' });
  await edit({ kind: 'newStructure', name: 'made', from: { offset: 64, size: 16 } });
  expect([await shape('struct made'), session.notes.notes.map(({ type }) => type)]).toEqual([
    'field_2@2 =16',
    ['struct s', 'struct made'],
  ]);
  await expect(edit({ kind: 'type', offset: 120, type: 'made' })).rejects.toThrow(
    'the file ends after 8',
  );
  expect((await suggestTypes(session, 'mad [3]'))[0]).toMatchObject({
    id: 'struct made[3]',
    size: 48,
  });
});

test('a notes file in which a structure holds itself is read without it', async () => {
  const fields = [{ offset: 0, name: 'me', type: 'struct s', size: 8 }];
  const { session } = notedSession(BYTES, {
    version: 1,
    headers: [],
    notes: [],
    structures: [{ name: 's', size: 8, packing: 'off', fields }],
  });
  expect(await typeDetails(session, 'struct s')).toMatchObject({
    size: 8,
    problems: ['me: struct s has no size here'],
  });
});

test('the picture of a layout covers each row once, and draws the middle of a long member as one', () => {
  const rows = recordRows(
    [
      { bit: 0, bits: 32 },
      { bit: 32, bits: 8000 },
      { bit: 8032, bits: 32 },
    ],
    1008,
    8,
  );
  expect(
    rows.map(({ offset, count, pieces }) => [
      offset,
      count,
      pieces.map(({ slot, width }) => `${slot} ${width}`),
    ]),
  ).toEqual([
    [0, 1, ['0 0.5', '1 0.5']],
    [8, 124, ['1 1']],
    [1000, 1, ['1 0.5', '2 0.5']],
  ]);
});
