// Loads and stores, of general and of vector registers. Exclusive and atomic ones are not lifted.
import { signedBits } from '../../bits';
import type { Varnode } from '../../pcode/pcode';
import { type Fields, type Form, RA, RD, RN } from './fields';

/** What moves: `size` bytes, which a load may extend with their sign to `signedTo`. */
interface Access {
  readonly isLoad: boolean;
  readonly isVector: boolean;
  readonly size: number;
  readonly signedTo?: number;
}

/** How the offset counts: from the base, or moving the base too, before or after. */
type Indexing = 'offset' | 'before' | 'after';

/** Of one register; `prefetch` moves nothing, and null is reserved. */
function accessOf(f: Fields): Access | 'prefetch' | null {
  const [size, operation] = [1 << f.bits(30, 2), f.bits(22, 2)];
  if (f.bits(26))
    return operation >= 2 && size > 1
      ? null
      : { isVector: true, isLoad: operation % 2 === 1, size: operation >= 2 ? 16 : size };
  if (operation < 2) return { isVector: false, isLoad: operation === 1, size };
  if (size === 8 && operation === 2) return 'prefetch';
  const signedTo = operation === 2 ? 8 : 4;
  return size < signedTo ? { isVector: false, isLoad: true, size, signedTo } : null;
}

/** Moves the registers that are named at `fields` to or from consecutive memory. */
function move(
  f: Fields,
  { isLoad, isVector, size, signedTo }: Access,
  address: Varnode,
  fields = [RD],
): void {
  const { p } = f;
  const places = fields.map((low, index) => [low, p.add(address, index * size)] as const);
  if (!isLoad)
    for (const [low, place] of places)
      p.store(place, isVector ? f.vector(low, size) : f.read(low, size));
  else
    for (const [low, value] of places.map(([own, place]) => [own, p.load(place, size)] as const)) {
      if (isVector) f.writeVector(value, low);
      else f.write(p.resize(value, signedTo ?? size, true), false, low);
    }
}

function indexed(
  f: Fields,
  access: Access,
  offset: Varnode | number,
  indexing: Indexing,
  fields = [RD],
): boolean {
  const base = f.read(RN, 8, true);
  const movesBase =
    f.bits(RN, 5) !== 31 &&
    !access.isVector &&
    fields.some((low) => f.bits(low, 5) === f.bits(RN, 5));
  if (indexing !== 'offset' && movesBase) return false;
  const moved = f.p.add(base, offset);
  move(f, access, indexing === 'after' ? base : moved, fields);
  if (indexing !== 'offset') f.write(moved, true, RN);
  return true;
}

const single =
  (offsetOf: (f: Fields, size: number) => Varnode | number, indexing: Indexing = 'offset') =>
  (f: Fields) => {
    const access = accessOf(f);
    return access === 'prefetch'
      ? indexing === 'offset'
      : access !== null && indexed(f, access, offsetOf(f, access.size), indexing);
  };

const unscaled = (f: Fields) => signedBits(f.word, 12, 9);

function pair(f: Fields): boolean {
  const [kind, isVector, isLoad] = [f.bits(30, 2), f.bits(26) === 1, f.bits(22) === 1];
  const isSigned = !isVector && kind === 1;
  if (
    kind === 3 ||
    (isSigned && (!isLoad || f.bits(23, 2) === 0)) ||
    (isLoad && f.bits(RD, 5) === f.bits(RA, 5))
  )
    return false;
  const size = isVector ? 4 << kind : kind === 2 ? 8 : 4;
  const indexing = (['offset', 'after', 'offset', 'before'] as const)[f.bits(23, 2)] ?? 'offset';
  return indexed(
    f,
    { isLoad, isVector, size, signedTo: isSigned ? 8 : undefined },
    signedBits(f.word, 15, 7) * size,
    indexing,
    [RD, RA],
  );
}

function literal(f: Fields): unknown {
  const [kind, isVector] = [f.bits(30, 2), f.bits(26) === 1];
  if (kind === 3) return !isVector;
  const isSigned = !isVector && kind === 2;
  return move(
    f,
    { isLoad: true, isVector, size: isSigned ? 4 : 4 << kind, signedTo: isSigned ? 8 : undefined },
    f.p.place(f.relative(5, 19)),
  );
}

export const memory: readonly Form[] = [
  ['ldr, str: scaled offset', 0x3b000000, 0x39000000, single((f, size) => f.bits(10, 12) * size)],
  ['ldur, stur', 0x3b200c00, 0x38000000, single(unscaled)],
  ['ldr, str: post-index', 0x3b200c00, 0x38000400, single(unscaled, 'after')],
  ['ldr, str: pre-index', 0x3b200c00, 0x38000c00, single(unscaled, 'before')],
  [
    'ldr, str: register',
    0x3b204c00,
    0x38204800,
    single((f, size) => f.p.shiftLeft(f.extended(8), f.bits(12) * Math.log2(size))),
  ],
  ['ldp, stp', 0x3a000000, 0x28000000, pair],
  ['ldr: literal', 0x3b000000, 0x18000000, literal],
  // P-code has one thread, so their order among threads does not show.
  [
    'ldar, stlr',
    0x3fbffc00,
    0x089ffc00,
    (f) =>
      indexed(
        f,
        { isLoad: f.bits(22) === 1, isVector: false, size: 1 << f.bits(30, 2) },
        0,
        'offset',
      ),
  ],
];
