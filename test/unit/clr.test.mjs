// Expected values are from ECMA-335 and from test/fixtures/sources/inventory.cs.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Reader } from '../../src/bytes/reader';
import { bufferSource } from '../../src/bytes/source';
import { compressedSigned, compressedUnsigned } from '../../src/formats/clr/compressed';
import { marshallingText } from '../../src/formats/clr/marshalling';
import {
  callRows,
  describeLocation,
  disassemblyRows,
  functionRows,
  thunkRows,
} from '../../src/queries/code-tables';
import { hover } from '../../src/queries/hover';
import { listing } from '../../src/queries/listing';
import { clrRows } from '../../src/queries/runtimes';
import { treeContents } from '../../src/queries/trees';
import { typeDetails, typeRecord, typesNamed } from '../../src/queries/types';
import { openSession } from '../support/session.mjs';
import { binlens, fixture, runCli } from '../support/tools.mjs';

const path = fixture('managed/inventory.exe');
const session = openSession(path);
const readerOf = (digits) =>
  new Reader(bufferSource(Buffer.from(digits.replaceAll(' ', ''), 'hex')), 'little');
const column = (table, name, of = session) => clrRows(of, table).rows.map((row) => row[name]);

describe('the examples of II.23.2', () => {
  test.each([
    ['03', 3],
    ['7f', 0x7f],
    ['8080', 0x80],
    ['ae57', 0x2e57],
    ['bfff', 0x3fff],
    ['c0004000', 0x4000],
    ['dfffffff', 0x1fffffff],
  ])('%s is the unsigned %i', (digits, value) =>
    expect(compressedUnsigned(readerOf(digits))).toBe(value),
  );
  test.each([
    ['06', 3],
    ['7b', -3],
    ['8080', 64],
    ['01', -64],
    ['c0004000', 8192],
    ['8001', -8192],
    ['dffffffe', 268435455],
    ['c0000001', -268435456],
  ])('%s is the signed %i', (digits, value) =>
    expect(compressedSigned(readerOf(digits))).toBe(value),
  );
  test('no integer starts with three set bits', () =>
    expect(() => compressedUnsigned(readerOf('e0000000'))).toThrow('0xe0'));
});

test.each([
  [
    '2a 02 02 01',
    'UnmanagedType.LPArray, ArraySubType = UnmanagedType.Bool, SizeParamIndex = 2, SizeConst = 1',
  ],
  ['2a 50 00 2a 00', 'UnmanagedType.LPArray, SizeConst = 42'],
  ['2c 00 00 01 4d 01 63', 'UnmanagedType.CustomMarshaler, MarshalType = "M", MarshalCookie = "c"'],
])('the marshalling %s', (digits, text) =>
  expect(marshallingText(readerOf(digits))).toBe(`[MarshalAs(${text})]`),
);

test('a type is declared as in its source', async () => {
  const { definition } = await typeDetails(session, 'Depot.Stock.Crate`1');
  expect(definition.split('\n').map((line) => line.trim())).toEqual(
    expect.arrayContaining([
      // EventKeywords is a long, which only the assembly that defines it says.
      '[Depot.Stock.Shelf("Bäck", (Depot.Stock.Grade)200, typeof(Depot.Stock.Label), new int[] { 3, -1 }, Extra = 2.5, Keywords = (System.Diagnostics.Tracing.EventKeywords)-1)]',
      'public class Crate<T>',
      'public const string Unit = "kg";',
      'public const long Limit = -5000000000;',
      'public volatile int Count;',
      'public int[][,] Grid;',
      'T Item[int] { get; }',
      'event System.EventHandler Emptied;',
      'public Depot.Stock.Crate<string>.Lid<T> Pack<V>(out T first, ref V second, System.Collections.Generic.Dictionary<string, System.Collections.Generic.List<V>> rest);',
    ]),
  );
  expect(column('MethodDef', 'Signature')).toContain('static int Sum(byte* bytes, __arglist)');
  expect(column('FieldMarshal', 'NativeType')).toEqual([
    '[MarshalAs(UnmanagedType.ByValTStr, SizeConst = 4)]',
  ]);
});

test('a layout is given only where the metadata has one', async () => {
  const record = async (name) => typeRecord(session, (await typesNamed(session, name))[0]);
  expect(await record('Label')).toMatchObject({
    kind: 'struct',
    size: 16,
    members: [
      { name: 'Code', type: 'int', offset: 0 },
      { name: 'Text', offset: 8 },
    ],
  });
  expect(await record('ShelfAttribute')).toMatchObject({
    kind: 'class',
    size: null,
    members: [{ offset: null }, { offset: null }],
  });
  expect(await record('Depot.Stock.Grade')).toMatchObject({
    size: 1,
    values: [
      { name: 'Low', value: 1 },
      { name: 'High', value: 200 },
    ],
  });
});

test('every byte of a blob tells its size prefix, its owner and its signature', async () => {
  // static string (int32)
  const offset = readFileSync(path).indexOf(Buffer.from('0400010e08', 'hex'));
  for (const at of [offset, offset + 4]) {
    const { span, field } = await hover(session, at, 'intel');
    expect(span).toEqual({ offset, size: 5 });
    expect(field.value).toBe('static string Describe(int code)');
    expect(field.meaning).toMatch(
      /^4 bytes, by the size prefix 04; the Signature of MethodDef \d+ \(Depot.Stock.Program::Describe\)$/,
    );
    expect((await hover(session, field.link.target, 'intel')).field.path.slice(-3)).toEqual([
      'MethodDef',
      expect.any(String),
      'RVA',
    ]);
  }
});

test('IL has its tokens resolved, and its exception clauses', async () => {
  const rows = await disassemblyRows(session, 'Program.Main', { syntax: 'intel' });
  expect(rows.map(({ text }) => text)).toEqual(
    expect.arrayContaining([
      'call void System.Console.WriteLine(string)',
      'call int Depot.Stock.Program.ProcessId()',
      expect.stringContaining('Depot.Stock.Crate<int>.Pack<int>(ref int, ref int, '),
    ]),
  );
  expect(
    rows
      .flatMap(({ headings }) => headings)
      .map((text) => text.replace(/,? IL_.*| for .*| \(.*| \d/, '')),
  ).toEqual([
    '.maxstack',
    '.locals',
    '.try',
    '.try',
    'catch System.FormatException',
    'filter',
    'handler',
    'finally',
  ]);
  const [choice] = (await disassemblyRows(session, 'Describe', { syntax: 'intel' })).filter(
    ({ mnemonic }) => mnemonic === 'switch',
  );
  expect(choice.targets).toHaveLength(5);
  expect(
    (await describeLocation(session, `${choice.address}+24`, 'intel')).instruction.address,
  ).toBe(choice.address);
});

test('calls lead to methods, to other assemblies and through P/Invoke', async () => {
  expect(await thunkRows(session)).toMatchObject([
    {
      kind: 'p/invoke',
      name: 'Depot.Stock.Program::ProcessId',
      target: { name: 'getpid', library: 'libc.so.6' },
    },
  ]);
  const called = [...(await callRows(session))]
    .filter(({ fromName }) => fromName.endsWith('::Main'))
    .map(({ toName }) => toName);
  expect(called).toEqual(
    expect.arrayContaining([
      'Depot.Stock.Crate`1::Pack',
      'Depot.Stock.Program::ProcessId',
      'System.Console::WriteLine',
    ]),
  );
  const labels = async (...steps) =>
    (await treeContents(session, 'functions', steps, {})).rows.map(({ label }) => label);
  expect([await labels(), await labels(0), await labels(0, 1)]).toEqual([
    ['Depot.Stock'],
    ['Crate`1', 'Crate`1/Lid`1', 'Program', 'ShelfAttribute'],
    ['.ctor'],
  ]);
});

test('user strings are listed whole, and never reach a terminal raw', () => {
  const texts = binlens('strings', path, '--encoding', 'utf-16', '--references')
    .filter(({ references }) => references.length > 0)
    .map(({ text }) => text);
  expect(texts).toEqual(['empty', '日本語の箱', 'two\nlines \x1b[31m', 'full', 'lost']);
  expect(runCli('strings', path).stdout).not.toContain('\x1b');
});

test('IL is not shown as x86 where the assembly may have native code too', async () => {
  const bytes = readFileSync(path);
  const { offset } = session.program.structures().at(-1).members[0].part('Flags');
  bytes.writeUInt32LE(0, offset);
  const [mixed, pure] = [openSession(bytes), session];
  const code = async (of) => {
    await of.analyzed();
    return (await listing(of, { offset: 0, size: bytes.length }, 'intel'))
      .filter(({ kind }) => kind === 'code')
      .map((row) => `${row.offset} ${row.tokens[0].text}`);
  };
  const [all, il] = [await code(mixed), await code(pure)];
  const [first, last] = [il[0], il.at(-1)].map((row) => all.indexOf(row));
  expect(all.slice(first, last + 1)).toEqual(il);
  expect(all.at(-1)).toMatch(/ jmp$/);
});

/** Metadata as a compiler leaves it while it edits: unordered methods behind a table of pointers. */
function uncompressedMetadata(isWide) {
  const numbers = (size, ...values) =>
    Buffer.concat(values.map((value) => Buffer.from(new Uint32Array([value]).buffer, 0, size)));
  const heap = (...values) => numbers(isWide ? 4 : 2, ...values);
  const strings = Buffer.from('\0m\0A\0B\0first\0second\0\0\0\0\0');
  const type = (name, methods) => [numbers(4, 1), heap(name, 0), numbers(2, 0, 1, methods)];
  const method = (name) => [numbers(4, 0), numbers(2, 0, 0x406), heap(name, 1), numbers(2, 1)];
  const valid = (1 << 0) | (1 << 2) | (1 << 5) | (1 << 6) | (1 << 0x1e) | (1 << 0x1f);
  const tables = Buffer.concat([
    numbers(4, 0),
    numbers(1, 2, 0, isWide ? 0x47 : 0, 1),
    numbers(4, valid, 0, 0, 0, 1, 2, 2, 2, 1, 1),
    numbers(4, ...(isWide ? [0] : [])),
    numbers(2, 0),
    heap(1, 0, 0, 0),
    ...type(3, 1),
    ...type(5, 2),
    numbers(2, 2, 1),
    ...method(7),
    ...method(13),
    numbers(4, 0x06000002, 1, 0x06000002),
  ]);
  const streams = [
    ['#-\0\0', tables],
    ['#Strings\0\0\0\0', strings],
    ['#Blob\0\0\0', Buffer.from([0, 3, 0x20, 0, 8])],
  ];
  let next = 24 + streams.reduce((sum, [name]) => sum + 8 + name.length, 0);
  const headers = streams.flatMap(([name, { length }]) => {
    next += length;
    return [numbers(4, next - length, length), Buffer.from(name)];
  });
  return Buffer.concat([
    Buffer.from('BSJB'),
    numbers(2, 1, 1),
    numbers(4, 0, 4),
    Buffer.from('v4\0\0'),
    numbers(2, 0, 3),
    ...headers,
    ...streams.map(([, data]) => data),
  ]);
}

test.each([2, 4])(
  'the stream #- with pointer and edit tables, and heap indices of %i bytes',
  async (size) => {
    const bytes = readFileSync(path);
    bytes.set(uncompressedMetadata(size === 4), bytes.indexOf('BSJB'));
    const edited = openSession(bytes);
    expect(column('MethodDef', 'label', edited)).toEqual(['B::first', 'A::second']);
    expect(column('MethodDef', 'Signature', edited)).toEqual(['int first()', 'int second()']);
    expect(clrRows(edited, 'enclog').rows).toMatchObject([{ Token: '0x06000002', FuncCode: 1 }]);
    expect(column('EncMap', 'Token', edited)).toEqual(['0x06000002']);
    expect(await functionRows(edited)).toEqual([]);
    expect(edited.program.diagnostics.items).toEqual([]);
  },
);

test('a file of another kind, or a wrong table, is refused with the cause', () => {
  expect(runCli('clr', fixture('lld-x86.exe'))).toMatchObject({
    status: 1,
    stderr: 'binlens: This is not a .NET assembly\n',
  });
  expect(runCli('go', path)).toMatchObject({
    status: 1,
    stderr: 'binlens: This is not a Go program\n',
  });
  expect(runCli('clr', path, 'Types')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('TypeDef'),
  });
});
