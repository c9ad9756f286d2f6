// Expected values are those written in the exports.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bytesPage } from '../../src/queries/bytes-page';
import {
  describeLocation,
  functionRows,
  referenceRows,
  thunkRows,
} from '../../src/queries/code-tables';
import { hover } from '../../src/queries/hover';
import { listing } from '../../src/queries/listing';
import { matchesIn } from '../../src/queries/search';
import { areaRows, importRows, symbolRows } from '../../src/queries/tables';
import { typeRecord, typesNamed } from '../../src/queries/types';
import { exportOf, METER_BYTES, meterXml, writeLargeExport } from '../support/exports.mjs';
import { startServer } from '../support/server.mjs';
import { openExport, openSession } from '../support/session.mjs';
import { binlens, fixture, hex, runCli, scratchFile } from '../support/tools.mjs';

const meter = (xml = meterXml()) => openExport(xml, METER_BYTES);
const at = (session, location) => describeLocation(session, location, 'intel');
const types = async (session, name = '') =>
  (await typesNamed(session, name)).map((listed) => typeRecord(session, listed));

async function lines(session, offset = 0, size = session.program.source.length) {
  await session.analyzed();
  return (await listing(session, { offset, size }, 'intel')).map(({ tokens }) =>
    tokens
      .map(({ text }) => text)
      .join('')
      .replace(/ +/g, ' '),
  );
}

const everything = async (session) => ({
  sections: areaRows(session.program.sections),
  symbols: [...symbolRows(session)],
  functions: await functionRows(session),
  thunks: await thunkRows(session),
  types: await types(session),
  listing: await lines(session),
  summary: session.program.project.summary(),
  problems: session.program.diagnostics.items,
});

test('the listing has the names, signatures, variables, comments, bookmarks, equates and references', async () => {
  expect((await lines(meter(), 0, 16)).slice(1)).toEqual([
    '; Reads the meter',
    '; once a tick',
    'app::Meter::poll: ; int __fastcall poll(Meter * meter, int ticks)',
    '; struct Meter *meter in ECX',
    '; int ticks at stack 0x4',
    'push INTERVAL [entry point] [INTERVAL = 0x64]',
    '; Zähler & 5 € <b>',
    'call Sleep ; Sleep(100) ; wait μs',
    '; awake again',
    'mov eax, mains ; the first of the list ★ Review: Is this locked? [relocation of type 0x3]',
    'mov eax, [eax] [→ total]',
    'nop',
    'ret',
  ]);
  expect(await referenceRows(meter(), 'total')).toMatchObject([{ from: '0x40100c', kind: 'user' }]);
});

test('types have forward references, folders, bit-fields and built-ins', async () => {
  const session = meter();
  const fields = async (name) =>
    (await types(session, name))[0].members.map((member) => [
      member.name,
      member.type,
      member.offset * 8 + member.bitOffset,
      member.bitSize ?? member.size,
    ]);
  expect(await fields('Meter')).toEqual([
    ['next', 'struct Meter *', 0, 4],
    ['unit', 'enum Unit', 32, 1],
    ['mode', 'uint', 48, 3],
    ['level', 'uint', 51, 7],
    ['table', 'short[2][3]', 64, 12],
  ]);
  expect(await fields('Wide')).toEqual([
    ['real', 'tbyte', 0, 10],
    ['whole', 'oword', 0, 16],
    ['names', 'char *[4]', 0, 16],
  ]);
  expect(await types(session, '/lib/Unit')).toMatchObject([
    { size: 8, values: [{ value: '18446744073709551615' }] },
  ]);
  expect(await types(session, 'handle')).toMatchObject([{ target: 'int (struct Meter *meter)' }]);
  expect((await at(session, 'mains+4')).field).toMatchObject({
    expression: 'mains.unit',
    meaning: 'WATT',
  });
  expect((await at(session, 'mains+7')).field).toMatchObject({
    expression: 'mains.level',
    value: '0x64',
  });
  expect((await at(session, 'mains+18')).field).toMatchObject({
    expression: 'mains.table[1][2]',
    value: '0x6',
  });
});

test('thunks are proved from the bytes, and without them inferred from names', async () => {
  const found = async (session) =>
    (await thunkRows(session)).map(({ address, kind, target }) => [
      address,
      kind,
      target.name,
      target.library,
    ]);
  expect(await found(meter())).toEqual([
    ['0x401010', 'import', 'Sleep', 'KERNEL32.DLL'],
    ['0x401016', 'jump', 'app::Meter::poll', null],
  ]);
  expect(await found(openExport(meterXml()))).toEqual([
    ['0x401010', 'inferred', 'Sleep', 'KERNEL32.DLL'],
    ['0x401016', 'inferred', 'app::Meter::poll', null],
  ]);
  expect(importRows(meter())).toMatchObject([{ name: 'Sleep', slot: '0x40201c' }]);
});

test('without its bytes, all else is there, and no byte passes for a zero', async () => {
  const session = openExport(meterXml());
  expect(await lines(session)).toEqual(
    expect.arrayContaining([
      '; once a tick',
      'mains.unit = unknown',
      expect.stringMatching(/^\?\? 5 bytes unknown ; wait μs$/),
    ]),
  );
  expect(bytesPage(session, { offset: 0, size: 16 }).unknown).toEqual([{ offset: 0, size: 16 }]);
  expect(await hover(session, 2, 'intel')).toMatchObject({
    readings: [],
    instruction: null,
    remarks: ['Zähler & 5 € <b>', 'wait μs', 'awake again'],
    note: expect.stringContaining('unknown'),
  });
  expect(matchesIn(session, { text: '00 00', kind: 'hex' }, { offset: 0, size: 100 })).toEqual([]);
});

describe('the same export gives the same result', async () => {
  const text = meterXml();
  const inWindows1252 = Buffer.from(text.replace('€', '\x80'), 'latin1');
  const asIda = text
    .replace(/ (ADDRESS|START_ADDR|START|END|ENTRY_POINT|TO_ADDRESS)="00/g, ' $1="0x')
    .replaceAll('::ram:00', '::0x')
    .replace(/<!DOCTYPE.*\]>/s, '')
    .replace(' NAME="app::Meter::poll"', '')
    .replace('PRIMARY="y"', 'PRIMARY="yes"')
    .replace('awake', 'aw&#x1;ake&#x0;')
    .replace('IMAGE_BASE', 'INPUT_MD5="@" IMAGE_BASE');
  const [before, after] = asIda.split('@').map((part) => Buffer.from(part));
  const expected = await everything(meter());
  test.each([
    ['with a byte-order mark', `\ufeff${text}`],
    ['in UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['in UTF-16 with the high byte first and no mark', Buffer.from(text, 'utf16le').swap16()],
    ['in Windows-1252', inWindows1252],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    [
      "in IDA's spellings",
      Buffer.concat([before, Buffer.from([1, 0xff, 0x3c, 0x26, 0x9d, 0x1b, 0]), after]),
    ],
  ])('%s', async (_, xml) => expect(await everything(meter(xml))).toEqual(expected));
});

test('what is unknown or bad is skipped and counted, and the rest is kept', async () => {
  const session = meter(
    meterXml().replace(
      '<COMMENTS>',
      '<COMMENTS><NEW><COMMENT ADDRESS="00401000">x</COMMENT></NEW><NEW/><COMMENT ADDRESS="zz"/><COMMENT ADDRESS="00900000">far</COMMENT>',
    ),
  );
  expect(session.program.project.summary()).toMatchObject({
    read: { comments: 6, functions: 3 },
    skipped: [
      { element: 'NEW', count: 2, reason: 'it is not known' },
      {
        element: 'COMMENT',
        count: 1,
        reason: 'its ADDRESS is not an address',
        line: meterXml().split('<COMMENTS>')[0].split('\n').length,
      },
      { element: 'COMMENT', count: 1, reason: 'its address is in no section' },
    ],
  });
});

test('malformed XML is reported with line and column, and what came before is kept', () => {
  const cut = meterXml().split('<FUNCTIONS>')[0];
  const { status, stdout, stderr } = runCli(
    'symbols',
    scratchFile('broken.xml', `${cut}<FUNCTIONS></MARKUP>`),
    '--json',
  );
  expect([status, JSON.parse(stdout).length]).toEqual([0, 4]);
  expect(stderr).toContain(`malformed at line ${cut.split('\n').length}, column 22`);
  expect(runCli('info', scratchFile('empty.xml', exportOf('', '<DATA'))).stderr).toMatch(
    /^binlens: .*malformed at line 5, column 1: [^\n]*\n$/,
  );
  expect(binlens('info', scratchFile('other.xml', '<project/>')).format).toBe('raw');
});

describe('memory', () => {
  const section = (name, start, length, contents = '') =>
    `<MEMORY_SECTION NAME="${name}" START_ADDR="${start}" LENGTH="${length}" PERMISSIONS="r">${contents}</MEMORY_SECTION>`;
  const open = (language, sections, rest = '') =>
    openExport(
      exportOf(
        '',
        `<PROCESSOR LANGUAGE_PROVIDER="${language}"/><MEMORY_MAP>${sections.join('')}</MEMORY_MAP>${rest}`,
      ),
      Buffer.from('0123456789abcdef'),
    );
  const place = async (session, text) => {
    const { address, offset } = await at(session, text);
    return [address, offset];
  };

  test('an overlay shares its addresses with another space', async () => {
    expect(await at(meter(), 'bank::ram:00402000')).toMatchObject({
      address: 'bank:0x402000',
      offset: 0x40,
      comment: 'in the other bank',
    });
    expect(await place(meter(), 'bank:0x402001')).toEqual(['bank:0x402001', 0x41]);
    expect(await place(meter(), '402001')).toEqual(['0x402001', 0x21]);
  });

  test('a word-addressed space counts words, beside one that counts bytes', async () => {
    const session = open('avr8:LE:16:default:gcc', [
      section('code', 'code:0100', 8),
      section('sram', 'mem:0100', 8),
    ]);
    expect([await place(session, 'code:0102.1'), await place(session, 'mem:0102')]).toEqual([
      ['0x102.1', 5],
      ['mem:0x102', 10],
    ]);
  });

  test('a fragment shows the size of a word where the language is not known', async () => {
    const session = open(
      'dsp:BE:24:default:default',
      [section('rom', '0010', 9)],
      '<PROGRAM_TREES><TREE><FRAGMENT NAME="rom"><ADDRESS_RANGE START="0010" END="0012.2"/></FRAGMENT></TREE></PROGRAM_TREES>',
    );
    expect(await place(session, '0012')).toEqual(['0x12', 6]);
  });

  test('segments overlap in real mode, and not in protected mode', async () => {
    const sections = [section('a', '1000:0000', 0x100), section('b', '1018:0000', 0x10)];
    expect(await place(open('x86:LE:16:Real Mode:default', sections), '1000:0184')).toEqual([
      '1018:0004',
      0x104,
    ]);
    await expect(
      place(open('x86:LE:16:Protected Mode:default', sections), '1000:0184'),
    ).rejects.toThrow();
  });

  test('addresses of 64 bits are exact', async () => {
    expect(
      await place(
        open('x86:LE:64:default:gcc', [section('k', 'ffffffff81000000', 16)]),
        '0xffffffff81000003',
      ),
    ).toEqual(['0xffffffff81000003', 3]);
  });

  test("IDA's runs leave unknown bytes between them, and a mapped section mirrors another", () => {
    const run = (start, offset) =>
      `<MEMORY_CONTENTS START_ADDR="${start}" FILE_NAME="x" FILE_OFFSET="${offset}" LENGTH="2"/>`;
    const session = open('z80:LE:16:default:default', [
      section('a', '0x10', 6, run('0x14', 10) + run('0x10', 0)),
      section('m', '0x80', 2, '<BYTE_MAPPED SOURCE_ADDRESS="0x14"/>'),
    ]);
    const { data, unknown } = bytesPage(session, { offset: 0, size: 8 });
    expect([atob(data), unknown]).toEqual(['01\0\0abab', [{ offset: 2, size: 2 }]]);
  });
});

test('bytes outside the folder of the export, also behind a link, are read only with the flag', () => {
  const bytes = scratchFile('outside.bin', METER_BYTES);
  const folder = join(dirname(bytes), 'inner');
  mkdirSync(folder);
  symlinkSync(bytes, join(folder, 'link.bytes'));
  for (const name of ['../outside.bin', '..\\outside.bin', bytes, 'link.bytes']) {
    const path = join(folder, 'meter.xml');
    writeFileSync(path, meterXml().replaceAll('meter.bytes', name));
    expect(runCli('search', path, 'kWh', '--json')).toMatchObject({
      stdout: '[]\n',
      stderr: expect.stringContaining('--allow-outside'),
    });
    expect(binlens('search', path, 'kWh', '--allow-outside')).toMatchObject([
      { address: '0x402014' },
    ]);
  }
});

describe('over a binary', () => {
  const path = fixture('clang-x86-64.elf');
  const { address } = binlens('functions', path).find(
    ({ source }) => source === 'export' || source === 'symbol',
  );
  const moved = (BigInt(address) + 0x100000n).toString(16);
  const xml = (properties = '') =>
    exportOf(
      'IMAGE_BASE="00100000"',
      `<COMMENTS><COMMENT ADDRESS="${moved}" TYPE="pre">seen</COMMENT></COMMENTS>${properties}
    <SYMBOL_TABLE><SYMBOL ADDRESS="${moved}" NAME="renamed" NAMESPACE="ui::" SOURCE_TYPE="USER_DEFINED"/></SYMBOL_TABLE>`,
    );

  test("it is moved to the binary's base, and its names count before the symbols", () => {
    const given = ['--export', scratchFile('over.xml', xml())];
    expect(binlens('at', path, address, ...given)).toMatchObject({
      symbol: 'ui::renamed',
      comment: 'seen',
    });
    expect(binlens('project', path, ...given).shift).toBe('-0x100000');
  });

  test('the sections of an object file are matched by name', async () => {
    const object = fixture('clang-x86-64.o');
    const { size } = openSession(object).program.sections.find(({ name }) => name === '.text');
    const text = exportOf(
      'IMAGE_BASE="00100000"',
      `<MEMORY_MAP><MEMORY_SECTION NAME=".text" START_ADDR="00100040" LENGTH="${size}"/></MEMORY_MAP><SYMBOL_TABLE><SYMBOL ADDRESS="00100044" NAME="inner"/></SYMBOL_TABLE>`,
    );
    expect(
      binlens('at', object, 'inner', '--export', scratchFile('object.xml', text)).address,
    ).toBe('.text:0x4');
  });

  test('another hash is a warning, and the same is none', () => {
    const warnings = (digits) =>
      runCli(
        'info',
        path,
        '--export',
        scratchFile(
          'hash.xml',
          xml(
            `<PROPERTIES><PROPERTY NAME="Program Information.Executable SHA256" VALUE="${digits}"/></PROPERTIES>`,
          ),
        ),
      ).stderr;
    expect(warnings('0'.repeat(64))).toContain('made from another file');
    expect(warnings(createHash('sha256').update(readFileSync(path)).digest('hex'))).toBe('');
  });

  test('the notes remember it, until it is removed', async () => {
    const copy = scratchFile('noted.elf', readFileSync(path));
    const { child, open } = startServer();
    const edit = async (ask, exported) =>
      ask('changeNotes', await ask('planEdit', { kind: 'export', path: exported }));
    expect((await edit(open(copy), scratchFile('noted.xml', xml()))).isExportStale).toBe(true);
    expect(JSON.parse(readFileSync(`${copy}.binlens.json`)).export).toBe('noted.xml');
    expect(binlens('at', copy, address).symbol).toBe('ui::renamed');
    const ask = open(copy);
    expect((await ask('locate', { text: 'ui::renamed' })).description).toContain(address);
    await edit(ask, null);
    expect((await open(copy)('summary')).hasProject).toBe(false);
    child.kill();
  });
});

test('the server reads a large export on a thread, tells its progress, and can be stopped', async () => {
  const path = scratchFile('large.xml', '');
  const count = writeLargeExport(path, 30e6);
  const { child, connection, loadings, open } = startServer();
  const stopped = open(path)('summary');
  await expect.poll(() => loadings.length, { interval: 5 }).toBeGreaterThan(0);
  await connection.sendNotification('loading', loadings[0].id);
  await expect(stopped).rejects.toThrow('was stopped');
  expect((await open(path)('locate', { text: `app::step_${count - 1}` })).description).toContain(
    hex(0x10000000 + (count - 1) * 32),
  );
  expect(loadings.at(-1).progress).toBeGreaterThan(0);
  child.kill();
});

// A real export, which is not ours to keep. BINLENS_GHIDRA_SAMPLE names it.
const sample = process.env.BINLENS_GHIDRA_SAMPLE;

test.runIf(sample)('a real export has what a count of its lines finds', async () => {
  const text = readFileSync(sample, 'utf8').replace(/<!DOCTYPE.*?\]>/s, '');
  const decoded = (value) =>
    value
      .replaceAll('&lt;', '<')
      .replaceAll('&gt;', '>')
      .replaceAll('&quot;', '"')
      .replaceAll('&apos;', "'")
      .replaceAll('&amp;', '&');
  const listed = (pattern) =>
    Array.from(text.matchAll(pattern), ([, value]) => decoded(value)).sort();
  const session = openExport(readFileSync(sample));
  const { sections, functions, symbols, types: declared, summary } = await everything(session);
  const names = (rows) => rows.map(({ name }) => name).sort();
  expect(names(sections)).toEqual(listed(/<MEMORY_SECTION NAME="([^"]*)"/g));
  expect(names(functions)).toEqual(listed(/<FUNCTION \S+ NAME="([^"]*)"/g));
  expect(names(symbols)).toEqual(listed(/<SYMBOL \S+ NAME="([^"]*)"/g));
  expect(names(declared)).toEqual(
    listed(/<(?:STRUCTURE|UNION|ENUM|TYPE_DEF|FUNCTION_DEF) NAME="([^"]*)"/g),
  );
  expect(Array.from(session.program.project.items('comments'), (item) => item.text).sort()).toEqual(
    listed(/<COMMENT [^>]*>([^<]*)/g),
  );
  expect(summary.skipped).toEqual([]);
});
