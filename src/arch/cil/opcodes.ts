// The instructions of ECMA-335 partition III.
import { Flow } from '../scanner';

export type Operand =
  | 'none'
  | 'int8'
  | 'uint8'
  | 'uint16'
  | 'int32'
  | 'int64'
  | 'float32'
  | 'float64'
  | 'near'
  | 'far'
  | 'switch'
  | 'token';

export const OPERAND_SIZES: Readonly<Record<Operand, number>> = {
  none: 0,
  int8: 1,
  uint8: 1,
  near: 1,
  uint16: 2,
  int32: 4,
  float32: 4,
  far: 4,
  switch: 4,
  token: 4,
  int64: 8,
  float64: 8,
};

export interface Opcode {
  readonly name: string;
  readonly operand: Operand;
  readonly flow: Flow;
  readonly conditional: boolean;
}

/** The first byte of the instructions whose opcode has two. */
export const ESCAPE = 0xfe;

const each = (stem: string, endings: string, suffix = '') =>
  endings
    .split(' ')
    .map((ending) => `${stem}${ending}${suffix}`)
    .join(' ');
const BRANCHES = 'br brfalse brtrue beq bge bgt ble blt bne.un bge.un bgt.un ble.un blt.un';
const LOADS = 'i1 u1 i2 u2 i4 u4 i8 i r4 r8 ref';

/** Runs of consecutive opcodes with one kind of operand. */
const RUNS: readonly (readonly [first: number, Operand, names: string])[] = [
  [
    0x00,
    'none',
    `nop break ${each('ldarg.', '0 1 2 3')} ${each('ldloc.', '0 1 2 3')} ${each('stloc.', '0 1 2 3')}`,
  ],
  [0x0e, 'uint8', 'ldarg.s ldarga.s starg.s ldloc.s ldloca.s stloc.s'],
  [0x14, 'none', `ldnull ${each('ldc.i4.', 'm1 0 1 2 3 4 5 6 7 8')}`],
  [0x1f, 'int8', 'ldc.i4.s'],
  [0x20, 'int32', 'ldc.i4'],
  [0x21, 'int64', 'ldc.i8'],
  [0x22, 'float32', 'ldc.r4'],
  [0x23, 'float64', 'ldc.r8'],
  [0x25, 'none', 'dup pop'],
  [0x27, 'token', 'jmp call calli'],
  [0x2a, 'none', 'ret'],
  [0x2b, 'near', each('', BRANCHES, '.s')],
  [0x38, 'far', BRANCHES],
  [0x45, 'switch', 'switch'],
  [0x46, 'none', `${each('ldind.', LOADS)} ${each('stind.', 'ref i1 i2 i4 i8 r4 r8')}`],
  [
    0x58,
    'none',
    `add sub mul div div.un rem rem.un and or xor shl shr shr.un neg not ${each('conv.', 'i1 i2 i4 i8 r4 r8 u4 u8')}`,
  ],
  [0x6f, 'token', 'callvirt cpobj ldobj ldstr newobj castclass isinst'],
  [0x76, 'none', 'conv.r.un'],
  [0x79, 'token', 'unbox'],
  [0x7a, 'none', 'throw'],
  [0x7b, 'token', 'ldfld ldflda stfld ldsfld ldsflda stsfld stobj'],
  [0x82, 'none', each('conv.ovf.', 'i1 i2 i4 i8 u1 u2 u4 u8 i u', '.un')],
  [0x8c, 'token', 'box newarr'],
  [0x8e, 'none', 'ldlen'],
  [0x8f, 'token', 'ldelema'],
  [0x90, 'none', `${each('ldelem.', LOADS)} ${each('stelem.', 'i i1 i2 i4 i8 r4 r8 ref')}`],
  [0xa3, 'token', 'ldelem stelem unbox.any'],
  [0xb3, 'none', each('conv.ovf.', 'i1 u1 i2 u2 i4 u4 i8 u8')],
  [0xc2, 'token', 'refanyval'],
  [0xc3, 'none', 'ckfinite'],
  [0xc6, 'token', 'mkrefany'],
  [0xd0, 'token', 'ldtoken'],
  [
    0xd1,
    'none',
    `${each('conv.', 'u2 u1 i ovf.i ovf.u')} add.ovf add.ovf.un mul.ovf mul.ovf.un sub.ovf sub.ovf.un endfinally`,
  ],
  [0xdd, 'far', 'leave'],
  [0xde, 'near', 'leave.s'],
  [0xdf, 'none', 'stind.i conv.u'],
  [0xfe00, 'none', 'arglist ceq cgt cgt.un clt clt.un'],
  [0xfe06, 'token', 'ldftn ldvirtftn'],
  [0xfe09, 'uint16', 'ldarg ldarga starg ldloc ldloca stloc'],
  [0xfe0f, 'none', 'localloc'],
  [0xfe11, 'none', 'endfilter'],
  [0xfe12, 'uint8', 'unaligned.'],
  [0xfe13, 'none', 'volatile. tail.'],
  [0xfe15, 'token', 'initobj constrained.'],
  [0xfe17, 'none', 'cpblk initblk'],
  [0xfe19, 'uint8', 'no.'],
  [0xfe1a, 'none', 'rethrow'],
  [0xfe1c, 'token', 'sizeof'],
  [0xfe1d, 'none', 'refanytype readonly.'],
];

const FLOWS: Readonly<Record<string, Flow>> = {
  call: Flow.Call,
  callvirt: Flow.Call,
  newobj: Flow.Call,
  calli: Flow.IndirectCall,
  jmp: Flow.Jump,
  switch: Flow.IndirectJump,
  ret: Flow.Return,
  endfinally: Flow.Return,
  endfilter: Flow.Return,
  throw: Flow.Trap,
  rethrow: Flow.Trap,
};

export const OPCODES: ReadonlyMap<number, Opcode> = new Map(
  RUNS.flatMap(([first, operand, names]) =>
    names.split(' ').map((name, index): [number, Opcode] => {
      const isBranch = operand === 'near' || operand === 'far';
      const conditional = operand === 'switch' || (isBranch && !/^(br|leave)(\.s)?$/.test(name));
      return [
        first + index,
        { name, operand, conditional, flow: isBranch ? Flow.Jump : (FLOWS[name] ?? Flow.Next) },
      ];
    }),
  ),
);
