// What differs between the releases of Go, after runtime/symtab.go and internal/abi of each.

export interface Release {
  /** The minor version that it starts with. */
  readonly since: number;
  /** The first word of the function table. */
  readonly magic: number;
  /** Whether the table has a header that locates its parts. Before, all offsets count from its start. */
  readonly hasHeader: boolean;
  /** Whether a function's entry is 32 bits from the start of the text, and not an address. */
  readonly hasEntryOffsets: boolean;
  readonly hasStartLine: boolean;
  /** Which of the later fields the module data has. */
  readonly moduleFields: readonly ('rodata' | 'covctrs' | 'inittasks' | 'epclntab')[];
  /** Whether the length of a name is a varint, and not 16 bits with the high byte first. */
  readonly hasVarintNames: boolean;
  /** Whether the offset of a structure's field is doubled, with bit 0 set for an embedded one. */
  readonly hasShiftedOffsets: boolean;
  /** Whether an interface table has four unused bytes on 32 bits too. */
  readonly hasPaddedItab: boolean;
  readonly hasSwissMaps: boolean;
  /** Whether a map's type locates keys and elements by strides of their own, and not by slots. */
  readonly hasMapStrides: boolean;
  /** Whether the module data lists types and interface tables. Else they lie end to end, and it has their extents. */
  readonly hasTypeLinks: boolean;
}

const FIRST: Release = {
  since: 2,
  magic: 0xfffffffb,
  hasHeader: false,
  hasEntryOffsets: false,
  hasStartLine: false,
  moduleFields: [],
  hasVarintNames: false,
  hasShiftedOffsets: true,
  hasPaddedItab: true,
  hasSwissMaps: false,
  hasMapStrides: false,
  hasTypeLinks: true,
};

/** Each row holds what changed. */
const CHANGES: readonly (Partial<Release> & Pick<Release, 'since'>)[] = [
  { since: 16, magic: 0xfffffffa, hasHeader: true },
  { since: 17, hasVarintNames: true },
  { since: 18, magic: 0xfffffff0, hasEntryOffsets: true, moduleFields: ['rodata'] },
  { since: 19, hasShiftedOffsets: false },
  { since: 20, magic: 0xfffffff1, hasStartLine: true, moduleFields: ['rodata', 'covctrs'] },
  { since: 21, moduleFields: ['rodata', 'covctrs', 'inittasks'] },
  { since: 23, hasPaddedItab: false },
  { since: 24, hasSwissMaps: true },
  { since: 26, moduleFields: ['rodata', 'covctrs', 'inittasks', 'epclntab'] },
  { since: 27, hasMapStrides: true, hasTypeLinks: false },
];

/** The minor versions whose types are read. */
export const [OLDEST, NEWEST] = [16, 27];

const RELEASES = [FIRST];
for (const change of CHANGES) RELEASES.push({ ...(RELEASES.at(-1) ?? FIRST), ...change });

/** The first release with this function table. Only what it says of the table holds for the later ones. */
export const releaseOfMagic = (magic: number) =>
  RELEASES.find((release) => release.magic === magic) ?? null;

/** Null for a version that is not known, such as a newer one or a development build. */
export function releaseOfVersion(version: string): Release | null {
  const minor = Number(/^go1\.(\d+)/.exec(version)?.[1]);
  const release =
    minor >= OLDEST && minor <= NEWEST && RELEASES.findLast(({ since }) => since <= minor);
  if (!release) return null;
  return /X:\S*\bnoswissmap\b/.test(version) ? { ...release, hasSwissMaps: false } : release;
}
