import { registerRange } from '../bits';
import type { Convention, Processor, RegisterRoles } from '../processor';
import type { Scanner } from '../scanner';
import { liftX86 } from './lift';
import { flagNames } from './lift/flags';
import { type Bitness, indexOfPart, partName, registerNames } from './registers';
import { X86Scanner } from './scanner';
import { x86Disassembler } from './text';

const BX_BP = 0b0010_1000;
const SI_DI = 0b1100_0000;

function roles(bitness: Bitness): RegisterRoles {
  const names = registerNames(bitness);
  if (bitness === 32) {
    const saved = BX_BP | SI_DI;
    const global = { name: 'ebx', pinned: false };
    return {
      names,
      calleeSaved: saved,
      scratch: ['eax', ...flagNames],
      thisPointers: ['ecx'],
      stackPointer: 'esp',
      global,
    };
  }
  // What System V and Windows agree on.
  const saved = BX_BP | registerRange(12, 15);
  const scratch = ['rax', 'r10', 'r11', ...flagNames];
  return {
    names,
    calleeSaved: saved,
    scratch,
    thisPointers: ['rdi', 'rsi', 'rcx'],
    stackPointer: 'rsp',
  };
}

/** Position-independent code gets its own address into a register, and then adds the GOT's distance. */
function findGlobalPointer(scanner: Scanner): number | undefined {
  const { start, bytes } = scanner.code;
  let register = -1;
  for (let position = start; position < start + bytes.length; position += scanner.size) {
    scanner.scan(position);
    const written = 31 - Math.clz32(scanner.writes);
    const value = written < 0 ? Number.NaN : scanner.valueIn(written);
    if (written === register && !Number.isNaN(value)) return value;
    register = value === position || value === position + scanner.size ? written : -1;
  }
  return undefined;
}

/** On 32 bits, both System V and Windows's cdecl and stdcall pass all on the stack. */
function convention(bitness: Bitness, isWindows: boolean): Convention {
  if (bitness === 32)
    return {
      registers: [],
      firstOnStack: 0,
      preserved: ['ebx', 'ebp', 'esi', 'edi'],
      mayPop: true,
    };
  const preserved = ['rbx', 'rbp', 'r12', 'r13', 'r14', 'r15'];
  return isWindows
    ? {
        registers: ['rcx', 'rdx', 'r8', 'r9'],
        firstOnStack: 32,
        preserved: [...preserved, 'rsi', 'rdi'],
      }
    : { registers: ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'], firstOnStack: 0, preserved };
}

export function x86(bitness: Bitness): Processor {
  const registers = roles(bitness);
  return {
    pointerSize: bitness / 8,
    alignment: 1,
    registers,
    semantics: {
      flags: flagNames,
      framePointer: bitness === 32 ? 'ebp' : 'rbp',
      partName,
      wholeName: (part) => registers.names[indexOfPart(part)] ?? null,
      convention: (isWindows) => convention(bitness, isWindows),
    },
    findGlobalPointer: bitness === 32 ? findGlobalPointer : undefined,
    scanner: (code, surroundings) => new X86Scanner(bitness, code, surroundings),
    lift: (site) => liftX86(bitness, registers.names, site),
    loadDisassembler: async () => x86Disassembler(bitness),
  };
}
