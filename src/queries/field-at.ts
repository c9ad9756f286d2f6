import { hex } from '../bytes/hex';
import type { Region } from '../program/structure';
import type { Token } from '../protocol/views';
import type { DataNode } from '../types/data-node';
import type { Link, Presentation } from '../types/data-type';
import { linkTo } from './links';
import type { Session } from './session';
import { isTyped } from './types/typed-data';

export interface FieldAt {
  readonly region: Region;
  /** From the region's own node down to the field. */
  readonly nodes: readonly DataNode[];
  readonly leaf: DataNode;
  readonly path: readonly string[];
}

/** The innermost field that holds a byte. */
export function fieldAt(session: Session, offset: number): FieldAt | null {
  const region = session.typedData.at(offset);
  if (!region) return null;
  const nodes = region.node.pathTo(offset);
  return {
    region,
    nodes,
    leaf: nodes.at(-1) ?? region.node,
    path: [...region.groups, ...nodes.map(({ name }) => name)],
  };
}

const isBase = (node: DataNode) => node.step === '' && node.type.kind === 'struct';

function partsOf({ parts }: DataNode): DataNode[] {
  return Array.from({ length: parts?.count() ?? 0 }, (_, index) => parts?.get(index) ?? []).flat();
}

/** How many members a name can mean in a class. One of its own hides those of its bases. */
function countNamed(holder: DataNode, name: string, budget: { left: number }): number {
  const parts = budget.left-- > 0 ? partsOf(holder) : [];
  return parts.some((part) => part.name === name && !isBase(part))
    ? 1
    : parts.filter(isBase).reduce((sum, base) => sum + countNamed(base, name, budget), 0);
}

/** A base class is named only where the member's own name would mean another. */
function inC(nodes: readonly DataNode[]): string {
  const budget = { left: 1000 };
  const steps = nodes.map(({ name, step }, depth) => {
    if (depth === 0) return name;
    let scope = depth - 1;
    for (; step && scope > 0 && isBase(nodes[scope] as DataNode); scope--) {
      const holder = nodes[scope - 1] as DataNode;
      const isHidden = partsOf(holder).some((part) => part.name === name && !isBase(part));
      if (isHidden || countNamed(holder, name, budget) > 1)
        return `.${nodes[scope]?.name}::${name}`;
    }
    return step ?? (name.startsWith('[') ? name : `.${name}`);
  });
  return steps.join('');
}

/** How C would name the field, for a variable or an applied type: `config.uart[1].baud`. */
export function expressionOf({ region, nodes }: FieldAt): string | null {
  return isTyped(region) ? inC(nodes) : null;
}

/** The other members of unions and the other bit-fields that hold the same byte. */
export function* sharersOf(
  { region, leaf }: Pick<FieldAt, 'region' | 'leaf'>,
  offset: number,
  path = [region.node],
  budget = { left: 200 },
): Iterable<{ expression: string; node: DataNode }> {
  const node = path.at(-1) as DataNode;
  if (budget.left-- <= 0) return;
  if (
    !node.parts &&
    (node.name !== leaf.name || node.offset !== leaf.offset || node.type.name !== leaf.type.name)
  )
    yield { expression: inC(path), node };
  for (const part of node.parts?.within(offset, offset + 1) ?? [])
    yield* sharersOf({ region, leaf }, offset, [...path, part], budget);
}

/** Whether a byte belongs to a field with a meaning, and so is not decoded even where it lies among code. */
export function isStructured(found: FieldAt | null): boolean {
  return found !== null && (found.leaf.type.kind !== 'bytes' || expressionOf(found) !== null);
}

/** What a field points at, by the best name that it has; null where nothing is there. */
export function describeLink(session: Session, link: Link | null | undefined): Token | null {
  if (!link) return null;
  const { memory, source } = session.program;
  const position = 'address' in link ? memory.positionOfValue(link.address) : null;
  const offset =
    'offset' in link ? link.offset : position === null ? null : memory.offsetAt(position);
  if (position === null ? offset === null || offset >= source.length : !memory.holds(position))
    return null;

  const names = session.names();
  const isThumb =
    position !== null &&
    session.program.identity.arch === 'arm' &&
    position % 2 === 1 &&
    names.symbols().at(position - 1)?.kind === 'function';
  const symbol = position === null ? null : names.describe(isThumb ? position - 1 : position);
  if (position !== null && symbol)
    return linkTo(session, isThumb ? position - 1 : position, symbol);

  const region = offset === null ? undefined : session.regions().at(offset);
  const [entry] =
    offset !== null && position === null && region?.node.type.kind === 'array'
      ? (region.node.parts?.within(offset, offset + 1) ?? [])
      : [];
  const section = session.sectionOf(offset, position);
  const sectionStart =
    section?.address && position !== null
      ? position - (memory.positionOf(section.address) ?? 0)
      : (offset ?? 0) - (section?.offset ?? 0);
  const within = (name: string, distance: number) =>
    distance > 0 ? `${name}+${hex(distance)}` : name;
  let text = position === null ? `file:${hex(offset ?? 0)}` : session.addressText(position);
  if (region && region.node.offset === offset && !region.node.name.startsWith('['))
    text = [...region.groups.slice(-1), region.node.name].join(' › ');
  else if (region && entry?.offset === offset) text = `${region.node.name}${entry.name}`;
  else if (section?.name) text = within(section.name, sectionStart);
  return { text, style: 'symbol', target: offset ?? undefined };
}

/** A value and its meaning on one line. */
export function summarize(
  session: Session,
  node: DataNode,
): { value: string | null; meaning: string | null; link: Token | null } {
  const { value, text, link: target } = node.present();
  const link = describeLink(session, target);
  return { value, meaning: text ?? link?.text ?? null, link };
}

/** A value as a debugger would print it. */
export function plainValue({ value, decimal, text }: Presentation): string {
  return [decimal ?? value, text].filter(Boolean).join(' ');
}
