import { copyFileSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hover } from '../../src/queries/hover';
import { codeOfLine } from '../../src/queries/source';
import { gdbLayouts, layoutOfRow } from '../support/layouts.mjs';
import { hostLibc } from '../support/real-files.mjs';
import { openSession } from '../support/session.mjs';
import { binlens, built, fixture, hex, runCli, scratchFile, tool } from '../support/tools.mjs';
import { sessionWithFiles } from '../support/values.mjs';

const SYSTEM = [
  'stdio',
  'signal',
  'pthread',
  'dirent',
  'termios',
  'elf',
  'link',
  'netdb',
  'sys/stat',
  'sys/socket',
  'sys/epoll',
  'sys/user',
  'netinet/ip',
  'netinet/tcp',
  'linux/usb/ch9',
  'linux/perf_event',
]
  .map((name) => `#include <${name}.h>\n`)
  .join('');
const WINDOWS = '#include <windows.h>\nint main(void) { return 0; }';
const CPP = `
#include <map>
#include <memory>
#include <sstream>
#include <vector>
namespace app {
struct Empty {};
struct Base { virtual ~Base() {} int id; static int count; };
struct Other { long weight; bool flag : 1; unsigned level : 5; };
class Shape : public Base, public Other, Empty { public: struct Inner { char c; double d; } inner; union { int i; float f; }; int Shape::*field; void (Shape::*method)(); Inner &ref = inner; int area(int scale) const; Shape(int side); };
struct Shared : virtual Base { short extra; };
template <typename T, int N> struct Array { T items[N]; };
int Shape::area(int scale) const { return id * scale; }
Shape::Shape(int side) { id = side; }
}
std::map<std::string, std::vector<int>> table; std::shared_ptr<app::Shape> shape; std::ostringstream stream; app::Array<char, 3> letters; app::Shared shared;
int main() { table["a"].push_back(1); }
`;
const KEEP = '-fno-eliminate-unused-debug-types';
const libcDebugFile = () => {
  const id = /Build ID: (\w+)/.exec(tool('readelf', '-n', hostLibc))[1];
  return `/usr/lib/debug/.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`;
};

function expectLayoutsOfGdb(file, language, least) {
  const rows = binlens('types', file).filter(
    ({ kind, members }) => kind !== 'enum' && members.length > 0,
  );
  const once = rows.filter((row) =>
    rows.every(
      (other) =>
        other === row || other.name !== row.name || (language === 'c' && other.kind !== row.kind),
    ),
  );
  const expected = gdbLayouts(
    file,
    once.map(({ kind, name }) =>
      language === 'c' && kind !== 'typedef' ? `${kind} ${name}` : name,
    ),
    language,
    scratchFile,
  );
  expect(expected.filter(Boolean).length).toBeGreaterThanOrEqual(
    Math.max(least, once.length * 0.8),
  );
  for (const [index, row] of once.entries())
    if (expected[index]) expect(layoutOfRow(row), row.name).toEqual(expected[index]);
}

describe("layouts equal gdb's", () => {
  test.each([
    ...[2, 3, 4, 5].flatMap((version) => [
      `gcc -gdwarf-${version} -gstrict-dwarf -shared`,
      `clang -gdwarf-${version} -shared`,
    ]),
    'gcc -g -c',
    'clang -g -c',
    'gcc -g -gdwarf64 -shared',
    'gcc -g -gz=zlib -c',
    'gcc -g -gz=zlib-gnu -shared',
    'gcc -gdwarf-4 -fdebug-types-section -shared',
    'gcc -gdwarf-5 -fdebug-types-section -shared',
    'i686-linux-gnu-gcc -g -c',
    'arm-linux-gnueabihf-gcc -gdwarf-2 -shared',
    'clang --target=mips-linux-gnu -I/usr/mips-linux-gnu/include -gdwarf-2 -c',
    'clang --target=powerpc-linux-gnu -I/usr/powerpc-linux-gnu/include -gdwarf-5 -c',
  ])('for the system headers from %s', (command) =>
    expectLayoutsOfGdb(
      built(`${command} ${KEEP} a.c -o a`, { 'a.c': `${SYSTEM}int x;` })('a'),
      'c',
      140,
    ),
  );

  test.each(['x86_64', 'i686'])('for windows.h from MinGW on %s', (arch) =>
    expectLayoutsOfGdb(
      built(`${arch}-w64-mingw32-gcc -g ${KEEP} a.c -o a.exe`, { 'a.c': WINDOWS })('a.exe'),
      'c',
      2000,
    ),
  );

  test.each([
    'g++ -g',
    'g++ -gdwarf-2',
    'g++ -g -O2 -fdebug-types-section',
    'clang++ -g -fstandalone-debug',
    'clang++ -gdwarf-4 -O2 -fstandalone-debug -fdebug-types-section',
  ])('for C++ from %s', (command) => {
    const file = built(`${command} a.cpp -o a`, { 'a.cpp': CPP })('a');
    expectLayoutsOfGdb(file, 'c++', 25);
    const [shape] = binlens('types', file, 'app::Shape');
    expect(
      shape.members
        .filter(({ inherited }) => inherited)
        .map(({ type, offset }) => `${type} ${offset}`),
    ).toEqual(['struct app::Base 0', 'struct app::Other 16', 'struct app::Empty 0']);
    expect(shape.members.slice(-3).map(({ size }) => size)).toEqual([8, 16, 8]);
    expect(binlens('types', file, 'app::Shared')[0].members[0]).toMatchObject({
      inherited: true,
      offset: null,
    });
    expect(binlens('functions', file).map(({ signature }) => signature)).toEqual(
      expect.arrayContaining([
        'int app::Shape::area(int scale)',
        'app::Shape::Shape(int side)',
        'int main(void)',
      ]),
    );
  });

  test('for the C library', () => expectLayoutsOfGdb(libcDebugFile(), 'c', 400));
});

test("the C library's structures are pahole's, with their sizes and holes, and none is listed twice", () => {
  const rows = binlens('types', hostLibc);
  const listed = new Set(
    rows.map(({ kind, name, size }) => kind !== 'typedef' && `${name} ${size}`),
  );
  const sizes = Array.from(
    tool('pahole', '--sizes', libcDebugFile()).matchAll(/^(\w+)\t(\d+)\t/gm),
    ([, name, size]) => `${name} ${size}`,
  );
  expect(sizes.length).toBeGreaterThan(400);
  expect(sizes.filter((row) => !listed.has(row))).toEqual([]);
  expect(new Set(rows.map((row) => JSON.stringify(row))).size).toBe(rows.length);
  const holes = (text, pattern) =>
    Array.from(
      text.matchAll(pattern),
      ([, count, unit]) => count * (unit === 'byte' ? 8 : 1),
    ).reduce((sum, bits) => sum + bits, 0);
  for (const name of ['_IO_FILE', 'link_map', 'rtld_global'])
    expect(
      holes(
        runCli('types', hostLibc, `struct ${name}`).stdout,
        /^ {4}\/\* (\d+) (bit|byte)s? of hole/gm,
      ),
    ).toBe(
      holes(tool('pahole', '-C', name, libcDebugFile()), /^\t\/\* XXX (\d+) (bit|byte)s? hole/gm),
    );
});

test('an object file with type units has the types of the linked one', () => {
  const made = built(
    `g++ -g -fdebug-types-section -c a.cpp; g++ -g -fdebug-types-section a.cpp -o a`,
    { 'a.cpp': CPP },
  );
  expect(binlens('types', made('a.o'), 'app::Shape')).toEqual(
    binlens('types', made('a'), 'app::Shape'),
  );
});

describe("lines equal addr2line's", () => {
  const compare = (file, least, section) => {
    const session = sessionWithFiles(file);
    const { address, size } = session.program.sections.find(({ name }) => name === '.text');
    const start = session.program.memory.positionOf(address);
    const distances = Array.from({ length: Math.min(size, 20_000) }, (_, index) =>
      Math.floor((index * size) / Math.min(size, 20_000)),
    );
    const list = scratchFile(
      'addresses',
      distances.map((distance) => hex(address.offset + BigInt(distance))).join('\n'),
    );
    const ask = (command) =>
      tool('sh', '-c', `${command} -e ${file} < ${list}`)
        .trim()
        .split('\n')
        .map((text) => /^(.*):([1-9]\d*)/.exec(text));
    // binutils 2.40 takes the wrong first file of a DWARF 5 table from GCC, so LLVM's addr2line names the files.
    const [lines, files] = [ask(`addr2line ${section ? '-j .text' : ''}`), ask('llvm-addr2line')];
    const wrong = distances.flatMap((distance, index) => {
      const found = session.debug().lineAt(start + distance);
      const isFileRight =
        !files[index] ||
        normalize(files[index][1]).endsWith(
          normalize(found?.file ?? '?').replace(/^(\.\.\/)+/, ''),
        );
      // addr2line gives the padding between functions a line only at times.
      const isPadding =
        !lines[index] &&
        !session
          .names()
          .symbols()
          .containing(start + distance);
      return isPadding || (String(found?.line) === String(lines[index]?.[2]) && isFileRight)
        ? []
        : [`${hex(distance)} ${JSON.stringify(found)} ${lines[index]?.[0]} ${files[index]?.[0]}`];
    });
    expect(Math.min(lines.filter(Boolean).length, files.filter(Boolean).length)).toBeGreaterThan(
      least,
    );
    expect(wrong.slice(0, 5)).toEqual([]);
  };

  test.each([
    'g++ -gdwarf-2 -O2',
    'g++ -gdwarf-4 -O2 -ffunction-sections -Wl,--gc-sections',
    'g++ -gdwarf-5 -O0',
    'clang++ -gdwarf-4 -O2',
    'clang++ -gdwarf-5 -O2 -fuse-ld=lld -ffunction-sections -Wl,--gc-sections',
  ])('for C++ from %s', (command) =>
    compare(built(`${command} a.cpp -o a`, { 'a.cpp': CPP })('a'), 1000),
  );

  test.each([
    ['gcc -g -O2', false],
    ['clang -g -O2', false],
    ['x86_64-w64-mingw32-gcc -gdwarf-4 -O2', false],
    ['arm-linux-gnueabihf-gcc -g -O2', false],
    ['gcc -g -O2 -c', true],
    ['aarch64-linux-gnu-gcc -g -O2 -c', true],
    ['clang --target=mips-linux-gnu -gdwarf-4 -O2 -c', true],
    ['clang --target=riscv64-linux-gnu -gdwarf-4 -mrelax -O2 -c', true],
  ])('for C from %s', (command, isObject) =>
    compare(
      built(`${command} a.c -o a.exe`, {
        'a.c': readFileSync(fixture('sources/device.c'), 'utf8'),
      })('a.exe'),
      30,
      isObject,
    ),
  );

  test('for the C library, through its debug file', () => compare(hostLibc, 15_000));
});

describe.each([
  'gcc -O1',
  'clang -O1 -gdwarf-5 -fuse-ld=lld -pie -fPIE',
  'x86_64-w64-mingw32-gcc',
  'clang --target=mips-linux-gnu -fuse-ld=lld -nostdlib -gdwarf-2 -e main',
  'arm-linux-gnueabihf-gcc',
])('variables from %s', (command) => {
  const file = () =>
    built(`${command} -g device.c -o a.exe`, {
      'device.c': readFileSync(fixture('sources/device.c'), 'utf8'),
    })('a.exe');
  /** gdb says where each expression lies; the values are those of the source. */
  const hoverAt = async (expression, distance = 0) => {
    const session = openSession(file());
    session.typedData.variables.finish();
    const address = /0x[\da-f]+/.exec(
      tool('gdb', '-nx', '-batch', '-ex', `print/x (long long)&${expression}`, file()),
    )[0];
    return (
      await hover(session, session.program.memory.offsetAt(Number(address) + distance), 'intel')
    ).field;
  };

  test('are decoded by their types', async () => {
    expect(await hoverAt('config.uart[1].baud', 2)).toMatchObject({
      expression: 'config.uart[1].baud',
      decimal: '115200',
    });
    expect(await hoverAt('config.uart[0].parity')).toMatchObject({ meaning: 'PARITY_EVEN' });
    expect(await hoverAt('config.offset')).toMatchObject({ decimal: '-40' });
    expect(await hoverAt('config.gain')).toMatchObject({ value: '1.5' });
    expect(await hoverAt('config.name', 1)).toMatchObject({
      expression: 'config.name[1]',
      meaning: "'r'",
      text: '"probe"',
    });
    expect(await hoverAt('config.owner')).toMatchObject({ meaning: '"lab 7"' });
    expect(await hoverAt('config.raw')).toMatchObject({
      expression: 'config.raw',
      sharers: [{ expression: 'config.bytes[0]' }],
    });
    expect(await hoverAt('config.uart[1]', 8)).toMatchObject({
      expression: 'config.uart[1].enabled',
      decimal: '1',
      sharers: [
        { expression: 'config.uart[1].stop_bits', value: '2' },
        { expression: 'config.uart[1].trim', value: '-3' },
      ],
    });
    expect(binlens('at', file(), 'config+16').field).toMatchObject({
      path: ['Variables', 'config', 'uart', '[1]', 'baud'],
      value: '0x1c200',
    });
  });

  test('and a source line leads to where gdb would break', () => {
    const source = join(dirname(file()), 'device.c');
    const line =
      readFileSync(source, 'utf8')
        .split('\n')
        .findIndex((text) => text.includes('int total_baud')) + 1;
    const address = /starts at address (\w+)|is at address (\w+)/
      .exec(tool('gdb', '-nx', '-batch', '-ex', `info line device.c:${line}`, file()))
      .slice(1)
      .join('');
    expect(codeOfLine(sessionWithFiles(file()), '/elsewhere/device.c', line)[0].description).toBe(
      `${address} · device.c:${line}`,
    );
  });
});

describe('a separate debug file', () => {
  const SOURCE = () => ({ 'a.c': readFileSync(fixture('sources/device.c'), 'utf8') });
  const sizeOfConfig = (...args) =>
    binlens('types', ...args.slice(0, 1), 'struct config', ...args.slice(1))[0].size;
  const whole = () => sizeOfConfig(built('gcc -g a.c -o a', SOURCE())('a'));
  const split = (compiler, options) =>
    `${compiler} -g ${options} a.c -o a.exe; objcopy --only-keep-debug a.exe a.debug; objcopy --strip-all --add-gnu-debuglink=a.debug a.exe;`;

  test('is found by its link, checked by its checksum, and lends its names', () => {
    const made = built(
      `${split('gcc', '-Wl,--build-id=none')} mkdir .debug other; mv a.debug .debug; cp a.exe other; cp .debug/a.debug other; echo >> other/a.debug`,
      SOURCE(),
    );
    expect(sizeOfConfig(made('a.exe'))).toBe(whole());
    expect(binlens('functions', made('a.exe'))).toContainEqual(
      expect.objectContaining({
        name: 'total_baud',
        signature: 'unsigned int total_baud(const struct config *from, int count)',
      }),
    );
    expect(runCli('types', made('other/a.exe'), 'config')).toMatchObject({
      status: 1,
      stderr: 'binlens: The debug file a.debug was not found, or is of another build.\n',
    });
  });

  test('is found by its build id in a folder that the user names', () => {
    const made = built(
      'gcc -g -Wl,--build-id=0xabcdef01 a.c -o a; mkdir -p ids/.build-id/ab; objcopy --only-keep-debug --compress-debug-sections=zstd a ids/.build-id/ab/cdef01.debug; strip a',
      SOURCE(),
    );
    expect(sizeOfConfig(made('a'), '--debug-folder', made('ids'))).toBe(whole());
  });

  test('is found for a MinGW program', () =>
    expect(sizeOfConfig(built(split('x86_64-w64-mingw32-gcc', ''), SOURCE())('a.exe'))).toBe(
      whole(),
    ));

  test('of a MinGW program opens by itself, with no complaint about the tables that it lacks', () => {
    const file = built(split('x86_64-w64-mingw32-gcc', ''), SOURCE())('a.debug');
    expect(binlens('info', file).description).toContain('debug file');
    expect(sizeOfConfig(file)).toBe(whole());
  });

  test.each(['', '--dwarf-5'])('may leave its types to a file that dwz %s made', (option) => {
    const made = built(
      `gcc -g a.c -o a; gcc -g -O2 a.c -o b; dwz ${option} -m common.debug a b`,
      SOURCE(),
    );
    expect(sizeOfConfig(made('a'))).toBe(whole());
    const alone = join(dirname(scratchFile('marker', '')), `alone${option}`);
    mkdirSync(alone);
    copyFileSync(made('a'), join(alone, 'a'));
    expect(runCli('types', join(alone, 'a')).stderr).toContain(
      'supplementary debug file, which was not found',
    );
  });

  test('in a .dwo is not read, and Binlens says so', () =>
    expect(runCli('types', built('gcc -g -gsplit-dwarf a.c -o a', SOURCE())('a')).stderr).toContain(
      '.dwo files',
    ));
});
