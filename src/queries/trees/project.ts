import { mapLazily } from '../../collections/list';
import type { ProjectPart } from '../../program/project';
import { formatCount } from '../../protocol/numbers';
import type { Session } from '../session';
import { nodeList, type Tree, type TreeNode } from './tree-node';

const PARTS: Readonly<
  Record<Exclude<ProjectPart, 'data'>, readonly [label: string, icon: string]>
> = {
  comments: ['Comments', 'comment'],
  bookmarks: ['Bookmarks', 'bookmark'],
  equates: ['Equates', 'symbol-constant'],
  entries: ['Entry points', 'debug-start'],
  references: ['References', 'references'],
  relocations: ['Relocations', 'link'],
  libraries: ['Libraries', 'library'],
  properties: ['Properties', 'symbol-property'],
  registers: ['Register values', 'symbol-variable'],
};

export function projectTree(session: Session): Tree {
  const { project } = session.program;
  if (!project) return { roots: nodeList([]), message: null };
  const { name, tool, shift, read, skipped } = project.summary();
  const total = (counts: readonly number[]) =>
    formatCount(counts.reduce((sum, count) => sum + count, 0));
  const summary: TreeNode[] = [
    {
      label: 'Read',
      description: total(Object.values(read)),
      icon: 'pass',
      children: () =>
        nodeList(
          Object.entries(read).map(([label, count]) => ({
            label,
            description: formatCount(count),
          })),
        ),
    },
    {
      label: 'Skipped',
      description: total(skipped.map(({ count }) => count)),
      icon: skipped.length > 0 ? 'warning' : 'pass',
      startsExpanded: true,
      children:
        skipped.length === 0
          ? undefined
          : () =>
              mapLazily(skipped, ({ element, count, reason, line }) => {
                const description = `${reason}${line === null ? '' : `; first at line ${line}`}`;
                return {
                  label: `${formatCount(count)} × ${element}`,
                  description,
                  tooltip: description,
                };
              }),
    },
  ];
  const parts = Object.entries(PARTS).flatMap(([part, [label, icon]]): TreeNode[] => {
    const items = project.items(part as ProjectPart);
    const children = () =>
      mapLazily(
        items,
        ({ address, position, kind, text }): TreeNode => ({
          label: text.replace(/\s+/g, ' ').slice(0, 200) || kind,
          description: address ? `${address}  ${kind}` : undefined,
          tooltip: text,
          span: session.spanAt(position, 1),
          mode: 'listing',
        }),
      );
    return items.length > 0
      ? [{ label, icon, description: formatCount(items.length), children }]
      : [];
  });
  return {
    roots: nodeList([...summary, ...parts]),
    message: `${name ?? 'An export'}${tool ? `, from ${tool}` : ''}${shift && shift !== '0x0' ? `, moved by ${shift}` : ''}`,
  };
}
