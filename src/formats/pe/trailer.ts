// What follows the sections in the file and is never loaded: certificates, and an overlay.
import { FormatError } from '../../bytes/format-error';
import { alignUp, hex } from '../../bytes/hex';
import { sequence } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { numberedNames } from '../../types/names';
import { enumeration } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { bytesUpTo, rawBytes } from '../../types/text';
import { DWORD, WORD } from './basic-types';
import type { PeFile } from './pe-file';

const TITLE = 'Certificate table';
const certificateTypes = numberedNames(
  'WIN_CERT_TYPE_',
  '1=X509 PKCS_SIGNED_DATA RESERVED_1 TS_STACK_SIGNED',
);

const certificate = struct('WIN_CERTIFICATE', {
  dwLength: field(DWORD, 'Size of this entry, with these fields'),
  wRevision: field(
    enumeration(WORD, numberedNames('WIN_CERT_REVISION_', '0x100=1_0 0x200=2_0')),
    'Version of this structure',
  ),
  wCertificateType: field(enumeration(WORD, certificateTypes), 'What the entry holds'),
})
  .extend(({ dwLength }, start) => {
    if (dwLength < 8)
      throw new FormatError(start, `an entry of ${dwLength} bytes is smaller than its own header`);
    return {
      bCertificate: field(rawBytes(dwLength - 8), 'The signature; Binlens does not verify it'),
      Padding: field(bytesUpTo(start + alignUp(dwLength, 8)), 'Aligns the next entry'),
    };
  })
  .summarize(({ wCertificateType }) => certificateTypes.get(wCertificateType) ?? null);

export function certificateStructures(pe: PeFile): DataNode[] {
  const entry = pe.directoryEntry(TITLE);
  if (!entry) return [];
  // This directory alone holds a file offset in place of an RVA.
  const reader = pe.reader.at(entry.rva, entry.size);
  if (reader.remaining < entry.size) {
    pe.diagnostics.report(
      entry.offset,
      `${TITLE}: ${hex(entry.size)} bytes should be at ${hex(entry.rva)}, but the file ends at ${hex(pe.source.length)}`,
    );
  }
  if (reader.remaining === 0) return [];
  return [
    new DataNode(
      TITLE,
      sequence(certificate, reader.remaining),
      reader,
      "The file's Authenticode signatures",
    ),
  ];
}

/** The bytes after the last section that none of the `known` structures explains. */
export function overlayStructures(
  pe: PeFile,
  known: readonly { offset: number; end: number }[],
): DataNode[] {
  let start = pe.sections.reduce(
    (end, { offset, fileSize }) => (fileSize > 0 ? Math.max(end, offset + fileSize) : end),
    pe.optional.SizeOfHeaders,
  );
  const nodes: DataNode[] = [];
  const fileEnd = { offset: pe.source.length, end: pe.source.length };
  for (const { offset, end } of [
    ...known.filter((node) => node.end > start).sort((a, b) => a.offset - b.offset),
    fileEnd,
  ]) {
    const size = Math.min(offset, pe.source.length) - start;
    const isPadding = size < 8 && offset !== fileEnd.offset;
    if (size > 0 && !isPadding) {
      nodes.push(
        new DataNode(
          'Overlay',
          rawBytes(size),
          pe.reader.at(start),
          'Data appended to the image, which the loader ignores',
        ),
      );
    }
    start = Math.max(start, end);
  }
  return nodes;
}
