// Decides the expression after `#if`.
import type { Abi } from '../../../types/source/abi';
import { evaluate } from '../expression';
import { QUESTIONS, withoutUnderscores } from '../target/features';
import { HeaderError, type Token, TokenStream, textOf } from '../tokens';
import { Arithmetic, integerOf, type Value } from '../values';
import type { Doubts } from './doubts';
import type { Macros } from './macros';

export interface Verdict {
  readonly holds: boolean;
  /** Why a compiler might decide otherwise. */
  readonly doubt?: string;
}

const ARITHMETIC = new Arithmetic(8, 8);
const MAX_PATH_TOKENS = 64;
const INCLUDE_QUESTION = /^__has_include(_next)?$/;
const SPELT_OUT = new Map(Object.entries({ and: '&&', or: '||', not: '!', not_eq: '!=' }));

export class Conditions {
  /** Whether the header asked for its language. */
  asksForCpp = false;

  constructor(
    private readonly abi: Abi,
    private readonly isCpp: boolean,
    private readonly macros: Macros,
    private readonly doubts: Doubts,
    private readonly hasInclude: (written: string, isNext: boolean, at: Token) => Verdict,
  ) {}

  isDefined(name: string): Verdict {
    this.asksForCpp ||= name === '__cplusplus';
    const holds = this.macros.has(name) || this.isQuestion(name);
    return { holds, doubt: this.doubts.about(name, holds) };
  }

  decide(directive: Token, tokens: readonly Token[]): Verdict {
    const expanded = this.macros.expand(tokens, {
      isOperand: (output) => this.isOperand(output),
      // A compiler takes a name for 0 unless a header defines it.
      mayFallBack: (name) => this.doubts.about(name, false) !== undefined,
    });
    const stream = new TokenStream(
      expanded
        .filter(({ kind }) => kind !== 'gap')
        .map((token) => {
          const text = this.isCpp && SPELT_OUT.get(token.text);
          return text ? { ...token, text, kind: 'mark' } : token;
        }),
      directive,
    );
    const result = evaluate(stream, {
      arithmetic: ARITHMETIC,
      isCharSigned: this.abi.isCharSigned,
      operand: () => (stream.peek().kind === 'name' ? this.operand(stream) : null),
    });
    if (!stream.isDone) throw stream.error(`"${stream.peek().text}" has no place in a condition`);
    return {
      holds: integerOf(result, directive) !== 0n,
      doubt: result.doubt ?? expanded.find(({ kind }) => kind === 'gap')?.doubt,
    };
  }

  private isQuestion(name: string): boolean {
    if (name === '__has_cpp_attribute') return this.isCpp;
    return QUESTIONS.has(name) || INCLUDE_QUESTION.test(name);
  }

  /** The name after `defined`, and the words of a header's name, are not expanded. */
  private isOperand(all: readonly Token[]): boolean {
    const output = all.slice(-MAX_PATH_TOKENS);
    const open = output.findLastIndex(({ text }) => text === '(' || text === ')');
    const asker = output[open]?.text === '(' ? (output[open - 1]?.text ?? '') : '';
    return (
      output.at(-1)?.text === 'defined' ||
      asker === 'defined' ||
      (INCLUDE_QUESTION.test(asker) && output[open + 1]?.text === '<')
    );
  }

  private operand(stream: TokenStream): Value {
    const name = stream.next();
    const answer = (value: number | boolean, doubt?: string) => ({
      type: ARITHMETIC.int,
      value: BigInt(value),
      doubt: name.doubt ?? doubt,
    });
    if (name.text === 'defined') {
      const isCall = stream.accept('(');
      const { holds, doubt } = this.isDefined(stream.name().text);
      if (isCall) stream.expect(')');
      return answer(holds, doubt);
    }
    if (!stream.is(0, '('))
      return /^(true|false)$/.test(name.text) && this.isCpp
        ? answer(name.text === 'true')
        : answer(0, this.isDefined(name.text).doubt);
    const argument = textOf(stream.bracketed());
    if (INCLUDE_QUESTION.test(name.text)) {
      const { holds, doubt } = this.hasInclude(argument, name.text.endsWith('next'), name);
      return answer(holds, doubt);
    }
    const question = QUESTIONS.get(name.text);
    if (!question) {
      const message = `${name.text} is not defined, so this condition cannot be decided`;
      return { type: ARITHMETIC.int, value: new HeaderError(name, message) };
    }
    const known = question(withoutUnderscores(argument), this.abi, this.isCpp);
    return known === null
      ? answer(0, `It depends on ${name.text}(${argument}), which Binlens cannot answer`)
      : answer(known);
  }
}
