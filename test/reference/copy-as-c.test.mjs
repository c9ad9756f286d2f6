import { describe, expect, test } from 'vitest';
import { typeDetails, typeRecord } from '../../src/queries/types';
import { checkDefinitions, statementsOf } from '../support/c-assertions.mjs';
import { hostLibc } from '../support/real-files.mjs';
import { runCli } from '../support/tools.mjs';
import { cCompilerFor, VALUE_BUILDS, valueBuild } from '../support/value-builds.mjs';
import { sessionWithFiles } from '../support/values.mjs';

async function expectAllToCompile(file, compiler, least) {
  const session = sessionWithFiles(file);
  const texts = [];
  for (const listed of await session.types.all()) {
    const { definition } = await typeDetails(session, listed.id, true);
    texts.push(definition);
    // What it states is what `types` lists, which other tests compare with gdb.
    const [stated, row] = [statementsOf(definition), typeRecord(session, listed)];
    expect(stated.size, definition).toBe(row.size);
    for (const { name, offset, bitOffset } of row.members) {
      const same = stated.members.filter(
        ({ path }) => path.replace(/_\d+$/, '') === name || path === name,
      );
      if (offset !== null && same.length > 0)
        expect(
          same.map(({ bit }) => bit),
          definition,
        ).toContain(offset * 8 + (bitOffset ?? 0));
    }
  }
  const { members, complaints } = checkDefinitions(texts, compiler, session.endian === 'little');
  expect(complaints).toEqual([]);
  expect(members).toBeGreaterThan(least);
}

describe('"Copy as C" compiles to the size and offsets that it states, for every type', () => {
  test.each([...VALUE_BUILDS, 'gcc -c -g -gnatws', 'avr-gcc -mmcu=atmega2560 -gdwarf-4'])(
    'from %s',
    (command) => expectAllToCompile(valueBuild(command), cCompilerFor(command), 5),
  );

  test('of the C library', () => expectAllToCompile(hostLibc, ['gcc'], 3000));
});

describe('the check fails', () => {
  const copy = (name) => runCli('types', valueBuild('g++ -std=c++20 -g'), name).stdout;

  test.each([
    [
      'for a member in the padding of a base that is written whole',
      'app::Der',
      'int id; ',
      'int id; int tail; ',
    ],
    ['for a bit-field that starts elsewhere', 'app::MoreBits', 'int a : 3', 'int : 1, a : 3'],
  ])('%s', (_, name, right, wrong) => {
    expect(checkDefinitions([copy(name)], ['gcc']).complaints).toEqual([]);
    expect(checkDefinitions([copy(name).replace(right, wrong)], ['gcc']).complaints).not.toEqual(
      [],
    );
  });
});
