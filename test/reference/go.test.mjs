// Go programs against their unstripped twins, Go's own tools, and their source.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { describeLocation, disassemblyRows, functionRows } from '../../src/queries/code-tables';
import { locate } from '../../src/queries/locate';
import { goReport } from '../../src/queries/runtimes';
import { sizeReport } from '../../src/queries/sizes';
import { typeRecord, typesNamed } from '../../src/queries/types';
import { goProgram, lineOfGo, npmProgram } from '../support/go-programs.mjs';
import { allNodes, openSession } from '../support/session.mjs';
import { binlens, fromHex, hex, runCli, scratchFile, tool } from '../support/tools.mjs';

const typeNamed = async (session, name) =>
  typeRecord(session, (await typesNamed(session, name))[0]);
const symbolsOf = (path) =>
  Array.from(
    tool('go', 'tool', 'nm', path).matchAll(/^ *(\w+) (\w) (.+)$/gm),
    ([, digits, kind, name]) => ({ address: fromHex(digits), kind, name }),
  );

describe.each([
  ...['amd64', '386', 'arm', 'arm64', 'mips'].map((arch) => [arch, { arch }]),
  ['Windows', { os: 'windows' }],
  ['a PIE for arm64', { arch: 'arm64', flags: '-buildmode=pie' }],
  [
    'a PIE with cgo, linked by gcc',
    { cgo: true, flags: '-buildmode=pie', link: '-linkmode=external' },
  ],
])('a stripped program for %s', (_, target) => {
  const open = () => openSession(goProgram(target)('stripped'));
  const full = () => goProgram(target)('full');

  test('has the functions of its twin, with their lines', async () => {
    const session = open();
    const rows = new Map(
      (await functionRows(session))
        .filter(({ source }) => source === 'metadata')
        .map((row) => [row.address, row]),
    );
    const symbols = symbolsOf(full());
    const [start, end] = ['runtime.text', 'runtime.etext'].map((wanted) =>
      Number(symbols.find(({ name }) => name === wanted).address),
    );
    const theirs = symbols.filter(
      ({ kind, name, address }) =>
        /t/i.test(kind) &&
        address >= start &&
        address < end &&
        !/^(runtime\.text|go\.buildid|\$)/.test(name),
    );
    // The symbol table alone marks the older calling convention, spells a middle dot as a full stop,
    // and keeps what stands in brackets, for which the function table of Go 1.19 has three dots.
    const plain = (name) =>
      name
        ?.replace(/\.abi0$/, '')
        .replaceAll('·', '.')
        .replace(/\[.*\]/, '[...]');
    expect(theirs.length).toBeGreaterThan(900);
    expect(
      theirs.filter(({ address, name }) => plain(rows.get(address)?.name) !== plain(name)),
    ).toEqual([]);
    expect(rows.size - theirs.length).toBeLessThanOrEqual(1);

    const places = [...rows.values()]
      .filter(({ file }) => file)
      .map(({ address, size }) => Number(address) + (size >> 3) * 4);
    const lines = execFileSync('go', ['tool', 'addr2line', full()], {
      input: places.map(hex).join('\n'),
      encoding: 'utf8',
    })
      .trimEnd()
      .split('\n')
      .filter((_line, index) => index % 2);
    // Go's addr2line cannot read a PIE.
    if (!target.flags)
      expect(places.map((place) => Object.values(session.debug().lineAt(place)).join(':'))).toEqual(
        lines,
      );
    expect([...rows.values()].find(({ name }) => name === 'main.main')).toMatchObject({
      file: expect.stringMatching(/main\.go$/),
      line: lineOfGo('func main'),
    });
    expect(session.program.diagnostics.items).toEqual([]);
  });

  test('has the layouts that the DWARF of its twin has, and its tags, methods and interfaces', async () => {
    const config = await typeNamed(open(), 'main.Config');
    const printed = tool(
      'gdb-multiarch',
      '-batch',
      '-nx',
      '-ex',
      'set language c',
      '-ex',
      "ptype /o struct 'main.Config'",
      full(),
    );
    const offsets = Array.from(
      printed.matchAll(/^\/\* +(\d+) +\| +\d+ \*\/ {4}\S/gm),
      ([, offset]) => Number(offset),
    );
    expect(config.members.map(({ offset }) => offset)).toEqual(offsets);
    expect(
      config.members.map(({ name, type, tag = '' }) => `${name} ${type} ${tag}`.trim()),
    ).toEqual([
      'Base main.Base',
      'Name string json:"name,omitempty"',
      'Ports []uint32',
      'Peers map[string]*main.Config',
      'Done chan<- bool',
      'Scale [3]float64',
    ]);
    const at = (wanted) => symbolsOf(full()).find(({ name }) => name === wanted)?.address;
    expect(config.features).toMatchObject([
      {
        text: 'func (*main.Config) Write([]uint8) (int, error)',
        address: at('main.(*Config).Write'),
      },
      { kind: 'interface', name: 'io.Writer' },
    ]);
  });

  test('has its strings cut where the linker ended them', async () => {
    const session = open();
    const rows = await disassemblyRows(session, 'main.main', { syntax: 'intel' });
    expect(rows.map(({ text }) => text).join('\n')).toContain('"listening on every port\\n"');
    const listed = readFileSync(goProgram(target)('dependencies'), 'utf8').matchAll(
      /-> go\.string\.("(?:[ !#-[\]-~]|\\[nt"\\])+")$/gm,
    );
    const theirs = new Set(Array.from(listed, ([, quoted]) => JSON.parse(quoted)));
    const { offsets, sizes } = session.analysis().findings.texts;
    // The linker names a longer one by its hash.
    const ours = new Set(
      Array.from(offsets, (offset, index) => session.readerAt(offset).text(sizes[index])).filter(
        (text) => /^[\n\t -~]{1,100}$/.test(text),
      ),
    );
    const right = [...ours].filter((text) => theirs.has(text)).length;
    expect(ours.size - right).toBe(0);
    expect(right / theirs.size).toBeGreaterThan(0.998);
  });
});

test('the build information is that of `go version -m`', () => {
  const path = npmProgram('lefthook-linux-x64@1.11.6');
  const printed = tool('go', 'version', '-m', path);
  const { version, modules, settings, packages } = binlens('go', path);
  expect(printed).toContain(`: ${version}\n`);
  expect(modules.map((module) => [module.path, module.version])).toEqual(
    Array.from(printed.matchAll(/\t(?:mod|dep)\t(\S+)\t(\S+)/g), (match) => match.slice(1)),
  );
  expect(Object.keys(settings)).toEqual(
    Array.from(printed.matchAll(/\tbuild\t([^=]+)=/g), ([, key]) => key),
  );
  expect(packages).toEqual(expect.arrayContaining(['main', 'os/exec', 'gopkg.in/yaml.v3']));
});

test.each([
  ['esbuild-linux-64@0.9.7', 16],
  ['esbuild-linux-64@0.13.15', 17],
  ['esbuild-linux-64@0.14.36', 18],
  ['@esbuild/linux-x64@0.21.5', 20],
  ['lefthook-linux-x64@1.5.5', 21],
  ['@esbuild/linux-ia32@0.22.0', 22],
  ['@esbuild/linux-ia32@0.24.2', 23],
  ['lefthook-linux-x64@1.11.6', 24],
  ['@esbuild/android-arm64@0.27.0', 25],
  ['@esbuild/linux-x64@0.28.2', 26],
  ['@esbuild/win32-x64@0.28.2', 26],
  ['@esbuild/linux-s390x@0.28.2', 26],
  ['lefthook-linux-x64@2.2.4', 27],
  ['lefthook-windows-arm64@2.2.4', 27],
])('%s, from Go 1.%i, has functions and types', async (name, minor) => {
  const session = openSession(npmProgram(name));
  expect(goReport(session)).toMatchObject({
    version: expect.stringMatching(`^go1.${minor}`),
    limitation: null,
    path: expect.stringContaining('github.com/ev'),
  });
  await session.analysis().prepare();
  const names = session.names();
  expect(names.label(Number(session.program.identity.entry.offset))).toMatch(/^_rt0_/);

  // As the standard library declares them.
  const word = session.program.identity.bits / 8;
  expect(await typeNamed(session, 'io/fs.PathError')).toMatchObject({
    size: 6 * word,
    members: [
      { name: 'Op', type: 'string', offset: 0 },
      { name: 'Path', offset: 2 * word },
      { name: 'Err', type: 'error', offset: 4 * word },
    ],
  });
  const { features } = await typeNamed(session, 'os.File');
  expect(names.label(Number(features.find((feature) => feature.name === 'Write').address))).toBe(
    'os.(*File).Write',
  );
  session.typedData.variables.finish();
  const table = features.find((feature) => feature.name === 'io.Writer').address;
  const itab = session.typedData.at(session.program.memory.offsetAt(Number(table))).node;
  expect(names.label(Number(itab.part('Fun').parts.get(0).present().value))).toBe(
    'os.(*File).Write',
  );
  // A named map has its methods after the part whose layout changed in 1.24.
  if (minor !== 21)
    expect(
      await typeNamed(session, name.includes('esbuild') ? 'net/http.Header' : 'net/url.Values'),
    ).toMatchObject({
      target: 'map[string][]string',
      features: expect.arrayContaining([expect.objectContaining({ name: 'Get' })]),
    });
  for (const { node, path } of allNodes(session, 3))
    expect(node.present().text ?? '', path.join()).not.toMatch(/^(Unreadable|not valid)/);
  expect(session.program.diagnostics.items).toEqual([]);
});

describe.each(['linux-x64', 'windows-arm64'])('Go 1.27 for %s', (target) => {
  const open = () => openSession(npmProgram(`lefthook-${target}@2.2.4`));

  test('has its module data and its map types where its own descriptions of them say', async () => {
    const session = open();
    const module = session.program
      .structures()
      .find(({ name }) => name === 'Go')
      .members.find(({ name }) => name === 'Module data');
    const { members } = await typeNamed(session, 'runtime.moduledata');
    const read = members.slice(1, members.findIndex(({ name }) => name === 'hasmain') + 1);
    expect(read.map(({ name }) => module.part(name).offset - module.offset)).toEqual(
      read.map(({ offset }) => offset),
    );

    session.typedData.variables.finish();
    const { node } = session.typedData.at(locate(session, 'type:map[string]string').offset);
    const tail = (await typeNamed(session, 'internal/abi.MapType')).members.slice(3);
    expect(tail.map(({ name }) => node.part('Map').part(name).offset - node.offset)).toEqual(
      tail.map(({ offset }) => offset),
    );
  });

  test('gives each method the code that the function table has under its name', async () => {
    const session = open();
    await session.analysis().prepare();
    const methods = (await typesNamed(session, ''))
      .filter(({ name }) => !name.includes('['))
      .flatMap((listed) => typeRecord(session, listed).features ?? [])
      .filter(({ kind, address }) => kind === 'method' && address)
      .map(({ name, address }) => [
        name.replace(/.*\./, ''),
        session.names().label(Number(address)),
      ]);
    expect(methods.length).toBeGreaterThan(3000);
    expect(methods.filter(([name, label]) => !label?.endsWith(`.${name}`))).toEqual([]);
  });

  test('says so where it names a newer release, or its types do not end where they should', async () => {
    const bytes = readFileSync(npmProgram(`lefthook-${target}@2.2.4`));
    const newer = openSession(
      Buffer.from(bytes.toString('latin1').replaceAll('go1.27.4', 'go1.28.0'), 'latin1'),
    );
    await expect(typesNamed(newer, 'os.File')).rejects.toThrow(/built by go1\.28.*not types/);

    const length = open()
      .program.structures()
      .find(({ name }) => name === 'Go')
      .members.find(({ name }) => name === 'Module data')
      .part('typedesclen').offset;
    bytes.writeUInt32LE(bytes.readUInt32LE(length) - 8, length);
    const cut = openSession(bytes);
    await typeNamed(cut, 'os.File');
    expect(cut.program.diagnostics.items).toMatchObject([
      { message: expect.stringContaining('runs past') },
    ]);
  });
});

test('Go 1.14, with the table of 1.2, has functions, and says that its types are not read', async () => {
  const session = openSession(npmProgram('esbuild-linux-64@0.5.26'));
  expect(goReport(session).limitation).toMatch(/built by go1\.14.*not types/);
  expect((await functionRows(session)).find(({ name }) => name === 'main.main').file).toMatch(
    /cmd\/esbuild\/main\.go$/,
  );
  expect(session.program.runtime().debug.types.finish()).toEqual([]);
});

describe('values', () => {
  const at = async (session, location) =>
    (await describeLocation(session, location, 'intel')).field;

  test('a slice is a pointer, a length and a capacity, with typed elements', async () => {
    const session = openSession(goProgram({ arch: 'mips' })('full'));
    expect(await at(session, 'main.Ports+4')).toMatchObject({
      type: '[]uint32',
      value: expect.stringMatching(/^\{ptr 0x\w+, len 3, cap 3\}$/),
      meaning: '3 elements',
    });
    expect(await at(session, 'main.Settings+4')).toMatchObject({
      expression: 'main.Settings.Name',
      value: '"gateway"',
    });
    const elements = session.typedData
      .at((await at(session, 'main.Words')).offset)
      .node.part('elements').parts;
    expect([0, 1].map((index) => elements.get(index).present().value)).toEqual([
      '"first"',
      '"zweiter Gruß"',
    ]);
  });

  test.each([
    [8, 4, 'above its capacity'],
    [0, 0x10, 'outside the program'],
    [16, 2 ** 31, 'past the end'],
  ])('with %i set to %i, a slice is not valid', async (distance, value, cause) => {
    const bytes = readFileSync(goProgram()('full'));
    bytes.writeUInt32LE(value, (await at(openSession(bytes), 'main.Ports')).offset + distance);
    expect((await at(openSession(bytes), 'main.Ports')).meaning).toMatch(
      new RegExp(`^not valid: .*${cause}`),
    );
  });
});

describe('what is unknown or damaged', () => {
  const changed = (change) => {
    const bytes = readFileSync(goProgram()('stripped'));
    change(bytes, openSession(bytes));
    return bytes;
  };
  const hasMain = async (session) =>
    (await functionRows(session)).some(({ name }) => name === 'main.main');

  test('a newer release has its functions, and no types are guessed', async () => {
    const bytes = changed((own) =>
      own.write('go1.99', own.indexOf('go1.19', own.indexOf('Go buildinf'))),
    );
    expect(await hasMain(openSession(bytes))).toBe(true);
    expect(runCli('types', scratchFile('newer', bytes), '--json')).toMatchObject({
      stdout: '[]\n',
      stderr: expect.stringMatching(/built by go1\.99.*knows Go 1\.16 to 1\.27/),
    });
  });

  test('a function table of an unknown layout is not read', async () => {
    const session = openSession(
      changed((own, { program }) =>
        own.fill(
          0xf2,
          ...[0, 1].map(
            (step) => program.sections.find(({ name }) => name === '.gopclntab').offset + step,
          ),
        ),
      ),
    );
    expect(goReport(session)).toMatchObject({
      version: expect.stringContaining('go1.19'),
      packages: [],
      limitation: expect.stringContaining('unknown layout (0xfffffff2)'),
    });
  });

  test('a bad type loses neither the functions nor the other types', async () => {
    const base = (await typesNamed(openSession(goProgram()('stripped')), 'main.Base'))[0]
      .declaration.position;
    const session = openSession(
      changed((own, { program }) =>
        own.fill(0x7f, program.memory.offsetAt(base) + 16, program.memory.offsetAt(base) + 80),
      ),
    );
    expect(await hasMain(session)).toBe(true);
    expect(
      (await typeNamed(session, 'main.Config')).members.map(({ type }) => type).slice(0, 2),
    ).toEqual(['unknown', 'string']);
    expect(session.program.diagnostics.items).toMatchObject([
      { message: expect.stringContaining(`Go type at ${hex(base)}`) },
    ]);
  });

  test('types that share one huge name are left out, and the others stay', async () => {
    // The name of the runtime's package claims 256 KiB.
    const session = openSession(
      changed((own) => own.write('\x80\x80\x10', own.indexOf('\0\x07runtime') + 1, 'latin1')),
    );
    expect(await hasMain(session)).toBe(true);
    expect((await typeNamed(session, 'main.Config')).members).toHaveLength(6);
    expect(session.program.diagnostics.items).toMatchObject([
      { message: expect.stringMatching(/Go types are left out: the long names/) },
    ]);
  });

  test('a program without section headers is still read', async () => {
    const session = openSession(changed((own) => own.fill(0, 0x28, 0x30).fill(0, 0x3c, 0x40)));
    expect(await hasMain(session)).toBe(true);
    expect((await typeNamed(session, 'Config')).members).toHaveLength(6);
  });
});

test('sizes are grouped by package', async () => {
  const rows = await sizeReport(openSession(goProgram()('stripped')), {});
  expect(rows.find(({ name }) => name === 'main.main')).toMatchObject({ namespace: 'main' });
});
