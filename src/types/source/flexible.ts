// A variable that ends in an array without a count has as many elements as its symbol has room for.
import { isRecord, type SourceType, sizeOf, underlying } from './model';

function isFlexible(type: SourceType): boolean {
  const inner = underlying(type);
  return inner.kind === 'array' && !inner.count && !inner.unread && !!sizeOf(inner.target);
}

export function endsOpen(type: SourceType): boolean {
  const inner = underlying(type);
  const last = isRecord(inner) && inner.kind !== 'union' ? inner.members().at(-1)?.type : inner;
  return !!last && isFlexible(last);
}

/** The type with the count that fills `size` bytes. */
export function filling(type: SourceType, size: number): SourceType {
  if (type.kind === 'typedef' || type.kind === 'qualified')
    return { ...type, target: filling(type.target, size) };
  if (type.kind === 'array' && isFlexible(type))
    return { ...type, count: Math.max(0, Math.floor(size / (sizeOf(type.target) ?? 1))) };
  const last = isRecord(type) && endsOpen(type) ? type.members().at(-1) : undefined;
  if (!isRecord(type) || !last || last.bit === null || size <= (type.size ?? 0)) return type;
  const tail = { ...last, type: filling(last.type, size - last.bit / 8) };
  return { ...type, size, members: () => [...type.members().slice(0, -1), tail] };
}
