import type { Abi } from '../../types/source/abi';
import { evaluate, integer } from './expression';
import { Macros } from './macros';
import { packingHeader, predefinedMacros, STANDARD_HEADER } from './predefined';
import { HeaderError, type Token, TokenStream, tokenize } from './tokens';

export interface HeaderFile {
  readonly path: string;
  readonly text: string;
}

export interface HeaderProblem {
  readonly file: string;
  readonly line: number;
  readonly message: string;
}

/** Finds a header that the file at `from` includes; null where there is none. */
export type Includer = (name: string, from: string) => HeaderFile | null;

const MAX_INCLUDE_DEPTH = 64;
const MAX_INCLUDES = 5000;
/** A header counts each time that it is included. */
const MAX_INCLUDED_TEXT = 32 * 1024 * 1024;
/** These change layouts in ways that Binlens does not follow. */
const LAYOUT_PRAGMA =
  /^(scalar_storage_order|ms_struct|options|align|bitfields|anon_unions_off|enum)$/;

interface Condition {
  readonly opening: Token;
  isActive: boolean;
  /** Whether one of its branches was taken, or none may be. */
  isSettled: boolean;
}

/** Turns headers into one run of tokens. After an error that leaves the rest of the text in doubt, it stops. */
export class Preprocessor {
  readonly output: Token[] = [];
  private readonly macros = new Macros();
  private readonly readOnce = new Set<string>();
  private readonly packs: { label: string | undefined; limit: string }[] = [];
  private limit = '';
  private includeCount = 0;
  private includedText = 0;

  constructor(
    abi: Abi,
    private readonly include: Includer,
    private readonly report: (problem: HeaderError) => void,
  ) {
    this.read({ path: '', text: predefinedMacros(abi) });
  }

  read({ path, text }: HeaderFile, depth = 0): void {
    if (this.readOnce.has(path)) return;
    const conditions: Condition[] = [];
    let pending: Token[] = [];
    const flush = () => {
      this.emit(this.macros.expand(pending));
      pending = [];
    };
    for (const tokens of tokenize(text, path)) {
      const [hash, directive, ...rest] = tokens[0]?.text === '#' ? tokens : [];
      const isActive = conditions.at(-1)?.isActive ?? true;
      if (!hash) {
        if (isActive) for (const token of tokens) pending.push(token);
        continue;
      }
      flush();
      if (directive && !this.branch(directive, rest, conditions) && isActive)
        this.obey(directive, rest, depth);
    }
    flush();
    const open = conditions.at(-1)?.opening;
    if (open) throw new HeaderError(open, `This #${open.text} has no #endif`);
  }

  /** False where the directive is not about conditions. */
  private branch(directive: Token, rest: readonly Token[], conditions: Condition[]): boolean {
    const [, isLater, test] = /^(el)?if(n?def)?$/.exec(directive.text) ?? [];
    const opens = /^if(n?def)?$/.test(directive.text);
    if (!opens && !isLater && directive.text !== 'else' && directive.text !== 'endif') return false;
    if (opens)
      conditions.push({
        opening: directive,
        isActive: false,
        isSettled: conditions.at(-1)?.isActive === false,
      });
    const condition = directive.text === 'endif' ? conditions.pop() : conditions.at(-1);
    if (!condition) throw new HeaderError(directive, `This #${directive.text} has no #if`);
    if (directive.text === 'endif') return true;
    const holds = () =>
      directive.text === 'else'
        ? true
        : test
          ? this.macros.has(rest[0]?.text ?? '') === (test === 'def')
          : this.isTrue(directive, rest);
    condition.isActive = !condition.isSettled && holds();
    condition.isSettled ||= condition.isActive;
    return true;
  }

  private isTrue(directive: Token, tokens: readonly Token[]): boolean {
    // The name after `defined` must not be expanded.
    const guarded = tokens.map((token, index) => {
      const isAsked =
        tokens[index - 1]?.text === 'defined' ||
        (tokens[index - 1]?.text === '(' && tokens[index - 2]?.text === 'defined');
      return isAsked ? { ...token, hidden: new Set([token.text]) } : token;
    });
    const stream = new TokenStream(this.macros.expand(guarded), directive);
    const operand = () => {
      if (stream.peek().kind !== 'name') return null;
      const name = stream.next();
      const isCall = stream.accept('(');
      if (name.text !== 'defined' && isCall)
        throw new HeaderError(
          name,
          `${name.text} is not defined, so this condition cannot be decided`,
        );
      const isDefined = name.text === 'defined' && this.macros.has(stream.next().text);
      if (isCall) stream.expect(')');
      return integer(BigInt(isDefined), 64, false);
    };
    const { value } = evaluate(stream, { intBits: 64, longBits: 64, operand });
    if (!stream.isDone) throw stream.error(`"${stream.peek().text}" has no place in a condition`);
    return value !== 0n;
  }

  private obey(directive: Token, rest: readonly Token[], depth: number): void {
    const words = (tokens: readonly Token[]) =>
      tokens
        .map(({ text, isSpaced }) => (isSpaced ? ` ${text}` : text))
        .join('')
        .trim();
    if (directive.text === 'define') this.macros.define(rest, directive);
    else if (directive.text === 'undef') this.macros.undefine(rest[0]?.text ?? '');
    else if (directive.text === 'pragma') this.pragma(directive, rest);
    else if (directive.text === 'error') throw new HeaderError(directive, `#error ${words(rest)}`);
    else if (directive.text === 'include') {
      const written = words(rest[0]?.kind === 'name' ? this.macros.expand(rest) : rest);
      const name = written.slice(1, -1);
      const packing = packingHeader(name);
      const file =
        packing || (written.startsWith('<') && STANDARD_HEADER.test(name))
          ? null
          : this.include(name, directive.file);
      this.includedText += file?.text.length ?? 0;
      if (
        depth >= MAX_INCLUDE_DEPTH ||
        ++this.includeCount > MAX_INCLUDES ||
        this.includedText > MAX_INCLUDED_TEXT
      )
        throw new HeaderError(directive, `${name} is included too deeply or too often`);
      if (packing) this.pragma(directive, tokenize(packing, directive.file).flat().slice(2));
      else if (file) this.read(file, depth + 1);
      else if (!STANDARD_HEADER.test(name))
        this.report(
          new HeaderError(
            directive,
            `${name} was not found, so what it defines counts as undefined`,
          ),
        );
    } else if (!/^(warning|line|ident|\d+)$/.test(directive.text))
      throw new HeaderError(directive, `#${directive.text} is not a known directive`);
  }

  /** Passes tokens on, and obeys the pragmas among them. */
  private emit(tokens: readonly Token[]): void {
    for (
      const stream = new TokenStream(tokens, tokens.at(-1) ?? { file: '', line: 0 });
      !stream.isDone;
    ) {
      const token = stream.next();
      if (token.text !== '_Pragma' && token.text !== '__pragma') {
        this.output.push(token);
        continue;
      }
      const start = stream.index;
      stream.skip();
      const inner = tokens.slice(start + 1, stream.index - 1);
      this.pragma(
        token,
        token.text === '__pragma'
          ? inner
          : tokenize(inner[0]?.text.slice(1, -1) ?? '', token.file).flat(),
      );
    }
  }

  private pragma(at: Token, [name, ...rest]: readonly Token[]): void {
    if (name?.text === 'once') this.readOnce.add(at.file);
    if (LAYOUT_PRAGMA.test(name?.text ?? ''))
      throw new HeaderError(
        at,
        `#pragma ${name?.text} changes layouts in a way that Binlens does not follow`,
      );
    if (name?.text !== 'pack') return;
    const words = this.macros.expand(rest).filter(({ kind }) => kind !== 'mark');
    const [action, label] = words.filter(({ kind }) => kind === 'name').map(({ text }) => text);
    const limit = words.find(({ kind }) => kind === 'number')?.text;
    if ((action && !/^(push|pop|show)$/.test(action)) || (limit && !/^(0|1|2|4|8|16)$/.test(limit)))
      throw new HeaderError(at, '#pragma pack takes push, pop, and 1, 2, 4, 8 or 16');
    // An undefined macro for the number would pass for a label.
    if (action === 'push' && label && !limit)
      this.report(
        new HeaderError(
          at,
          `${label} is not defined, so it is taken for a label and the packing stays as it is`,
        ),
      );
    if (action === 'push') this.packs.push({ label, limit: this.limit });
    if (action === 'pop') {
      const index = label
        ? this.packs.findLastIndex((pack) => pack.label === label)
        : this.packs.length - 1;
      if (index >= 0) this.limit = this.packs.splice(index)[0]?.limit ?? '';
    }
    if (limit || !action) this.limit = limit ?? '';
    this.output.push({ ...at, kind: 'pack', text: this.limit });
  }
}
