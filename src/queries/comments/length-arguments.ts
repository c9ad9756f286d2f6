// The library functions that take text as a pointer and a length.

/** The function, the arguments that point at text, and those whose product is its length. */
const FUNCTIONS: readonly (readonly [
  name: RegExp,
  texts: readonly number[],
  factors: readonly number[],
])[] = [
  [/^_*(IO_)?fwrite(_unlocked|_nolock)?$/, [0], [1, 2]],
  [/^_*(libc_)?(p?write(64)?|send(to)?)$|^Write(File|ConsoleA)$/, [1], [2]],
  [/^_*(mem(p?cpy|move)|strn(cpy|cat))(_chk)?$/, [1], [2]],
  [/^_*(memcmp(eq)?|bcmp|strn(case|i)?cmp)$/, [0, 1], [2]],
  [/^_*memchr$/, [0], [2]],
  [/^_*strndup$/, [0], [1]],
  [/(__ostream_insert|__put_character_sequence)<.*char const\*, (unsigned )?(long|int)/, [1], [2]],
  [
    /^std::.*::(_M_append|append|assign|write|x?sputn)\(char const\*, (unsigned )?(long|int)/,
    [1],
    [2],
  ],
  [/^std::.*::(_M_replace|replace)\(unsigned \w+, unsigned \w+, char const\*, unsigned/, [3], [4]],
];

/** The length that a call gives for the text in one of its arguments; null where it gives none. */
export function lengthArgument(
  callee: string,
  values: readonly (bigint | null)[],
  index: number,
): number | null {
  const name = callee.replace(/^[\w.-]+!|@\w+$/g, '');
  const [, , factors] =
    FUNCTIONS.find(([pattern, texts]) => texts.includes(index) && pattern.test(name)) ?? [];
  // A view takes two arguments. The length comes first in libstdc++, and second in libc++.
  const view =
    /\(.*basic_string_view<char,/.test(name) && !/char const\*/.test(name.replace(/^[^(]*/, ''))
      ? [index + (/std::__(ndk)?1::/.test(name) ? 1 : -1)]
      : undefined;
  const numbers = (factors ?? view ?? [-1]).map((place) => values[place] ?? null);
  return numbers.includes(null)
    ? null
    : Number(numbers.reduce<bigint>((product, factor) => product * (factor ?? 0n), 1n));
}
