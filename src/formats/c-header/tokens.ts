export interface Place {
  readonly file: string;
  readonly line: number;
}

export interface Token extends Place {
  readonly text: string;
  /** Within the preprocessor, a `gap` stands where a compiler might see more text. */
  readonly kind: 'name' | 'number' | 'string' | 'character' | 'mark' | 'gap';
  /** Whether white space comes before it. */
  readonly isSpaced: boolean;
  /** The macros that it came out of, which it may not invoke again. */
  readonly hidden?: ReadonlySet<string>;
  /** Why a compiler might see other text here. */
  readonly doubt?: string;
  /** Why a compiler might see more text before it. */
  readonly gap?: string;
  /** On a brace: the limit of `#pragma pack` there, or why that is in doubt. */
  readonly pack?: number | string;
}

/** Something in a header that cannot be read. Reading tries much and throws often, so it has no stack. */
export class HeaderError {
  constructor(
    readonly at: Place,
    readonly message: string,
  ) {}
}

/** What `attempt` gives, or why it cannot be read. */
export function orError<T>(attempt: () => T): T | HeaderError {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof HeaderError) return error;
    throw error;
  }
}

/** Thrown where a header that is being read as C shows itself to be C++. */
export class NeedsCpp {}

/** IDA keeps Microsoft's quotes in a name such as `` `anonymous namespace' ``. */
const TOKEN =
  /(\n)|([^\S\n]+|\u200b|\/\/.*|\/\*[\s\S]*?\*\/)|((?:u8|[LuU])?(?:R"([^\s()\\]{0,16})\([\s\S]{0,65536}?\)\4"|"(?:\\.|[^"\\\n])*"))|((?:u8|[LuU])?'(?:\\.|[^'\\\n])+')|([\p{L}_$][\p{L}\p{N}_$]*|`[^'\n]{1,400}')|(\.?\d(?:[eEpP][+-]|'?[\w.])*)|\/\*|\.\.\.|##|<<|>>|->|[<>=!]=|&&|\|\||::|[\s\S]/uy;

/** The tokens of each logical line: a backslash joins lines, and a comment is a space. */
export function tokenize(source: string, file: string): Token[][] {
  const joins: number[] = [];
  let removed = 0;
  const text = source.replace(/\\[ \t]*\n/g, (join, index: number) => {
    joins.push(index - removed);
    removed += join.length;
    return '';
  });
  const lines: Token[][] = [];
  let tokens: Token[] = [];
  let [line, passedJoins, isSpaced] = [1, 0, false];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const { 0: all, 1: newline, 2: space, 3: string, 5: character, 6: name, 7: number } = match;
    for (; (joins[passedJoins] ?? Number.POSITIVE_INFINITY) <= match.index; passedJoins++) line++;
    if (all === '/*') throw new HeaderError({ file, line }, 'This comment has no end');
    if (newline) tokens = [];
    else if (!space) {
      const quoted = string ? 'string' : character ? 'character' : 'mark';
      const kind = name ? 'name' : number ? 'number' : quoted;
      if (tokens.push({ text: all, kind, file, line, isSpaced }) === 1) lines.push(tokens);
    }
    if (newline || space || string)
      for (let at = all.indexOf('\n'); at >= 0; at = all.indexOf('\n', at + 1)) line++;
    isSpaced = !!(newline || space);
  }
  return lines;
}

/** As they were written, with one space wherever there was any. */
export const textOf = (tokens: readonly Token[]) =>
  tokens.map(({ text, isSpaced }, at) => (at > 0 && isSpaced ? ` ${text}` : text)).join('');

const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };
const MAX_NESTING = 200;
const MAX_STEPS = 30_000_000;

/** A cursor over tokens. */
export class TokenStream {
  index = 0;

  /** `end` is where an error is put once the tokens have run out. */
  constructor(
    readonly tokens: readonly Token[],
    private readonly end: Place,
    /** Shared by the streams that are read within each other. */
    private readonly work = { depth: 0, steps: MAX_STEPS },
  ) {}

  /** A stream over other tokens, under the same limits. */
  over(tokens: readonly Token[]): TokenStream {
    return new TokenStream(tokens, tokens.at(-1) ?? this.peek(), this.work);
  }

  /** Templates and second attempts read tokens again, and may do that only so often. */
  get isExhausted(): boolean {
    return this.work.steps <= 0;
  }

  get isDone(): boolean {
    return this.index >= this.tokens.length;
  }

  peek(ahead = 0): Token {
    return (
      this.tokens[this.index + ahead] ?? { ...this.end, text: '', kind: 'mark', isSpaced: false }
    );
  }

  /** Whether the token so far ahead is one of `texts`. */
  is(ahead: number, ...texts: string[]): boolean {
    return texts.includes(this.peek(ahead).text);
  }

  next(): Token {
    if (this.isDone) throw this.error('The text ends too soon');
    if (this.work.steps-- <= 0) throw this.error('This header takes too many steps to read');
    return this.tokens[this.index++] as Token;
  }

  accept(text: string): boolean {
    const isThere = this.peek().text === text;
    if (isThere) this.index++;
    return isThere;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.expected(`"${text}"`);
  }

  name(what = 'a name'): Token {
    if (this.peek().kind !== 'name') throw this.expected(what);
    return this.next();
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

  /** Steps up to the first of `texts` that lies outside brackets. */
  skipTo(...texts: string[]): void {
    while (!this.is(0, ...texts)) {
      if (this.is(0, ')', ']', '}')) throw this.expected(`"${texts[0]}"`);
      this.skip();
    }
  }

  /** Steps over a bracket and gives what it holds. */
  bracketed(open = '('): readonly Token[] {
    if (!this.is(0, open)) throw this.expected(`"${open}"`);
    const start = this.index;
    this.skip();
    return this.tokens.slice(start + 1, this.index - 1);
  }

  /** Every rule that can hold itself goes through here, so that no header overflows the stack. */
  nested<T>(parse: () => T): T {
    if (this.work.depth >= MAX_NESTING)
      throw this.error(`This is nested more than ${MAX_NESTING} deep`);
    this.work.depth++;
    try {
      return parse();
    } finally {
      this.work.depth--;
    }
  }

  expected(what: string): HeaderError {
    return this.error(
      `Expected ${what}, but found ${this.isDone ? 'the end' : `"${this.peek().text}"`}`,
    );
  }

  error(message: string): HeaderError {
    return new HeaderError(this.peek(), message);
  }
}
