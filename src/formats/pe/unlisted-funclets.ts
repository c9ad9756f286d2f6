// Where a funclet would only pass an object of the frame to its destructor, `__CxxFrameHandler4` has the
// destructor and the object's place in its table. MSVC still emits the funclet, and nothing leads to it.
import { Allowance } from '../../bytes/allowance';
import { readAvailable } from '../../bytes/source';
import { groupBy } from '../../collections/list';
import { lowerBound } from '../../collections/search';
import type { PeFile } from './pe-file';

/** A state that destroys the object at `offset` in the frame, or the one that a pointer there leads to. */
export interface Destruction {
  readonly destructor: number;
  readonly offset: number;
  readonly isPointer: boolean;
}

export type Owned = [funclet: number, owner: number];

const keyOf = ({ destructor, offset, isPointer }: Destruction) =>
  `${destructor} ${offset} ${isPointer}`;

/** The owners that each key has, in order. */
function ownersBy<Key>(pairs: readonly (readonly [Key, number])[]): Map<Key, Float64Array> {
  return new Map(
    Array.from(
      groupBy(pairs, ([key]) => key),
      ([key, same]) => [key, Float64Array.from(new Set(same.map(([, owner]) => owner))).sort()],
    ),
  );
}

/** Each `lea rcx, [rdx+offset]; jmp destructor` in the image, and the same with `mov`. */
function* shortFunclets(pe: PeFile): Iterable<[number, Destruction]> {
  const [LEA, MOV, JMP, SIZE, PIECE] = [0x8d, 0x8b, 0xe9, 12, 2 ** 20];
  const allowance = Allowance.forContents(pe.source.length);
  for (const { rva, header, fileSize, permissions } of pe.sections) {
    if (!permissions.includes('x') || !allowance.spend(fileSize)) continue;
    for (let from = 0; from < fileSize; from += PIECE) {
      const size = Math.min(PIECE + SIZE - 1, fileSize - from);
      const piece = readAvailable(pe.source, header.PointerToRawData + from, size);
      const bytes = Buffer.from(piece.buffer, piece.byteOffset, piece.length);
      for (const opcode of [LEA, MOV]) {
        const next = (at: number) => bytes.indexOf(Uint8Array.of(0x48, opcode, 0x8a), at);
        for (let at = next(0); at >= 0 && at + SIZE <= bytes.length; at = next(at + 1)) {
          if (bytes[at + 7] !== JMP) continue;
          const start = rva + from + at;
          const destructor = start + SIZE + bytes.readInt32LE(at + 8);
          yield [
            start,
            { destructor, offset: bytes.readUInt32LE(at + 3), isPointer: opcode === MOV },
          ];
        }
      }
    }
  }
}

/**
 * Gives each such funclet the function whose table says the same. Where several do, the order decides:
 * funclets lie as their functions do. `listed` are those that the tables name.
 */
export function unlistedFunclets(
  pe: PeFile,
  states: readonly (readonly [owner: number, Destruction])[],
  listed: readonly Owned[],
): Owned[] {
  const byKey = ownersBy(states.map(([owner, state]) => [keyOf(state), owner]));
  const known = ownersBy(listed);
  const rows = Array.from(known, ([rva, owners]) => ({ rva, owners, isListed: true }));
  for (const [rva, state] of shortFunclets(pe)) {
    const owners = byKey.get(keyOf(state));
    if (owners && !known.has(rva)) rows.push({ rva, owners, isListed: false });
  }
  rows.sort((a, b) => a.rva - b.rva);

  // The lowest owner that each can have, going up, and the highest, going down.
  let bound = 0;
  const lowest = rows.map(({ owners }) => {
    const owner = owners[owners.length === 1 ? 0 : lowerBound(owners, bound)];
    bound = owner ?? bound;
    return owner;
  });
  bound = Number.POSITIVE_INFINITY;
  const found: Owned[] = [];
  for (const [index, { rva, owners, isListed }] of [...rows.entries()].reverse()) {
    const owner = owners.length === 1 ? owners[0] : owners[lowerBound(owners, bound + 1) - 1];
    if (owner === undefined) continue;
    bound = owner;
    if (!isListed && owner === lowest[index]) found.push([rva, owner]);
  }
  return found;
}
