// Mono's class libraries and some of Microsoft's, against monodis.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { OPCODES, OPERAND_SIZES } from '../../src/arch/cil/opcodes';
import { disassemblyRows } from '../../src/queries/code-tables';
import { clrRows, clrTables } from '../../src/queries/runtimes';
import { ASSEMBLIES, azureFile } from '../support/dotnet-files.mjs';
import { openSession } from '../support/session.mjs';
import { hex, tool } from '../support/tools.mjs';

const FOLDER = '/usr/lib/mono/4.5';
const all = readdirSync(FOLDER).filter((name) => /\.(dll|exe)$/.test(name));
// mscorlib has heap and coded indices of 4 bytes, and System.Numerics of 2.
const withCode = process.env.BINLENS_ALL_FILES
  ? all
  : ['System.Numerics.dll', 'System.Core.dll', 'gacutil.exe'];

const CSHARP = {
  'native unsigned int': 'nuint',
  'native int': 'nint',
  'unsigned int8': 'byte',
  'unsigned int16': 'ushort',
  'unsigned int32': 'uint',
  'unsigned int64': 'ulong',
  int8: 'sbyte',
  int16: 'short',
  int32: 'int',
  int64: 'long',
  float32: 'float',
  float64: 'double',
  typedref: 'System.TypedReference',
};
const ALIASES = {
  Object: 'object',
  String: 'string',
  Boolean: 'bool',
  Char: 'char',
  SByte: 'sbyte',
  Byte: 'byte',
  Int16: 'short',
  UInt16: 'ushort',
  Int32: 'int',
  UInt32: 'uint',
  Int64: 'long',
  UInt64: 'ulong',
  Single: 'float',
  Double: 'double',
  IntPtr: 'nint',
  UIntPtr: 'nuint',
  Void: 'void',
};

/**
 * The words and marks of a signature, without what only one of IL and C# writes. C# moves the arguments of a nested
 * type, `ref` and `volatile`, so they are sorted within each parameter's place.
 */
function essence(text) {
  const plain = text
    .replace(/System\.(\w+)\b(?!\.[A-Z]\w*`)/g, (whole, name) => ALIASES[name] ?? whole)
    .replace(/\b(ref readonly|ref|out) /g, '& ');
  const [head, ...parameters] = plain.split(/\((?=[^(]*$)/);
  const words = (part) => (part.match(/[\w$]+|[&*[]/g) ?? []).sort().join(' ');
  return [head, ...splitAtCommas(parameters[0] ?? '')].map(words).join(' | ');
}

function splitAtCommas(text) {
  const parts = [''];
  let depth = 0;
  for (const character of text) {
    depth += '<['.includes(character) - '>]'.includes(character);
    if (character === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return parts;
}

function fromIl(text) {
  return essence(
    text
      .replace(
        /\[(in|out|opt)\]|\[[A-Za-z][\w.]*\]|\b(class|valuetype|instance|default|vararg|field) |`\d+| marshal \((?:[^()]|\([^()]*\))*\)/g,
        '',
      )
      .replace(/modreq \(System.Runtime.CompilerServices.IsVolatile\)/g, 'volatile')
      .replace(/modreq \(System.Runtime.InteropServices.InAttribute\)/g, '')
      .replace(/(modreq|modopt) \(([^()]*)\)/g, '$1 $2')
      .replace(/\bA_\d+\b/g, '')
      .replaceAll('0...', '')
      .replace(
        new RegExp(`(?<!')\\b(${Object.keys(CSHARP).join('|')})\\b`, 'g'),
        (name) => CSHARP[name],
      ),
  );
}

const fromCSharp = (text) =>
  essence(
    text
      .replace(/\/\* (modreq|modopt)\(([^()]*)\) \*\//g, '$1 $2')
      .replace(/^static |\bA_\d+\b|`\d+|(, )?__arglist/g, ''),
  );
const rowNumber = (token) => Number(token) % 0x1000000;

/** Each table's rows as monodis prints them, and ours in that form. */
const TABLES = {
  TypeDef: [
    'typedef',
    /^\d+: (.*) \(flist=(\d+), mlist=(\d+), flags=(\w+),/,
    (row) => [
      row.label.replace('<Module>', '(null)'),
      row.FieldList,
      row.MethodList,
      hex(row.Flags),
    ],
  ],
  TypeRef: ['typeref', /^\d+: \[.*\](.*)/, (row) => [row.label]],
  Param: [
    'param',
    /^\d+: 0x0*(\w+) (\d+) (.*)/,
    (row) => [row.Flags.toString(16), row.Sequence, row.Name],
  ],
  MemberRef: ['memberref', /^\d+: \w+\[(\d+)\] (.*)/, (row) => [rowNumber(row.Class), row.Name]],
  NestedClass: [
    'nested',
    /^\d+: (\d+) (\d+): (.*) in /,
    (row) => [rowNumber(row.NestedClass), rowNumber(row.EnclosingClass), row.label],
  ],
  ClassLayout: [
    'classlayout',
    /PackingSize=(\d+) +ClassSize=(\d+) +Parent=(.*)/,
    (row) => [row.PackingSize, row.ClassSize, row.label],
  ],
  FieldRVA: [
    'fieldrva',
    /Field (\d+): (\w+)/,
    (row) => [rowNumber(row.Field), row.RVA.toString(16)],
  ],
  GenericParam: [
    'genericpar',
    /^\d+: (\d+), flags=(\w+), owner=\w+ (.*)/,
    (row) => [row.Number, row.Flags, row.Name],
  ],
  MethodSemantics: [
    'methodsem',
    /method: (\d+) \w+ (\d+)/,
    (row) => [rowNumber(row.Method) - 1, rowNumber(row.Association)],
  ],
  ModuleRef: ['moduleref', /^\d+: (.*)/, (row) => [row.Name]],
  ManifestResource: ['manifest', /'(.*)' at offset (\d+)/, (row) => [row.Name, row.Offset]],
  ImplMap: ['implmap', / (\d+) \((\S+) .*\)$/, (row) => [row.MappingFlags, row.ImportName]],
  PropertyMap: [
    'propertymap',
    /\((\d+)\) (\d+)$/,
    (row) => [rowNumber(row.Parent), row.PropertyList],
  ],
  CustomAttribute: [
    'customattr',
    /^\d+: \w+: (\d+): .*?(\w+?)(?:Attribute)?'?::'\.ctor'/,
    (row) => [rowNumber(row.Parent), /^\[[\w.]*?(\w+)[(\]]/.exec(row.Value)[1]],
  ],
};

function differences(ours, theirs) {
  expect(ours.length).toBe(theirs.length);
  return ours
    .flatMap((own, index) => (own === theirs[index] ? [] : [[own, theirs[index]]]))
    .slice(0, 4);
}

test('the opcodes are those that Mono lists', () => {
  const SIZES = {
    InlineNone: 0,
    ShortInlineVar: 1,
    ShortInlineI: 1,
    ShortInlineBrTarget: 1,
    InlineVar: 2,
    InlineI8: 8,
    InlineR: 8,
  };
  const listed = readFileSync('/usr/share/mono-2.0/mono/cil/cil-opcodes.xml', 'utf8').matchAll(
    /name="(?!unused|prefix|mono_)([^"]+)".* args="(\w+)" o1="0x(F[EF])" o2="0x(\w+)"/g,
  );
  const theirs = Array.from(listed, ([, name, operand, first, second]) => [
    Number(`0x${first === 'FE' ? first : ''}${second}`),
    name,
    SIZES[operand] ?? 4,
  ]);
  expect(theirs).toEqual(
    expect.arrayContaining(
      Array.from(OPCODES, ([code, { name, operand }]) => [code, name, OPERAND_SIZES[operand]]),
    ),
  );
  expect(theirs.filter(([code]) => !OPCODES.has(code))).toEqual([]);
});

describe.each([
  ...all.map((name) => [name, join(FOLDER, name)]),
  ...ASSEMBLIES.map((name) => [`Microsoft's ${name}`, azureFile(name)]),
])('%s', (name, path) => {
  const session = openSession(path);
  const lines = (option, pattern) =>
    tool('monodis', `--${option}`, path)
      .split('\n')
      .flatMap((line) => pattern.exec(line)?.slice(1).join(' ') ?? []);
  const cells = (table, column) => clrRows(session, table).rows.map((row) => row[column]);

  test('has every cell and every blob decoded', () => {
    const tables = clrTables(session);
    expect(tables.map((table) => clrRows(session, table.name).rows.length)).toEqual(
      tables.map(({ rows }) => rows),
    );
    expect(session.program.diagnostics.items).toEqual([]);
  });

  test('has the rows that monodis lists', () => {
    for (const [table, [option, pattern, fields]] of Object.entries(TABLES))
      expect(
        differences(
          clrRows(session, table).rows.map((row) => fields(row).join(' ')),
          lines(option, pattern),
        ),
        table,
      ).toEqual([]);
  });

  test('has the signatures and the constants that monodis gives', () => {
    const compare = (table, column, option, pattern, isSame) => {
      const [ours, theirs] = [cells(table, column), lines(option, pattern)];
      expect(ours.length).toBe(theirs.length);
      expect(
        ours
          .flatMap((own, index) => (isSame(own, theirs[index]) ? [] : [[own, theirs[index]]]))
          .slice(0, 4),
        table,
      ).toEqual([]);
    };
    const constraints =
      /(?<=[<,] ?)(?:\.ctor |class |valuetype |\((?:[^()]|\([^()]*\))*\) |[+-] )+(?=[^(]*\w+[,>])/g;
    compare(
      'MethodDef',
      'Signature',
      'method',
      /^\d+: (.*) {2}\(param: /,
      (ours, theirs) => fromCSharp(ours) === fromIl(theirs.replace(constraints, '')),
    );
    compare(
      'Field',
      'Signature',
      'fields',
      /^\d+: (.*): (?:private|public|assembly|fam)/,
      isSameSignature,
    );
    compare('TypeSpec', 'Signature', 'typespec', /^\d+: (.*)/, isSameSignature);
    const integers = lines('constant', /^\d+: Parent= \w+: \d+ (.*)/);
    const wrong = cells('Constant', 'Value').filter((value, index) => {
      const [, bits, digits] = /^int(\d+)\((0x\w+)\)/.exec(integers[index]) ?? [];
      return bits
        ? BigInt.asUintN(Number(bits), BigInt(value)) !==
            BigInt.asUintN(Number(bits), BigInt(digits))
        : /^"[ !#-[\]-~]*"$/.test(integers[index]) && value !== integers[index];
    });
    expect(wrong).toEqual([]);
  });

  test.runIf(withCode.includes(name) || !all.includes(name))(
    'has the IL that monodis gives',
    async () => {
      await session.analyzed();
      const methods = tool('monodis', path)
        .split('// Method begins at RVA ')
        .slice(1)
        .filter((text) => /^\w+\s+\/\/ Code size [1-9]/.test(text));
      expect(methods.length).toBeGreaterThan(10);
      const wrong = [];
      for (const text of methods) {
        const address = hex(
          session.program.identity.imageBase.offset + BigInt(/^\w+/.exec(text)[0]),
        );
        const rows = await disassemblyRows(session, address, { syntax: 'intel' });
        const body = text.slice(0, text.indexOf('// end of method'));
        const theirs = [...body.matchAll(/^\s*IL_(\w+): +(\S+) ?(\([^)]*\)|.*)/gm)];
        const clauses = (body.match(/^\s*(catch |finally |fault |filter )/gm) ?? []).length;
        if (
          rows.length !== theirs.length ||
          clauses !==
            rows
              .flatMap(({ headings }) => headings)
              .filter((line) => /^(catch|finally|fault|filter)/.test(line)).length
        )
          wrong.push(address);
        for (const [index, [, offset, mnemonic, operand]] of theirs.entries()) {
          const row = rows[index];
          if (
            row?.address - rows[0].address !== Number(`0x${offset}`) ||
            row.mnemonic !== mnemonic ||
            !isSameOperand(mnemonic, row.operands, operand.trim())
          )
            wrong.push([row?.text, `${mnemonic} ${operand}`]);
        }
      }
      expect(wrong.slice(0, 8)).toEqual([]);
    },
  );
});

function isSameOperand(mnemonic, ours, theirs) {
  // Mono cannot load some classes of the newer runtime, and then gives only the name of their generic method.
  const [, lost] = /^Could not decode .*? find method '(.*?)'/.exec(theirs) ?? [];
  if (lost) return ours.includes(`.${lost}<`);
  if (ours.startsWith('IL_')) return ours === theirs.match(/IL_\w+/g).join(', ');
  if (mnemonic === 'ldstr') return !/^"[ !#-[\]-~]*"$/.test(theirs) || ours === theirs;
  if (mnemonic.startsWith('ldc.r'))
    return theirs.startsWith('(')
      ? !Number.isFinite(Number(ours))
      : Math.fround(Number(ours)) === Math.fround(Number(theirs));
  if (/^-?\d+$/.test(ours)) {
    const bits = mnemonic === 'ldc.i8' ? 64 : mnemonic === 'ldc.i4.s' ? 8 : 32;
    return BigInt.asUintN(bits, BigInt(ours)) === BigInt.asUintN(bits, BigInt(theirs));
  }
  return isSameSignature(ours, theirs);
}

/** Where IL writes a type parameter, C# has the argument or the name. Every other word must be there, in each parameter's place. */
function isSameSignature(ours, theirs) {
  const [own, other] = [fromCSharp(ours), fromIl(theirs.replace(/!!?(\w+|\(null\))/g, '_any'))].map(
    (text) => text.split(' | ').map((part) => part.split(' ')),
  );
  return (
    own.length === other.length &&
    other.every((words, index) =>
      words.includes('_any')
        ? words.every((word) => word === '_any' || own[index].includes(word))
        : words.join() === own[index].join(),
    )
  );
}
