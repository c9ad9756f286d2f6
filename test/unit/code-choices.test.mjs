import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { functionRows } from '../../src/queries/code-tables';
import { plainText } from '../../src/queries/instruction-text';
import { listing } from '../../src/queries/listing';
import { openSession } from '../support/session.mjs';
import { fixture } from '../support/tools.mjs';

// push {lr}; bl +8; pop {pc}; bx lr
const THUMB = Buffer.from('00b500f001f800bd7047', 'hex');

async function codeAt(session, offset) {
  await session.analyzed();
  const rows = await listing(session, { offset, size: THUMB.length }, 'intel');
  return rows
    .filter(({ kind }) => kind === 'code')
    .map(({ tokens }) => plainText(tokens).replace(/ +/, ' '));
}

test('choices as version 1 stores them open in every later release', async () => {
  const stored =
    '{"base":"0x8000000","starts":[{"offset":4,"processor":"thumb","endian":"little"}]}';
  const session = openSession(Buffer.concat([Buffer.alloc(4), THUMB]), {
    choices: JSON.parse(stored),
  });
  expect(await codeAt(session, 4)).toEqual(['push {lr}', 'bl sub_800000c', 'pop {pc}', 'bx lr']);
});

test.each([
  [
    'in a section of data',
    (image, { sections }) => [
      image.fill(THUMB, sections[1].offset, sections[1].offset + THUMB.length),
      sections[1].offset,
    ],
  ],
  ['in an overlay, which is not loaded', (image) => [Buffer.concat([image, THUMB]), image.length]],
])("another processor's code %s", async (_, embed) => {
  const file = fixture('lld-x86-64.exe');
  const [bytes, offset] = embed(readFileSync(file), openSession(file).program);
  const session = openSession(bytes, {
    choices: { base: '0x0', starts: [{ offset, processor: 'thumb', endian: 'little' }] },
  });
  expect(await codeAt(session, offset)).toEqual([
    'push {lr}',
    expect.stringMatching(/^bl .*sub_/),
    'pop {pc}',
    'bx lr',
  ]);
  const starts = async (of) => (await functionRows(of)).map(({ address }) => address);
  expect(await starts(session)).toEqual(expect.arrayContaining(await starts(openSession(file))));
});
