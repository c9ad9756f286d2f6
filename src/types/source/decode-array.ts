// Reads bytes as an array of a source type.
import { unlessDamaged } from '../../bytes/format-error';
import type { Reader } from '../../bytes/reader';
import { array, countText } from '../array';
import { DataNode } from '../data-node';
import type { DataType, Parts, Presentation } from '../data-type';
import { quote } from '../text';
import type { Decode } from './decode';
import { type ArrayShape, type ArrayType, type SourceType, sizeOf, underlying } from './model';
import { bitFieldDecoder, scalar } from './scalars';
import { spell } from './spelling';

const PREVIEWED = 8;
const MAX_TEXT = 64 * 1024;

/** The size of a character; 0 where the type is none. `uint8_t` is a character type too, but means numbers. */
function characterSize(type: SourceType): number {
  const inner = underlying(type);
  if (inner.kind !== 'base') return 0;
  const isCharacter =
    inner.encoding === 'utf' ||
    /\b(wchar_t|WCHAR|char(8|16|32)_t)$/.test(spell(type)) ||
    (inner.encoding.endsWith('char') && /char(acter)?$/i.test(spell(type)));
  return isCharacter && [1, 2, 4].includes(inner.size) ? inner.size : 0;
}

/** Up to the first zero. */
function textOf(reader: Reader, unit: number, size: number): string {
  if (unit < 4) return reader.text(Math.min(size, MAX_TEXT), unit === 2 ? 'utf-16' : 'utf-8');
  let text = '';
  for (let left = Math.min(size, MAX_TEXT); left >= unit; left -= unit) {
    const code = reader.unsigned(unit);
    if (code === 0) break;
    text += code > 0x10ffff ? '\ufffd' : String.fromCodePoint(code);
  }
  return text;
}

const isPrintable = (text: string) => !/[^\P{C}\t\n\r]|\ufffd/u.test(text);

/** The text that a pointer to some type leads to; null where the type is no character, or the bytes no text. */
export function pointedText(reader: Reader, target: SourceType): string | null {
  const SHOWN = 200;
  const inner = underlying(target);
  const isByte = inner.kind === 'base' && inner.encoding.endsWith('char') && inner.size === 1;
  const unit = isByte ? 1 : characterSize(target);
  // With room for the longest characters, so that none of those that are shown is cut in two.
  const size = Math.min(reader.remaining, (SHOWN + 1) * 4);
  const text = unit > 0 ? unlessDamaged(() => textOf(reader, unit, size), null) : null;
  const shown = text && [...text].slice(0, SHOWN).join('');
  if (shown === null || !isPrintable(shown) || (shown === '' && !characterSize(target)))
    return null;
  return quote(shown) + (shown === text ? '' : '…');
}

/** Text whose length is known, so that a zero is a character like any other. */
export const countedText = (reader: Reader, size: number) =>
  quote(Buffer.from(reader.bytes(Math.min(size, MAX_TEXT))).toString());

/** The first values, in braces; null for elements that have parts. */
export function preview(parts: Parts | undefined): string | null {
  const nodes = Array.from({ length: Math.min(parts?.count() ?? 0, PREVIEWED) }, (_, index) =>
    parts?.get(index),
  );
  if (nodes.some((node) => node?.type.parts)) return null;
  const values = nodes.map((node) => {
    const shown = node?.present();
    return shown?.decimal ?? shown?.value;
  });
  return `{${values.join(', ')}${(parts?.count() ?? 0) > PREVIEWED ? ', …' : ''}}`;
}

export function arrayDecoder(type: ArrayType, decode: Decode): DataType {
  const { target, count, shape, isString } = type;
  const size = sizeOf(type) ?? 0;
  if (isString)
    return scalar('', size, 'string', (reader) => ({ value: countedText(reader, size) }));
  const plain = shape ? shapedArray(shape, decode) : array(decode(target), count ?? 0);
  const unit = size === (count ?? 0) * characterSize(target) ? characterSize(target) : 0;
  const present = (reader: Reader): Presentation => {
    const text = unit ? textOf(reader.clone(), unit, size) : '';
    if (text !== '' && isPrintable(text)) return { value: quote(text) };
    const values = preview(plain.parts?.(reader.clone()));
    return values ? { value: null, text: values } : plain.present(reader);
  };
  return { ...plain, present };
}

/** All elements in one list, in the order of memory, each named by its indices as the source writes them. */
function shapedArray(shape: ArrayShape, decode: Decode): DataType {
  const { element, dimensions, isColumnMajor, hasParentheses, size } = shape;
  const total = dimensions.reduce((product, { count }) => product * count, 1);
  const whole = decode(element);
  const width = Math.min((whole.size ?? 0) * 8, ...dimensions.map(({ stride }) => stride));
  const isPacked = width < (whole.size ?? 0) * 8 || dimensions.some(({ stride }) => stride % 8 > 0);
  const locate = (index: number) => {
    let [rest, bit] = [index, 0];
    const indices = dimensions.toReversed().map(({ first, count, stride }) => {
      const own = rest % count;
      bit += own * stride;
      rest = Math.floor(rest / count);
      return first + own;
    });
    if (!isColumnMajor) indices.reverse();
    return { bit, name: hasParentheses ? `(${indices})` : `[${indices.join('][')}]` };
  };
  /** The last element that starts at or before a bit. */
  const indexAt = (bit: number) => {
    let [rest, index] = [Math.max(0, bit), 0];
    for (const { count, stride } of dimensions) {
      const own = Math.min(count - 1, Math.floor(rest / stride));
      rest -= own * stride;
      index = index * count + own;
    }
    return index;
  };
  const parts = (reader: Reader): Parts => {
    const start = reader.position;
    const get = (index: number) => {
      const { bit, name } = locate(index);
      const type = isPacked ? bitFieldDecoder(element, bit % 8, width) : whole;
      return new DataNode(name, type, reader.at(start + Math.floor(bit / 8)), null, name);
    };
    const held = reader.remaining > 0 ? Math.min(total, indexAt(reader.remaining * 8 - 1) + 1) : 0;
    function* indicesWithin(from: number, to: number) {
      const last = Math.min(held - 1, indexAt((to - start) * 8 - 1));
      for (let index = indexAt((from - start) * 8); index <= last; index++)
        if (start * 8 + locate(index).bit + width > from * 8) yield index;
    }
    return {
      count: () => held,
      get,
      *within(from, to) {
        for (const index of indicesWithin(from, to)) yield get(index);
      },
      indexOf: ({ offset, name }) =>
        [...indicesWithin(offset, offset + 1)].find((index) => locate(index).name === name) ?? -1,
    };
  };
  const text = countText(total, 'entry', 'entries');
  return { ...scalar('', size, 'array', () => ({ value: null, text })), parts };
}
