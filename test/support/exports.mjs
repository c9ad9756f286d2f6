// Exports to test with. No Ghidra made them: they follow its format.
import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { fixture } from './tools.mjs';

export const meterXml = () => readFileSync(fixture('exports/meter.xml'), 'utf8');

export const METER_BYTES = Buffer.from(
  [
    // push 100; call 0x401010; mov eax, 0x402000; mov eax, [eax]; nop; ret
    '6a64 e809000000 b800204000 8b00 90 c3',
    // jmp [0x40201c]; jmp 0x401000; padding
    'ff251c204000 e9e5ffffff cccccccccc',
    // A Meter that points at itself, with mode 5 and level 100; a string; an import's slot; the bank.
    '00204000 02 00 2503 010002000300040005000600 6b57682f64617900 00000000 42414e4b',
  ]
    .join('')
    .replaceAll(' ', ''),
  'hex',
);

export const exportOf = (attributes, body) =>
  `<?xml version="1.0"?>\n<?program_dtd version="1"?>\n<PROGRAM NAME="test" ${attributes}>\n${body}\n</PROGRAM>\n`;

/** Writes one with as many functions as make the size, each with a symbol, a comment, variables, data and now and then a type. */
export function writeLargeExport(path, size) {
  const count = Math.ceil(size / 930);
  const file = openSync(path, 'w');
  const at = (index, base = 0x10000000) => (base + index * 32).toString(16);
  const section = (name, element, every = 1) => {
    writeSync(file, `    <${name}>\n`);
    for (let first = 0; first < count; first += 5000) {
      let text = '';
      for (let index = first; index < Math.min(count, first + 5000); index += every)
        text += `        ${element(index)}\n`;
      writeSync(file, text);
    }
    writeSync(file, `    </${name}>\n`);
  };
  const [head, tail] = exportOf('IMAGE_BASE="10000000"', '@').split('@');
  writeSync(
    file,
    `${head}<PROCESSOR NAME="x86" LANGUAGE_PROVIDER="x86:LE:64:default:gcc" ENDIAN="little" />\n`,
  );
  section(
    'DATATYPES',
    (index) =>
      `<STRUCTURE NAME="record_${index}" NAMESPACE="/app" SIZE="0x10">${[0, 8].map((offset) => `<MEMBER OFFSET="${offset}" DATATYPE="qword" DATATYPE_NAMESPACE="/" NAME="field_${offset}" SIZE="0x8" />`).join('')}</STRUCTURE>`,
    10,
  );
  writeSync(
    file,
    `<MEMORY_MAP>${[
      ['.text', '10000000', 'rx'],
      ['.data', '40000000', 'rw'],
    ]
      .map(
        ([name, start, access]) =>
          `<MEMORY_SECTION NAME="${name}" START_ADDR="${start}" LENGTH="${count * 32}" PERMISSIONS="${access}" />`,
      )
      .join('')}</MEMORY_MAP>\n`,
  );
  section(
    'DATA',
    (index) =>
      `<DEFINED_DATA ADDRESS="${at(index, 0x40000000)}" DATATYPE="record_${index - (index % 10)}" DATATYPE_NAMESPACE="/app" SIZE="0x10" />`,
  );
  section(
    'COMMENTS',
    (index) =>
      `<COMMENT ADDRESS="${at(index)}" TYPE="plate">Step ${index} checks its arguments &amp; goes on</COMMENT>`,
  );
  section(
    'SYMBOL_TABLE',
    (index) =>
      `<SYMBOL ADDRESS="${at(index)}" NAME="step_${index}" NAMESPACE="app::" TYPE="global" SOURCE_TYPE="USER_DEFINED" PRIMARY="y" />`,
  );
  section(
    'FUNCTIONS',
    (index) => `<FUNCTION ENTRY_POINT="${at(index)}" NAME="app::step_${index}" LIBRARY_FUNCTION="n">
            <ADDRESS_RANGE START="${at(index)}" END="${at(index, 0x1000001f)}" />
            <TYPEINFO_CMT>int step_${index}(char * text)</TYPEINFO_CMT>
            <STACK_FRAME LOCAL_VAR_SIZE="0x18" PARAM_OFFSET="0x8" RETURN_ADDR_SIZE="0x0">
                <STACK_VAR STACK_PTR_OFFSET="-0x10" NAME="local_10" DATATYPE="undefined8" DATATYPE_NAMESPACE="/" SIZE="0x8" />
            </STACK_FRAME>
            <REGISTER_VAR NAME="text" REGISTER="RDI" DATATYPE="char *" />
        </FUNCTION>`,
  );
  writeSync(file, tail);
  closeSync(file);
  return count;
}
