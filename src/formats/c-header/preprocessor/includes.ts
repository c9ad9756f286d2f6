// Finds what `#include` names: among the files, or among the standard headers.
import type { Abi } from '../../../types/source/abi';
import { isOfSystem, standardHeader } from '../target/standard-headers';
import { targetOf } from '../target/targets';

export interface HeaderFile {
  readonly path: string;
  readonly text: string;
}

export interface Search {
  /**
   * A quoted name is looked for beside the header first, and an angled one there last. A standard
   * name is looked for in the include paths alone, and the next of a name after the folder that has the header.
   */
  readonly kind: 'quoted' | 'angled' | 'standard' | 'next';
  /** A folder in each include path that counts as one too. */
  readonly multiarch?: string;
}

/** Finds a header that the file at `from` includes; null where there is none. */
export type Includer = (name: string, from: string, search: Search) => HeaderFile | null;

export const BUILT_IN = '<built in>';
export const isBuiltIn = (path: string) => path.startsWith(BUILT_IN);

export interface Included {
  readonly file: HeaderFile;
  /** For a stand-in: the macros that the real header may define. */
  readonly lacks?: RegExp;
}

/** `written` has its quotes or angles. */
export function findInclude(
  written: string,
  from: string,
  isNext: boolean,
  abi: Abi,
  include: Includer,
): Included | null {
  const name = written.slice(1, -1);
  const { multiarch } = targetOf(abi);
  const standard = standardHeader(name, abi);
  const look = (kind: Search['kind']) => include(name, from, { kind, multiarch });
  const builtIn = (lacks?: RegExp) =>
    standard && { file: { path: `${BUILT_IN}/${name}`, text: standard.text }, lacks };
  if (from === `${BUILT_IN}/${name}`) {
    const file = look('standard');
    return file && { file };
  }
  const kind = isNext
    ? 'next'
    : written.startsWith('"')
      ? 'quoted'
      : standard
        ? 'standard'
        : 'angled';
  const file = standard?.isCompilers && kind === 'standard' ? null : look(kind);
  const isSystems =
    standard?.isCompilers && kind === 'quoted' && file?.path === look('standard')?.path;
  if (file && !(isSystems && /^(limits|stdint)\.h$/.test(name))) return { file };
  return builtIn(standard?.isCompilers && look('standard') ? undefined : standard?.lacks);
}

/** The answer to `__has_include`. A compiler searches the system's folders, which the include paths may lack. */
export function hasInclude(
  written: string,
  from: string,
  isNext: boolean,
  abi: Abi,
  isCpp: boolean,
  include: Includer,
): { holds: boolean; doubt?: string } {
  const name = written.slice(1, -1);
  const path = findInclude(written, from, isNext, abi, include)?.file.path;
  if (path) return { holds: !isBuiltIn(path) || isOfSystem(name, abi, isCpp) };
  if (written.startsWith('"') || isBuiltIn(from)) return { holds: false };
  // The folders of the C++ library and of the compiler are others than those of the C library.
  const sample = /intrin|^arm_/.test(name)
    ? 'stdarg.h'
    : isCpp && !name.includes('.')
      ? 'cstdio'
      : 'stdio.h';
  return include(sample, from, { kind: 'standard' })
    ? { holds: false }
    : {
        holds: false,
        doubt: `It depends on whether the system has ${name}, which is in no include path`,
      };
}
