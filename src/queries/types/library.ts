// All the types that can be named: the user's own, those of headers, the built-in ones and those of DWARF, in that order.
import type { Notes } from '../../analysis/notes/format';
import { lazy } from '../../collections/lazy';
import { groupBy } from '../../collections/list';
import { basicTypeName, type HeaderProblem, readHeader } from '../../formats/c-header';
import { type Abi, abiOf } from '../../types/source/abi';
import { builtinTypes } from '../../types/source/builtins';
import { type NamedType, type SourceType, sizeOf } from '../../types/source/model';
import type { Opened } from '../files';
import { NoAnswer } from '../no-answer';
import type { Session } from '../session';
import { OwnRecord } from './own-record';

export const OWN_ORIGIN = 'Your structures';
const DEBUG_ORIGIN = 'Debug information';
const ORIGINS = { Go: 'Go runtime', 'C#': '.NET metadata' } as const;
export const NEEDS_ABI = 'The ABI of this file is not known, and the sizes of C types depend on it';

export interface ListedType extends NamedType {
  /** How to write it. A second type of the same name gets `#2`. */
  readonly id: string;
  /** For a header, its path in the notes. */
  readonly origin: string;
  /** Set for what the file itself declares. */
  readonly isInFile?: true;
}

const TYPE_NAME =
  /^\s*(.*?)\s*((?:\*\s*(?:const\b|volatile\b)?\s*)*)((?:\[\s*(?:0x[\da-f]+|\d+)\s*\]\s*)*)$/i;
const writtenName = ({ kind, name, declaration }: NamedType) =>
  kind === 'typedef' || declaration ? name : `${kind} ${name}`;

/** The name in a type such as `struct point *[4]`, and what follows it. */
export function splitTypeName(text: string): { name: string; stars: string; dimensions: string } {
  const [, name = text, stars = '', dimensions = ''] = TYPE_NAME.exec(text.slice(0, 20_000)) ?? [];
  return {
    name: name.replace(/^((const|volatile)\s+)+|(\s+(const|volatile))+$/g, '').replace(/\s+/g, ' '),
    stars,
    dimensions,
  };
}

export class TypeLibrary {
  readonly abi: Abi | null;
  readonly builtins = lazy(() => builtinTypes(this.abi));
  readonly headers = lazy(() => this.readHeaders());
  private readonly counts = new Map<string, number>();
  /** Those that need no debug information. */
  private readonly near = lazy(() => {
    const own = this.notes.structures.map(
      (stored) => new OwnRecord(stored, (text) => this.parse(text), this.abi),
    );
    return this.index([
      ...own.map((record) => ({
        name: record.name,
        kind: record.kind,
        origin: OWN_ORIGIN,
        type: () => record,
      })),
      ...this.headers().types,
    ]);
  });
  private readonly far = lazy(() => {
    this.near();
    return this.index(
      (this.session.debug()?.types.finish() ?? []).map((named) => ({
        ...named,
        origin: named.declaration
          ? ORIGINS[named.declaration.language]
          : named.folder
            ? `Export ${named.folder}`
            : DEBUG_ORIGIN,
        isInFile: true,
      })),
    );
  });

  constructor(
    private readonly session: Session,
    private readonly notes: Notes,
  ) {
    const { identity, abi } = session.program;
    const name = abi();
    this.abi = notes.abi
      ? abiOf(notes.abi)
      : name && identity.endian && abiOf({ name, endian: identity.endian });
  }

  get withoutDebugInfo(): readonly ListedType[] {
    return this.near().list;
  }

  async all(): Promise<readonly ListedType[]> {
    const types = this.session.debug()?.types;
    if (types) await this.session.finishGently(types);
    return [...this.near().list, ...this.far().list];
  }

  withId(id: string): ListedType | undefined {
    return this.near().byId.get(id) ?? this.far().byId.get(id);
  }

  /** The listed type that a member's type stands for. */
  listingOf(type: SourceType): ListedType | undefined {
    if (
      !('name' in type) ||
      type.name === null ||
      type.kind === 'base' ||
      type.kind === 'opaque' ||
      this.builtins().get(type.name) === type
    )
      return undefined;
    const named = ({ byName }: ReturnType<TypeLibrary['index']>) =>
      byName
        .get(type.name ?? '')
        ?.filter(({ kind, declaration }) => kind === type.kind || declaration) ?? [];
    const same = (candidates: readonly ListedType[]) =>
      candidates.find((listed) => listed.type() === type);
    return (
      same(named(this.near())) ??
      same(named(this.far())) ??
      (named(this.far()).length === 1 ? named(this.far())[0] : undefined)
    );
  }

  /** Why a header's type of this name is left out; null where none is. */
  refusalOf(name: string): string | null {
    const problem = this.headers().refused.get(name.replace(/^(struct|class|union|enum) /, ''));
    return problem
      ? `${name} is left out. ${problem.file}:${problem.line}: ${problem.message}`
      : null;
  }

  /** Reads a name with any pointers and dimensions after it. */
  parse(text: string): SourceType {
    const { name, stars, dimensions } = splitTypeName(text);
    const inIndex = ({ byId, byName }: ReturnType<TypeLibrary['index']>) =>
      (byId.get(name) ?? byName.get(name)?.[0])?.type();
    const own = inIndex(this.near());
    // A built-in type of the same name must not stand in for one that a header has refused.
    const refusal = own ? null : this.refusalOf(name);
    let type =
      own ??
      (refusal ? undefined : this.builtins().get(name)) ??
      (refusal ? undefined : this.builtins().get(basicTypeName(name.split(' ')) ?? '')) ??
      inIndex(this.far());
    if (!type)
      throw new NoAnswer(
        !this.abi && builtinTypes(abiOf({ name: 'x86', endian: 'little' })).has(name)
          ? NEEDS_ABI
          : (refusal ?? `No type is named "${name}"`),
      );
    for (const _ of stars.match(/\*/g)?.slice(0, 16) ?? []) {
      if (!this.abi) throw new NoAnswer(NEEDS_ABI);
      type = { kind: 'pointer', target: type, size: this.abi.pointer, sigil: '*' };
    }
    for (const count of dimensions.match(/\w+/g)?.slice(0, 16).reverse() ?? [])
      type = { kind: 'array', target: type, count: Number(count) };
    return type;
  }

  private index(types: readonly Omit<ListedType, 'id'>[]) {
    const list = types.map((named): ListedType => {
      const written = writtenName(named);
      const count = (this.counts.get(written) ?? 0) + 1;
      this.counts.set(written, count);
      return { ...named, id: count === 1 ? written : `${written}#${count}` };
    });
    return {
      list,
      byId: new Map(list.map((listed) => [listed.id, listed])),
      byName: groupBy(list, ({ name }) => name),
    };
  }

  private readHeaders() {
    const { files } = this.session.options;
    const [types, problems, paths]: [Omit<ListedType, 'id'>[], HeaderProblem[], string[]] = [
      [],
      [],
      [],
    ];
    // Two headers may both include a third.
    const seen = new Set<string>();
    const opened: Opened = new Map();
    const refused = new Map<string, HeaderProblem>();
    for (const origin of files ? this.notes.headers : []) {
      const file = files?.header(origin);
      if (!file) continue;
      paths.push(file.path);
      if ('failure' in file || !this.abi) {
        problems.push({
          file: file.path,
          line: 1,
          message: 'failure' in file ? file.failure : NEEDS_ABI,
        });
        continue;
      }
      const read = readHeader(
        file,
        this.abi,
        (...search) => files?.include(...search, opened) ?? null,
      );
      problems.push(...read.problems);
      for (const [name, problem] of read.refused) refused.set(name, problem);
      for (const { file: home, line: _, ...named } of read.types) {
        const key = `${home} ${writtenName(named)} ${sizeOf(named.type())}`;
        if (!seen.has(key)) types.push({ ...named, origin });
        seen.add(key);
      }
    }
    for (const included of opened.values()) if (included) paths.push(included.path);
    return { types, problems, refused, paths: [...new Set(paths)] };
  }
}
