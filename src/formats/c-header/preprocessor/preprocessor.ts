import { lazy } from '../../../collections/lazy';
import type { Abi } from '../../../types/source/abi';
import { isGhidrasMacro } from '../model/ghidra';
import { directivesFor, predefinedMacros } from '../target/predefined';
import { fallbackMacros, isCppHeader } from '../target/standard-headers';
import { HeaderError, NeedsCpp, type Token, TokenStream, textOf, tokenize } from '../tokens';
import { Conditions, type Verdict } from './conditions';
import { Doubts } from './doubts';
import { BUILT_IN, findInclude, type HeaderFile, hasInclude, type Includer } from './includes';
import { Macros } from './macros';
import { Pragmas } from './pragmas';

const MAX_INCLUDE_DEPTH = 64;
const MAX_INCLUDES = 20_000;
/** A header counts each time that it is read. */
const MAX_INCLUDED_TEXT = 32 * 1024 * 1024;

interface Condition {
  readonly opening: Token;
  isActive: boolean;
  /** Whether one of its branches was taken, or none may be. */
  isSettled: boolean;
  /** Why a compiler might take another branch, from this one on. */
  doubt?: string;
  /** The same for the branch at hand. */
  branchDoubt?: string;
}

type Lines = readonly (readonly Token[])[];

const tokenized = new WeakMap<HeaderFile, Lines>();

function linesOf(file: HeaderFile): Lines {
  const lines = tokenized.get(file) ?? tokenize(file.text, file.path);
  tokenized.set(file, lines);
  return lines;
}

const directiveOf = (line: readonly Token[] | undefined) =>
  line?.[0]?.text === '#' ? (line[1]?.text ?? '') : null;

/** The macro that `#ifndef` or `#if !defined` asks for, where the next line defines it. */
function guardAt(lines: Lines, index: number): string | null {
  const [line = [], next] = [lines[index], lines[index + 1]];
  if (line.length > 7 || directiveOf(next) !== 'define') return null;
  const name = /^(?:ifndef |if ?! ?defined[ (]+)(\w+)[ )]*$/.exec(textOf(line.slice(1)))?.[1];
  return name && next?.[2]?.text === name ? name : null;
}

/** The `if` of each condition that has more than one branch. */
function forksIn(lines: Lines): Set<Token | undefined> {
  const [forks, open] = [new Set<Token | undefined>(), [] as (Token | undefined)[]];
  for (const line of lines) {
    const directive = directiveOf(line);
    if (directive?.startsWith('if')) open.push(line[1]);
    else if (directive?.startsWith('el')) forks.add(open.at(-1));
    else if (directive === 'endif') open.pop();
  }
  return forks;
}

/** Turns headers into one run of tokens. After an error that leaves the rest of the text in doubt, it stops. */
export class Preprocessor {
  readonly output: Token[] = [];
  readonly macros = new Macros();
  readonly conditions: Conditions;
  private readonly doubts = new Doubts();
  private readonly pragmas: Pragmas;
  /** For a header that is read once, the macro that guards all of it; null for `#pragma once`. */
  private readonly guards = new Map<string, string | null>();
  private includeCount = 0;
  private includedText = 0;
  /** What the next token inherits from text that may be missing before it. */
  private before: Pick<Token, 'gap' | 'doubt'> | null = null;

  constructor(
    private readonly abi: Abi,
    private readonly isCpp: boolean,
    private readonly include: Includer,
    private readonly report: (problem: HeaderError) => void,
  ) {
    this.pragmas = new Pragmas(this.macros, report);
    this.conditions = new Conditions(
      abi,
      isCpp,
      this.macros,
      this.doubts,
      (written, isNext, { file }) => hasInclude(written, file, isNext, abi, isCpp, include),
    );
    this.read({ path: BUILT_IN, text: directivesFor(predefinedMacros(abi, isCpp)) });
    // As GCC has them where it cannot tell the time.
    this.read({
      path: BUILT_IN,
      text: '#define __DATE__ "??? ?? ????"\n#define __TIME__ "??:??:??"',
    });
    for (const [hash, , ...rest] of tokenize(directivesFor(fallbackMacros(abi)), BUILT_IN))
      if (hash) this.macros.define(rest, hash, true);
  }

  /** `outerDoubt` says why a compiler might not read the file at all. */
  read(file: HeaderFile, depth = 0, outerDoubt?: string): void {
    const lines = linesOf(file);
    const open: Condition[] = [];
    let pending: Token[] = [];
    const flush = () => {
      if (pending.length > 0) this.emit(this.macros.expand(pending));
      pending = [];
    };
    const forks = lazy(() => forksIn(lines));
    // What a header declares is the same whether or not a compiler would include it, unless it would include another.
    const doubtOfChoice = () =>
      outerDoubt ??
      open.find(({ opening, branchDoubt }) => branchDoubt && forks().has(opening))?.branchDoubt;
    let guard = guardAt(lines, 0);
    for (let index = 0; index < lines.length; index++) {
      const line = lines[index] as readonly Token[];
      const first = line[0] as Token;
      const directive = line.at(1);
      const isActive = open.at(-1)?.isActive ?? true;
      const doubt = open.length > 0 ? open.at(-1)?.branchDoubt : outerDoubt;
      if (first.text !== '#') {
        if (isActive) for (const token of line) pending.push(doubt ? { ...token, doubt } : token);
        else if (doubt) pending.push({ ...first, kind: 'gap', text: '', gap: doubt });
      } else if (directive && /^((el)?if(n?def)?|else|endif)$/.test(directive.text)) {
        // A condition may stand among the arguments of a macro, so the text stays pending.
        try {
          this.branch(line, open, doubt, guardAt(lines, index) !== null);
        } catch (error) {
          flush();
          throw error;
        }
        const leavesGuard = open.length === 0 || (open.length === 1 && /^el/.test(directive.text));
        if (leavesGuard && index < lines.length - 1) guard = null;
      } else if (directive && (isActive || doubt)) {
        flush();
        if (isActive && /^(include|include_next|import)$/.test(directive.text))
          this.follow(
            directive,
            line.slice(2),
            depth,
            /pack/i.test(textOf(line)) ? doubt : doubt && doubtOfChoice(),
          );
        else if (isActive) this.obey(directive, line.slice(2), doubt);
        else if (doubt) this.passOver(directive, line.slice(2), doubt);
      }
    }
    flush();
    const unclosed = open.at(-1)?.opening;
    if (unclosed) throw new HeaderError(unclosed, `This #${unclosed.text} has no #endif`);
    if (guard && !this.guards.has(file.path)) this.guards.set(file.path, guard);
  }

  private branch(
    line: readonly Token[],
    open: Condition[],
    outerDoubt: string | undefined,
    isGuard: boolean,
  ): void {
    const [, directive, ...rest] = line as [Token, Token, ...Token[]];
    const { text } = directive;
    if (text.startsWith('if')) {
      const isSettled = open.at(-1)?.isActive === false;
      open.push({ opening: directive, isActive: false, isSettled, doubt: outerDoubt });
    }
    const condition = text === 'endif' ? open.pop() : open.at(-1);
    if (!condition) throw new HeaderError(directive, `This #${text} has no #if`);
    if (text === 'endif') return;
    let verdict: Verdict = { holds: !condition.isSettled };
    if (verdict.holds && text.endsWith('def')) {
      const { holds, doubt } = this.conditions.isDefined(rest[0]?.text ?? '');
      verdict = { holds: holds !== text.endsWith('ndef'), doubt };
    } else if (verdict.holds && text !== 'else') verdict = this.conditions.decide(directive, rest);
    const isSurelyFalse = !condition.isSettled && !verdict.holds && !verdict.doubt;
    // Behind a guard, only the value of its macro is in doubt: what it guards is the same from any header.
    if (isGuard && verdict.doubt) {
      const name = rest.findLast(({ kind }) => kind === 'name')?.text ?? '';
      this.guarded = verdict.holds ? { name, doubt: verdict.doubt } : null;
    } else condition.doubt ??= verdict.doubt;
    condition.branchDoubt = isSurelyFalse ? undefined : condition.doubt;
    condition.isActive = verdict.holds;
    condition.isSettled ||= verdict.holds;
    if (verdict.holds && !verdict.doubt) condition.doubt = undefined;
  }

  /** The macro whose definition comes next, and holds only if a missing header has none. */
  private guarded: { name: string; doubt: string } | null = null;

  private obey(directive: Token, rest: readonly Token[], doubt?: string): void {
    const { text } = directive;
    if (text === 'define' || text === 'undef') {
      const name = rest[0]?.text ?? '';
      if (isGhidrasMacro(name, (other) => this.macros.has(other))) return;
      if (text === 'define') this.macros.define(rest, directive);
      else this.macros.undefine(name);
      this.doubts.settle(name, doubt);
      const valueDoubt = doubt ?? (this.guarded?.name === name ? this.guarded.doubt : undefined);
      this.guarded = null;
      if (valueDoubt) this.macros.doubts.set(name, valueDoubt);
      else this.macros.doubts.delete(name);
    } else if (text === 'pragma') this.pragma(directive, rest, doubt);
    else if (text === 'error') {
      if (!this.isCpp && /C\+\+/i.test(textOf(rest))) throw new NeedsCpp();
      throw new HeaderError(directive, `#error ${textOf(rest)}`);
    } else if (/^(line|\d+)$/.test(text))
      this.macros.doubts.set(
        '__LINE__',
        'It depends on __LINE__, and Binlens does not follow #line',
      );
    else if (!/^(warning|ident|sccs)$/.test(text))
      throw new HeaderError(directive, `#${text} is not a known directive`);
  }

  /** A directive that a compiler might have obeyed. */
  private passOver(directive: Token, rest: readonly Token[], doubt: string): void {
    const name = rest[0]?.text ?? '';
    if (directive.text === 'define' || directive.text === 'undef') {
      if (directive.text === 'undef' || !this.macros.has(name)) this.doubts.settle(name, doubt);
      this.macros.doubts.set(name, doubt);
    } else if (directive.text === 'pragma' && name === 'pack') this.pragma(directive, rest, doubt);
    else if (directive.text === 'include') {
      this.pragmas.suspect(textOf(rest), doubt);
      this.before = { ...this.before, gap: doubt };
    }
  }

  private follow(directive: Token, rest: readonly Token[], depth: number, doubt?: string): void {
    const written = textOf(rest[0]?.kind === 'name' ? this.macros.expand(rest) : rest);
    const [whole = written] = /^(<[^>]*>|"[^"]*")/.exec(written) ?? [];
    const name = /^["<]/.test(whole) ? whole.slice(1, -1) : whole;
    if (!this.isCpp && whole.startsWith('<') && isCppHeader(name, this.abi)) throw new NeedsCpp();
    const isNext = directive.text === 'include_next';
    const found =
      name === whole ? null : findInclude(whole, directive.file, isNext, this.abi, this.include);
    if (!found) {
      this.report(new HeaderError(directive, `${name} was not found`));
      this.doubts.addMissing(name);
      this.pragmas.suspect(name, `${name} was not found, and may set the packing`);
      this.before = { ...this.before, gap: `${name} was not found, and may add to it` };
      return;
    }
    const { file, lacks } = found;
    if (lacks) this.doubts.addStandIn(name, lacks);
    const guard = this.guards.get(file.path);
    if (guard === null || (guard && this.macros.has(guard))) return;
    this.includedText += file.text.length;
    if (
      depth >= MAX_INCLUDE_DEPTH ||
      ++this.includeCount > MAX_INCLUDES ||
      this.includedText > MAX_INCLUDED_TEXT
    )
      throw new HeaderError(directive, `${name} is included too deeply or too often`);
    if (directive.text === 'import') this.guards.set(file.path, null);
    this.read(file, depth + 1, doubt);
  }

  /** Passes tokens on, and obeys the pragmas among them. */
  private emit(tokens: readonly Token[]): void {
    for (let index = 0; index < tokens.length; index++) {
      const token = tokens[index] as Token;
      const { text, kind, gap, doubt } = token;
      if (kind === 'gap') this.before = { ...this.before, ...(gap ? { gap } : { doubt }) };
      else if (text === '_Pragma' || text === '__pragma') {
        const stream = new TokenStream(tokens, token);
        stream.index = index + 1;
        const inner = stream.bracketed();
        index = stream.index - 1;
        const quoted = inner[0]?.text.replace(/^L?"|"$/g, '').replace(/\\(["\\])/g, '$1') ?? '';
        this.pragma(
          token,
          text === '__pragma' ? inner : tokenize(quoted, token.file).flat(),
          doubt,
        );
      } else {
        // An undefined macro on a line of its own may stand for a pragma.
        const isAlone = tokens[index - 1]?.line !== token.line && kind === 'name';
        if (isAlone && /^[A-Z_][A-Z\d_]+$/.test(text) && standsAlone(tokens, index))
          this.pragmas.suspect(text, `${text} is not defined, and may set the packing`);
        const pack = text === '{' || text === '}' ? this.pragmas.pack : 0;
        this.output.push(pack || this.before ? { ...token, ...this.before, pack } : token);
        this.before = null;
      }
    }
  }

  private pragma(at: Token, tokens: readonly Token[], doubt: string | undefined): void {
    if (tokens[0]?.text === 'once') this.guards.set(at.file, null);
    this.pragmas.obey(at, tokens, doubt);
  }
}

/** Whether a word, with any short list of arguments, stands between two declarations. */
function standsAlone(tokens: readonly Token[], index: number): boolean {
  if (!/^[;}]?$/.test(tokens[index - 1]?.text ?? '')) return false;
  const after = tokens.slice(index + 1, index + 8);
  const length = after[0]?.text === '(' ? after.findIndex(({ text }) => text === ')') + 1 : 0;
  const next = after[length];
  const isStatement = next?.text === ';' && tokens[index - 1]?.text !== '}';
  return isStatement || (next?.line !== tokens[index]?.line && next?.kind !== 'mark');
}
