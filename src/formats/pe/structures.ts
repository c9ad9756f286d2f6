import { indexRegions, type Structure } from '../../program/structure';
import { DataNode } from '../../types/data-node';
import { rawBytes } from '../../types/text';
import { relocationStructures } from './base-relocations';
import { coffStructures } from './coff-symbols';
import { debugStructures } from './debug';
import { exceptionStructures } from './exceptions';
import { coffHeader, dosHeader, optionalHeader, signature } from './headers';
import type { PeFile } from './pe-file';
import { resourceStructures } from './resources';
import { richHeader } from './rich-header';
import { certificateStructures, overlayStructures } from './trailer';

function headerStructures(pe: PeFile): Structure[] {
  const at = (offset: number) => pe.reader.at(offset);
  const dos = new DataNode(
    'DOS header',
    dosHeader,
    at(0),
    'Lets DOS run the stub, and locates the PE headers',
  );
  const rich = richHeader(pe);
  const stubSize = (rich?.offset ?? pe.signatureOffset) - dos.size;
  return [
    dos,
    stubSize > 0
      ? new DataNode(
          'DOS stub',
          rawBytes(stubSize),
          at(dos.size),
          'What DOS runs in place of the program',
        )
      : null,
    rich,
    new DataNode('Signature', signature, at(pe.signatureOffset), 'Marks the file as PE'),
    new DataNode(
      'COFF header',
      coffHeader,
      at(pe.signatureOffset + 4),
      'Names the processor and counts the sections',
    ),
    new DataNode(
      'Optional header',
      optionalHeader(pe, pe.types),
      at(pe.optionalOffset),
      'Tells the loader how to run the image',
    ),
    pe.sectionHeaders,
  ].filter((node) => node !== null);
}

export function peStructures(pe: PeFile): Structure[] {
  const tables = [
    ...pe.exports().structures,
    ...pe.imports().flatMap(({ structures }) => structures),
    ...resourceStructures(pe),
    ...exceptionStructures(pe),
    ...relocationStructures(pe),
    ...pe.tls().structures,
    ...pe.loadConfig().structures,
  ];
  const unloaded = [...debugStructures(pe), ...coffStructures(pe), ...certificateStructures(pe)];
  const known = indexRegions(unloaded).overlapping(0, pe.source.length);
  return [
    ...headerStructures(pe),
    ...tables,
    ...unloaded,
    ...overlayStructures(
      pe,
      known.map(({ node }) => node),
    ),
  ];
}
