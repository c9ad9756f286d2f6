import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { hostLibc } from '../support/real-files.mjs';
import { scratchFile, tool } from '../support/tools.mjs';
import { VALUE_BUILDS, valueBuild } from '../support/value-builds.mjs';
import { compareValues } from '../support/values.mjs';

/** The differences that docs/accuracy.md explains, and the builds that may have them. */
const EXPLAINED = [
  [/./, /^no_colour = 9 \(GREEN \| unknown: 0x8\), but no_colour = 9 no enumerator$/],
  [/^arm-none-eabi-gcc/, /^(fraction|sum) = .* not read .* scale is not stated$/],
  [/mingw/, /^message\.text\[0\] = 104, but nothing$/],
];
/** What gdb cannot read. The tests of attributes have the values of the source for these. */
const BEYOND_GDB =
  /^(tight\.d|holder\.d\.d|complex_int|shrunk|app::diamond|decimal\d+|plant::(view|heap))\b/;

const unexplained = (command, differences) =>
  differences.filter(
    (text) => !EXPLAINED.some(([build, pattern]) => build.test(command) && pattern.test(text)),
  );

describe("the hover's path and value equal gdb's, for each scalar of each variable", () => {
  test.each(VALUE_BUILDS)('from %s', async (command) => {
    const result = await compareValues(valueBuild(command));
    expect(unexplained(command, result.differences)).toEqual([]);
    expect(result.unread.filter((text) => !BEYOND_GDB.test(text))).toEqual([]);
    expect(result.diagnostics).toEqual([]);
    expect(result.equal).toBeGreaterThan(command.includes('-flto') ? 40 : 80);
    expect(result.unknownToGdb.length).toBeLessThan(3);
  });

  test('of the C library, through its debug file', async () => {
    const result = await compareValues(hostLibc);
    expect(result.differences).toEqual([]);
    expect(result.equal).toBeGreaterThan(9000);
    expect(result.shared + result.structured).toBeLessThan(100);
    expect(result.unknownToGdb.length).toBeLessThan(20);
  });
});

describe('the comparison fails', () => {
  const COMMAND = 'gcc -gdwarf-4 -shared -fPIC';
  /** Binlens reads a copy that is changed at the first place where a section has some bytes. */
  const differencesWith = async (section, bytes, changed) => {
    const file = valueBuild(COMMAND);
    const start = new RegExp(` ${section} +\\w+ +\\w+ (\\w+)`).exec(
      tool('readelf', '-SW', file),
    )[1];
    const copy = readFileSync(file);
    copy.write(changed, copy.indexOf(bytes, Number(`0x${start}`), 'latin1'), 'latin1');
    return unexplained(
      COMMAND,
      (await compareValues(scratchFile('changed', copy), file)).differences,
    );
  };

  test('for another value', async () =>
    expect(await differencesWith('.data', '\x44\x33\x22\x11', '\x45')).toEqual([
      'tight.b = 287454020, but tight.b = 287454021',
    ]));

  test('for a float that differs in its last bit', async () =>
    expect(await differencesWith('.data', '\xcd\xcc\xcc\x3d', '\xce')).toEqual([
      'floats[0] = 0.100000001, but floats[0] = 0.10000001',
    ]));

  test('for another path', async () =>
    expect(await differencesWith('.debug_str', 'sector\0', 'factor')).toEqual([
      'disk.sector = 258, but disk.factor = 258',
    ]));
});
