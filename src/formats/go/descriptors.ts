// The records in which the runtime describes types and interface tables, with the names of internal/abi.
import { unlessDamaged } from '../../bytes/format-error';
import type { Reader } from '../../bytes/reader';
import { array } from '../../types/array';
import { converted, type DataType, explained, typedef, type ValueOf } from '../../types/data-type';
import { bitNames, numberedNames } from '../../types/names';
import { enumeration, flags, i32, u8, u16, u32 } from '../../types/numbers';
import { type Fields, field, struct } from '../../types/struct';
import { quote, rawBytes } from '../../types/text';
import { varint } from './function-table';
import type { GoImage } from './image';
import type { Release } from './releases';
import { slice } from './values';

const KIND_NAMES = numberedNames(
  '',
  `invalid bool int int8 int16 int32 int64 uint uint8 uint16 uint32 uint64 uintptr
  float32 float64 complex64 complex128 array chan func interface map pointer slice string struct unsafe.Pointer`,
);
export const kindOf = ({ Kind_ }: { Kind_: number }) => KIND_NAMES.get(Kind_ & 0x1f) ?? 'invalid';
export const TFLAG = { UNCOMMON: 1, EXTRA_STAR: 2, NAMED: 4 } as const;
const VARIADIC = 0x8000;

export interface Name {
  readonly text: string;
  readonly tag: string | null;
  readonly isEmbedded: boolean;
}

/** Takes no bytes, and is read as the offset that it stands at. */
const here: DataType<number> = converted(rawBytes(0), (_, offset) => offset);

/** `types` is what offsets of names and types count from, and `place` turns an offset into the code into a position. */
export function descriptorTypes(
  image: GoImage,
  release: Release,
  types: number,
  place: (offset: number) => number,
) {
  const { pointer, uintptr, pointerSize } = image;

  const storedName = (position: number) => {
    const reader = image.at(position);
    const bits = u8.read(reader);
    const part = () => {
      const size = release.hasVarintNames
        ? varint(reader)
        : u8.read(reader) * 256 + u8.read(reader);
      reader.skip(size);
      return reader.at(reader.position - size, size);
    };
    return { text: part(), tag: bits & 2 ? part() : null, isEmbedded: !!(bits & 8) };
  };
  const decode = (part: Reader) => Buffer.from(part.bytes(part.remaining)).toString();
  const nameAt = (position: number | null): Name => {
    if (position === null) return { text: '', tag: null, isEmbedded: false };
    const { text, tag, isEmbedded } = storedName(position);
    return { text: decode(text), tag: tag && decode(tag), isEmbedded };
  };
  const nameSize = (position: number | null) => {
    const name = position === null ? null : unlessDamaged(() => storedName(position), null);
    return name ? name.text.remaining + (name.tag?.remaining ?? 0) : 0;
  };
  /** The linker writes 0 or -1 for what it has dropped. */
  const offsetType = (
    name: string,
    target: (offset: number) => number,
    zeroIsNone = true,
  ): DataType<number | null> => {
    const position = (offset: number) =>
      offset === -1 || (offset === 0 && zeroIsNone) ? null : target(offset);
    const shown = explained(i32, (offset) => {
      const found = position(offset);
      return found === null ? { text: 'none' } : { link: image.linkTo(found) };
    });
    return { ...converted(shown, position), name, kind: 'pointer' };
  };
  const named = (type: DataType<number | null>) =>
    explained(type, (position) => {
      const { text, tag } = nameAt(position);
      return position === null
        ? null
        : { text: `${quote(text)}${tag === null ? '' : ` with the tag ${quote(tag)}`}` };
    });
  const typeOff = offsetType('typeOff', (offset) => types + offset);
  const nameOff = named(offsetType('nameOff', (offset) => types + offset));
  const textOff = offsetType('textOff', place, false);
  const name = typedef('abi.Name', named(pointer));
  const typeRef = (purpose: string) => field(typedef('*abi.Type', pointer), purpose);
  const summary = ({ Name }: { Name: number | null }) => nameAt(Name).text;

  const structField = struct('abi.StructField', {
    Name: field(name, 'Its name and tag'),
    Typ: typeRef('Its type'),
    Offset: field(
      uintptr,
      release.hasShiftedOffsets ? 'Twice its offset, plus 1 if it is embedded' : 'Its offset',
    ),
  }).summarize(summary);
  const interfaceMethod = struct('abi.Imethod', {
    Name: field(nameOff, 'Its name'),
    Typ: field(typeOff, 'Its signature'),
  }).summarize(summary);
  const method = struct('abi.Method', {
    Name: field(nameOff, 'Its name'),
    Mtyp: field(typeOff, 'Its signature, without the receiver'),
    Ifn: field(textOff, 'Its code for calls through an interface'),
    Tfn: field(textOff, 'Its code for other calls'),
  }).summarize(summary);
  const uncommon = struct('abi.UncommonType', {
    start: field(here, ''),
    PkgPath: field(nameOff, 'The package that declares it'),
    Mcount: field(u16, 'How many methods it has'),
    Xcount: field(u16, 'How many of those are exported'),
    Moff: field(u32, 'From here to the methods'),
    unused: field(u32, 'Unused'),
  });
  const padding = field(rawBytes(pointerSize - 4), 'Unused');
  const slotFields: Fields = release.hasMapStrides
    ? {
        KeysOff: field(uintptr, 'The offset of the first key in a group'),
        KeyStride: field(uintptr, 'From one key to the next'),
        ElemsOff: field(uintptr, 'The offset of the first element in a group'),
        ElemStride: field(uintptr, 'From one element to the next'),
      }
    : { SlotSize: field(uintptr, 'Bytes in a slot') };
  const mapTail = release.hasSwissMaps
    ? {
        Group: typeRef('The type of a group of slots'),
        Hasher: field(pointer, 'The function that hashes a key'),
        GroupSize: field(uintptr, 'Bytes in a group'),
        ...slotFields,
        ElemOff: field(uintptr, 'The offset of the element in a slot'),
        Flags: field(u32, 'How keys and elements are stored'),
        padding,
      }
    : {
        Bucket: typeRef('The type of a bucket'),
        Hasher: field(pointer, 'The function that hashes a key'),
        KeySize: field(u8, 'Bytes in the slot of a key'),
        ValueSize: field(u8, 'Bytes in the slot of an element'),
        BucketSize: field(u16, 'Bytes in a bucket'),
        Flags: field(u32, 'How keys and elements are stored'),
      };

  const header = struct('abi.Type', {
    Size_: field(uintptr, 'Bytes in a value of the type'),
    PtrBytes: field(uintptr, 'How many of the first bytes may hold pointers'),
    Hash: field(u32, 'A hash of the type'),
    TFlag: field(
      flags(
        u8,
        bitNames('TFlag', 'Uncommon ExtraStar Named RegularMemory GCMaskOnDemand DirectIface'),
      ),
      'What else is recorded',
    ),
    Align_: field(u8, 'The alignment of a variable'),
    FieldAlign_: field(u8, 'The alignment of a field'),
    Kind_: field(
      { ...explained(u8, (Kind_) => ({ text: kindOf({ Kind_ }) })), kind: 'enum' },
      'What kind of type it is',
    ),
    Equal: field(pointer, 'The function that compares two values'),
    GCData: field(pointer, 'Tells the collector where the pointers are'),
    Str: field(nameOff, 'The type as Go writes it'),
    PtrToThis: field(typeOff, 'The type of a pointer to it'),
  });
  const spellingOf = ({ Str, TFlag }: ValueOf<typeof header>) =>
    nameAt(Str).text.slice(TFlag & TFLAG.EXTRA_STAR ? 1 : 0);
  const descriptor = header
    .extend((start) => {
      const kind = kindOf(start);
      const of = <T>(kinds: string, made: T) =>
        kinds.split(' ').includes(kind) ? made : undefined;
      return {
        Key: of('map', typeRef('The type of a key')),
        Elem: of('array chan map pointer slice', typeRef('The type of an element')),
        Slice: of('array', typeRef('The slice with the same elements')),
        Len: of('array', field(uintptr, 'How many elements it has')),
        Dir: of(
          'chan',
          field(
            enumeration(uintptr, numberedNames('', '1=RecvDir SendDir BothDir')),
            'Which ways it may be used',
          ),
        ),
        InCount: of('func', field(u16, 'How many parameters it has')),
        OutCount: of(
          'func',
          field(u16, 'How many results it has; the top bit marks it as variadic'),
        ),
        unused: of('func', padding),
        PkgPath: of('interface struct', field(name, 'The package of its unexported names')),
        Methods: of(
          'interface',
          field(slice(image, interfaceMethod), 'Its methods, in the order of their names'),
        ),
        Fields: of('struct', field(slice(image, structField), 'Its fields')),
        Map: of('map', field(struct<Fields>('abi.MapType', mapTail), 'How the map is stored')),
        Uncommon:
          start.TFlag & TFLAG.UNCOMMON ? field(uncommon, 'Its package and methods') : undefined,
        fixedEnd: field(here, ''),
      };
    })
    // What the slices point at comes next, and so is part of the record.
    .extend(({ InCount, OutCount = 0, Methods, Fields, fixedEnd }) => {
      const follows = (list?: { array: number | null }) =>
        list?.array != null && image.program.memory.offsetAt(list.array) === fixedEnd;
      return {
        parameters:
          InCount === undefined
            ? undefined
            : field(
                array(pointer, InCount + (OutCount & ~VARIADIC)),
                'The types of its parameters, then of its results',
              ),
        imethods:
          Methods && follows(Methods)
            ? field(array(interfaceMethod, Methods.len), 'Its methods')
            : undefined,
        fields:
          Fields && follows(Fields)
            ? field(array(structField, Fields.len), 'Its fields')
            : undefined,
        tailEnd: field(here, ''),
      };
    })
    .extend(({ Uncommon, tailEnd }) => ({
      methods:
        Uncommon && Uncommon.start + Uncommon.Moff === tailEnd
          ? field(array(method, Uncommon.Mcount), 'Its methods, in the order of their names')
          : undefined,
    }))
    .summarize(spellingOf);

  const methodCount = (position: number | null) =>
    unlessDamaged(() => descriptor.read(image.at(position)).Methods?.len ?? 0, 0);
  const itab = struct('abi.ITab', {
    Inter: typeRef('The interface'),
    Type: typeRef('The type that implements it'),
    Hash: field(u32, 'The hash of that type'),
    unused: field(rawBytes(release.hasPaddedItab ? 4 : pointerSize - 4), 'Unused'),
    fixedEnd: field(here, ''),
  }).extend(({ Inter, fixedEnd }) => {
    // The table of a type that lacks a method has one nil in the place of them all.
    const isCut = !release.hasTypeLinks && image.pointerAt(fixedEnd) === null;
    return {
      Fun: field(
        array(pointer, isCut ? 1 : methodCount(Inter)),
        "The code of each of the interface's methods",
      ),
    };
  });
  return { descriptor, itab, nameAt, nameSize, spellingOf };
}

export type DescriptorTypes = ReturnType<typeof descriptorTypes>;
export type Descriptor = ValueOf<DescriptorTypes['descriptor']>;
