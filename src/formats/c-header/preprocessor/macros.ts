import { HeaderError, type Token, textOf, tokenAt, tokenize } from '../tokens';

interface Macro {
  /** Null for a macro without parentheses. */
  readonly parameters: readonly string[] | null;
  readonly isVariadic: boolean;
  readonly body: readonly Token[];
}

/** A few lines of macros can expand to billions of tokens. */
const MAX_TOKENS = 2_000_000;
const MAX_NESTING = 200;
const MAX_TOKEN_LENGTH = 64 * 1024;

const COMPUTED = new Set(['__LINE__', '__COUNTER__', '__FILE__']);

export class Macros {
  /** Why a compiler might have another definition of a macro, or none. */
  readonly doubts = new Map<string, string>();
  /** What stands in for a name that no header defines. `defined` does not see these. */
  private readonly fallbacks = new Map<string, Macro>();
  private readonly defined = new Map<string, Macro>();
  private readonly pushed = new Map<string, (Macro | undefined)[]>();
  private made = 0;
  private counter = 0;

  has(name: string): boolean {
    return this.defined.has(name) || COMPUTED.has(name);
  }

  undefine(name: string): void {
    this.defined.delete(name);
    this.fallbacks.delete(name);
  }

  /** From the tokens after `#define`. */
  define(tokens: readonly Token[], directive: Token, isFallback = false): void {
    const [name, rest] = [tokens[0], tokens.slice(1)];
    if (name?.kind !== 'name') throw new HeaderError(directive, '#define needs a name');
    const table = isFallback ? this.fallbacks : this.defined;
    if (rest[0]?.text !== '(' || rest[0].isSpaced) {
      table.set(name.text, { parameters: null, isVariadic: false, body: rest });
      return;
    }
    const close = rest.findIndex(({ text }) => text === ')');
    if (close < 0) throw new HeaderError(name, `The parameters of ${name.text} have no ")"`);
    const parameters = rest
      .slice(1, close)
      .filter(({ kind }) => kind === 'name')
      .map(({ text }) => text);
    const isVariadic = rest[close - 1]?.text === '...';
    if (isVariadic && rest[close - 2]?.kind !== 'name') parameters.push('__VA_ARGS__');
    table.set(name.text, { parameters, isVariadic, body: rest.slice(close + 1) });
  }

  push(name: string): void {
    const stack = this.pushed.get(name) ?? [];
    stack.push(this.defined.get(name));
    this.pushed.set(name, stack);
  }

  pop(name: string): void {
    const stack = this.pushed.get(name);
    if (!stack?.length) return;
    const macro = stack.pop();
    if (macro) this.defined.set(name, macro);
    else this.defined.delete(name);
  }

  /**
   * `isOperand` tells from the output so far that the next name must stay as it is, as after `defined`.
   * `mayFallBack` is for where an unknown name has a meaning of its own.
   */
  expand(
    tokens: readonly Token[],
    options: {
      isOperand?(output: readonly Token[]): boolean;
      mayFallBack?(name: string): boolean;
    } = {},
    depth = 0,
  ): Token[] {
    const { isOperand, mayFallBack } = options;
    const pending = tokens.toReversed();
    const output: Token[] = [];
    let isInEnum = false;
    for (let token = pending.pop(); token; token = pending.pop()) {
      isInEnum = token.text === 'enum' || (isInEnum && token.text !== '}' && token.text !== ';');
      const isEnumerator = isInEnum && /^[{,]$/.test(output.at(-1)?.text ?? '');
      const macro =
        token.kind === 'name' && !token.hidden?.has(token.text) && !isOperand?.(output)
          ? (this.defined.get(token.text) ??
            this.computed(token) ??
            this.fallback(token, pending.at(-1), isEnumerator, mayFallBack))
          : undefined;
      if (!macro || (macro.parameters && pending.at(-1)?.text !== '(')) {
        output.push(token);
        continue;
      }
      if (depth > MAX_NESTING || (token.hidden?.size ?? 0) > MAX_NESTING)
        throw new HeaderError(token, `Macros are nested more than ${MAX_NESTING} deep`);
      const { values, close } = macro.parameters
        ? takeArguments(token, macro, pending)
        : { values: [], close: token };
      const replacement = this.substitute(macro, values, (value) =>
        this.expand(value, options, depth + 1),
      );
      // The deeper an expansion lies, the more it costs.
      this.made += replacement.length + 1 + ((token.hidden?.size ?? 0) >> 1);
      if (this.made > MAX_TOKENS)
        throw new HeaderError(token, 'The macros expand to more than 2 million tokens');
      const hidden = new Set<string>();
      for (const name of token.hidden ?? []) if (close.hidden?.has(name)) hidden.add(name);
      hidden.add(token.text);
      const doubt = token.doubt ?? this.doubts.get(token.text);
      if (doubt && replacement.length === 0) output.push({ ...token, kind: 'gap', doubt });
      // The tokens of an argument mostly share what they hide, and then share its union with `hidden`.
      let [inner, union] = [hidden as Token['hidden'], hidden];
      for (let index = replacement.length - 1; index >= 0; index--) {
        const part = replacement[index] as Token;
        const isHiding = part.hidden && part.kind === 'name';
        if (isHiding && part.hidden !== inner) {
          inner = part.hidden;
          union = new Set([...hidden, ...part.hidden]);
        }
        const { isSpaced } = index === 0 ? token : part;
        pending.push(
          tokenAt(
            token,
            part.text,
            part.kind,
            isSpaced,
            isHiding ? union : hidden,
            part.doubt ?? doubt,
          ),
        );
      }
    }
    return output;
  }

  private computed(token: Token): Macro | undefined {
    if (!COMPUTED.has(token.text)) return undefined;
    const value = token.text === '__LINE__' ? token.line : this.counter;
    if (token.text === '__COUNTER__') this.counter++;
    const text = JSON.stringify(token.text === '__FILE__' ? token.file : value);
    return { parameters: null, isVariadic: false, body: tokenize(text, token.file).flat() };
  }

  /** A header may use such a name for something of its own. */
  private fallback(
    { text }: Token,
    next: Token | undefined,
    isEnumerator: boolean,
    mayFallBack?: (name: string) => boolean,
  ): Macro | undefined {
    const macro = this.fallbacks.get(text);
    if (!macro || mayFallBack?.(text) === false) return undefined;
    const isDeclared = isEnumerator || next?.text === '=';
    if (isDeclared) this.fallbacks.delete(text);
    const isQualifier = /^(const|volatile|__stdcall)$/.test(macro.body[0]?.text ?? '');
    const isName = isDeclared || (isQualifier && next?.kind !== 'name' && next?.text !== '*');
    return isName ? undefined : macro;
  }

  private substitute(
    macro: Macro,
    values: readonly Token[][],
    expand: (value: readonly Token[]) => Token[],
  ): readonly Token[] {
    const { parameters, isVariadic } = macro;
    if (!parameters && !macro.body.some(({ text }) => text === '##')) return macro.body;
    const argumentFor = (token: Token | undefined) =>
      token?.kind === 'name' && parameters?.includes(token.text)
        ? (values[parameters.indexOf(token.text)] ?? null)
        : null;
    const body = isVariadic
      ? withOptions(macro.body, () => expand(values.at(-1) ?? []).length > 0)
      : macro.body;
    const expanded = new Map<readonly Token[], Token[]>();
    const result: Token[] = [];
    let wasEmpty = false;
    for (let index = 0; index < body.length; index++) {
      const token = body[index] as Token;
      if (token.text === '##' || (token.text === '#' && argumentFor(body[index + 1]))) continue;
      const before = index > 0 ? body[index - 1]?.text : '';
      const value = argumentFor(token);
      const isQuoted = value && before === '#';
      const isPasted = (isQuoted ? body[index - 2]?.text : before) === '##';
      let parts = value ?? [token];
      if (isQuoted) parts = [{ ...token, kind: 'string', text: quoted(value) }];
      else if (value && !isPasted && body[index + 1]?.text !== '##') {
        parts = expanded.get(value) ?? expand(value);
        expanded.set(value, parts);
      }
      const left = result.at(-1);
      const right = parts[0];
      // In GCC's `, ## __VA_ARGS__`, the comma goes where no arguments follow.
      if (isPasted && isVariadic && value === values.at(-1) && body[index - 2]?.text === ',') {
        if (!right) result.pop();
      } else if (isPasted && left && right && !wasEmpty) {
        const doubt = left.doubt ?? right.doubt;
        const joined = tokenize(result.pop()?.text + right.text, token.file).flat();
        parts = [
          ...joined.map((part) => ({ ...part, isSpaced: left.isSpaced, doubt })),
          ...parts.slice(1),
        ];
      }
      if ((parts[0]?.text.length ?? 0) > MAX_TOKEN_LENGTH)
        throw new HeaderError(token, 'A macro makes a word of more than 65,536 characters');
      if (result.length + parts.length > MAX_TOKENS)
        throw new HeaderError(token, 'The macros expand to more than 2 million tokens');
      wasEmpty = parts.length === 0 && (!isPasted || wasEmpty);
      for (const part of parts) result.push(part);
    }
    return result;
  }
}

/** What `#` makes. It escapes only within strings and characters. */
function quoted(tokens: readonly Token[]): string {
  const escaped = (token: Token) =>
    token.kind === 'string' || token.kind === 'character'
      ? { ...token, text: token.text.replace(/["\\]/g, '\\$&') }
      : token;
  return `"${textOf(tokens.map(escaped))}"`;
}

/** A body with each `__VA_OPT__(…)` replaced by what it holds, or left out. */
function withOptions(body: readonly Token[], hasArguments: () => boolean): readonly Token[] {
  if (!body.some(({ text }) => text === '__VA_OPT__')) return body;
  const isKept = hasArguments();
  let depth = 0;
  return body.filter(({ text }, index) => {
    if (text === '__VA_OPT__') return false;
    if (text === '(' && (depth > 0 || body[index - 1]?.text === '__VA_OPT__'))
      return depth++ > 0 && isKept;
    if (text === ')' && depth > 0) return --depth > 0 && isKept;
    return depth === 0 || isKept;
  });
}

/** Takes a macro's arguments, with their parentheses, off the end of `pending`. */
function takeArguments(
  name: Token,
  { parameters, isVariadic }: Macro,
  pending: Token[],
): { values: Token[][]; close: Token } {
  const count = parameters?.length ?? 0;
  const values: Token[][] = [[]];
  pending.pop();
  for (let depth = 0; ; ) {
    const token = pending.pop();
    if (!token) throw new HeaderError(name, `The arguments of ${name.text} have no ")"`);
    if (token.text === ')' && depth === 0) {
      if (isVariadic && values.length === count - 1) values.push([]);
      if (values.length !== Math.max(1, count))
        throw new HeaderError(name, `${name.text} takes ${count} arguments, not ${values.length}`);
      return { values, close: token };
    }
    depth += token.text === '(' ? 1 : token.text === ')' ? -1 : 0;
    if (token.text === ',' && depth === 0 && !(isVariadic && values.length >= count))
      values.push([]);
    else values.at(-1)?.push(token);
  }
}
