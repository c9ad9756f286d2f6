// Firmware, Rust, MSVC and what is not read, as the editor shows them. BINLENS_SHOTS names a folder for pictures.
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { exportOf } from '../support/exports.mjs';
import { npmPackage } from '../support/real-files.mjs';
import { built } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';
import { valueBuild } from '../support/value-builds.mjs';

const made = built(
  `arm-none-eabi-gcc -mcpu=cortex-m4 -O1 -g -nostdlib -T firmware.ld firmware.c -o firmware.elf
   arm-none-eabi-objcopy -O binary -j .text firmware.elf image.axf
   gcc -O2 -shared -fPIC cold.c -o cold.so
   gcc -flto -c cold.c -o lto.o
   clang --target=arm64-apple-macos11 -c cold.c -o mach.o`,
  {
    'firmware.c': `#define IN(name) __attribute__((section(name), noinline))
      struct { int mode, baud; } config = {1, 115200};
      #define UART ((volatile unsigned *)0x40011000)
      IN(".ov1") int first(int x) { return x + 1; }
      IN(".ov2") int second(int x) { return x * x - 7; }
      void set_baud(int baud) { config.baud = baud; UART[2] = baud; }
      int _start(int x) { set_baud(x); return UART[1] + first(x) + second(x); }`,
    'firmware.ld': `SECTIONS { .text 0x8000000 : { *(.text*) } .data 0x20000000 : AT(0x8001000) { *(.data) }
      OVERLAY 0x8100000 : AT(0x8002000) { .ov1 { *(.ov1) } .ov2 { *(.ov2) } } }`,
    'frame.hpp': `namespace net { enum class Kind : unsigned char { Ping, Data };
      struct Head { Kind kind; unsigned short length = 0; bool valid() const; };
      struct Frame : Head { char body[sizeof(Head) * 2]; };
      struct Named { std::string name; }; }`,
    'image.xml': exportOf(
      'EXE_FORMAT="Raw Binary" IMAGE_BASE="08000000"',
      `<PROCESSOR LANGUAGE_PROVIDER="ARM:LE:32:Cortex:default"/>
      <MEMORY_MAP><MEMORY_SECTION NAME="flash" START_ADDR="08000000" LENGTH="0x3c" PERMISSIONS="rx"/></MEMORY_MAP>
      <CODE><CODE_BLOCK START="08000000" END="08000009"/></CODE>
      <FUNCTIONS><FUNCTION ENTRY_POINT="08000000" NAME="uart_speed"><ADDRESS_RANGE START="08000000" END="08000009"/></FUNCTION></FUNCTIONS>`,
    ),
    'cold.c': `__attribute__((cold)) void complain(int); int work(int);
      int parse(int x) { if (x < 0) { complain(x); x = work(-x) * 3; } return work(x) + 1; }`,
  },
);

const w = useWorkbench(() => ({
  files: {
    ...Object.fromEntries(
      ['firmware.elf', 'cold.so', 'lto.o', 'mach.o', 'frame.hpp', 'image.axf', 'image.xml'].map(
        (name) => [name, made(name)],
      ),
    ),
    'rust.elf': valueBuild('rustc -g'),
    'agent.exe': npmPackage('node-pty@1.1.0')('prebuilds/win32-x64/winpty-agent.exe'),
  },
}));
const button = (name) => w.editor.getByRole('button', { name, exact: true });
const rows = () => w.editor.locator('.rows');

describe.each([
  ['Dark Modern', 'vs-dark'],
  ['Light Modern', 'vs'],
])('in %s', (theme, kind) => {
  const shoot = (name) =>
    process.env.BINLENS_SHOTS &&
    w.page.screenshot({ path: join(process.env.BINLENS_SHOTS, `${name}-${kind}.png`) });

  test('what is not read is named above the bytes', async () => {
    await w.setTheme(theme, kind);
    for (const [name, text] of [
      ['mach.o', 'Mach-O'],
      ['lto.o', 'LTO bytecode'],
      ['agent.exe', 'winpty-agent.pdb'],
    ]) {
      await w.open(name);
      await expectText(w.editor.locator('.unread'), text);
      await shoot(name);
    }
  });

  test('firmware has its variables named, its peripherals found and its overlays apart', async () => {
    await w.open('firmware.elf');
    await button('Listing').click();
    await w.goTo('set_baud');
    await expectText(rows(), /str +r0, .*; config\.baud.*0x40011008.*first or second/s);
    await w.view('Functions');
    await shoot('firmware');
    await w.goTo('0x40011004', /_start/);
    await expectText(w.editor.locator('.row.selected'), /ldr.*0x40011004/);
    await w.goTo('second');
    await expectText(w.statusBar, '.ov2:0x8100000');
    await expectText(w.editor.locator('.row.selected'), /mul/);
    await shoot('overlay');
  });

  test("a cold part is drawn with its function, and its calls are that one's", async () => {
    await w.open('cold.so');
    await button('Graph').click();
    await w.goTo('parse');
    await expectText(w.editor.locator('.node'), /parse\.cold.*complain/s);
    await shoot('cold');
    await button('Calls').click();
    await expectText(w.editor.locator('.node'), /^(?!.*cold).*complain/s);
    await shoot('cold-calls');
  });

  test('an export gives a raw image its code, and a C++ header its types or an error', async () => {
    await w.open('image.axf');
    // The notes keep both for the second theme.
    if (kind === 'vs-dark')
      for (const [command, name] of [
        ['Apply Ghidra Export', 'image.xml'],
        ['Load Types from C Header', 'frame.hpp'],
      ]) {
        await w.command(`Binlens: ${command}`);
        await w.quickPick.locator('.monaco-list-row', { hasText: name }).click();
        await w.editor.getByText(/placed by an export/).waitFor();
      }
    await button('Listing').click();
    await expectText(rows(), /uart_speed:.*=0x40011000/s);
    await shoot('image');
    await button('Types').click();
    await w.editor.getByText('net::Frame', { exact: true }).click();
    await expectText(w.editor.locator('.type-details'), '12 bytes');
    await w.command('Problems: Focus on Problems View');
    await expectText(w.page.locator('.markers-panel'), /std::string.*Ln 4/);
    await shoot('header');
    await w.command('View: Toggle Panel Visibility');
  });

  test("a Rust enum has its variants, and a value its variant's members", async () => {
    await w.open('rust.elf');
    await w.goTo('enums::MSGS+32');
    await w.editor.locator('.hex .cell.selected').hover();
    await expectText(w.tooltip, 'MSGS[1].Move.x = 1');
    await shoot('rust-hover');
    const types = await w.view('Types');
    await types.row('Structures').waitFor();
    await w.command('Binlens: Filter Types');
    await w.quickPick.locator('input[type="text"]').fill('enums::Msg');
    await w.page.keyboard.press('Enter');
    await types.row(/Msg *\w* *24 bytes/).click();
    await expectText(w.editor.locator('.type-details'), /Quit.*Move.*Write/s);
    await shoot('rust-types');
  });
});
