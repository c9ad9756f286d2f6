// The methods of an assembly as code: where their IL lies, what they call, and what the listing says around it.
import { unlessDamaged } from '../../bytes/format-error';
import type { Reader } from '../../bytes/reader';
import { lazy, memoize } from '../../collections/lazy';
import { floorIndex } from '../../collections/search';
import type { TokenResolver } from '../../program/code-facts';
import { FIRST_EXTERNAL } from '../../program/memory-map';
import type { Import } from '../../program/symbols';
import type { DataType } from '../../types/data-type';
import type { Assembly } from './assembly';
import { type Body, bodyTypes, CLAUSE } from './bodies';
import { rowOf, tableOf, tokenText, USER_STRING } from './schema';
import { readType } from './signatures';
import { NO_GENERICS } from './spelling';

export interface PlacedMethod {
  readonly token: number;
  /** Of the first instruction. */
  readonly position: number;
  readonly size: number;
  /** The whole body, with its header and its clauses. */
  readonly reader: Reader;
  readonly type: DataType<Body>;
}

const [CODE_TYPE, IL, NATIVE] = [3, 0, 1];
const FIELD_SIGNATURE = 6;
const ilLabel = (offset: number) => `IL_${offset.toString(16).padStart(4, '0')}`;

export class Methods implements TokenResolver {
  /** In the order of their positions. Methods with the same IL may share a body. */
  readonly placed = lazy(() => this.readBodies());
  readonly externals = lazy(() => this.readExternals());
  private readonly starts = lazy(() =>
    Float64Array.from(this.placed(), ({ position }) => position),
  );
  private readonly byToken = lazy(
    () => new Map(this.placed().map((method) => [method.token, method])),
  );
  private readonly membersOf = memoize((type: number) => {
    const { metadata } = this.assembly;
    return new Map(
      ['FieldList', 'MethodList']
        .flatMap((list) => metadata.list(type, list))
        .map((member) => [this.identityOf(member), member]),
    );
  });
  private recent: { method: PlacedMethod; headings: Map<number, string[]> } | undefined;

  constructor(private readonly assembly: Assembly) {}

  readonly positionOf = memoize((token: number): number | null =>
    unlessDamaged(() => {
      const { assembly } = this;
      const { metadata, pe } = assembly;
      if (token >>> 24 === USER_STRING)
        return pe.memory.positionOfOffset(assembly.userString(rowOf(token)).position);
      const member = tableOf(token) === 'MethodSpec' ? metadata.cell(token, 'Method') : token;
      const own = tableOf(member) === 'MemberRef' ? this.definitionOf(member) : member;
      return own === null
        ? (this.externals().positions.get(member) ?? assembly.positionOf(member))
        : (this.byToken().get(own)?.position ?? assembly.positionOf(own));
    }, null),
  );

  describe(token: number, site: number): string {
    const { assembly } = this;
    const method = this.at(site);
    return unlessDamaged(
      () =>
        token >>> 24 === USER_STRING
          ? assembly.label(token)
          : assembly.spelling.operand(
              token,
              method ? assembly.spelling.genericsOf(method.token) : NO_GENERICS,
            ),
      `${tokenText(token)} (unknown)`,
    );
  }

  labelAt(position: number): string | null {
    const method = this.at(position);
    return method && ilLabel(position - method.position);
  }

  /** The method whose IL holds a position. */
  at(position: number): PlacedMethod | null {
    const method = this.placed()[floorIndex(this.starts(), position)];
    return method && position < method.position + method.size ? method : null;
  }

  /** The methods of a mixed assembly whose code is the processor's. */
  native(): { token: number; position: number }[] {
    const { metadata, pe } = this.assembly;
    return [...metadata.all('MethodDef')].flatMap((token) => {
      const rva =
        (metadata.cell(token, 'ImplFlags') & CODE_TYPE) === NATIVE
          ? metadata.cell(token, 'RVA')
          : 0;
      const position = rva ? pe.positionOf(rva) : null;
      return position === null ? [] : [{ token, position }];
    });
  }

  headingsAt(position: number): readonly string[] {
    const method = this.at(position);
    if (!method) return [];
    if (this.recent?.method !== method)
      this.recent = { method, headings: unlessDamaged(() => this.headingsOf(method), new Map()) };
    return this.recent.headings.get(position - method.position) ?? [];
  }

  private headingsOf({ type, reader, position }: PlacedMethod): Map<number, string[]> {
    const { MaxStack = 8, LocalVarSigTok, Sections = [] } = type.read(reader.clone());
    const headings = new Map<number, string[]>();
    const add = (offset: number, text: string) => {
      const others = headings.get(offset) ?? [];
      if (!others.includes(text) && others.length < 64) headings.set(offset, [...others, text]);
    };
    add(0, `.maxstack ${MaxStack}`);
    if (LocalVarSigTok) add(0, `.locals (${this.describe(LocalVarSigTok, position)})`);
    const clauses = [...Sections].flatMap(({ value }) => [...value.Clauses]);
    for (const {
      Flags,
      TryOffset,
      TryLength,
      HandlerOffset,
      HandlerLength,
      ClassTokenOrFilterOffset: other,
    } of clauses.reverse()) {
      const guarded = `${ilLabel(TryOffset)} to ${ilLabel(TryOffset + TryLength)}`;
      const kind =
        Flags === CLAUSE.CATCH
          ? `catch ${this.describe(other, position)}`
          : Flags === CLAUSE.FILTER
            ? 'handler'
            : Flags === CLAUSE.FINALLY
              ? 'finally'
              : 'fault';
      if (Flags === CLAUSE.FILTER) add(other, `filter for the try at ${ilLabel(TryOffset)}`);
      add(
        HandlerOffset,
        `${kind}, ${ilLabel(HandlerOffset)} to ${ilLabel(HandlerOffset + HandlerLength)}, for the try at ${ilLabel(TryOffset)}`,
      );
      add(TryOffset, `.try ${guarded}`);
    }
    return headings;
  }

  private readBodies(): PlacedMethod[] {
    const { metadata, pe } = this.assembly;
    const typeAt = bodyTypes(this.assembly);
    const methods: PlacedMethod[] = [];
    for (const token of metadata.all('MethodDef')) {
      const rva = metadata.cell(token, 'RVA');
      if (rva === 0 || (metadata.cell(token, 'ImplFlags') & CODE_TYPE) !== IL) continue;
      pe.diagnostics.attempt(`The body of method ${tokenText(token)}`, () => {
        const cursor = pe.readerAt(rva, metadata.offsetOf(token));
        const [start, type] = [cursor.position, typeAt(cursor)];
        const { Code } = type.read(cursor);
        const position = pe.memory.positionOfOffset(Code.position);
        if (position !== null && Code.remaining > 0)
          methods.push({
            token,
            position,
            size: Code.remaining,
            type,
            reader: cursor.at(start, cursor.position - start),
          });
      });
    }
    return methods.sort((a, b) => a.position - b.position || b.token - a.token);
  }

  private identityOf(member: number): string {
    const { metadata } = this.assembly;
    const signature = metadata.blob(member, 'Signature');
    return `${metadata.text(member, 'Name')} ${Buffer.from(signature.bytes(signature.remaining)).toString('latin1')}`;
  }

  /** What a member reference belongs to; for an instance of a generic type, that type. */
  private parentOf(reference: number): number {
    const { metadata } = this.assembly;
    const parent = metadata.cell(reference, 'Class');
    const type =
      tableOf(parent) === 'TypeSpec' ? readType(metadata.blob(parent, 'Signature')) : null;
    return type?.kind === 'named' ? type.token : parent;
  }

  /** Null where the member is not this assembly's own. */
  private definitionOf(reference: number): number | null {
    const parent = this.parentOf(reference);
    if (tableOf(parent) === 'MethodDef') return parent;
    return tableOf(parent) === 'TypeDef'
      ? (this.membersOf(parent).get(this.identityOf(reference)) ?? null)
      : null;
  }

  /** The functions of native libraries, and the methods of other assemblies. */
  private readExternals() {
    const { assembly } = this;
    const { metadata, names, pe } = assembly;
    const first =
      FIRST_EXTERNAL + pe.imports().reduce((sum, table) => sum + table.imports.length, 0);
    const imports: Import[] = [];
    const known = new Map<string, number>();
    const add = (row: number, name: string, library: string | null, overload = '') => {
      const key = `${library} ${name} ${overload}`;
      const position = known.get(key) ?? first + imports.length;
      if (!known.has(key))
        imports.push({
          name,
          library,
          ordinal: null,
          version: null,
          slot: null,
          delayed: false,
          isManaged: true,
          recordOffset: metadata.offsetOf(row) ?? 0,
        });
      known.set(key, position);
      return position;
    };
    const invoked: { token: number; target: number }[] = [];
    const positions = new Map<number, number>();
    for (const row of metadata.all('ImplMap'))
      pe.diagnostics.attempt('ImplMap', () => {
        const [token, name] = [
          metadata.cell(row, 'MemberForwarded'),
          metadata.text(row, 'ImportName'),
        ];
        // C++/CLI maps its own native functions so, with no name.
        if (name !== '')
          invoked.push({
            token,
            target: add(row, name, metadata.text(metadata.cell(row, 'ImportScope'), 'Name')),
          });
      });
    for (const row of metadata.all('MemberRef'))
      pe.diagnostics.attempt('MemberRef', () => {
        const parent = this.parentOf(row);
        if (
          tableOf(parent) !== 'TypeRef' ||
          metadata.blob(row, 'Signature').unsigned(1) === FIELD_SIGNATURE
        )
          return;
        positions.set(
          row,
          add(
            row,
            `${names.typeName(parent)}::${metadata.text(row, 'Name')}`,
            names.pathOf(parent).library,
            this.identityOf(row),
          ),
        );
      });
    return { imports, invoked, positions };
  }
}
