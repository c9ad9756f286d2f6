import { readAvailable } from '../bytes/source';
import { unknownWithin } from '../bytes/unknown-bytes';
import { groupBy, itemAt } from '../collections/list';
import type { BytesPage, Span, Tint } from '../protocol/views';
import type { DataNode } from '../types/data-node';
import type { TypeKind } from '../types/data-type';
import { remarksWithin } from './notes/describe';
import { projectRemarks } from './project';
import type { Session } from './session';
import { isTyped } from './types/typed-data';

const MAX_PAGE = 64 * 1024;

const tintKinds: Partial<Record<TypeKind, Tint['kind']>> = {
  integer: 'number',
  float: 'number',
  union: 'number',
  enum: 'name',
  flags: 'name',
  'bit-fields': 'name',
  pointer: 'pointer',
  compound: 'pointer',
  string: 'text',
};

type Label = BytesPage['labels'][number];

export function bytesPage(session: Session, { offset, size }: Span): BytesPage {
  const { source, memory } = session.program;
  const data = readAvailable(source, offset, Math.min(size, MAX_PAGE));
  const end = offset + data.length;
  const tints: Tint[] = [];
  const labels: Label[] = session
    .sectionsInFile()
    .overlapping(offset, end)
    .map((section) => ({
      offset: section.offset,
      size: section.fileSize,
      text: section.name,
      major: true,
    }));

  for (const { node, groups } of session.typedData.overlapping(offset, end)) {
    const isItem = node.name.startsWith('[');
    const text = isTyped({ groups })
      ? node.name
      : isItem
        ? (node.present().text ?? groups.at(-1) ?? '')
        : [...groups.slice(-1), node.name].join(' › ');
    labels.push({ offset: node.offset, size: node.size, text, major: !isItem });
    labels.push(...entryLabels(node, offset, end));
    for (const leaf of node.leaves(offset, end)) {
      const previous = tints.at(-1);
      tints.push({
        offset: leaf.offset,
        size: leaf.size,
        kind: tintKinds[leaf.type.kind] ?? 'other',
        shade: previous?.shade === 0 ? 1 : 0,
      });
    }
  }

  const blocks = memory.blocksInFile(offset, end);
  for (const block of blocks)
    labels.push(
      ...symbolLabels(
        session,
        block.position - block.fileOffset,
        Math.max(offset, block.fileOffset),
        Math.min(end, block.fileOffset + block.fileSize),
      ),
    );
  for (const noted of session.annotations.offsetsWithin(offset, end)) {
    const name = session.annotations.textAt(noted, 'name');
    if (name) labels.push({ offset: noted, size: 1, text: name, major: false });
    for (const text of remarksWithin(session, noted, noted + 1))
      labels.push({ offset: noted, size: 1, text, major: false, isNote: true });
  }
  for (const { offset: at, text } of projectRemarks(session, offset, end))
    labels.push({
      offset: at,
      size: 1,
      text: text.replace(/\s+/g, ' '),
      major: false,
      isNote: true,
    });
  const distinct = groupBy(labels, (label) => `${label.offset} ${label.text}`);
  return {
    data: Buffer.from(data).toString('base64'),
    tints,
    unknown: unknownWithin(source, offset, end).map(([from, to]) => ({
      offset: from,
      size: to - from,
    })),
    labels: Array.from(distinct.values(), (same) => itemAt(same, 0)).filter(
      ({ text }) => text !== '',
    ),
    loaded: blocks
      .filter(({ start }) => start.space.isPlain)
      .map((block) => ({
        offset: block.fileOffset,
        size: block.fileSize,
        address: block.start.offset.toString(16),
        space: block.start.space.kind === 'default' ? undefined : block.start.space.name,
      })),
  };
}

/** One label for each entry of a table of structures. */
function* entryLabels(table: DataNode, start: number, end: number): Iterable<Label> {
  if (table.type.kind !== 'array') return;
  for (const entry of table.parts?.within(start, end) ?? []) {
    if (entry.type.kind !== 'struct') return;
    yield {
      offset: entry.offset,
      size: entry.size,
      text: `${entry.name} ${entry.present().text ?? ''}`.trim(),
      major: false,
    };
  }
}

/** `shift` turns an offset into a position. The headers are left out, so that the first page reads no symbols. */
function symbolLabels(session: Session, shift: number, start: number, end: number): Label[] {
  const hasOwnContents = session
    .sectionsInFile()
    .overlapping(start, end)
    .some((section) => session.regions().at(section.offset)?.node.size !== section.fileSize);
  if (!hasOwnContents) return [];
  const names = session.names();
  return names.labelledPositions(start + shift, end + shift).flatMap((position) => {
    const text = names.label(position);
    return text ? [{ offset: position - shift, size: 1, text, major: false }] : [];
  });
}
