export interface Token {
  readonly text: string;
  /** A `pack` token stands for a `#pragma pack`; its text is the limit from there on, or empty. */
  readonly kind: 'name' | 'number' | 'string' | 'character' | 'mark' | 'pack';
  readonly file: string;
  readonly line: number;
  /** Whether white space comes before it. */
  readonly isSpaced: boolean;
  /** The macros that it came out of, which it may not invoke again. */
  readonly hidden?: ReadonlySet<string>;
}

/** Something in a header that cannot be read. */
export class HeaderError extends Error {
  constructor(
    readonly at: Pick<Token, 'file' | 'line'>,
    message: string,
  ) {
    super(message);
  }
}

const TOKEN =
  /(\n)|([^\S\n]+|\u200b|\/\/.*|\/\*[\s\S]*?\*\/)|((?:u8|[LuU])?"(?:\\.|[^"\\\n])*")|((?:u8|[LuU])?'(?:\\.|[^'\\\n])+')|([\p{L}_$][\p{L}\p{N}_$]*)|(\.?\d(?:[eEpP][+-]|'?[\w.])*)|\/\*|\.\.\.|##|<<|>>|[<>=!]=|&&|\|\||::|[\s\S]/guy;

/** The tokens of each logical line: a backslash joins lines, and a comment is a space. */
export function tokenize(source: string, file: string): Token[][] {
  const joins: number[] = [];
  let removed = 0;
  const text = source.replace(/\\[ \t]*\n/g, (join, index: number) => {
    joins.push(index - removed);
    removed += join.length;
    return '';
  });
  const lines: Token[][] = [[]];
  let [line, passedJoins, isSpaced] = [1, 0, false];
  for (const {
    0: all,
    1: newline,
    2: space,
    3: string,
    4: character,
    5: name,
    6: number,
    index,
  } of text.matchAll(TOKEN)) {
    for (; (joins[passedJoins] ?? Number.POSITIVE_INFINITY) <= index; passedJoins++) line++;
    if (all === '/*') throw new HeaderError({ file, line }, 'This comment has no end');
    if (newline) lines.push([]);
    if (newline || space) line += all.split('\n').length - 1;
    else
      lines.at(-1)?.push({
        text: all,
        kind: string
          ? 'string'
          : character
            ? 'character'
            : name
              ? 'name'
              : number
                ? 'number'
                : 'mark',
        file,
        line,
        isSpaced,
      });
    isSpaced = !!(newline || space);
  }
  return lines.filter((tokens) => tokens.length > 0);
}

const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };
const MAX_NESTING = 200;

/** A cursor over tokens. */
export class TokenStream {
  index = 0;
  private depth = 0;

  /** `end` is where an error is put once the tokens have run out. */
  constructor(
    readonly tokens: readonly Token[],
    private readonly end: Pick<Token, 'file' | 'line'>,
  ) {}

  get isDone(): boolean {
    return this.index >= this.tokens.length;
  }

  peek(ahead = 0): Token {
    return (
      this.tokens[this.index + ahead] ?? { ...this.end, text: '', kind: 'mark', isSpaced: false }
    );
  }

  next(): Token {
    if (this.isDone) throw this.error('The text ends too soon');
    return this.tokens[this.index++] as Token;
  }

  accept(text: string): boolean {
    const isThere = this.peek().text === text;
    if (isThere) this.index++;
    return isThere;
  }

  expect(text: string): void {
    if (!this.accept(text))
      throw this.error(
        `Expected "${text}", but found ${this.isDone ? 'the end' : `"${this.peek().text}"`}`,
      );
  }

  /** Steps over one token, or over a bracket and all up to its partner. */
  skip(): void {
    const open: string[] = [];
    do {
      const { text } = this.next();
      if (Object.hasOwn(CLOSERS, text)) open.push(CLOSERS[text] as string);
      else if (text === open.at(-1)) open.pop();
    } while (open.length > 0);
  }

  /** Every rule that can hold itself goes through here, so that no header overflows the stack. */
  nested<T>(parse: () => T): T {
    if (this.depth >= MAX_NESTING) throw this.error(`This is nested more than ${MAX_NESTING} deep`);
    this.depth++;
    try {
      return parse();
    } finally {
      this.depth--;
    }
  }

  error(message: string): HeaderError {
    return new HeaderError(this.peek(), message);
  }
}
