// Instructions that libraries lack or hold few of: system instructions, extensions, and numbers at their limits.
import { readFileSync } from 'node:fs';
import { seeded } from '../seeded.mjs';
import { built } from '../tools.mjs';

const each = (items, make) => (typeof items === 'string' ? items.split(' ') : items).flatMap(make);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

/** `target` is a triple with llvm-mc's options. */
const assembled =
  (target, lines, linkerOptions = '', linker = 'ld.lld') =>
  () =>
    built(
      `llvm-mc-19 -triple ${target} -filetype=obj in.s -o in.o; ${linker} ${linkerOptions} in.o -o out`,
      {
        'in.s': `.globl _start\n.type _start, %function\n_start:\n${lines.join('\n')}\n`,
      },
    )('out');

const WIDE_NUMBERS = [
  ...each(upTo(64), (shift) => [
    1n << BigInt(shift),
    (1n << BigInt(shift)) + 9n,
    -1n << BigInt(shift),
  ]),
  0x7fffffffffffffffn,
  0x3ff0000000000000n,
  0x20000000000001n,
];

/** Linked where a kernel is, above what a double holds exactly. */
export const x86Limits = assembled(
  'x86_64',
  [
    ...each(WIDE_NUMBERS, (value) => [`movabs $${value}, %rcx`, `movabs ${value}, %eax`]),
    'lea 0x12345(%rip), %rax',
    'mov -0x80000000, %rax',
    'mov 0x7fffffff(%rax,%r9,8), %rax',
    'mov %gs:0x28, %rax',
    'vaddps 0x40(%rax){1to16}, %zmm1, %zmm2{%k1}{z}',
    'call _start+0x7000001',
    'jne _start',
    'jmp _start',
  ],
  '--image-base=0xffffffff81000000',
);

export const aarch64Limits = assembled(
  'aarch64 -mattr=+v8.5a,+sve,+mte',
  [
    ...each(
      WIDE_NUMBERS.filter((value) => value < 0n || (value & (value - 1n)) === 0n),
      (value) => [
        `mov x3, #${value}`,
        ...(value === -1n ? [] : [`and x1, x2, #${value}`]),
        `mov w4, #${BigInt.asIntN(32, value)}`,
      ],
    ),
    ...each(upTo(32), (kind) => [`prfm #${kind}, [x1, #8]`, `prfm #${kind}, _start`]),
    ...each('sctlr_el1 ttbr0_el1 vbar_el2 daif tpidr_el0 spsr_el3 s3_1_c15_c2_0', (name) => [
      `mrs x0, ${name}`,
      `msr ${name}, x1`,
    ]),
    ...'msr daifset, #2;tlbi vmalle1is;dc civac, x0;ic iallu;dsb ishst;isb;smc #7;hvc #1;wfi;paciasp;bti c;casal x0, x1, [x2];irg x0, x1;mov z1.s, #0xffc00fff;and z1.h, z1.h, #0xf000;adrp x0, _start;adr x1, _start;bl _start;eret'.split(
      ';',
    ),
  ],
  '--image-base=0xffff800008000000',
);

const SYSTEM_REGISTERS = 'ipsr epsr iepsr msp psp primask basepri basepri_max faultmask control';
const SECURE_REGISTERS =
  'msplim psplim msp_ns psp_ns msplim_ns psplim_ns primask_ns basepri_ns faultmask_ns control_ns sp_ns';

export const cortexMSystem = assembled(
  'thumbv8m.main-none-eabi -mattr=+dsp,+fp-armv8d16',
  [
    '.thumb',
    ...each(`${SYSTEM_REGISTERS} ${SECURE_REGISTERS}`, (name) => [
      `mrs r1, ${name}`,
      `msr ${name}, r9`,
    ]),
    ...each('apsr iapsr eapsr xpsr', (name) => [
      `mrs r0, ${name}`,
      `msr ${name}_nzcvq, r2`,
      `msr ${name}_g, r2`,
    ]),
    ...`cpsid i;cpsie i;cpsid f;cpsie f;dsb;dmb;isb;wfi;wfe;sev;yield;svc #12;bkpt #0xab;clrex;ldrex r0, [r1, #4];strex r0, r1, [r2]
ldrexb r0, [r1];lda r0, [r1];stl r0, [r1];ldaex r0, [r1];stlexh r0, r1, [r2];sg;tt r0, r1;ttt r0, r1;tta r0, r1;ttat r0, r1;blxns r3;vlstm sp;vlldm sp
vmrs r0, fpscr;vmsr fpscr, r0;vmrs APSR_nzcv, fpscr;vstmdb r0!, {s16-s31};vldmia r0!, {s16-s31};vseleq.f32 s0, s1, s2;vrinta.f32 s0, s1;vmaxnm.f32 s0, s1, s2
mcr p1, #2, r0, c3, c4, #5;mrrc p0, #1, r0, r1, c2;ssat r0, #8, r1, asr #3;usat16 r0, #7, r1;smlad r0, r1, r2, r3;qadd r0, r1, r2;rbit r0, r1;udiv r0, r1, r2
mov.w r0, #0x80000000;mvn r0, #0x80000000;cmp.w r0, #-1;and r0, r1, #0xff00ff00;ldrd r0, r1, [r2, #-1020]!;ldr r0, [r1], #-255;ldrt r0, [r1, #4];bfi r0, r1, #4, #28
adr.w r0, _start;ldr.w r0, _start;bl _start;bxns lr`.split(/[;\n]/),
  ],
  '-Ttext=0x90000000',
);

/** Armv8.1-M: its loops, selects, long shifts, pointer authentication and vectors. */
export const cortexM81 = assembled('thumbv8.1m.main-none-eabi -mattr=+mve.fp,+pacbti', [
  '.thumb',
  ...`dls lr, r2;wls lr, r3, 2f;1: nop;le lr, 1b;le 1b;2: dlstp.8 lr, r1;wlstp.32 lr, r1, 3f;letp lr, 2b;3: lctp;csel r0, r1, r2, gt;csinc r0, r1, r2, eq;csinv r0, r1, zr, lo;csneg r0, r1, r2, mi;cset r0, ne;csetm r0, ne;cinc r0, r1, lt;cinv r0, r1, lt;cneg r0, r1, lt
lsll r0, r1, #3;lsrl r2, r3, #32;asrl r0, r1, #7;lsll r0, r1, r4;asrl r0, r1, r4;uqshl r0, #3;sqshl r0, #3;urshr r0, #3;sqrshr r0, r1;uqshll r0, r1, #3;uqrshll r0, r1, #64, r2;sqrshrl r2, r3, #48, r9;lsll r4, r5, r9;ite ge;lsllge r0, r1, #1;asrllt r0, r1, #2
pacbti r12, lr, sp;pac r12, lr, sp;aut r12, lr, sp;bti;clrm {r0, r1, apsr};vscclrm {s0-s3, vpr};vldrw.u32 q0, [r0], #16;vstrw.32 q0, [r1], #16;vldrb.u8 q1, [r2];vstrb.8 q1, [r2];vldrh.u16 q1, [r2, #4];vldrb.s16 q1, [r2];vadd.i32 q0, q1, q2;vadd.i32 q0, q1, r2;vmul.f32 q0, q1, q2;vdup.32 q0, r1;vctp.32 r0;vpst;vaddt.i32 q0, q1, q2;vmlava.s16 r0, q0, q1;vaddv.u32 r0, q0;vmov.i32 q0, #0;vmov q0[2], q0[0], r0, r1;vld20.32 {q0, q1}, [r0];vmrs r0, p0;vstr fpcxts, [sp, #-4]!;pacg r0, r1, r2;autg r0, r1, r2;it eq;vldreq p0, [sp];vmov.16 q3[5], r5;bx lr`.split(
    /[;\n]/,
  ),
]);

export const M85 = '+mve.fp,+fp64,+fullfp16,+dsp,+pacbti,+8msecext';

/** Random words of 32 bits that LLVM takes for instructions of a Cortex-M85, most of them Helium's. */
export function cortexM85() {
  const { word: next } = seeded(85);
  const bytesOf = (word) => [16, 24, 0, 8].map((shift) => (word >>> shift) & 255);
  const words = [
    ...upTo(15000).map(() => next() | 0xe8000000),
    // Helium has eight vectors, which leaves the top bits of their numbers clear.
    ...upTo(60000).map(
      () => (next() | 0xec000e00) & ~(next() & 0x01411021) & ~(next() & 0x014000a0),
    ),
    ...upTo(20000).map(
      () => (next() & 0x103ff0af & ~(next() & 0xa0)) | 0xee000e00 | (next() & 0x800140),
    ),
  ]
    // The M profile reserves coprocessor 13, where the A profile has its dot products.
    .filter((word) => (word & 0xfc000f00) >>> 0 !== 0xfc000d00)
    // A load of a literal would make data of another word.
    .filter((word) => !/^(e[89d]|f[89]).f/.test((word >>> 0).toString(16)));
  const complaints = readFileSync(
    built(
      `llvm-mc-19 --disassemble -triple thumbv8.1m.main -mattr=${M85} words >/dev/null 2>complaints || true`,
      {
        words: words.map((word) => `[${bytesOf(word).join(' ')}]`).join('\n'),
      },
    )('complaints'),
    'utf8',
  );
  const refused = new Set(
    Array.from(complaints.matchAll(/^words:(\d+)/gm), ([, line]) => line - 1),
  );
  // What follows a comparison may be in its block, where only vector instructions can be.
  const block = (word) =>
    (word & 0xef810f10) >>> 0 === 0xee010f00
      ? [0xef220844, 0xed901f01, 0xee210f41, 0xff220844]
      : [];
  return assembled('thumbv8.1m.main-none-eabi', [
    '.thumb',
    '.size _start, 1f - _start',
    ...words
      .flatMap((word, index) => (refused.has(index) ? [] : [word, ...block(word)]))
      .map((word) => `.inst.w ${word >>> 0}`),
    '1:',
  ])();
}

export const armSystem = (triple) =>
  assembled(
    `${triple} -mattr=+neon,+virtualization,+trustzone`,
    `mrs r0, cpsr;msr cpsr_c, r0;msr spsr_fsxc, r1;mrs r0, spsr;cps #0x13;cpsid if;mrc p15, 0, r0, c1, c0, 0;mcrr p15, 1, r0, r1, c2;srsdb sp!, #0x13;ldm sp, {r0-r14}^;smc #0;hvc #1
mov r0, #0x80000000;tst r0, #0xf0000000;ldrd r0, r1, [r2, #-8]!;ldrh r0, [r1], -r2;add r0, r1, r2, lsl r3;rrx r0, r1;vld1.8 {d0-d3}, [r0:128]!;vmov.i64 d0, #0xff00ff0000000000;vmov.i32 q0, #0x80000000;vmov.f64 d0, #-1.5;pld [r0, #-4];bl _start;subs pc, lr, #4`.split(
      /[;\n]/,
    ),
    '-Ttext=0xc0008000',
    `arm-none-eabi-ld -E${triple.startsWith('armeb') ? 'B' : 'L'}`,
  );

export const RISCV_EXTENSIONS =
  '+m,+a,+f,+d,+c,+zba,+zbb,+zbc,+zbs,+zk,+zks,+zicond,+zcb,+zicbom,+zicboz,+zawrs';

/** The encodings that Zcmp, Zcmt and XW take from others, in a file whose attributes name the extensions. */
export const riscvDialect = (bits, extensions) =>
  assembled(`riscv${bits}`, [
    `.attribute arch, "rv${bits}imc_${extensions}"`,
    ...upTo(0x10000)
      .filter((half) => (half & 0x6001) === 0x2000 || (half & 0xe003) === 0x8000)
      .map((half) => `.insn 2, ${half}`),
  ]);

/** Every operation on registers and immediates, every compressed instruction, and the system's. */
export const riscvEncodings = (bits) =>
  assembled(
    `riscv${bits} -mattr=${RISCV_EXTENSIONS}`,
    [
      ...each([0x13, 0x1b, 0x33, 0x3b], (opcode) =>
        each(upTo(8), (funct) =>
          upTo(4096)
            .filter((top) =>
              (funct & 3) === 1 && opcode < 0x33 ? true : [0, 13].includes(top & 31),
            )
            .map(
              (top) =>
                `.insn 4, ${top * 2 ** 20 + (11 << 15) + (funct << 12) + (10 << 7) + opcode}`,
            ),
        ),
      ),
      ...upTo(0x10000)
        .filter((half) => (half & 3) !== 3 && (half % 7 === 0 || half >> 13 === 4))
        .map((half) => `.insn 2, ${half}`),
      ...each(
        'mstatus mie mtvec mscratch mepc mcause mtval mip mhartid pmpcfg0 pmpaddr0 satp mcycle 0x7c0',
        (name) => [`csrr a0, ${name}`, `csrrw a0, ${name}, a1`, `csrsi ${name}, 8`],
      ),
      ...'wfi;ecall;fence.i;fence rw, w;sfence.vma a0, a1;cbo.clean (a0);cbo.flush (a1);cbo.inval (a2);cbo.zero (a3);wrs.nto;wrs.sto;lui a0, 0xfffff;auipc a0, 0x80000;lr.w.aq a0, (a1);mret'.split(
        ';',
      ),
    ],
    '-Ttext=0x80000000',
  );

export const mipsSystem = (triple) =>
  assembled(
    triple,
    [
      '.set noreorder',
      ...each(upTo(32), (number) => [
        `mfc0 $${number}, $${number}, ${number % 8}`,
        `mtc0 $8, $${number}`,
        `madd.d $f2, $f${number & 30}, $f4, $f6`,
        `nmsub.s $f2, $f${number & 30}, $f4, $f6`,
      ]),
      ...each('teqi tnei tgei tgeiu tlti tltiu', (name) => `${name} $4, -5`),
      ...each(upTo(8), (flag) => [
        `c.ult.d $fcc${flag}, $f2, $f4`,
        `bc1t $fcc${flag}, _start`,
        `movf $2, $3, $fcc${flag}`,
      ]),
      ...(triple.startsWith('mips64')
        ? each('dext dins', (name) =>
            each(['0, 32', '3, 52', '40, 7', '31, 33'], (field) => `${name} $8, $12, ${field}`),
          )
        : ['lwc2 $3, 8($4)', 'sdc2 $3, 8($4)']),
      ...'di $2;ei;ehb;tlbwi;tlbp;cache 0x15, 4($4);sync;wait;rdhwr $3, $29;syscall;jal _start;nop;j _start;nop;eret'.split(
        ';',
      ),
    ],
    `-e _start -Ttext=${triple.startsWith('mips64') ? '0xffffffff80100000' : '0x80100000'}`,
  );

/** Each way to branch on a condition, and the system's instructions. */
export const powerpcSystem = (triple) =>
  assembled(
    triple,
    [
      ...(triple.includes('64') ? ['.abiversion 2'] : []),
      ...each([0, 2, 4, 6, 7, 8, 10, 12, 14, 15, 16, 18, 20, 24, 25, 26, 27], (options) =>
        each([0, 1, 2, 3, 6, 31], (flag) =>
          each(['', 'l'], (link) => [
            `bc${link} ${options}, ${flag}, .+8`,
            `bc${link}a ${options}, ${flag}, 0x100`,
            `bclr${link} ${options}, ${flag}`,
            ...(options & 4 ? [`bcctr${link} ${options}, ${flag}`] : []),
          ]),
        ),
      ),
      ...'mfmsr 3;mtmsr 3;mfspr 3, 1008;mtspr 1008, 3;mtsrr0 4;isync;eieio;dcbf 3, 4;icbi 3, 4;lis 3, -32768;addpcis 3, -13351;xvtstdcdp 28, 19, 39;xvtstdcsp 33, 51, 66;bl _start;b _start'.split(
        ';',
      ),
    ],
    `-Ttext=${triple.includes('64') ? '0xc000000000000000' : '0xfff00000'}`,
  );
