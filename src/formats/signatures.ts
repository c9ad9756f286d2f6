// Formats that Binlens does not open, told by their first bytes so that it can name them.
import { unlessDamaged } from '../bytes/format-error';
import { Reader } from '../bytes/reader';
import { type ByteSource, readAvailable } from '../bytes/source';

const HEAD_SIZE = 1024;

/** Each pattern is matched against the first bytes, spelt in hex. */
const MAGIC_NUMBERS: readonly (readonly [RegExp, string])[] = [
  [/^(feedfac[ef]|c[ef]faedfe)/, 'a Mach-O file'],
  // A class file has its version here, which is at least 45; no binary has that many slices.
  [/^cafebab[ef]000000[01]./, 'a universal Mach-O binary'],
  [/^cafebabe/, 'a Java class file'],
  [/^(4243c0de|dec0170b)/, 'LLVM bitcode, as link-time optimisation leaves it'],
  [/^0061736d/, 'a WebAssembly module'],
  [/^0000ffff0000/, 'a member of a Windows import library'],
  [/^0000ffff.{16}c7a1bad1eebaa94baf20faf66aa4dcb8/, 'a big COFF object file'],
  [
    /^0000ffff.{16}38feb30ca5d9ab4dac9bd6b6222653c2/,
    "an object file of MSVC's link-time code generation",
  ],
  [/^5546320a57515d9e/, 'a UF2 firmware image'],
  [/^27051956/, 'a U-Boot image'],
  [/^d00dfeed/, 'a device tree or FIT image'],
  [/^3db8f396/, 'an MCUboot image'],
  [/^e9.{62}3254cdab/, 'an ESP-IDF application image'],
  [/^(03022307|07230203)/, 'a SPIR-V module'],
  [/^aced0005.{4}2e30212634e92c20/, 'a packed Ghidra program'],
  [/^d0cf11e0a1b11ae1/, 'a compound file, such as an MSI installer'],
  [/^504b0304/, 'a Zip archive'],
  [/^377abcaf271c/, 'a 7-Zip archive'],
  [/^1f8b08/, 'gzip-compressed data'],
  [/^fd377a585a00/, 'XZ-compressed data'],
  [/^28b52ffd/, 'Zstandard-compressed data'],
  [/^(04224d18|02214c18)/, 'LZ4-compressed data'],
  [/^0.000000efbeadde4e756c6c736f6674/, 'the contents of an NSIS installer'],
];

/** The same for signatures that are text. */
const MAGIC_TEXTS: readonly (readonly [RegExp, string])[] = [
  [/^!<(arch|thin)>\n|^<bigaf>\n/, 'an archive, such as a static or an import library'],
  [/^Microsoft C\/C\+\+ (MSF 7\.00|program database 2\.00)/, 'a PDB file'],
  [/^BSJB.{12}PDB v1\.0/s, 'a portable PDB file'],
  [/^(\xef\xbb\xbf)?\s*:[\da-f]{6}0[0-5]([\da-f]{2})+[ \t]*[\r\n]/i, 'an Intel HEX file'],
  [/^(\xef\xbb\xbf)?\s*S[0-3]([\dA-Fa-f]{2}){4,}[ \t]*[\r\n]/, 'a Motorola S-record file'],
  [/^@[\da-f]{4,8}\r?\n([\da-f]{2} ){3}/i, 'a TI-TXT firmware image'],
  [/^DfuSe/, 'a DfuSe firmware image'],
  [/^dex\n\d{3}\0/, 'a Dalvik executable'],
  [/^ANDROID!/, 'an Android boot image'],
  [/^dyld_v1 /, "a shared cache of Apple's libraries"],
  [/^MDMP\x93\xa7/, 'a Windows minidump'],
  [/^IDA[12]\0/, 'an IDA database'],
  [/^(hsqs|sqsh)/, 'a SquashFS file system'],
  [/^MSCF\0{4}/, 'a cabinet archive'],
  [/^Rar!.\W/s, 'a RAR archive'],
  [/^BZh[1-9]1AY&SY/, 'bzip2-compressed data'],
  [/^07070[127]/, 'a cpio archive'],
  [/^.{257}ustar/s, 'a tar archive'],
  [/^.{514}HdrS/s, 'a compressed Linux kernel'],
  [/^.{56}(ARMd|RSC\W)/s, 'a Linux kernel image'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, in place of the file that it stands for'],
  [/^#! ?\//, 'a script'],
  [/^\/\* GNU ld script|^(INPUT|GROUP) ?\(/, 'a linker script'],
];

const COFF_MACHINES = [0x14c, 0x1c0, 0x1c2, 0x1c4, 0x8664, 0xa641, 0xaa64];

/** COFF has no signature: a known processor, no optional header, and a first section with a name. */
function isCoffObject(reader: Reader, head: string): boolean {
  return (
    COFF_MACHINES.includes(reader.at(0).unsigned(2)) &&
    reader.at(2).unsigned(2) > 0 &&
    reader.at(16).unsigned(2) === 0 &&
    /^.{20}[./][\w$]+/s.test(head)
  );
}

/** What a DOS header leads to, where that is no PE header. */
function dosProgram(reader: Reader): string {
  const next = unlessDamaged(() => reader.at(reader.at(0x3c).unsigned(4)).text(2), '');
  if (next === 'NE') return 'a 16-bit Windows or OS/2 program (NE)';
  return next === 'LE' || next === 'LX'
    ? `a linear executable (${next})`
    : 'a DOS program, or a PE file that has lost its header';
}

/** Such as "a Mach-O file", for the bytes from `offset` on; null where they have no known signature. */
export function formatBySignature(source: ByteSource, offset = 0): string | null {
  const bytes = Buffer.from(readAvailable(source, offset, HEAD_SIZE));
  const [digits, text] = [bytes.toString('hex'), bytes.toString('latin1')];
  const found =
    MAGIC_NUMBERS.find(([pattern]) => pattern.test(digits)) ??
    MAGIC_TEXTS.find(([pattern]) => pattern.test(text));
  if (found || offset > 0) return found?.[1] ?? null;
  const reader = new Reader(source, 'little');
  if (text.startsWith('MZ')) return dosProgram(reader);
  return unlessDamaged(() => isCoffObject(reader, text), false) ? 'a COFF object file' : null;
}
