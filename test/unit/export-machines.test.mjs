// The ids and sizes are those of Ghidra's .ldefs and .cspec files. The bytes are clang's for the instructions beside them.
import { describe, expect, test } from 'vitest';
import { describeLocation, functionRows, referenceRows } from '../../src/queries/code-tables';
import { codeNote } from '../../src/queries/summary';
import { typeRecord, typesNamed } from '../../src/queries/types';
import { exportOf } from '../support/exports.mjs';
import { openExport } from '../support/session.mjs';

const ARM = '0100a0e3 1eff2fe1'; // mov r0, #1; bx lr
const THUMB = '0120 7047'; // movs r0, #1; bx lr
const MIPS = '24820001 03e00008 00000000'; // addiu v0, a0, 1; jr ra; nop
const MICRO_MIPS = '30440001 45bf0000'; // addiu v0, a0, 1; jrc ra
const POWERPC = '38600001 4e800020'; // li r3, 1; blr
const SPE = '106322c0 4e800020'; // efsadd r3, r3, r4; blr
const X86 = '48 b801000000 c3'; // dec eax; mov eax, 1; ret, where the first byte is no prefix

const bytesOf = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
const swapped = (digits) => bytesOf(digits).swap32().toString('hex');
const ghidra = (language) => `<PROCESSOR LANGUAGE_PROVIDER="${language}"/>`;
const ida = (name, bits, endian = 'little') =>
  `<INFO_SOURCE TOOL="IDA-Pro 7.7"/><PROCESSOR NAME="${name}" ADDRESS_MODEL="${bits}-bit" ENDIAN="${endian}"/>`;

/** Each of `bodies` is a function, `f0` first, and may have the value of a register. */
function programOf(processor, bodies, { base = 0x1000, more = '' } = {}) {
  const parts = { functions: '', values: '' };
  let start = base;
  for (const [index, [digits, register, value]] of bodies.entries()) {
    const { length } = bytesOf(digits);
    const [first, last] = [start, start + length - 1].map((own) => own.toString(16));
    parts.functions += `<FUNCTION ENTRY_POINT="${first}" NAME="f${index}"><ADDRESS_RANGE START="${first}" END="${last}"/></FUNCTION>`;
    if (register)
      parts.values += `<REGISTER_VALUE_RANGE REGISTER="${register}" VALUE="${value}" START_ADDRESS="${first}" LENGTH="${length}"/>`;
    start += length;
  }
  const xml = exportOf(
    '',
    `${processor}<MEMORY_MAP><MEMORY_SECTION NAME="rom" START_ADDR="${base.toString(16)}" LENGTH="0x40" PERMISSIONS="rx"><MEMORY_CONTENTS FILE_NAME="x"/></MEMORY_SECTION></MEMORY_MAP>
    <REGISTER_VALUES>${parts.values}</REGISTER_VALUES><CODE><CODE_BLOCK START="${base.toString(16)}" END="${(start - 1).toString(16)}"/></CODE>
    <FUNCTIONS>${parts.functions}</FUNCTIONS>${more}`,
  );
  return openExport(
    xml,
    bytesOf(
      bodies
        .map(([digits]) => digits.replaceAll(' ', ''))
        .join('')
        .padEnd(0x80, '0'),
    ),
  );
}

/** The first instruction of each function, without the signs that differ between assemblers. */
async function firstInstructions(session) {
  const rows = await functionRows(session);
  const places = await Promise.all(
    rows.map(({ name }) => describeLocation(session, name, 'intel')),
  );
  return places.map(({ instruction }) => instruction?.text.replace(/[#$]/g, '') ?? null);
}

describe('the code of a language', () => {
  test.each([
    ...['v4', 'v4t', 'v5', 'v5t', 'v6', 'v7', 'v8'].flatMap((variant) => [
      [`ARM:LE:32:${variant}:default`, ARM, 'mov r0, 1'],
      [`ARM:BE:32:${variant}:default`, swapped(ARM), 'mov r0, 1'],
    ]),
    ['ARM:LEBE:32:v7LEInstruction:default', ARM, 'mov r0, 1'],
    ['ARM:LEBE:32:v8LEInstruction:default', ARM, 'mov r0, 1'],
    ...['v8T', 'Cortex', 'v8-m'].flatMap((variant) => [
      [`ARM:LE:32:${variant}:default`, THUMB, 'movs r0, 1'],
      [`ARM:BE:32:${variant}:default`, '2001 4770', 'movs r0, 1'],
    ]),
    ...['LE:64:v8A', 'BE:64:v8A', 'LE:32:ilp32', 'BE:32:ilp32', 'LE:64:AppleSilicon'].map((id) => [
      `AARCH64:${id}:default`,
      '200080d2 c0035fd6',
      'mov x0, 1',
    ]),
    ['x86:LE:32:default:gcc', X86, 'dec eax'],
    ['x86:LE:64:compat32:gcc', X86, 'dec eax'],
    ['x86:LE:64:default:gcc', '4889c8 c3', 'mov rax, rcx'],
    ...['32:default', '64:default', '64:64-32addr'].flatMap((id) => [
      [`MIPS:BE:${id}:default`, MIPS, 'addiu v0, a0, 1'],
      [`MIPS:LE:${id}:default`, swapped(MIPS), 'addiu v0, a0, 1'],
    ]),
    ...[
      '32:default',
      '32:4xx',
      '32:QUICC',
      '32:e500',
      '64:default',
      '64:64-32addr',
      '64:A2-32addr',
      '64:A2ALT',
      '64:A2ALT-32addr',
    ].flatMap((id) => [
      [`PowerPC:BE:${id}:default`, POWERPC, 'li r3, 1'],
      [`PowerPC:LE:${id}:default`, swapped(POWERPC), 'li r3, 1'],
    ]),
    // The one encoding is a call with 32 bits, and an addition with 64.
    ['RISCV:LE:32:RV32IMC:gcc', '0525 8280', expect.stringMatching(/jal/)],
    ['RISCV:LE:64:RV64GC:gcc', '0525 8280', expect.stringMatching(/addiw/)],
  ])('%s is decoded', async (language, digits, text) => {
    const session = programOf(ghidra(language), [[digits]]);
    expect((await firstInstructions(session))[0]).toEqual(text);
    expect([codeNote(session.program), session.program.diagnostics.items]).toEqual([null, []]);
  });

  test.each([
    ['x86:LE:16:Real Mode:default', '16-bit x86'],
    ['x86:LE:16:Protected Mode:default', '16-bit x86'],
    ['x86:LE:32:System Management Mode:default', '16-bit x86'],
    ['MIPS:BE:32:R6:default', 'MIPS32 Release 6'],
    ['MIPS:LE:64:R6:default', 'MIPS64 Release 6'],
    ['MIPS:BE:64:64-32R6addr:n32', 'MIPS64 Release 6'],
    ['MIPS:BE:32:micro:default', 'microMIPS'],
    ['MIPS:LE:64:micro64-32addr:o64', 'microMIPS'],
    ['PowerPC:BE:64:VLE-32addr:default', 'PowerPC VLE'],
    ['PowerPC:BE:64:VLEALT-32addr:default', 'PowerPC VLE'],
    ['tricore:LE:32:default:default', 'tricore'],
  ])('%s is named, and not decoded', async (language, name) => {
    const session = programOf(ghidra(language), [[MIPS]]);
    expect(await firstInstructions(session)).toEqual([null]);
    expect(codeNote(session.program)).toContain(name);
  });

  test('from an extension says that it is read as its family', () => {
    const { program } = programOf(ghidra('PowerPC:BE:32:Gekko_Broadway:default'), [[POWERPC]]);
    expect(codeNote(program)).toContain('Gekko_Broadway');
  });

  test('with big-endian data has that order', () => {
    expect(programOf(ghidra('ARM:LEBE:32:v7LEInstruction:default'), [[ARM]]).endian).toBe('big');
  });
});

describe('a register', () => {
  test.each([
    [
      ghidra('ARM:LE:32:v5t:default'),
      [[ARM], [THUMB, 'TMode', 1], [ARM]],
      ['mov r0, 1', 'movs r0, 1', 'mov r0, 1'],
    ],
    [ghidra('ARM:LE:32:v8T:default'), [[THUMB], [ARM, 'TMode', 0]], ['movs r0, 1', 'mov r0, 1']],
    [ghidra('ARM:LE:32:Cortex:default'), [[THUMB], [ARM, 'TMode', 0]], ['movs r0, 1', 'mov r0, 1']],
    [
      ida('ARM', 32),
      [
        [ARM, 'T', 0],
        [THUMB, 'T', 1],
      ],
      ['mov r0, 1', 'movs r0, 1'],
    ],
    [
      ghidra('x86:LE:64:default:gcc'),
      [['4889c8 c3'], [X86, 'longMode', 0]],
      ['mov rax, rcx', 'dec eax'],
    ],
    [
      ghidra('x86:LE:32:default:gcc'),
      [
        [X86, 'addrsize', 1],
        [X86, 'opsize', 0],
      ],
      ['dec eax', null],
      '16-bit x86',
    ],
    [
      ghidra('MIPS:BE:32:default:default'),
      [[MIPS], [MICRO_MIPS, 'ISA_MODE', 1]],
      ['addiu v0, a0, 1', null],
      'MIPS16',
    ],
    [
      ghidra('MIPS:BE:32:micro:default'),
      [[MICRO_MIPS, 'ISA_MODE', 1], [MIPS]],
      [null, 'addiu v0, a0, 1'],
      'microMIPS',
    ],
    [
      ida('mipsb', 32, 'big'),
      [
        [MIPS, 'mips16', 0],
        [MICRO_MIPS, 'mips16', 1],
      ],
      ['addiu v0, a0, 1', null],
      'MIPS16',
    ],
    [
      ghidra('PowerPC:BE:64:VLE-32addr:default'),
      [[POWERPC], [POWERPC, 'vle', 1]],
      ['li r3, 1', null],
      'VLE',
    ],
    [
      ghidra('PowerPC:BE:32:e500:default'),
      [[POWERPC], [`38600001${SPE}`]],
      ['li r3, 1', null],
      'SPE',
    ],
  ])('chooses the instruction set: %#', async (processor, bodies, texts, undecoded = null) => {
    const session = programOf(processor, bodies);
    expect(await firstInstructions(session)).toEqual(texts);
    expect(codeNote(session.program)).toEqual(undecoded && expect.stringContaining(undecoded));
  });

  test.each([
    ['MIPS:BE:32:default:default', '8f828020 03e00008 00000000', 'gp', 0x9000], // lw v0, -0x7fe0(gp)
    ['PowerPC:BE:64:default:default', 'e8628020 4e800020', 'r2', 0x9000], // ld r3, -0x7fe0(r2)
  ])('gives the global pointer of %s', async (language, ...body) => {
    const session = programOf(ghidra(language), [body]);
    expect(await referenceRows(session, '0x1020')).toMatchObject([{ from: '0x1000' }]);
  });

  test('of any width is listed', () => {
    const { project, diagnostics } = programOf(ghidra('x86:LE:64:default:gcc'), [
      ['c3', 'XMM0', `0x1${'0'.repeat(31)}`],
    ]).program;
    expect([project.items('registers').get(0).text, diagnostics.items]).toEqual([
      `XMM0 = 0x1${'0'.repeat(31)}, for 0x1 bytes`,
      [],
    ]);
  });
});

test.each([
  ['MIPS:BE:64:64-32addr:o64', '3c028000 dc420020 03e00008 00000000'], // lui v0, 0x8000; ld v0, 0x20(v0)
  ['PowerPC:BE:64:64-32addr:default', '3c608000 e8630020 4e800020'], // lis r3, 0x8000; ld r3, 0x20(r3)
])('%s has 64-bit instructions with addresses of 32 bits', async (language, digits) => {
  const session = programOf(ghidra(language), [[digits]], { base: 0x80000000 });
  expect(await referenceRows(session, '0x80000020')).toMatchObject([{ from: '0x80000004' }]);
  expect(session.program.identity.bits).toBe(32);
});

describe('types', () => {
  const withTypes = (processor, types) =>
    programOf(processor, [['00']], { more: `<DATATYPES>${types}</DATATYPES>` });
  const recordOf = async (session, name) =>
    typeRecord(session, (await typesNamed(session, name))[0]);
  const typedef = (name, type) =>
    `<TYPE_DEF NAME="${name}" NAMESPACE="/h" DATATYPE="${type}" DATATYPE_NAMESPACE="/"/>`;
  /** The members follow each other. */
  const structure = (name, ...members) => {
    const offsetOf = (index) => members.slice(0, index).reduce((sum, [, size]) => sum + size, 0);
    return `<STRUCTURE NAME="${name}" SIZE="${offsetOf(members.length)}">${members.map(([type, size], index) => `<MEMBER OFFSET="${offsetOf(index)}" DATATYPE="${type}" NAME="m${index}" SIZE="${size}"/>`).join('')}</STRUCTURE>`;
  };
  const membersOf = async (session, name) =>
    (await recordOf(session, name)).members.map(({ type, size }) => [type, size]);
  const C_TYPES = ['int', 'ulong', 'longlong', 'double', 'longdouble', 'wchar_t', 'char *'];

  test.each([
    ['x86:LE:16:Real Mode:default', [2, 4, 4, 8, 10, 2, 2]],
    ['x86:LE:32:default:gcc', [4, 4, 8, 8, 12, 4, 4]],
    ['x86:LE:32:default:borlanddelphi', [4, 4, 8, 8, 8, 2, 4]],
    ['x86:LE:64:default:gcc', [4, 8, 8, 8, 16, 4, 8]],
    ['x86:LE:64:default:windows', [4, 4, 8, 8, 8, 2, 8]],
    ['x86:LE:64:default:clangwindows', [4, 4, 8, 8, 8, 2, 8]],
    ['x86:LE:64:default:golang', [8, 8, 8, 8, 16, 4, 8]],
    ['ARM:LE:32:Cortex:default', [4, 4, 8, 8, 8, 4, 4]],
    ['ARM:LE:32:v8:windows', [4, 4, 8, 8, 8, 2, 4]],
    ['AARCH64:LE:64:v8A:default', [4, 8, 8, 8, 8, 4, 8]],
    ['AARCH64:LE:64:v8A:windows', [4, 4, 8, 8, 16, 2, 8]],
    ['AARCH64:LE:32:ilp32:default', [4, 4, 8, 8, 8, 4, 4]],
    ['MIPS:BE:32:default:default', [4, 4, 8, 8, 8, 2, 4]],
    ['MIPS:BE:64:default:default', [4, 8, 8, 8, 16, 2, 8]],
    ['MIPS:BE:64:64-32addr:n32', [4, 4, 8, 8, 16, 2, 4]],
    ['MIPS:BE:64:64-32addr:o64', [4, 4, 8, 8, 8, 2, 4]],
    ['PowerPC:BE:64:default:default', [4, 8, 8, 8, 16, 4, 8]],
    ['PowerPC:BE:64:VLE-32addr:default', [4, 4, 8, 8, 8, 2, 4]],
    ['RISCV:LE:64:default:gcc', [4, 8, 8, 8, 8, 2, 8]],
    ['avr8:LE:16:atmega256:gcc', [2, 4, 8, 4, 4, 2, 2]],
    ['other:LE:16:default:default', [null, 4, null, null, null, null, 2]],
  ])('have the sizes of %s', async (language, sizes) => {
    const session = withTypes(
      ghidra(language),
      C_TYPES.map((type, index) => typedef(`t${index}`, type)).join(''),
    );
    const records = await Promise.all(C_TYPES.map((_, index) => recordOf(session, `t${index}`)));
    expect(records.map(({ size }) => size)).toEqual(sizes);
  });

  test.each(['avr8:LE:16:default:gcc', 'other:LE:16:default:default', 'x86:LE:32:default:gcc'])(
    'take the sizes that members state, in %s',
    async (language) => {
      const session = withTypes(
        ghidra(language),
        typedef('alias_t', 'int') +
          typedef('other_t', 'uint') +
          structure('pair', ['alias_t', 2], ['alias_t', 2], ['alias_t[3]', 6]),
      );
      expect(await membersOf(session, 'pair')).toEqual([
        ['alias_t', 2],
        ['alias_t', 2],
        ['alias_t[3]', 6],
      ]);
      expect((await recordOf(session, 'other_t')).size).toBe(2);
    },
  );

  test('may have one typedef for near and far pointers', async () => {
    const session = withTypes(
      ghidra('x86:LE:16:Real Mode:default'),
      typedef('text', 'char *') + structure('s', ['text', 2], ['text', 4], ['text', 2]),
    );
    expect((await membersOf(session, 's')).map(([, size]) => size)).toEqual([2, 4, 2]);
  });

  test('of IDA are arrays where their size says so', async () => {
    const session = withTypes(
      ida('metapc', 32),
      structure('point', ['word', 2], ['word', 2]) +
        structure(
          's',
          ['dword', 16],
          ['point', 12],
          ['float', 8],
          ['pointer', 8],
          ['unsigned __int16', 2],
          ['byte', 0],
        ),
    );
    expect((await membersOf(session, 's')).map(([type]) => type)).toEqual([
      'dword[4]',
      'struct point[3]',
      'float[2]',
      'void *[2]',
      'unsigned __int16',
      'byte[]',
    ]);
  });

  const NAMES = [
    'with a space',
    'Pair&lt;int,char_*&gt;',
    'Array&lt;int[3]&gt;',
    'row[3]',
    'operator*',
    'a::b::c',
    'anon:12',
    'Größe',
    'Foo.conflict1',
    'fn(int)',
    'const thing',
    'pointer32',
    '__proto__',
  ];

  test.each(NAMES)('may be named %s', async (written) => {
    const session = withTypes(
      ghidra('x86:LE:32:default:gcc'),
      structure(written, ['short', 2], ['char', 1]) +
        structure(
          'user',
          [written, 3],
          [`${written}[2]`, 6],
          [`${written} *`, 4],
          [`${written} *[2]`, 8],
        ),
    );
    const name = written.replaceAll('&lt;', '<').replaceAll('&gt;', '>');
    expect(await membersOf(session, 'user')).toEqual([
      [`struct ${name}`, 3],
      [`struct ${name}[2]`, 6],
      [`struct ${name} *`, 4],
      [`struct ${name} *[2]`, 8],
    ]);
    expect((await recordOf(session, name)).size).toBe(3);
  });

  test.each([
    ...NAMES,
    'initWithFrame:',
    '&lt;lambda_1&gt;',
    'operator,',
    'operator &lt;int&gt;',
    '0x10_handler',
    'a+1',
    '-[View draw:]',
  ])('and symbols may be named %s', async (written) => {
    const session = programOf(ghidra('x86:LE:32:default:gcc'), [['c3']], {
      more: `<SYMBOL_TABLE><SYMBOL ADDRESS="1010" NAME="${written}"/></SYMBOL_TABLE>`,
    });
    const name = written.replaceAll('&lt;', '<').replaceAll('&gt;', '>');
    expect(await describeLocation(session, name, 'intel')).toMatchObject({
      address: '0x1010',
      symbol: name,
    });
  });
});
