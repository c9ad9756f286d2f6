// Reads C declarations. It accounts for every token of a type, and skips the bodies of functions.

import { alignmentOf, type FieldSpec } from '../../types/source/layout';
import {
  type FunctionType,
  isInteger,
  isRecord,
  MAX_TYPE_NESTING,
  nestingOf,
  type SourceType,
  sizeOf,
  underlying,
} from '../../types/source/model';
import { spell } from '../../types/source/spelling';
import { type Attributes, readAttributes } from './attributes';
import { basicTypeName, checkField, fillRecord, makeEnum, requireSize } from './bodies';
import { evaluate, type Integer, integer } from './expression';
import { DeclaredRecord, type Scope } from './scope';
import { HeaderError, type Token, type TokenStream } from './tokens';

const BASIC =
  /^(void|char|short|int|long|float|double|(un)?signed|__signed(__)?|_Bool|__int(8|16|32|64|128))$/;
const QUALIFIER = /^_*(const|volatile)_*$/;
const IGNORED =
  /^(extern|static|auto|register|_Thread_local|__thread|_Noreturn|__extension__|_*(force)?inline_*|_*restrict_*|__?(cdecl|stdcall|fastcall)|_Null(able|_unspecified)|_Nonnull)$/;
const UNSUPPORTED =
  /^(_Atomic|_Complex|_BitInt|_*typeof_*|__ptr(32|64)|class|namespace|template|using|virtual|public|private|protected)$/;

interface Specifiers {
  readonly type: SourceType;
  readonly isTypedef: boolean;
  /** Whether a record is defined here, and not only named. */
  readonly hasBody: boolean;
  readonly attributes: Attributes;
}

interface Declarator {
  readonly name: Token | null;
  /** Makes the declared type of the one that the specifiers give. */
  readonly derive: (type: SourceType) => SourceType;
}

export class Parser {
  /** `packAt` gives the limit of `#pragma pack` at the token with an index, or 0. */
  constructor(
    private readonly stream: TokenStream,
    private readonly scope: Scope,
    private readonly packAt: (index: number) => number,
  ) {}

  declaration(): void {
    const { stream, scope } = this;
    if (stream.accept(';') || this.staticAssertion()) return;
    const { type: base, isTypedef, hasBody, attributes: shared } = this.specifiers();
    if (stream.accept(';')) return;
    do {
      const attributes = { ...shared };
      const { name, derive } = this.declarator(attributes);
      if (!name) throw stream.error(`Expected a name, but found "${stream.peek().text}"`);
      const target = derive(base);
      // After `}`, a macro that is not defined would pass for the name of a variable.
      if (hasBody && !isTypedef && /^(__\w+|[A-Z\d_]{3,})$/.test(name.text))
        throw new HeaderError(
          name,
          `${name.text} is not defined. If it stands for an attribute, define it.`,
        );
      if (isTypedef) {
        if (attributes.isPacked)
          throw new HeaderError(
            attributes.at ?? name,
            'Compilers ignore "packed" on a typedef. Put it after the "}".',
          );
        const type: SourceType = {
          kind: 'typedef',
          name: name.text,
          target,
          alignment: attributes.aligned,
        };
        if (nestingOf(type) > MAX_TYPE_NESTING)
          throw new HeaderError(name, `${name.text} is nested more than ${MAX_TYPE_NESTING} deep`);
        const known = scope.typedefs.get(name.text);
        if (known?.kind === 'typedef' && spell(known.target) !== spell(target))
          throw new HeaderError(name, `${name.text} is defined twice, and differently`);
        if (!known) {
          scope.typedefs.set(name.text, type);
          scope.define(type, name.file, () => scope.typedefs.delete(name.text));
        }
      } else if (target.kind === 'function' && stream.peek().text === '{') {
        stream.skip();
        return;
      }
      if (stream.accept('=')) while (![',', ';'].includes(stream.peek().text)) stream.skip();
    } while (stream.accept(','));
    stream.expect(';');
  }

  private staticAssertion(): boolean {
    const { stream } = this;
    const at = stream.peek();
    if (!stream.accept('_Static_assert') && !stream.accept('static_assert')) return false;
    stream.expect('(');
    if (this.constant().value === 0n)
      throw new HeaderError(at, `This assertion fails for the ABI "${this.scope.abi.name}"`);
    while (!stream.accept(')')) stream.skip();
    stream.expect(';');
    return true;
  }

  private attributes(into: Attributes): void {
    const { abi } = this.scope;
    readAttributes(this.stream, into, abi.biggestAlignment, () =>
      this.stream.nested(() =>
        this.startsType() ? alignmentOf(this.typeName(), abi) : Number(this.constant().value),
      ),
    );
  }

  private startsType(ahead = 0): boolean {
    const { text } = this.stream.peek(ahead);
    return (
      BASIC.test(text) ||
      QUALIFIER.test(text) ||
      /^(struct|union|enum)$/.test(text) ||
      this.scope.typeNamed(text) !== undefined
    );
  }

  private typeName(): SourceType {
    return this.stream.nested(() => {
      const { type } = this.specifiers();
      return this.declarator({}).derive(type);
    });
  }

  private specifiers(): Specifiers {
    const { stream, scope } = this;
    const first = stream.peek();
    const [keywords, qualifiers, attributes]: [string[], Set<string>, Attributes] = [
      [],
      new Set(),
      {},
    ];
    let [named, isTypedef, hasBody]: [SourceType | undefined, boolean, boolean] = [
      undefined,
      false,
      false,
    ];
    for (this.attributes(attributes); stream.peek().kind === 'name'; this.attributes(attributes)) {
      const token = stream.peek();
      const { text } = token;
      const isTag = /^(struct|union|enum)$/.test(text);
      const isNext = !named && keywords.length === 0;
      if (UNSUPPORTED.test(text) && (isNext || text.startsWith('_')))
        throw stream.error(`Binlens does not read "${text}"`);
      if (
        !isNext &&
        !(BASIC.test(text) && !named) &&
        !QUALIFIER.test(text) &&
        !IGNORED.test(text) &&
        text !== 'typedef'
      )
        break;
      stream.next();
      if (text === 'typedef') isTypedef = true;
      else if (QUALIFIER.test(text)) qualifiers.add(text.replaceAll('_', ''));
      else if (BASIC.test(text)) keywords.push(text);
      else if (isTag)
        ({ type: named, hasBody } = stream.nested(() => this.tagged(token, attributes)));
      else if (!IGNORED.test(text)) named = scope.typeNamed(text) ?? { kind: 'opaque', name: text };
    }
    let type =
      named ??
      (keywords.length > 0 ? scope.builtins.get(basicTypeName(keywords) ?? '') : undefined);
    if (!type)
      throw new HeaderError(
        first,
        keywords.length > 0
          ? `"${keywords.join(' ')}" is not a type here`
          : `Expected a type, but found "${stream.peek().text}"`,
      );
    if (
      type.kind === 'opaque' &&
      type.name !== 'void' &&
      (this.startsType() || stream.peek(1).kind === 'name') &&
      stream.peek().kind === 'name' &&
      !stream.peek(1).text.startsWith('__')
    )
      throw new HeaderError(first, `${type.name} is not defined`);
    for (const qualifier of qualifiers) type = { kind: 'qualified', qualifier, target: type };
    return { type, isTypedef, hasBody, attributes };
  }

  /** A structure, union or enum after its keyword. `leading` are the attributes before that keyword. */
  private tagged(keyword: Token, leading: Attributes): { type: SourceType; hasBody: boolean } {
    const { stream, scope } = this;
    const attributes: Attributes = {};
    this.attributes(attributes);
    const name = stream.peek().kind === 'name' ? stream.next().text : null;
    const fixed =
      keyword.text === 'enum' &&
      stream.peek().text === ':' &&
      this.startsType(1) &&
      stream.accept(':')
        ? this.specifiers().type
        : null;
    const known = name === null ? undefined : scope.tags.get(name);
    if (known && known.kind !== keyword.text)
      throw new HeaderError(keyword, `${name} is a ${known.kind}, not a ${keyword.text}`);
    const hasBody = stream.peek().text === '{';
    if (
      !hasBody &&
      (name === null || (stream.peek().kind === 'name' && stream.peek(1).text === '{'))
    )
      throw stream.error(
        name === null ? `Expected a name or "{" after "${keyword.text}"` : `${name} is not defined`,
      );
    if (hasBody && known && known.size !== null)
      throw new HeaderError(keyword, `${keyword.text} ${name} is defined twice`);
    if (hasBody && leading.at) {
      // Microsoft's alignment before the keyword is the record's. GCC's attributes there are not.
      if (leading.at.text !== 'align')
        throw new HeaderError(
          leading.at,
          `Before "${keyword.text}", compilers differ on what ${leading.at.text} applies to. Put it after that word.`,
        );
      attributes.aligned = Math.max(attributes.aligned ?? 0, leading.aligned ?? 0);
      leading.aligned = undefined;
    }
    if (keyword.text === 'enum')
      return {
        type: hasBody
          ? this.enumBody(keyword, name, fixed, attributes)
          : (known ?? { kind: 'opaque', name: `enum ${name}` }),
        hasBody,
      };
    const record =
      known instanceof DeclaredRecord
        ? known
        : new DeclaredRecord(keyword.text as 'struct' | 'union', name);
    if (name !== null) scope.tags.set(name, record);
    if (hasBody) this.recordBody(record, keyword, attributes);
    return { type: record, hasBody };
  }

  private recordBody(record: DeclaredRecord, keyword: Token, attributes: Attributes): void {
    const { stream, scope } = this;
    const start = stream.index;
    const pack = this.packAt(start);
    const isUnion = record.kind === 'union';
    const fields: FieldSpec[] = [];
    for (stream.expect('{'); !stream.accept('}'); ) {
      if (stream.accept(';') || this.staticAssertion()) continue;
      const first = stream.peek();
      const { type: base, attributes: shared } = this.specifiers();
      const add = (
        name: Token | null,
        type: SourceType,
        bitSize: number | null,
        { isPacked, aligned }: Attributes,
      ) => {
        const field = { name: name?.text ?? null, type, bitSize, isPacked, aligned };
        checkField(field, fields.at(-1), name ?? first, isUnion);
        fields.push(field);
      };
      if (stream.accept(';')) {
        // Microsoft takes any record without a member's name as a nameless member; C only one without a tag.
        const inner = scope.abi.isMicrosoft
          ? underlying(base)
          : base.kind === 'qualified'
            ? underlying(base)
            : base;
        if (isRecord(inner) && (inner.name === null || scope.abi.isMicrosoft))
          add(null, base, null, shared);
        else if (base.kind === 'opaque')
          throw new HeaderError(first, `${base.name} is not defined`);
        continue;
      }
      do {
        const own = { ...shared };
        const { name, derive } = this.declarator(own);
        const bitSize = stream.accept(':') ? Number(this.constant().value) : null;
        if (!name && bitSize === null)
          throw stream.error(`Expected a member's name, but found "${stream.peek().text}"`);
        this.attributes(own);
        add(name, derive(base), bitSize, own);
      } while (stream.accept(','));
      stream.expect(';');
    }
    if (this.packAt(stream.index - 1) !== pack)
      throw new HeaderError(
        keyword,
        'The packing changes inside this record, which compilers read differently',
      );
    this.attributes(attributes);
    fillRecord(
      record,
      { isUnion, fields, pack, isPacked: attributes.isPacked, aligned: attributes.aligned },
      scope.abi,
    );
    scope.define(record, keyword.file, () => Object.assign(record, { size: null, list: [] }));
  }

  private enumBody(
    keyword: Token,
    name: string | null,
    fixed: SourceType | null,
    attributes: Attributes,
  ): SourceType {
    const { stream, scope } = this;
    if (fixed && !isInteger(fixed))
      throw new HeaderError(keyword, `${spell(fixed)} is not an integer type`);
    const values: { name: string; value: bigint }[] = [];
    for (stream.expect('{'); !stream.accept('}'); ) {
      if (stream.peek().kind !== 'name')
        throw stream.error(`Expected an enumerator, but found "${stream.peek().text}"`);
      const { text } = stream.next();
      this.attributes({});
      const value = stream.accept('=') ? this.constant().value : (values.at(-1)?.value ?? -1n) + 1n;
      values.push({ name: text, value });
      scope.constants.set(
        text,
        [integer(value, 32, false), integer(value, 32, true)].find((fit) => fit.value === value) ??
          integer(value, 64, value > 0n),
      );
      if (stream.peek().text !== '}') stream.expect(',');
    }
    this.attributes(attributes);
    if (attributes.aligned) throw new HeaderError(keyword, 'Compilers differ on an aligned enum');
    const type = makeEnum(name, values, fixed, !!attributes.isPacked, scope.abi);
    if (name !== null) scope.tags.set(name, type);
    scope.define(type, keyword.file, () => scope.tags.delete(name ?? ''));
    return type;
  }

  private declarator(attributes: Attributes): Declarator {
    const { stream, scope } = this;
    const steps: Declarator['derive'][] = [];
    for (this.attributes(attributes); ; this.attributes(attributes)) {
      const { text } = stream.peek();
      if (text === '*')
        steps.push((target) => ({ kind: 'pointer', target, size: scope.abi.pointer, sigil: '*' }));
      else if (QUALIFIER.test(text))
        steps.push((target) => ({
          kind: 'qualified',
          qualifier: text.replaceAll('_', ''),
          target,
        }));
      else if (!IGNORED.test(text)) break;
      stream.next();
    }
    let inner: Declarator = {
      name: stream.peek().kind === 'name' ? stream.next() : null,
      derive: (type) => type,
    };
    if (
      !inner.name &&
      stream.peek().text === '(' &&
      stream.peek(1).text !== ')' &&
      !this.startsType(1)
    ) {
      stream.next();
      inner = stream.nested(() => this.declarator(attributes));
      stream.expect(')');
    }
    const suffixes: Declarator['derive'][] = [];
    for (
      let at = stream.peek();
      (at.text === '[' && stream.peek(1).text !== '[') || at.text === '(';
      at = stream.peek()
    )
      suffixes.push(
        at.text === '[' ? this.arraySuffix(at) : stream.nested(() => this.functionSuffix()),
      );
    this.attributes(attributes);
    if (steps.length + suffixes.length > 64)
      throw stream.error('This declarator has more than 64 parts');
    return {
      name: inner.name,
      derive: (type) =>
        inner.derive(
          [...steps, ...suffixes.toReversed()].reduce((derived, step) => step(derived), type),
        ),
    };
  }

  private arraySuffix(at: Token): Declarator['derive'] {
    const { stream } = this;
    stream.expect('[');
    const count = stream.peek().text === ']' ? null : Number(this.constant().value);
    stream.expect(']');
    if (count !== null && count < 0)
      throw new HeaderError(at, `An array cannot have ${count} elements`);
    return (target) => {
      if ((sizeOf(target) ?? 0) % alignmentOf(target, this.scope.abi) !== 0)
        throw new HeaderError(
          at,
          `${spell(target)} is aligned to more than its size, so it makes no array`,
        );
      return { kind: 'array', target, count };
    };
  }

  /** Parameters do not bear on any layout, so a list that cannot be read is left out. */
  private functionSuffix(): Declarator['derive'] {
    const { stream } = this;
    const start = stream.index;
    const list: FunctionType['parameters'][number][] = [];
    let isVariadic = false;
    try {
      for (stream.expect('('); !stream.accept(')'); ) {
        if (list.length > 0) stream.expect(',');
        isVariadic = stream.accept('...');
        if (isVariadic) continue;
        const { type } = this.specifiers();
        const { name, derive } = this.declarator({});
        list.push({ name: name?.text ?? null, type: derive(type) });
      }
    } catch (error) {
      if (!(error instanceof HeaderError)) throw error;
      stream.index = start;
      stream.skip();
      [list.length, isVariadic] = [0, true];
    }
    const parameters = list.filter(({ type }) => type.kind !== 'opaque' || type.name !== 'void');
    return (target) => ({ kind: 'function', target, parameters, isVariadic });
  }

  private constant(): Integer {
    const { stream, scope } = this;
    const sizeValue = (size: number) => integer(BigInt(size), scope.abi.pointer * 8, true);
    const inParentheses = () => {
      stream.expect('(');
      if (!this.startsType())
        throw stream.error(`Expected a known type, but found "${stream.peek().text}"`);
      const type = this.typeName();
      if (stream.peek().text !== ',') stream.expect(')');
      return type;
    };
    const operand = (_: TokenStream, unary: () => Integer) => {
      const token = stream.peek();
      if (token.text === '(' && this.startsType(1)) {
        const type = underlying(inParentheses());
        if (!isInteger(type))
          throw new HeaderError(token, `A cast to ${spell(type)} gives no integer`);
        return integer(
          unary().value,
          requireSize(type, token) * 8,
          type.kind === 'base'
            ? !['signed', 'char'].includes(type.encoding)
            : type.kind === 'enum' && !type.isSigned,
        );
      }
      if (token.kind !== 'name') return null;
      stream.next();
      if (token.text === 'sizeof') return sizeValue(requireSize(inParentheses(), token));
      if (/^(_Alignof|alignof)$/.test(token.text))
        return sizeValue(alignmentOf(inParentheses(), scope.abi));
      if (/^(__builtin_)?offsetof$/.test(token.text)) {
        const record = underlying(inParentheses());
        stream.expect(',');
        const { text } = stream.next();
        const bit = isRecord(record)
          ? record.members().find(({ name }) => name === text)?.bit
          : null;
        if (bit == null) throw new HeaderError(token, `${spell(record)} has no member ${text}`);
        stream.expect(')');
        return sizeValue(bit / 8);
      }
      const value = scope.constants.get(token.text);
      if (!value) throw new HeaderError(token, `${token.text} is not defined`);
      return value;
    };
    return evaluate(stream, { intBits: 32, longBits: scope.abi.long * 8, operand });
  }
}
