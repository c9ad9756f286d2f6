// What a PE file holds that Binlens does not read, as far as its headers tell.
import { unlessDamaged } from '../../bytes/format-error';
import { indexRegions, type Structure } from '../../program/structure';
import { type UnreadPart, unreadPart } from '../../program/unread';
import { appendedData, packedWithUpx } from '../payloads';
import { pdbReference } from './debug';
import type { PeFile } from './pe-file';

const DEBUG_DATA: Readonly<Record<string, string>> = {
  IMAGE_DEBUG_TYPE_CODEVIEW: 'Debug information in an old CodeView format',
  IMAGE_DEBUG_TYPE_BORLAND: "Debug information in Borland's format",
  IMAGE_DEBUG_TYPE_EMBEDDED_PORTABLE_PDB: 'The embedded portable PDB',
};

const SECTIONS: Readonly<Record<string, string>> = {
  '.stab': 'Debug information in the STABS format',
  '.nv_fatb': 'Code for a graphics processor',
  '.bun': "Bun's bundle of JavaScript",
  '.linux': 'The Linux kernel',
  '.wixburn': 'The list of what this WiX bundle installs',
};

const SETUP_HEADER = 0x202;

export function* peUnread(pe: PeFile, structures: readonly Structure[]): Iterable<UnreadPart> {
  const packed = pe.sections.find(({ name }) => name === 'UPX1');
  if (packed) yield packedWithUpx(packed.offset);
  if (unlessDamaged(() => pe.reader.at(SETUP_HEADER).text(4), '') === 'HdrS')
    yield unreadPart(
      SETUP_HEADER,
      'This is a compressed Linux kernel: only the code that unpacks it is read. Open vmlinux instead.',
      'code',
      'symbols',
    );
  for (const { name, offset, fileSize } of pe.sections) {
    if (fileSize > 0 && Object.hasOwn(SECTIONS, name))
      yield unreadPart(
        offset,
        `${SECTIONS[name]}, in ${name}, is not read.`,
        ...(name === '.stab' ? (['types'] as const) : []),
      );
  }
  for (const name of ['Bound imports', 'Architecture'] as const) {
    const entry = pe.directoryEntry(name);
    if (entry) yield unreadPart(entry.offset, `The data directory "${name}" is not read.`);
  }
  for (const { node, groups } of indexRegions(structures).overlapping(0, pe.source.length)) {
    if (node.type === pdbReference) {
      const path = unlessDamaged(
        () => pdbReference.read(pe.reader.at(node.offset, node.size)).PdbFileName,
        '',
      );
      const file = path.slice(path.search(/[^\\/]*$/));
      if (file)
        yield unreadPart(
          node.offset,
          `Its names, types and source lines are in ${file}, and PDB files are not read.`,
          'symbols',
          'types',
        );
    } else if (groups[0] === 'Debug directory' && Object.hasOwn(DEBUG_DATA, node.name))
      yield unreadPart(node.offset, `${DEBUG_DATA[node.name]} is not read.`, 'types');
    else if (groups.length === 0 && node.name === 'Overlay')
      yield* appendedData(pe.source, node.offset, node.size);
  }
}
