// Programs in four languages whose variables and types cover what their compilers can describe.
import { readFileSync } from 'node:fs';
import { built, fixture } from './tools.mjs';

const SOURCES = {
  gfortran: 'arrays.f90',
  rustc: 'enums.rs',
  '++': 'classes.cpp',
  gnatws: 'ranges.ads',
};

/** The source follows from the command. */
export function valueBuild(command) {
  const name = Object.entries(SOURCES).find(([word]) => command.includes(word))?.[1] ?? 'plain.c';
  const text = readFileSync(fixture(`sources/values/${name}`), 'utf8');
  const output = name.endsWith('.ads') ? 'ranges.o' : 'a.exe';
  return built(`${command} ${name} -o ${output}`, { [name]: text })(output);
}

const BARE = '-fuse-ld=lld -nostdlib -Wl,-e,main';

/** The C compiler for the same target. */
export function cCompilerFor(command) {
  const [program, ...options] = command.split(' ');
  return [
    program.replace(/^(rustc|gfortran|g\+\+)$/, 'gcc').replace('++', ''),
    ...options.filter((option) => /^(-m|--target)/.test(option)),
  ];
}

export const VALUE_BUILDS = [
  'gcc -gdwarf-2 -gstrict-dwarf',
  'gcc -gdwarf-3 -O2',
  'gcc -gdwarf-5 -O2 -flto',
  'gcc -gdwarf-4 -shared -fPIC',
  'clang -gdwarf-2',
  'clang -gdwarf-4 -O2 -no-pie',
  'clang -gdwarf-5 -O2 -fuse-ld=lld -pie -fPIE',
  'i686-linux-gnu-gcc -g',
  'aarch64-linux-gnu-gcc -g -O2',
  'powerpc-linux-gnu-gcc -g',
  'powerpc-linux-gnu-gcc -gdwarf-2 -O2',
  'm68k-linux-gnu-gcc -g -nostdlib -Wl,-e,main',
  `clang --target=mips64-linux-gnuabi64 -gdwarf-3 -O2 ${BARE}`,
  'arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -g -Os --specs=nosys.specs',
  `clang --target=thumbv7em-none-eabi -g -O2 ${BARE}`,
  'riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 -g -O2 -nostdlib -Wl,-e,main',
  'x86_64-w64-mingw32-gcc -g',
  'g++ -std=c++20 -g',
  'g++ -std=c++20 -gdwarf-2 -O2',
  'clang++ -std=c++20 -gdwarf-5 -O2 -fuse-ld=lld -pie -fPIE',
  'clang++ -std=c++20 -gdwarf-4 -fstandalone-debug -fdebug-types-section',
  'rustc -g',
  'rustc -g -O',
  'gfortran -g',
  'gfortran -gdwarf-4 -O2',
];
