// Spells Helium's instructions, which Capstone takes for those of coprocessors.
import { lazy } from '../../collections/lazy';
import { bit, matches } from '../bits';
import { numberText, type Spelling } from '../capstone';
import { type Site, splitOperands, unitAt } from '../processor';
import { ENCODINGS, FIELDS } from './helium-encodings';

interface Choice {
  /** The most significant first. */
  readonly bits: readonly number[];
  readonly texts: readonly string[];
}

interface VectorSpelling extends Spelling {
  /** The indices of the operands that it writes. */
  readonly written: readonly number[];
  /** Whether it reads them too. */
  readonly merges: boolean;
}

function choiceOf(field: string): Choice {
  const [places = '', texts = ''] = (FIELDS[field] ?? field).split(':');
  const bits = places.split(',').flatMap((range) => {
    const [high = 0, low = high] = range.split('-').map(Number);
    return Array.from({ length: high - low + 1 }, (_, index) => high - index);
  });
  return { bits, texts: texts.split('|') };
}

const table = lazy(() =>
  ENCODINGS.map((line) => {
    const parts = line
      .slice(9)
      .split(/\{(.*?)\}/)
      .map((part, index) => (index % 2 ? choiceOf(part) : { bits: [], texts: [part] }));
    const variable = parts.flatMap(({ bits }) => bits).reduce((mask, low) => mask | (1 << low), 0);
    return { pattern: Number.parseInt(line.slice(0, 8), 16), mask: ~variable, parts };
  }),
);

function textOf(word: number): string | null {
  if (!matches(word, 0xec000800, 0xec000800)) return null;
  for (const { pattern, mask, parts } of table()) {
    if (!matches(word, mask, pattern)) continue;
    const chosen = parts.map(
      ({ bits, texts }) => texts[bits.reduce((index, low) => index * 2 + bit(word, low), 0)] ?? '-',
    );
    if (!chosen.includes('-')) return chosen.join('');
  }
  return null;
}

export const wideWordAt = (site: Site, distance = 0) =>
  (unitAt(site, 2, distance) << 16) | unitAt(site, 2, distance + 2);

/** In the block of a `vpt` or `vpst`: `t` for "then" or `e` for "else". All in a block have four bytes. */
export function predicateOf(site: Site): string {
  const LONGEST = 4;
  for (let index = 0; site.thumb && index < LONGEST; index++) {
    const word = wideWordAt(site, -4 * (index + 1));
    if (!matches(word, 0xec000000, 0xec000000)) break;
    const block =
      matches(word, 0xef810f10, 0xee010f00) && /^vps?(t[te]*)\b/.exec(textOf(word) ?? '');
    if (block) return block[1]?.[index] ?? '';
  }
  return '';
}

export const predicated = (mnemonic: string, site: Site) =>
  mnemonic.replace(/^v\w+/, (name) => name + predicateOf(site));

export function spellHelium(site: Site): VectorSpelling | null {
  const text = site.thumb ? textOf(wideWordAt(site)) : null;
  if (text === null) return null;
  const [mnemonic = '', rest = ''] = text.split(/ (.*)/);
  const marked = splitOperands(rest.replace(/, #0\](?!!)/, ']'));
  return {
    mnemonic,
    operands: marked.map((operand) =>
      operand.replace(/^[=+]/, '').replace(/(?<=#-?)\d+/, (digits) => numberText(Number(digits))),
    ),
    written: marked.flatMap((operand, index) => (/^[=+]/.test(operand) ? [index] : [])),
    merges: marked.some((operand) => operand.startsWith('+')),
  };
}
