import type { Abi } from '../../types/source/abi';
import { Parser } from './parser';
import { type HeaderFile, type HeaderProblem, type Includer, Preprocessor } from './preprocessor';
import { Scope } from './scope';
import { HeaderError, type Token, TokenStream } from './tokens';

export type { HeaderFile, HeaderProblem, Includer };

const MAX_PROBLEMS = 200;

/** The types of one header and of those that it includes. A declaration that cannot be read is left out, and reported. */
export function readHeader(
  file: HeaderFile,
  abi: Abi,
  include: Includer,
): { types: Scope['defined']; problems: HeaderProblem[] } {
  const problems: HeaderProblem[] = [];
  const report = (error: unknown, consequence = '') => {
    if (!(error instanceof HeaderError)) throw error;
    if (problems.length < MAX_PROBLEMS)
      problems.push({
        file: error.at.file,
        line: error.at.line,
        message: error.message + consequence,
      });
  };
  const preprocessor = new Preprocessor(abi, include, report);
  let isCutOff = false;
  try {
    preprocessor.read(file);
  } catch (error) {
    isCutOff = true;
    report(error, '. Nothing after this is read.');
  }

  const [tokens, packs]: [Token[], number[]] = [[], []];
  let pack = 0;
  for (const token of preprocessor.output) {
    if (token.kind === 'pack') pack = Number(token.text);
    else packs[tokens.push(token) - 1] = pack;
  }
  const stream = new TokenStream(tokens, tokens.at(-1) ?? { file: file.path, line: 1 });
  const scope = new Scope(abi);
  const parser = new Parser(stream, scope, (index) => packs[index] ?? 0);
  for (let openBlocks = 0; !stream.isDone; ) {
    const start = stream.index;
    if (stream.peek().text === 'extern' && stream.peek(1).kind === 'string') {
      stream.index += 2;
      if (stream.accept('{')) openBlocks++;
    } else if (openBlocks > 0 && stream.accept('}')) openBlocks--;
    else {
      try {
        parser.declaration();
        scope.finishDeclaration(true);
      } catch (error) {
        if (!(isCutOff && stream.isDone)) report(error);
        scope.finishDeclaration(false);
        stream.index = endOfDeclaration(tokens, start);
      }
    }
  }
  return { types: scope.defined, problems };
}

/** Past the next semicolon outside braces, or past the body of a function. */
function endOfDeclaration(tokens: readonly Token[], start: number): number {
  let [depth, isFunction] = [0, false];
  for (let index = start; index < tokens.length; index++) {
    const { text } = tokens[index] as Token;
    if (text === '{' && depth++ === 0)
      isFunction =
        tokens[index - 1]?.text === ')' &&
        !tokens
          .slice(start, index)
          .some((token) => /^(typedef|__attribute__|__declspec)$/.test(token.text));
    if (text === '}') depth = Math.max(0, depth - 1);
    if (depth === 0 && (text === ';' || (text === '}' && isFunction))) return index + 1;
  }
  return tokens.length;
}
