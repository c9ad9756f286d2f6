import type { Abi } from '../../types/source/abi';
import { refusalOf } from './model/bodies';
import { type Definition, type Grammar, Reading } from './model/reading';
import { readDeclarations } from './parser/declarations';
import { readTypeName } from './parser/declarators';
import { instanceOf } from './parser/instances';
import { leftOut, listOf } from './parser/recovery';
import { readSpecifiers } from './parser/specifiers';
import { readTagged } from './parser/tags';
import { type HeaderFile, type Includer, isBuiltIn, type Search } from './preprocessor/includes';
import { Preprocessor } from './preprocessor/preprocessor';
import { HeaderError, NeedsCpp, orError, TokenStream } from './tokens';

export { basicTypeName } from './model/bodies';
export type { HeaderFile, Search };

export interface HeaderProblem {
  readonly file: string;
  readonly line: number;
  readonly message: string;
}

export interface Header {
  readonly language: 'C' | 'C++';
  readonly types: readonly Definition[];
  readonly problems: readonly HeaderProblem[];
  /** Why each type that is left out is so, by its name. */
  readonly refused: ReadonlyMap<string, HeaderProblem>;
}

const GRAMMAR: Grammar = {
  typeName: readTypeName,
  simpleType: (parser) => readSpecifiers(parser).type,
  tagged: readTagged,
  instance: instanceOf,
};
const MAX_PROBLEMS = 200;
const CPP_FILE = /\.(hpp|hh|hxx|h\+\+|cpp|cc|cxx|inl|ipp)$/i;

/**
 * The types of one header and of those that it includes. A declaration that cannot be read is left out, and reported.
 * The header is C unless its name or its text shows it to be C++, or it has types for C++ alone.
 */
export function readHeader(file: HeaderFile, abi: Abi, include: Includer): Header {
  if (CPP_FILE.test(file.path)) return readAs(file, abi, true, include);
  try {
    const header = readAs(file, abi, false, include);
    if (header.types.length > 0 || header.problems.length > 0 || !header.asksForCpp) return header;
    const other = readAs(file, abi, true, include);
    return other.types.some(({ file: home }) => home === file.path) ? other : header;
  } catch (error) {
    if (!(error instanceof NeedsCpp)) throw error;
    return readAs(file, abi, true, include);
  }
}

function readAs(
  file: HeaderFile,
  abi: Abi,
  isCpp: boolean,
  include: Includer,
): Header & { asksForCpp: boolean } {
  const problemOf = ({ at, message }: HeaderError): HeaderProblem =>
    isBuiltIn(at.file)
      ? { file: file.path, line: 1, message }
      : { file: at.file, line: at.line, message };
  const problems: HeaderProblem[] = [];
  let unlisted = 0;
  const report = (error: HeaderError) => {
    if (problems.length < MAX_PROBLEMS) problems.push(problemOf(error));
    else unlisted++;
  };
  const preprocessor = new Preprocessor(abi, isCpp, include, report);
  const cut = orError(() => preprocessor.read(file));
  if (cut) report(new HeaderError(cut.at, `${cut.message}. Nothing after this is read.`));

  const { output } = preprocessor;
  const stream = new TokenStream(output, output.at(-1) ?? { file: file.path, line: 1 });
  const reading = new Reading(abi, isCpp, GRAMMAR, stream, (error) => {
    if (stream.isExhausted) return;
    if (!(cut && stream.isDone && /the end|ends too soon/.test(error.message))) report(error);
  });
  readDeclarations({ reading, stream, scope: reading.root });
  if (stream.isExhausted)
    report(stream.error('This header takes too many steps. Nothing after this is read.'));
  // A typedef may come before the definition that it names, so only now is it sure to have none.
  for (const definition of reading.defined) {
    const refusal = refusalOf(definition.type());
    if (refusal === null) continue;
    reading.defined.delete(definition);
    if (reading.refused.has(definition.name)) continue;
    reading.refused.set(definition.name, new HeaderError(definition, refusal));
    report(new HeaderError(definition, leftOut([definition.name], refusal)));
  }
  const [first] = reading.assumed;
  if (first) {
    const names = listOf(reading.assumed.map(({ name }) => name));
    const message = `Ghidra's headers state neither packing nor the size of an enum, so ${names} may have another layout there. Its XML export has the offsets.`;
    problems.push(problemOf(new HeaderError(first.at, message)));
  }
  if (unlisted > 0)
    problems.push({
      file: file.path,
      line: 1,
      message: `${unlisted} more problems are not listed`,
    });
  return {
    language: isCpp ? 'C++' : 'C',
    types: reading.listed(),
    problems,
    refused: new Map([...reading.refused].map(([name, error]) => [name, problemOf(error)])),
    asksForCpp: preprocessor.conditions.asksForCpp,
  };
}
