// What an ELF file holds that Binlens does not read, as far as its headers tell.
import { hex } from '../../bytes/hex';
import { readAvailable } from '../../bytes/source';
import { type Subject, type UnreadPart, unreadPart } from '../../program/unread';
import { appendedData, packedWithUpx } from '../payloads';
import { SHF, SHT } from './constants';
import type { ElfFile } from './elf-file';
import { EM } from './machines';
import { sectionTypeName, type Table } from './sections';

const BY_NAME: readonly (readonly [name: RegExp, contents: string, ...affects: Subject[]])[] = [
  [/^\.gnu\.debuglto_/, 'Debug information for link-time optimisation', 'types'],
  [/^\.(llvm\.lto|llvmbc)$/, 'LLVM bitcode'],
  [/^\.gnu_debugdata$/, 'A compressed table of further symbols', 'symbols'],
  [/^\.SUNW_ldynsym$/, 'A table of local function symbols', 'symbols'],
  [/^\.stab$/, 'Debug information in the STABS format', 'types'],
  [/^\.mdebug$/, 'Debug information in the ECOFF format', 'types'],
  [/^\.debug$/, 'Debug information in DWARF 1', 'types'],
  [/^\.(SUNW_)?ctf$/, 'Type information in the CTF format', 'types'],
  [/^\.BTF$/, 'Type information in the BTF format', 'types'],
  [/^\.(nv_fatbin|hip_fatbin|llvm\.offloading)$/, 'Code for a graphics processor'],
  [/^pydata$/, "PyInstaller's archive of Python code"],
  [/^\.bun$/, "Bun's bundle of JavaScript"],
];

/** A compiler writes these beside DWARF. The other formats stand in its place, for some of the program's files. */
const REPEATS_DWARF = /debuglto|ctf|BTF/;

const SHT_AARCH64_AUTH_RELR = 0x70000004;

/** Newlib's stubs leave a few stabs in most firmware, which are only warnings for the linker. */
function describesSource(elf: ElfFile, { offset, size }: Table): boolean {
  const [ENTRY_SIZE, TYPE_OFFSET, N_SO] = [12, 4, 0x64];
  return readAvailable(elf.source, offset, Math.min(size, 4096)).some(
    (byte, index) => index % ENTRY_SIZE === TYPE_OFFSET && byte === N_SO,
  );
}

function* sectionParts(elf: ElfFile): Iterable<UnreadPart> {
  const sections = elf.sections.filter(
    (section) => section.size > 0 && (section.name !== '.stab' || describesSource(elf, section)),
  );
  const hasDwarf = sections.some(({ name }) => /^\.z?debug_info$/.test(name));
  const bytecode = sections.find(({ name }) => name.startsWith('.gnu.lto_'));
  if (bytecode)
    yield sections.some(({ flags }) => flags & SHF.EXECINSTR)
      ? unreadPart(bytecode.offset, "GCC's LTO bytecode, beside the machine code, is not read.")
      : unreadPart(
          bytecode.offset,
          "This object holds its code, data and symbols as GCC's LTO bytecode, which is not read. Look at the linked program, or compile with -ffat-lto-objects.",
          'code',
          'symbols',
          'imports',
          'relocations',
        );
  for (const [pattern, contents, ...affects] of BY_NAME) {
    const section = sections.find(({ name }) => pattern.test(name));
    if (section)
      yield unreadPart(
        section.offset,
        `${contents}, in ${section.name}, is not read.`,
        ...(hasDwarf && REPEATS_DWARF.test(section.name) ? [] : affects),
      );
  }
  const types = new Set<number>();
  for (const { name, type, offset } of sections) {
    if (types.has(type)) continue;
    types.add(type);
    if (type === SHT_AARCH64_AUTH_RELR && elf.header.e_machine === EM.AARCH64)
      yield unreadPart(
        offset,
        `The relocations of signed pointers, in ${name}, are not read.`,
        'relocations',
      );
    else if (!sectionTypeName(elf, type) && !name.endsWith('.attributes'))
      yield unreadPart(
        offset,
        `Section ${name} has the unknown type ${hex(type)}, and is not read.`,
      );
  }
}

/** UPX puts its own header right after the program headers. */
function packer(elf: ElfFile): UnreadPart[] {
  const { e_phoff, e_phentsize } = elf.header;
  const offset = e_phoff + elf.segments.length * e_phentsize;
  const isPacked =
    !elf.hasSections && Buffer.from(readAvailable(elf.source, offset, 8)).includes('UPX!');
  return isPacked ? [packedWithUpx(offset)] : [];
}

/** Where all ends that the headers describe. Without section headers, more may rightly follow. */
export function describedEnd(elf: ElfFile): number {
  const { e_shoff, e_shentsize } = elf.header;
  if (!elf.hasSections) return elf.source.length;
  const ends = [
    e_shoff + elf.sections.length * e_shentsize,
    elf.segmentTable.node?.end ?? 0,
    ...elf.segments.map(({ p_offset, p_filesz }) => p_offset + p_filesz),
    ...elf.sections.map(({ type, offset, header }) =>
      type === SHT.NOBITS || type === SHT.NULL ? 0 : offset + header.sh_size,
    ),
  ];
  return Math.min(
    elf.source.length,
    ends.reduce((a, b) => Math.max(a, b)),
  );
}

export function elfUnread(elf: ElfFile): UnreadPart[] {
  const end = describedEnd(elf);
  return [
    ...packer(elf),
    ...sectionParts(elf),
    ...appendedData(elf.source, end, elf.source.length - end),
  ];
}
