// Machine code and tables of numbers often decode without error. These rules tell them from text.

/** The letters that are written together in a word. Latin is cut down to what living languages use. */
const SCRIPTS = [
  /[a-zA-Z\u00c0-\u017f\u018f\u01a0\u01a1\u01af\u01b0\u0218-\u021b\u0259\u1e00-\u1eff]/,
  /[\p{sc=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}]/u,
  ...[
    'Greek',
    'Cyrillic',
    'Hebrew',
    'Arabic',
    'Armenian',
    'Georgian',
    'Thai',
    'Devanagari',
    'Bengali',
    'Tamil',
  ].map((name) => new RegExp(`\\p{scx=${name}}`, 'u')),
];
const LATIN = 1;
const EAST_ASIAN = 2;
const OTHER_SCRIPT = 15;

/** The low four bits of a character's traits are its script, or 0 where it is no letter. */
const SCRIPT = 15;
const UPPER = 16;
const LOWER = 32;
const MARK = 64;
const UNPRINTABLE = 128;
const KNOWN = 256;
const traitsByUnit = new Uint16Array(0x10000);

function learnTraits(unit: number): number {
  const character = String.fromCharCode(unit);
  let traits = KNOWN;
  if (/\p{L}/u.test(character))
    traits |= SCRIPTS.findIndex((script) => script.test(character)) + 1 || OTHER_SCRIPT;
  if (/\p{Lu}/u.test(character)) traits |= UPPER;
  if (/\p{Ll}/u.test(character)) traits |= LOWER;
  if (/\p{M}/u.test(character)) traits |= MARK;
  // Joiners and surrogates pass: they make emoji.
  if (/[\p{Cc}\p{Cn}\p{Co}\ufffd]/u.test(character) && unit !== 9) traits |= UNPRINTABLE;
  traitsByUnit[unit] = traits;
  return traits;
}

/** Whether most of the text is words, each in one script and in a usual mix of cases. */
export function looksLikeWords(
  units: ArrayLike<number>,
  length: number,
  minShare: number,
): boolean {
  let words = 0;
  let oddWords = 0;
  let inWords = 0;
  let ideographs = 0;
  let consecutive = 0;
  // Of the word that is being read.
  let wordLength = 0;
  let script = 0;
  let isForeign = false;
  let isOdd = false;
  let hadLower = false;
  for (let index = 0; index <= length; index++) {
    const unit = index < length ? (units[index] as number) : 0x20;
    const traits = traitsByUnit[unit] || learnTraits(unit);
    if (traits & UNPRINTABLE) return false;
    if (index > 0 && unit > 0x7f && unit === (units[index - 1] as number) + 1) consecutive++;
    const own = traits & SCRIPT;
    if (own === EAST_ASIAN) ideographs++;
    // East Asian text has Latin words in it, with no space between. The s of `%s` starts no word.
    const isLetter =
      own !== 0 && own !== EAST_ASIAN && !(own === LATIN && index > 0 && units[index - 1] === 0x25);
    if (isLetter) {
      isOdd ||=
        own === OTHER_SCRIPT ||
        (wordLength > 0 && own !== script) ||
        (hadLower && (traits & UPPER) !== 0);
      isForeign ||= unit > 0x7f;
      hadLower ||= (traits & LOWER) !== 0;
      script = own;
      wordLength++;
    } else if (traits & MARK) wordLength++;
    else if (wordLength > 0) {
      words++;
      if (isOdd && isForeign) oddWords++;
      if (wordLength >= 3) inWords += wordLength;
      wordLength = 0;
      isForeign = isOdd = hadLower = false;
    }
  }
  // One ideograph is the three bytes of many an x86 call.
  if (ideographs === 1 && inWords < 6) return false;
  return (
    oddWords <= words / 10 && inWords + ideographs >= length * minShare && consecutive * 2 < length
  );
}

/** Whether UTF-16 units mostly ascend or mostly repeat, as in a table of small numbers. */
export function isTable(units: ArrayLike<number>, length: number): boolean {
  let [ascending, repeated] = [0, 0];
  for (let index = 1; index < length; index++) {
    if ((units[index] as number) >= (units[index - 1] as number)) ascending++;
    if (units[index] === units[index - 1] || (index > 1 && units[index] === units[index - 2]))
      repeated++;
  }
  return ascending >= (length - 1) * 0.85 || repeated * 2 >= length;
}
