// The instructions of the M-profile Vector Extension, Helium, that have no twin in Neon.
//
// A line is the word with all its fields clear, and its text. `{12,7-5:a|b}` picks a text by those
// bits, of which `-` and one beyond the list mean "not this instruction". `{name}` is one of `FIELDS`.
// An operand after `=` is written, and one after `+` is read and written. The first line that fits counts.

const from = (count: number, name: (index: number) => string | number) =>
  Array.from({ length: count }, (_, index) => name(index)).join('|');
/** As Capstone names them. */
export const REGISTER_NAMES = 'r0 r1 r2 r3 r4 r5 r6 r7 r8 sb sl fp ip sp lr pc'.split(' ');
const register = (number: number) => REGISTER_NAMES[number] ?? '-';
const VECTORS = from(8, (index) => `q${index}`);
const GENERAL = REGISTER_NAMES.join('|');
const EVEN = from(8, (index) => register(2 * index));
const ODD = from(7, (index) => register(2 * index + 1));
const group = (size: number) =>
  from(
    9 - size,
    (first) => `{${from(size, (index) => `q${first + index}`).replaceAll('|', ', ')}}`,
  );
const offsets = (scale: number) =>
  `23,6-0:${from(256, (index) => `#${index < 128 ? '-' : ''}${(index & 127) * scale}`)}`;
/** The lowest set bit of a mask ends the block. Each above it says whether the predicate turns round. */
const BLOCKS = ['-', ...'ttt tt tte t tee te tet  eee ee eet e ett et ete'.split(' ')];

export const FIELDS: Readonly<Record<string, string>> = {
  qd: `15-13:${VECTORS}`,
  qn: `19-17:${VECTORS}`,
  qm: `3-1:${VECTORS}`,
  pair: `15-13:${group(2)}`,
  four: `15-13:${group(4)}`,
  rd: `15-12:${GENERAL}`,
  rn: `19-16:${GENERAL}`,
  rm: `3-0:${GENERAL}`,
  rmOrZero: `3-0:${GENERAL.replace('pc', 'zr')}`,
  lowBase: `18-16:${GENERAL}`,
  low: `15-13:${EVEN}`,
  high: `22-20:${ODD}`,
  counter: `19-17:${EVEN}`,
  limit: `3-1:${ODD}`,
  u: '28:s|u',
  f: '28:f32|f16',
  size: '21-20:8|16|32',
  size18: '19-18:8|16|32',
  wide18: '19-18:16|32',
  wide16: '16:16|32',
  half: '12:b|t',
  a: '5:|a',
  narrowed: '20:16|32',
  right: `20-16:${from(32, (code) => (code < 8 ? '-' : (code < 16 ? 16 : 32) - code))}`,
  left: `20-16:${from(32, (code) => (code < 8 ? '-' : code - (code < 16 ? 8 : 16)))}`,
  carried: `20-16:${from(32, (code) => code || 32)}`,
  step: '7,0:1|2|4|8',
  block: `22,15-13:${BLOCKS.join('|')}`,
  system: '22,15-13:-|fpscr|fpscr_nzcvqc|-|-|-|-|-|-|-|-|-|vpr|p0|fpcxtns|fpcxts',
  moved: '19-16:-|-|fpscr_nzcvqc|-|-|-|-|-|-|-|-|-|vpr|p0|fpcxtns|fpcxts',
  by1: offsets(1),
  by2: offsets(2),
  by4: offsets(4),
  by8: offsets(8),
};

const line = (word: number, text: string) => `${(word >>> 0).toString(16)} ${text}`;

/** With an offset, with that written back before the access, and with it added after. */
const addressed = (word: number, text: string, base: string, offset: string) => [
  line(word | 0x1000000, `${text}, [{${base}}, {${offset}}]`),
  line(word | 0x1200000, `${text}, [{${base}}, {${offset}}]!`),
  line(word | 0x0200000, `${text}, [{${base}}], {${offset}}`),
];

const TRANSFERS = [
  ...addressed(0xec001e00, 'vstrb.8 {qd}', 'rn', 'by1'),
  ...addressed(0xec001e80, 'vstrh.16 {qd}', 'rn', 'by2'),
  ...addressed(0xec001f00, 'vstrw.32 {qd}', 'rn', 'by4'),
  ...addressed(0xec101e00, 'vldrb.u8 ={qd}', 'rn', 'by1'),
  ...addressed(0xec101e80, 'vldrh.u16 ={qd}', 'rn', 'by2'),
  ...addressed(0xec101f00, 'vldrw.u32 ={qd}', 'rn', 'by4'),
  ...addressed(0xec000e00, 'vstrb.{8-7:-|16|32} {qd}', 'lowBase', 'by1'),
  ...addressed(0xec080f00, 'vstrh.32 {qd}', 'lowBase', 'by2'),
  ...addressed(0xec100e00, 'vldrb.{u}{8-7:-|16|32} ={qd}', 'lowBase', 'by1'),
  ...addressed(0xec180f00, 'vldrh.{u}32 ={qd}', 'lowBase', 'by2'),
  ...addressed(0xec000f80, 'vstr {system}', 'rn', 'by4'),
  ...addressed(0xec100f80, 'vldr ={system}', 'rn', 'by4'),
];

/** A comparison sets the predicate, and `vpt` also opens a block with it. */
const compared = (word: number, type: string, bits: string, conditions: string) =>
  ['vcmp', 'vpt{block}'].flatMap((name) => [
    line(word, `${name}.${type} {${bits.replace('B', '0')}:${conditions}}, {qn}, {qm}`),
    line(
      word | 0x40,
      `${name}.${type} {${bits.replace('B', '5')}:${conditions}}, {qn}, {rmOrZero}`,
    ),
  ]);

const COMPARISONS = [
  ...compared(0xfe010f00, 'i{size}', '7', 'eq|ne'),
  ...compared(0xfe010f00, 'u{size}', 'B,7', '-|-|cs|hi'),
  ...compared(0xfe011f00, 's{size}', 'B,7', 'ge|lt|gt|le'),
  ...compared(0xee310f00, '{f}', '12,B,7', 'eq|ne|-|-|ge|lt|gt|le'),
];

const OTHERS = `
fe310f4d vpnot
fe310f4d vpst{block}
fe310f01 vpsel ={qd}, {qn}, {qm}
eef00a10 vmrs ={rd}, {moved}
eee00a10 vmsr ={moved}, {rd}
ec000f00 vmov ={rm}, ={rn}, {qd}[{4:2|3}], {qd}[{4:0|1}]
ec100f00 vmov +{qd}[{4:2|3}], +{qd}[{4:0|1}], {rm}, {rn}

ec800e00 vstrb.{8-7:8|16|32} {qd}, [{rn}, {qm}]
ec800e10 vstrh.{8-7:-|16|32} {qd}, [{rn}, {qm}{0:|, uxtw #1}]
ec800f40 vstrw.32 {qd}, [{rn}, {qm}{0:|, uxtw #2}]
ec800fd0 vstrd.64 {qd}, [{rn}, {qm}{0:|, uxtw #3}]
ec900e00 vldrb.{28,8-7:-|s16|s32|-|u8|u16|u32} ={qd}, [{rn}, {qm}]
ec900e10 vldrh.{28,8-7:-|-|s32|-|-|u16|u32} ={qd}, [{rn}, {qm}{0:|, uxtw #1}]
fc900f40 vldrw.u32 ={qd}, [{rn}, {qm}{0:|, uxtw #2}]
fc900fd0 vldrd.u64 ={qd}, [{rn}, {qm}{0:|, uxtw #3}]
fd001e00 vstrw.32 {qd}, [{qn}, {by4}]{21:|!}
fd001f00 vstrd.64 {qd}, [{qn}, {by8}]{21:|!}
fd101e00 vldrw.u32 ={qd}, [{qn}, {by4}]{21:|!}
fd101f00 vldrd.u64 ={qd}, [{qn}, {by8}]{21:|!}
fc801e00 vst2{5:0|1}.{8-7:8|16|32} {pair}, [{rn}]{21:|!}
fc801e01 vst4{6-5:0|1|2|3}.{8-7:8|16|32} {four}, [{rn}]{21:|!}
fc901e00 vld2{5:0|1}.{8-7:8|16|32} +{pair}, [{rn}]{21:|!}
fc901e01 vld4{6-5:0|1|2|3}.{8-7:8|16|32} +{four}, [{rn}]{21:|!}

ee010f40 v{12:add|sub}.i{size} ={qd}, {qn}, {rm}
ee300f40 v{12:add|sub}.{f} ={qd}, {qn}, {rm}
ee000f40 v{5:h|q}{12:add|sub}.{u}{size} ={qd}, {qn}, {rm}
ee300f60 vqdmull{half}.{28:s16|s32} ={qd}, {qn}, {rm}
ee011e60 vmul.i{size} ={qd}, {qn}, {rm}
ee310e60 vmul.{f} ={qd}, {qn}, {rm}
fe011e60 vbrsr.{size} ={qd}, {qn}, {rm}
ee010e60 vq{28:|r}dmulh.s{size} ={qd}, {qn}, {rm}
ee010e40 vmla{12:|s}.{28:i|i}{size} +{qd}, {qn}, {rm}
ee310e40 vfma{12:|s}.{f} +{qd}, {qn}, {rm}
ee000e40 vq{5:r|}dmla{12:|s}h.s{size} +{qd}, {qn}, {rm}
ee311e60 v{7:|q}{17:|r}shl.{u}{size18} +{qd}, {rm}
ee010f6e v{12:i|d}dup.u{size} ={qd}, +{counter}, #{step}
ee010f60 v{12:i|d}wdup.u{size} ={qd}, +{counter}, {limit}, #{step}

ee000e00 vq{0:|r}dml{28:a|s}dh{12:|x}.s{size} +{qd}, {qn}, {qm}
ee300e00 vcmul.{28:f16|f32} ={qd}, {qn}, {qm}, #{12,0:0|90|180|270}
fc200840 vcmla.{20:f16|f32} +{qd}, {qn}, {qm}, #{24-23:0|90|180|270}
fc800840 vcadd.{20:f16|f32} ={qd}, {qn}, {qm}, #{24:90|270}
ee000f00 v{28:hcadd.s|cadd.i}{size} ={qd}, {qn}, {qm}, #{12:90|270}
ee010e00 vmull{half}.{u}{size} ={qd}, {qn}, {qm}
ee310e00 vmull{half}.{28:p8|p16} ={qd}, {qn}, {qm}
ee010e01 v{12:|r}mulh.{u}{size} ={qd}, {qn}, {qm}
ee300f01 vqdmull{half}.{28:s16|s32} ={qd}, {qn}, {qm}
ee300f00 v{28:adc|sbc}{12:|i}.i32 ={qd}, {qn}, {qm}
ee330e81 v{12:max|min}a.s{size18} +{qd}, {qm}
ee3f0e81 v{12:max|min}nma.{f} +{qd}, {qm}
ee3f0e01 vcvt{half}.f16.f32 +{qd}, {qm}
fe3f0e01 vcvt{half}.f32.f16 ={qd}, {qm}

ee330e01 vqmovn{half}.{u}{wide18} +{qd}, {qm}
ee310e81 vqmovun{half}.s{wide18} +{qd}, {qm}
fe310e81 vmovn{half}.i{wide18} +{qd}, {qm}
eea00f40 vmovl{half}.{u}{20-19:-|8|16} ={qd}, {qm}
eea00f40 vshll{half}.{u}{20:8|16} ={qd}, {qm}, #{left}
ee310e01 vshll{half}.{u}{18:8|16} ={qd}, {qm}, #{18:8|16}
ee800f40 vq{0:|r}shrn{half}.{u}{narrowed} +{qd}, {qm}, #{right}
ee800fc0 vq{28:|r}shrun{half}.s{narrowed} +{qd}, {qm}, #{right}
ee800fc1 v{28:|r}shrn{half}.i{narrowed} +{qd}, {qm}, #{right}
eea00fc0 vshlc +{qd}, +{rm}, #{carried}

ee800f01 vabav.{u}{size} +{rd}, {qn}, {qm}
eef10f00 vaddv{a}.{u}{size18} +{low}, {qm}
ee890f00 vaddlv{a}.{u}32 +{low}, +{high}, {qm}
eee20f00 v{7:max|min}v.{u}{size18} +{rd}, {qm}
eee00f00 v{7:max|min}av.s{size18} +{rd}, {qm}
eeec0f00 v{7:max|min}nm{17:a|}v.{f} +{rd}, {qm}
eef00e00 vmlav{a}.{u}{8,16:16|32|8} +{low}, {qn}, {qm}
eef01e00 vmladav{a}x.s{8,16:16|32|8} +{low}, {qn}, {qm}
eef00e01 vmlsdav{a}{12:|x}.s{28,16:16|32|8} +{low}, {qn}, {qm}
ee800e00 vmlalv{a}.{u}{wide16} +{low}, +{high}, {qn}, {qm}
ee801e00 vmlaldav{a}x.s{wide16} +{low}, +{high}, {qn}, {qm}
ee800e01 vmlsldav{a}{12:|x}.s{wide16} +{low}, +{high}, {qn}, {qm}
ee800f00 vrmlalvh{a}.{u}32 +{low}, +{high}, {qn}, {qm}
ee801f00 vrmlaldavh{a}x.s32 +{low}, +{high}, {qn}, {qm}
fe800e01 vrmlsldavh{a}{12:|x}.s32 +{low}, +{high}, {qn}, {qm}
`;

export const ENCODINGS = [...OTHERS.split('\n').filter(Boolean), ...TRANSFERS, ...COMPARISONS];
