import { HeaderError, type Token, tokenize } from './tokens';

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

export class Macros {
  private readonly defined = new Map<string, Macro>();
  private made = 0;

  has(name: string): boolean {
    return this.defined.has(name);
  }

  undefine(name: string): void {
    this.defined.delete(name);
  }

  /** From the tokens after `#define`. */
  define([name, ...rest]: readonly Token[], directive: Token): void {
    if (name?.kind !== 'name') throw new HeaderError(directive, '#define needs a name');
    if (rest[0]?.text !== '(' || rest[0].isSpaced) {
      this.defined.set(name.text, { parameters: null, isVariadic: false, body: rest });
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
    this.defined.set(name.text, { parameters, isVariadic, body: rest.slice(close + 1) });
  }

  expand(tokens: readonly Token[], depth = 0): Token[] {
    const pending = tokens.toReversed();
    const output: Token[] = [];
    for (let token = pending.pop(); token; token = pending.pop()) {
      const macro =
        token.kind === 'name' && !token.hidden?.has(token.text)
          ? this.defined.get(token.text)
          : undefined;
      if (!macro || (macro.parameters && pending.at(-1)?.text !== '(')) {
        output.push(token);
        continue;
      }
      if (depth > MAX_NESTING || (token.hidden?.size ?? 0) > MAX_NESTING)
        throw new HeaderError(token, `Macros are nested more than ${MAX_NESTING} deep`);
      const replacement = this.substitute(
        macro,
        macro.parameters ? takeArguments(token, macro, pending) : [],
        depth,
      );
      // The deeper an expansion lies, the more it costs.
      this.made += replacement.length + 1 + ((token.hidden?.size ?? 0) >> 1);
      if (this.made > MAX_TOKENS)
        throw new HeaderError(token, 'The macros expand to more than 2 million tokens');
      const hidden = new Set(token.hidden).add(token.text);
      for (const part of replacement.reverse())
        pending.push({
          ...part,
          file: token.file,
          line: token.line,
          hidden: part.hidden ? new Set([...hidden, ...part.hidden]) : hidden,
        });
    }
    return output;
  }

  private substitute(
    { parameters, body }: Macro,
    values: readonly Token[][],
    depth: number,
  ): Token[] {
    const argumentFor = (token: Token | undefined) =>
      (token && values[parameters?.indexOf(token.text) ?? -1]) ?? null;
    let result: Token[] = [];
    let wasEmpty = false;
    for (const [index, token] of body.entries()) {
      if (token.text === '##' || (token.text === '#' && argumentFor(body[index + 1]))) continue;
      const [before, value] = [body[index - 1]?.text, argumentFor(token)];
      let parts = !value
        ? [token]
        : before === '##' || body[index + 1]?.text === '##'
          ? value
          : this.expand(value, depth + 1);
      if (value && before === '#')
        parts = [
          {
            ...token,
            kind: 'string',
            text: JSON.stringify(
              value
                .map(({ text, isSpaced }, at) => (at > 0 && isSpaced ? ` ${text}` : text))
                .join(''),
            ),
          },
        ];
      const [left, right] = [result.at(-1), parts[0]];
      if (before === '##' && left && right && !wasEmpty)
        parts = [
          ...tokenize(result.pop()?.text + right.text, token.file).flat(),
          ...parts.slice(1),
        ];
      if ((parts[0]?.text.length ?? 0) > MAX_TOKEN_LENGTH)
        throw new HeaderError(token, 'A macro makes a word of more than 65,536 characters');
      wasEmpty = parts.length === 0 && (before !== '##' || wasEmpty);
      if (parts.length === 1) result.push(...parts);
      else result = result.concat(parts);
    }
    return result;
  }
}

/** Takes a macro's arguments, with their parentheses, off the end of `pending`. */
function takeArguments(
  name: Token,
  { parameters, isVariadic }: Macro,
  pending: Token[],
): Token[][] {
  const count = parameters?.length ?? 0;
  const values: Token[][] = [[]];
  pending.pop();
  for (let depth = 0; ; ) {
    const token = pending.pop();
    if (!token) throw new HeaderError(name, `The arguments of ${name.text} have no ")"`);
    if (token.text === ')' && depth === 0) break;
    depth += token.text === '(' ? 1 : token.text === ')' ? -1 : 0;
    if (token.text === ',' && depth === 0 && !(isVariadic && values.length >= count))
      values.push([]);
    else values.at(-1)?.push(token);
  }
  if (isVariadic && values.length === count - 1) values.push([]);
  if (values.length !== Math.max(1, count))
    throw new HeaderError(name, `${name.text} takes ${count} arguments, not ${values.length}`);
  return values;
}
