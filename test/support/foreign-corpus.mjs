// Code whose functions are known, and that is no Linux program from GCC.
import { scoreFunctions } from './corpus.mjs';
import { scoreAgainstPdb } from './pdb.mjs';
import { npmPackage } from './real-files.mjs';
import { built, tool } from './tools.mjs';

const MAIN = { 'main.c': 'int main(void) { return 0; }\n' };
const NEWLIB_HEADERS = '/usr/lib/arm-none-eabi/include';

const fromNpm = (name, path) => () => scoreAgainstPdb(npmPackage(name)(path));

/** Scores the stripped copy of what a script links as `full`. */
const linked =
  (script, files = MAIN) =>
  () => {
    const made = built(`${script()}\nllvm-objcopy --strip-all full stripped`, files);
    return scoreFunctions(made('full'), made('stripped'));
  };

/** The options that compile a real library in plain C, which needs no more than a C library's headers. */
function treeSitter() {
  const root = npmPackage('tree-sitter@0.21.1')('vendor/tree-sitter/lib');
  return `-w -DNDEBUG -I${root}/include -I${root}/src ${root}/src/lib.c`;
}

const LENIENT = '-Wl,--allow-multiple-definition,--unresolved-symbols=ignore-all';
const firmware = (cpu, inputs) =>
  `arm-none-eabi-gcc -mcpu=${cpu} -mthumb main.c --specs=nosys.specs ${LENIENT} ${inputs} -o full`;
const whole = (libraries) => `-Wl,--whole-archive ${libraries} -Wl,--no-whole-archive`;

const clangCl = (processor) => () =>
  scoreAgainstPdb(
    built(
      `clang --driver-mode=cl --target=${processor}-pc-windows-msvc /c /Z7 /O1 /Folib.obj -imsvc ${NEWLIB_HEADERS} \\
        -U_WIN32 -U_MSC_VER -D__IEEE_LITTLE_ENDIAN /clang:-fgnuc-version=4.2 '-D__asm__(name)=' ${treeSitter().replace(/ (\S+)$/, ' -- $1')}
      lld-link /dll /noentry /debug /nodefaultlib /force:unresolved lib.obj /out:lib.dll`,
    )('lib.dll'),
  );

const RUST = `use std::collections::{BTreeMap, HashMap};
fn main() {
    let (mut counts, mut numbers) = (BTreeMap::new(), HashMap::new());
    for line in std::io::stdin().lines() {
        let line = line.unwrap();
        numbers.insert(line.len(), line.parse::<f64>().ok());
        *counts.entry(line).or_insert(0) += 1;
    }
    let worker = std::thread::spawn(move || {
        let mut ranked: Vec<_> = counts.into_iter().collect();
        ranked.sort_by_key(|entry| entry.1);
        println!("{:?} {:?}", ranked, numbers);
    });
    worker.join().unwrap();
    std::process::Command::new("true").status().unwrap();
}
`;
const rust = (afterwards) =>
  linked(() => `rustc -O main.rs -o full # ${tool('rustc', '-V')}${afterwards}`, {
    'main.rs': RUST,
  });

/** Debian's present kernel for clouds, which is its smallest. Of the package's 280 MB, only the symbols and the code stay. */
function kernel() {
  const meta = tool('apt-cache', 'depends', 'linux-image-cloud-amd64-dbg');
  const [, name] = /Depends: (\S+)/.exec(meta);
  const made = built(`apt-get download ${name}
    dpkg-deb --fsys-tarfile ./*.deb | tar xO --occurrence=1 --wildcards './usr/lib/debug/boot/vmlinux-*' > vmlinux
    objcopy --only-keep-debug -R '.debug_*' -R '.rela*' vmlinux symbols
    strip vmlinux -o stripped
    rm ./*.deb vmlinux`);
  return scoreFunctions(made('symbols'), made('stripped'));
}

const nodePty = (processor, folder) =>
  [
    ['MSVC', processor, 'winpty-agent.exe', true, 99],
    ['MSVC', processor, 'pty.node', false, 99],
    ['MSVC', processor, 'conpty.node', false, 99],
    ['MSVC', processor, 'winpty.dll', false, 99],
  ].map((row) => [...row, fromNpm('node-pty@1.1.0', `prebuilds/${folder}/${row[2]}`)]);

const squirrel = (version, name, isTuned) => [
  'MSVC',
  'x86',
  `${name} ${version}`,
  isTuned,
  97,
  fromNpm(`electron-winstaller@${version}`, `vendor/${name}`),
];

/** `isTuned` marks those whose errors shaped the heuristics, and `floor` is the least F1. */
export const foreignCorpus = [
  ...nodePty('x86-64', 'win32-x64'),
  [
    'MSVC',
    'x86-64',
    'registry.node',
    false,
    99,
    fromNpm('registry-js@1.10.0', 'build/Release/registry.node'),
  ],
  ...nodePty('ARM64', 'win32-arm64'),
  squirrel('5.4.4', 'WriteZipToSetup.exe', true),
  squirrel('5.4.4', 'Setup.exe', false),
  squirrel('2.7.0', 'WriteZipToSetup.exe', false),
  ['clang-cl', 'x86', 'Tree-sitter', false, 97, clangCl('i686')],
  ['clang-cl', 'x86-64', 'Tree-sitter', false, 99, clangCl('x86_64')],
  ['clang-cl', 'ARM64', 'Tree-sitter', false, 99, clangCl('aarch64')],
  [
    'GCC',
    'Cortex-M0+',
    'newlib-nano, -Os',
    true,
    98,
    linked(() => firmware('cortex-m0plus', whole('-l:libc_nano.a -lm'))),
  ],
  [
    'GCC',
    'Cortex-M4',
    'newlib, -O2',
    true,
    98,
    linked(() => firmware('cortex-m4 -mfloat-abi=hard', whole('-lc -lm'))),
  ],
  [
    'clang',
    'Cortex-M4',
    'Tree-sitter, -Oz',
    false,
    98,
    linked(
      () => `clang --target=thumbv7em-none-eabi -Oz -isystem ${NEWLIB_HEADERS} -c ${treeSitter()}
      ${firmware('cortex-m4', 'lib.o --specs=nano.specs')}`,
    ),
  ],
  ['rustc', 'x86-64', 'std', false, 99.5, rust('')],
  [
    'rustc',
    'x86-64',
    'std, without unwind tables',
    false,
    97,
    rust('objcopy -R .eh_frame -R .eh_frame_hdr -R .gcc_except_table full'),
  ],
  ['GCC', 'x86-64', 'Linux', true, 97, kernel],
].map(([compiler, processor, name, isTuned, floor, measure]) => ({
  compiler,
  processor,
  name,
  isTuned,
  floor,
  measure,
}));
