// "Copy as C": a definition that a compiler lays out the same.
import type { Abi } from './abi';
import { layOutRecord } from './layout';
import {
  BYTE,
  type EnumType,
  isRecord,
  type Member,
  type RecordType,
  type SourceType,
  sizeOf,
  unfolding,
} from './model';
import { bitsText, placeOf, slotsOf } from './slots';
import { declare } from './spelling';

const INDENT = '    ';

const COMMENT_COLUMN = 44;

const identifier = (name: string) => name.replace(/[^\p{L}\p{N}_$]/gu, '_');

export function definitionInC(type: SourceType, abi: Abi | null): string {
  const mayUnfold = unfolding();
  const body = (depth: number) => (inner: RecordType | EnumType) =>
    inner.name === null && (inner.kind === 'enum' || mayUnfold(inner, depth))
      ? bodyOf(inner, depth)
      : null;
  const bodyOf = (inner: RecordType | EnumType, depth: number): string => {
    const lines =
      inner.kind === 'enum' ? inner.values.map(({ name, value }) => `${name} = ${value},`) : [];
    let attribute =
      inner.kind === 'enum' && inner.size < 4 && !abi?.shortEnums ? ' __attribute__((packed))' : '';
    if (inner.kind !== 'enum') {
      // Where the compiler would choose other places, packing and spelt-out padding force them.
      const isNatural = abi !== null && liesNaturally(inner, abi);
      if (!isNatural) attribute = ' __attribute__((packed))';
      const line = (member: Member) => {
        const name = member.isBase
          ? `base_${(member.bit ?? 0) / 8}`
          : member.name === null
            ? ''
            : identifier(member.name);
        const text = `${declare(member.type, name, body(depth + 1))}${member.bitSize === null ? '' : ` : ${member.bitSize}`};`;
        const { offset, bitOffset } = placeOf(member);
        const gap = ' '.repeat(
          Math.max(1, COMMENT_COLUMN - (text.length - text.lastIndexOf('\n') - 1)),
        );
        return `${text}${gap}/* ${offset}${bitOffset === null ? '' : `:${bitOffset}`}, ${bitsText(member.bitSize ?? (sizeOf(member.type) ?? 0) * 8)} */`;
      };
      for (const { kind, member, bit, bits } of slotsOf(inner)) {
        if (bit === null || (member?.isBase && bits === 0))
          lines.push(
            `/* ${bit === null ? 'virtual' : 'empty'} base ${member && declare(member.type, '')} */`,
          );
        else if (member) lines.push(line(member));
        else if (isNatural)
          lines.push(`/* ${bitsText(bits)} of ${kind === 'hole' ? 'hole' : 'padding'} */`);
        else if (inner.kind === 'union') lines.push(`unsigned char padding[${inner.size}];`);
        else lines.push(...filler(bit, bits).map(line));
      }
    }
    const head = `${inner.kind === 'class' ? 'struct' : inner.kind}${attribute}${inner.name === null ? '' : ` ${inner.name}`}`;
    return [
      `${head} {`,
      ...lines.map((text) => INDENT + text.replaceAll('\n', `\n${INDENT}`)),
      '}',
    ].join('\n');
  };
  const size = sizeOf(type);
  const text =
    type.kind === 'typedef'
      ? `typedef ${declare(type.target, type.name, body(0))}`
      : isRecord(type) || type.kind === 'enum'
        ? bodyOf(type, 0)
        : declare(type, '');
  return `${text};${size === null ? '' : ` /* ${bitsText(size * 8)} */`}\n`;
}

function liesNaturally(record: RecordType, abi: Abi): boolean {
  const fields = record.members();
  const { size, members } = layOutRecord({ isUnion: record.kind === 'union', fields }, abi);
  return size === record.size && members.every(({ bit }, index) => bit === fields[index]?.bit);
}

function filler(bit: number, bits: number): Member[] {
  const type = { ...BYTE, name: 'unsigned char' };
  const [head, count] = [
    Math.min(bits, -bit & 7),
    Math.floor((bits - Math.min(bits, -bit & 7)) / 8),
  ];
  const pieces: Member[] = [
    { name: null, type, bit, bitSize: head },
    {
      name: `padding_${(bit + head) / 8}`,
      type: { kind: 'array', target: type, count },
      bit: bit + head,
      bitSize: null,
    },
    { name: null, type, bit: bit + head + count * 8, bitSize: bits - head - count * 8 },
  ];
  return pieces.filter(({ bitSize }) => (bitSize ?? count) > 0);
}
