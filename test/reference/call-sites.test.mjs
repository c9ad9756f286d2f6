// The arguments and targets of calls, against the source that they were compiled from.
import { describe, expect, test } from 'vitest';
import { disassemblyRows } from '../../src/queries/code-tables';
import { openSession } from '../support/session.mjs';
import { built } from '../support/tools.mjs';

const SOURCE = `#include <stdio.h>
#define KEPT __attribute__((noinline, noipa))
volatile int sink;
KEPT void take(int n) { sink = n; }
KEPT void change(int *n) { *n = sink; }
KEPT void many(int a, int b, int c, int d, int e, int f, int g) { sink = a + b + c + d + e + f + g; }
KEPT void opens(void) { sink = fopen("config.ini", "r") != 0; }
KEPT void spills(void) { many(1, -2, 3, 4, 5, 6, 0x7000); sink = 0; }
KEPT void joins(int which) { int n = 3; if (which) { n = 4; sink = 1; } take(n); sink = 0; }
KEPT void loops(void) { for (int n = 0; n < sink; n++) take(n); }
KEPT void escapes(void) { int n = 5; change(&n); take(n); sink = 0; }
KEPT void points(void) { void (*volatile chosen)(int) = take; sink = 1; chosen(9); sink = 0; }
KEPT void chooses(int which) { void (*volatile chosen)(int) = take; if (which) chosen = joins; chosen(sink); sink = 0; }
int main(void) { return 0; }
`;

describe.each(
  [
    'gcc',
    'gcc -no-pie -fno-pie',
    'i686-linux-gnu-gcc -no-pie -fno-pie',
    'aarch64-linux-gnu-gcc',
    'x86_64-w64-mingw32-gcc',
    'i686-w64-mingw32-gcc',
  ].flatMap((compiler) => [`${compiler} -O0`, `${compiler} -O2`]),
)('%s', (command) => {
  test('shows what is constant, and nothing that is not', async () => {
    const session = openSession(
      built(`${command} calls.c -o calls.exe`, { 'calls.c': SOURCE })('calls.exe'),
    );
    const prefix = command.startsWith('i686-w64') ? '_' : '';
    const lastCall = async (name) =>
      (await disassemblyRows(session, prefix + name, { syntax: 'intel' })).findLast(({ flow }) =>
        flow.endsWith('call'),
      );
    expect((await lastCall('opens')).text).toMatch(/fopen\("config.ini", "r"\)$/);
    expect((await lastCall('spills')).arguments).toEqual(['1', '-2', '3', '4', '5', '6', '0x7000']);
    // A compiler may give each way a call of its own.
    const joined = (await disassemblyRows(session, `${prefix}joins`, { syntax: 'intel' })).filter(
      ({ flow }) => flow === 'call',
    );
    expect(['', '3,4']).toContain(
      joined
        .map((row) => row.arguments)
        .sort()
        .join(),
    );
    for (const name of ['loops', 'escapes'])
      expect((await lastCall(name)).arguments, name).toBeNull();
    const [take] = await disassemblyRows(session, `${prefix}take`, { syntax: 'intel' });
    expect(await lastCall('points')).toMatchObject({
      flow: 'indirect-call',
      targets: [take.address],
      arguments: ['9'],
    });
    expect((await lastCall('chooses')).targets).toEqual([]);
  });
});

test.each(['i686-linux-gnu-gcc -O2 -fpie -pie', 'gcc -O2 -c'])(
  'strings are found in what %s makes',
  async (command) => {
    const session = openSession(
      built(`${command} calls.c -o calls`, { 'calls.c': SOURCE })('calls'),
    );
    expect(
      (await disassemblyRows(session, 'opens', { syntax: 'intel' }))
        .map(({ text }) => text)
        .join('\n'),
    ).toContain('fopen("config.ini", "r")');
  },
);
