import { hexBytes } from '../../bytes/hex';
import { type Fact, fact } from '../../program/facts';
import type { Identity } from '../../program/program';
import { sequence } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { cString } from '../../types/text';
import { PT, SHT } from './constants';
import { DT, dynamicEntries } from './dynamic';
import type { ElfFile } from './elf-file';
import { hardening } from './hardening';
import { fileHeader } from './header';
import { noteSequence } from './notes';
import { stringAt } from './strings';

/** A file that was linked from many objects may repeat its compilers without end. */
const MAX_TOOLS = 12;

export function elfFacts(elf: ElfFile, { description, arch, endian, entry }: Identity): Fact[] {
  const header = new DataNode('ELF header', fileHeader(elf.types), elf.reader.at(0));
  const attempt = (subject: string, read: () => Iterable<Fact>) =>
    elf.diagnostics.collect(subject, read);
  const id = buildId(elf);
  return [
    fact('File', 'Format', description, header.part('e_type')),
    fact('File', 'Processor', `${arch}, ${endian}-endian`, header.part('e_machine')),
    fact('File', 'Entry', entry?.toString() ?? 'none', header.part('e_entry')),
    ...attempt('.comment', () => tools(elf)).slice(0, MAX_TOOLS),
    fact('Build', 'Build id', id?.text ?? 'none', id),
    ...attempt('The interpreter', () => libraries(elf)),
    ...hardening(elf, header),
  ];
}

function* tools(elf: ElfFile): Iterable<Fact> {
  const section = elf.sections.find(({ name, size }) => name === '.comment' && size > 0);
  const seen = new Set(['']);
  for (const { offset, value } of section
    ? sequence(cString, section.size).read(elf.readerOver(section))
    : []) {
    if (seen.has(value)) continue;
    seen.add(value);
    const isLinker = /^(Linker: |mold |LLD )/.test(value);
    yield fact('Build', isLinker ? 'Linker' : 'Compiler', value.replace(/^Linker: /, ''), {
      offset,
      size: Buffer.byteLength(value),
    });
  }
  if (seen.size === 1)
    yield fact('Build', 'Compiler', 'unknown: the file has no .comment section', null);
}

/** GNU's build id in hex digits, and its place. */
export function buildId(elf: ElfFile): { text: string; offset: number; size: number } | null {
  const GNU_BUILD_ID = 3;
  for (const table of elf.tablesOfType(SHT.NOTE)) {
    const notes = elf.diagnostics.collect(table.name, () =>
      noteSequence(elf, table).read(elf.readerOver(table)),
    );
    const note = notes.find(
      ({ value }) => value.name === 'GNU' && value.n_type === GNU_BUILD_ID,
    )?.value;
    if (!note || note.n_descsz === 0) continue;
    const [offset, size] = [note.name_padding.end, Math.min(note.n_descsz, 64)];
    return { text: hexBytes(elf.reader.at(offset).bytes(size), ''), offset, size };
  }
  return null;
}

function* libraries(elf: ElfFile): Iterable<Fact> {
  const names = new Map<number, string>([
    [DT.SONAME, 'Own name'],
    [DT.NEEDED, 'Needs'],
    [DT.RPATH, 'Search path'],
    [DT.RUNPATH, 'Search path'],
  ]);
  const strings = elf.tablesOfType(SHT.DYNAMIC)[0]?.link ?? null;
  const entries = dynamicEntries(elf);
  for (const entry of entries) {
    const name = names.get(entry.tag);
    if (name)
      yield fact(
        'Libraries',
        name,
        stringAt(elf, strings, Number(entry.value)) ?? 'unknown',
        entry,
      );
  }
  if (elf.holdsDebugInfoOnly) return;
  if (!entries.some(({ tag }) => tag === DT.NEEDED)) yield fact('Libraries', 'Needs', 'none', null);
  const loader = elf.segments.find(({ p_type }) => p_type === PT.INTERP);
  if (!loader) return;
  const { p_offset: offset, p_filesz: size } = loader;
  yield fact('Libraries', 'Loader', elf.reader.at(offset).text(Math.min(size, 4096)), {
    offset,
    size,
  });
}
