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

/** All tokens have one shape, as that makes reading them much faster. */
export const tokenAt = (
  { file, line }: Place,
  text: string,
  kind: Token['kind'],
  isSpaced: boolean,
  hidden?: Token['hidden'],
  doubt?: string,
): Token => ({ text, kind, file, line, isSpaced, hidden, doubt, gap: undefined, pack: undefined });

type Lexeme = readonly [Token['kind'] | 'space', RegExp];

const SPACE: Lexeme = ['space', /[^\S\n]+|\u200b/y];
const COMMENT: Lexeme = ['space', /\/\/.*|\/\*[\s\S]*?\*\//y];
const STRING: Lexeme = [
  'string',
  /(?:u8|[LuU])?(?:R"([^\s()\\]{0,16})\([\s\S]{0,65536}?\)\1"|"(?:\\.|[^"\\\n])*")/y,
];
const CHARACTER: Lexeme = ['character', /(?:u8|[LuU])?'(?:\\.|[^'\\\n])+'/y];
const PLAIN_NAME: Lexeme = ['name', /[\w$]+(?![\w$\x80-\uffff])/y];
/** IDA keeps Microsoft's quotes in a name such as `` `anonymous namespace' ``. */
const NAME: Lexeme = ['name', /[\p{L}_$][\p{L}\p{N}_$]*|`[^'\n]{1,400}'/uy];
/** Microsoft's name for the class of a lambda, which may be the first argument of a template. */
const LAMBDA: readonly Lexeme[] = [
  ['name', /<lambda_[\da-f]{8,32}>/y],
  ['mark', /<(?=<lambda_[\da-f]{8})/y],
];
const NUMBER: Lexeme = ['number', /\.?\d(?:[eEpP][+-]|'?[\w.])*/y];
const MARK: Lexeme = ['mark', /\/\*|\.\.\.|##|<<|>>|->|[<>=!]=|&&|\|\||::|[\s\S]/uy];
const ANY = [SPACE, COMMENT, STRING, CHARACTER, NAME, NUMBER, MARK];
/** What may begin with each character of ASCII. */
const BY_FIRST = Array.from({ length: 128 }, (_, code) => {
  const first = String.fromCharCode(code);
  if (/[LuUR]/.test(first)) return [STRING, CHARACTER, PLAIN_NAME, NAME];
  if (/[a-z_$]/i.test(first)) return [PLAIN_NAME, NAME];
  if (first === '<') return [...LAMBDA, MARK];
  return /\d/.test(first) ? [NUMBER] : /[\s/"'`.]/.test(first) ? ANY : [MARK];
});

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
  const place = { file, line: 1 };
  let [passedJoins, isSpaced] = [0, false];
  for (let start = 0, end = 1; start < text.length; start = end++) {
    const code = text.charCodeAt(start);
    if (code === 10) {
      place.line++;
      if (tokens.length > 0) tokens = [];
    }
    if (code === 10 || code === 32) {
      isSpaced = true;
      continue;
    }
    let kind: Lexeme[0] = 'mark';
    for (const lexeme of BY_FIRST[code] ?? ANY) {
      const pattern = lexeme[1];
      pattern.lastIndex = start;
      if (!pattern.test(text)) continue;
      kind = lexeme[0];
      end = pattern.lastIndex;
      break;
    }
    for (; passedJoins < joins.length && (joins[passedJoins] ?? 0) <= start; passedJoins++)
      place.line++;
    const all = text.slice(start, end);
    if (all === '/*') throw new HeaderError(place, 'This comment has no end');
    if (kind !== 'space' && tokens.push(tokenAt(place, all, kind, isSpaced)) === 1)
      lines.push(tokens);
    if (kind === 'space' || kind === 'string')
      for (let at = all.indexOf('\n'); at >= 0; at = all.indexOf('\n', at + 1)) place.line++;
    isSpaced = kind === 'space';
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
    const index = this.index + ahead;
    return index < this.tokens.length
      ? (this.tokens[index] as Token)
      : tokenAt(this.end, '', 'mark', false);
  }

  /** Whether the token so far ahead is one of `texts`. */
  is(ahead: number, ...texts: string[]): boolean {
    return texts.includes(this.peek(ahead).text);
  }

  next(): Token {
    if (this.isDone) throw this.error('The text ends too soon');
    this.spend(1);
    return this.tokens[this.index++] as Token;
  }

  /** Counts work against the limit, in units of reading one token. */
  spend(steps: number): void {
    this.work.steps -= steps;
    if (this.work.steps < 0) throw this.error('This header takes too many steps to read');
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
