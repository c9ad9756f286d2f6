import { describe, expect, test } from 'vitest';
import { callRows, disassemblyRows, functionRows, thunkRows } from '../../src/queries/code-tables';
import { graphDrawing } from '../../src/queries/graphs/tables';
import { noteRows } from '../../src/queries/notes/describe';
import { notedSession } from '../support/noted.mjs';
import { built, fromHex, tool } from '../support/tools.mjs';

const addressOf = (file, name) =>
  fromHex(new RegExp(`^(\\w+) \\w ${name}$`, 'm').exec(tool('nm', file))[1]);

test('after a rebuild, notes follow their symbols, and the others are kept as stale', async () => {
  const source = (first, changed, last) =>
    `${first} int same(int n) { return n * 3; } int changed(int n) { ${changed} return n; } int table[4] = {1, 2, 3, 4}; ${last} int main(void) {}`;
  const made = built('gcc old.c -o old; gcc new.c -o new; strip old -o stripped', {
    'old.c': source('', '', 'int gone(void) { return 7; }'),
    'new.c': source('int added[9] = {5}; int extra(int n) { return n / 7; }', 'n = n * n + 1;', ''),
  });
  const { session, edit } = notedSession(made('old'));
  for (const at of ['same', 'same+4', 'changed', 'changed+7', 'table+8', 'gone'])
    await edit({ kind: 'comment', at, text: at });
  const placesIn = (name) =>
    Object.fromEntries(
      noteRows(notedSession(made(name), session.notes).session).map(({ text, address }) => [
        text,
        address,
      ]),
    );
  const now = (name, distance = 0) =>
    `0x${(Number(addressOf(made('new'), name)) + distance).toString(16)}`;
  expect(now('same')).not.toBe(addressOf(made('old'), 'same'));
  expect(placesIn('new')).toEqual({
    same: now('same'),
    'same+4': now('same', 4),
    changed: now('changed'),
    'changed+7': null,
    'table+8': now('table', 8),
    gone: null,
  });
  expect(placesIn('stripped')).toEqual(placesIn('old'));
});

const ASSEMBLY = `.intel_syntax noprefix
.macro function name; .globl \\name; .type \\name, @function; \\name:
.endm
function main; call wrapper; call hop; call say; .ascii "\\xe8hi!"; after: call leaf; ret; .size main, . - main
function wrapper; push rbx; call leaf; pop rbx; ret; .size wrapper, . - wrapper
function hop; jmp leaf; .size hop, . - hop
function say; add qword ptr [rsp], 4; ret; .size say, . - say
function leaf; xor eax, eax; inner: inc eax; ret; .size leaf, . - leaf
function overlap; .byte 0xeb, 0xff, 0xc0, 0xc3; .size overlap, . - overlap
function distant; push rbx; jmp say; ret; .size distant, . - distant
.section .note.GNU-stack,"",@progbits
`;

describe('analysis follows', () => {
  const file = () => built('gcc a.s -o a; objcopy -N after -N inner a plain', { 'a.s': ASSEMBLY });
  const open = async () => {
    const noted = notedSession(file()('plain'));
    await noted.session.analyzed();
    return noted;
  };
  const code = async (session, name) =>
    (await disassemblyRows(session, name, { syntax: 'intel' })).map(({ text }) => text);
  const callsFrom = async (session, name) =>
    [...(await callRows(session))]
      .filter(({ fromName }) => fromName === name)
      .map(({ kind, toName }) => `${kind} ${toName}`);

  test('a name, without starting over', async () => {
    const { session, edit } = await open();
    const before = session.analysis();
    await edit({ kind: 'name', at: 'leaf', text: 'one' });
    expect([await code(session, 'wrapper'), session.analysis()]).toEqual([
      ['push rbx', 'call one', 'pop rbx', 'ret'],
      before,
    ]);
    expect(await code(session, 'one')).toHaveLength(3);
  });

  test('a new function', async () => {
    const { session, edit } = await open();
    await edit({ kind: 'function', at: 'leaf+2' });
    expect(await functionRows(session)).toContainEqual(
      expect.objectContaining({
        address: addressOf(file()('a'), 'inner'),
        size: 3,
        source: 'user',
      }),
    );
    await expect(edit({ kind: 'function', at: '.dynamic' })).rejects.toThrow('not among the code');
  });

  test('a thunk that is marked, and one that is unmarked', async () => {
    const { session, edit } = await open();
    await edit({ kind: 'thunk', at: 'wrapper+1', target: 'leaf' });
    await session.analyzed();
    await expect(edit({ kind: 'thunk', at: 'leaf', target: 'wrapper' })).rejects.toThrow(
      'back to itself',
    );
    await edit({ kind: 'thunk', at: 'hop', target: null });
    expect(
      (await thunkRows(session)).filter(({ name }) => name === 'wrapper' || name === 'hop'),
    ).toMatchObject([{ name: 'wrapper', kind: 'user', target: { name: 'leaf' } }]);
    expect((await code(session, 'main')).slice(0, 2)).toEqual([
      'call leaf  ; via wrapper',
      'call hop',
    ]);
  });

  test('a fall-through that steps over data', async () => {
    const { session, edit } = await open();
    await edit({ kind: 'fallThrough', at: 'main+10', target: addressOf(file()('a'), 'after') });
    expect(await callsFrom(session, 'main')).toEqual([
      'call wrapper',
      'call hop',
      'call say',
      'call leaf',
    ]);
    const { nodes, edges } = await graphDrawing(session, 'main', { flow: true, syntax: 'intel' });
    expect([nodes.map(({ rows }) => rows.length), edges.map(({ kind }) => kind)]).toEqual([
      [3, 2],
      ['next'],
    ]);
  });

  test('a jump that is a call, and a call that does not come back', async () => {
    const { session, edit } = await open();
    await edit({ kind: 'flow', at: 'distant+1', flow: 'call' });
    await edit({ kind: 'fallThrough', at: 'wrapper+1', target: '' });
    expect(await callsFrom(session, 'distant')).toEqual(['call say']);
    expect(
      (await disassemblyRows(session, 'wrapper', { syntax: 'intel' }))[1].fallThrough,
    ).toBeNull();
    expect([...session.analysis().findings.fatalCalls]).toContain(
      Number(addressOf(file()('a'), 'main')),
    );
    await edit({ kind: 'flow', at: 'distant+1', flow: null });
    expect(session.notes.notes).toHaveLength(1);
    await expect(edit({ kind: 'flow', at: 'distant', flow: 'call' })).rejects.toThrow(
      'Only a jump',
    );
  });

  test('a jump into its own last byte, once its length is cut', async () => {
    const { session, edit } = await open();
    await expect(edit({ kind: 'length', at: 'overlap', length: 2 })).rejects.toThrow('less than');
    await edit({ kind: 'length', at: 'overlap', length: 1 });
    await session.analyzed();
    expect((await code(session, 'overlap')).slice(1)).toEqual(['inc eax', 'ret']);
  });

  test('a type that is laid over code', async () => {
    const { session, edit } = await open();
    await edit({ kind: 'type', at: 'main+15', type: 'char[4]' });
    expect(await callsFrom(session, 'main')).toContain('call leaf');
  });
});
