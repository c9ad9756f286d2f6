import { hex } from '../../bytes/hex';
import { mapLazily } from '../../collections/list';
import type { Area } from '../../program/program';
import { formatSize } from '../../protocol/numbers';
import type { AreaKind } from '../../protocol/views';
import { countText } from '../../types/array';
import type { Session } from '../session';
import { areaKind, unreadNote } from '../summary';
import { nodeList, type Tree, type TreeNode } from './tree-node';

const icons: Readonly<Record<AreaKind, string>> = {
  code: 'code',
  data: 'database',
  constant: 'lock',
  structure: 'table',
  unloaded: 'file',
};

function areaNode(session: Session, area: Area): TreeNode {
  const { name, type, address, offset, size, fileSize, permissions, headerOffset } = area;
  const kind = areaKind(area);
  const place =
    fileSize > 0
      ? `${countText(fileSize, 'byte')} in the file, at offset ${hex(offset)}`
      : 'No bytes in the file; a click selects its header';
  return {
    label: name || `(${type})`,
    description: [
      address?.space.kind === 'default' && address,
      formatSize(size),
      permissions !== '---' && permissions,
    ]
      .filter(Boolean)
      .join('  '),
    tooltip: `${name} (${type})\n${place}`,
    icon: icons[kind],
    span: fileSize > 0 ? session.clip(offset, fileSize) : session.clip(headerOffset, 1),
  };
}

export function sectionsTree(session: Session): Tree {
  const { sections, segments, identity } = session.program;
  const sectionNodes = mapLazily(sections, (section, index): TreeNode => {
    const node = areaNode(session, section);
    return section.decompress
      ? {
          ...node,
          description: `${node.description}  compressed`,
          icon: 'file-zip',
          compressedSection: index,
        }
      : node;
  });
  const segmentNodes = mapLazily(segments, (segment): TreeNode => {
    const inside = session
      .sectionsInFile()
      .overlapping(segment.offset, segment.offset + segment.fileSize)
      .filter(({ address }) => address);
    const children =
      segment.fileSize > 0 && inside.length > 0
        ? () => mapLazily(inside, (section) => areaNode(session, section))
        : undefined;
    return { ...areaNode(session, segment), children };
  });
  if (segments.length === 0) {
    const why =
      identity.format === 'raw'
        ? (unreadNote(session.program, 'sections') ??
          `${identity.description}: no sections are known.`)
        : 'This file has no section headers.';
    return { roots: sectionNodes, message: sections.length > 0 ? null : why };
  }
  const hasSections = sections.length > 0;
  const roots = [
    {
      label: 'Segments',
      description: String(segments.length),
      children: () => segmentNodes,
      startsExpanded: !hasSections,
    },
    ...(hasSections
      ? [
          {
            label: 'Sections',
            description: String(sections.length),
            children: () => sectionNodes,
            startsExpanded: true,
          },
        ]
      : []),
  ];
  return {
    roots: nodeList(roots),
    message: hasSections ? null : 'This file has no section headers.',
  };
}
