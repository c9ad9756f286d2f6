// Healthy inputs for the parsers of .NET's native files, and for exports with modes or over plain bytes.
import { bufferSource } from '../../src/bytes/source';
import { withExport } from '../../src/formats/ghidra-xml';
import { readExport } from '../../src/formats/ghidra-xml/read';
import { Session } from '../../src/queries/session';
import { METER_BYTES, meterXml } from '../support/exports.mjs';
import { openSession } from '../support/session.mjs';
import { built } from '../support/tools.mjs';

const HOST = `struct { long manifest; char signature[33]; } marker = { 0x4000,
  "\\x8b\\x12\\x02\\xb9\\x6a\\x61\\x20\\x38\\x72\\x7b\\x93\\x02\\x14\\xd7\\xa0\\x32\\x13\\xf5\\xb9\\xe6\\xef\\xae\\x33\\x18\\xee\\x3b\\x2d\\xce\\x24\\xb3\\x6a\\xae" };
void _start(void) {}`;
const MANIFEST = `.long 6, 0, 2; .byte 2; .ascii "id"; .quad 0x3000, 16, 0x3010, 16, 0
.quad 0x3000, 16, 0; .byte 1, 5; .ascii "a.dll"
.quad 0x3010, 64, 16; .byte 3, 6; .ascii "a.json"
`;
const COMPOSITE = `.section .rdata,"dr"
.globl RTR_HEADER
RTR_HEADER: .long 0x525452, 9, 0, 3
.long 100; .rva name; .long 9
.long 115; .rva name; .long 0
.long 116; .rva name; .long 9
name: .asciz "Crossgen"
`;

/** A single-file bundle in ELF, and a composite ReadyToRun image. */
export const dotNetFiles = () =>
  ['bundle', 'composite.dll'].map(
    built(
      `clang --target=x86_64-linux-gnu -nostdlib -static -fuse-ld=lld host.c -o bundle; truncate -s 16384 bundle
      clang --target=x86_64-linux-gnu -c manifest.s; llvm-objcopy -O binary -j .text manifest.o; cat manifest.o >> bundle
      clang --target=x86_64-pc-windows-msvc -c composite.s; lld-link /dll /noentry /export:RTR_HEADER,DATA composite.o`,
      { 'host.c': HOST, 'manifest.s': MANIFEST, 'composite.s': COMPOSITE },
    ),
  );

export const exportsWithModes = () =>
  [
    ['ARM:LE:32:v8T:default', 'TMode', 0],
    ['MIPS:BE:64:micro64-32addr:n32', 'ISA_MODE', 1],
    ['PowerPC:BE:32:e500:default', 'vle', 1],
    ['x86:LE:64:default:gcc', 'longMode', 0],
  ].map(([language, register, value]) =>
    meterXml()
      .replace(/LANGUAGE_PROVIDER="[^"]*"/, `LANGUAGE_PROVIDER="${language}"`)
      .replace(
        '<CODE>',
        `<REGISTER_VALUES>
<REGISTER_VALUE_RANGE REGISTER="${register}" VALUE="${value}" START_ADDRESS="00401008" LENGTH="0x8"/>
<REGISTER_VALUE_RANGE REGISTER="gp" VALUE="0x402000" START_ADDRESS="00401000" LENGTH="0x8"/>
</REGISTER_VALUES>$&`,
      ),
  );

/** An export over its bytes, or over a file in which they come later; its own bytes file may be missing. */
export function overPlainBytes(text, random) {
  const { program, options } = openSession(
    Buffer.concat([Buffer.alloc(random.pick([0, 0, 40]), 7), METER_BYTES]),
  );
  const own = random.below(3) ? bufferSource(METER_BYTES) : 'There are no bytes';
  return new Session(
    withExport(program, readExport(bufferSource(Buffer.from(text))), () => own),
    options,
  );
}
