// Types, signatures and the members behind tokens, as C# would write them.
import { FormatError } from '../../bytes/format-error';
import type { Metadata } from './metadata';
import type { ClrNames } from './names';
import { tableOf, tokenText } from './schema';
import {
  type CallSignature,
  PRIMITIVES,
  readSignature,
  readType,
  type Signature,
  type TypeSignature,
  VARARG,
} from './signatures';

/** What the type parameters stand for. One that is not known is written as IL does: `!0`, or `!!0` for a method's. */
export interface Generics {
  readonly ofType: readonly string[];
  readonly ofMethod: readonly string[];
}

export const NO_GENERICS: Generics = { ofType: [], ofMethod: [] };

const CONVENTIONS = [
  '',
  ' unmanaged[Cdecl]',
  ' unmanaged[Stdcall]',
  ' unmanaged[Thiscall]',
  ' unmanaged[Fastcall]',
];
const UNMANAGED = 9;
const [PARAM_IN, PARAM_OUT] = [1, 2];
/** Specifications of types may refer to each other, and so double in length at each step. */
const MAX_SPECIFICATIONS = 200;
const bracketed = (names: readonly string[]) => (names.length > 0 ? `<${names.join(', ')}>` : '');

export class Spelling {
  private readonly metadata: Metadata;
  private depth = 0;
  private followed = 0;

  constructor(private readonly names: ClrNames) {
    this.metadata = names.metadata;
  }

  /** Those in force within a type or a member that this assembly defines. */
  genericsOf(token: number): Generics {
    const { names } = this;
    const isType = tableOf(token) === 'TypeDef';
    return {
      ofType: names.typeParameters(isType ? token : names.ownerOf(token)),
      ofMethod: isType ? [] : names.typeParameters(token),
    };
  }

  type(type: TypeSignature, generics: Generics): string {
    switch (type.kind) {
      case 'primitive':
        return PRIMITIVES.get(type.code) ?? '';
      case 'named':
        return this.typeOfToken(
          type.token,
          generics,
          type.arguments.map((argument) => this.type(argument, generics)),
        );
      case 'pointer':
        return `${this.type(type.of, generics)}*`;
      case 'reference':
        return `ref ${this.type(type.of, generics)}`;
      case 'pinned':
        return `fixed ${this.type(type.of, generics)}`;
      case 'parameter':
        return (
          (type.ofMethod ? generics.ofMethod : generics.ofType)[type.index] ??
          `${type.ofMethod ? '!!' : '!'}${type.index}`
        );
      case 'function':
        return this.functionPointer(type.signature, generics);
      case 'array': {
        // C# writes the outermost brackets first.
        let [element, brackets]: [TypeSignature, string] = [type, ''];
        for (; element.kind === 'array'; element = element.of)
          brackets += `[${element.dimensions.join(',')}]`;
        return this.type(element, generics) + brackets;
      }
      case 'modified': {
        const [modifier, inner] = [
          this.typeOfToken(type.token, generics),
          this.type(type.of, generics),
        ];
        if (modifier === 'System.Runtime.CompilerServices.IsVolatile') return `volatile ${inner}`;
        if (
          modifier === 'System.Runtime.InteropServices.InAttribute' &&
          type.of.kind === 'reference'
        )
          return inner.replace('ref', 'ref readonly');
        return `${inner} /* ${type.isRequired ? 'modreq' : 'modopt'}(${modifier}) */`;
      }
    }
  }

  /** A nested type has the type arguments of those around it too, and each level takes as many as its name says. */
  typeOfToken(token: number, generics: Generics, given: readonly string[] = []): string {
    if (tableOf(token) === 'TypeSpec')
      return this.specification(token, (type) => this.type(type, generics));
    const { namespace, names } = this.names.pathOf(token);
    const left = [...given];
    const levels = names.map((stored, level) => {
      const [, name = stored, arity = '0'] = /^(.*)`(\d{1,2})$/.exec(stored) ?? [];
      if (given.length === 0)
        return arity === '0' ? name : `${name}<${','.repeat(Number(arity) - 1)}>`;
      return (
        name + bracketed(left.splice(0, level === names.length - 1 ? left.length : Number(arity)))
      );
    });
    return `${namespace && `${namespace}.`}${levels.join('.')}`;
  }

  /** With `name`, as a declaration. `method` is a row whose parameters have names. */
  signature(signature: Signature, generics: Generics, name = '', method = 0): string {
    const list = (types: readonly TypeSignature[]) =>
      types.map((type) => this.type(type, generics));
    if ('types' in signature)
      return signature.kind === 'locals'
        ? list(signature.types)
            .map((type, index) => `${type} V_${index}`)
            .join(', ')
        : name + bracketed(list(signature.types));
    if (signature.kind === 'field') return `${this.type(signature.type, generics)} ${name}`.trim();
    const { hasThis, result, parameters, sentinel, convention, genericCount, kind } = signature;
    const texts = list(parameters);
    for (const row of method
      ? this.metadata.list(method, 'ParamList').slice(0, texts.length + 1)
      : []) {
      const index = this.metadata.cell(row, 'Sequence') - 1;
      const isOut = (this.metadata.cell(row, 'Flags') & (PARAM_IN | PARAM_OUT)) === PARAM_OUT;
      const text = texts[index];
      if (text)
        texts[index] =
          `${isOut ? text.replace(/^ref /, 'out ') : text} ${this.metadata.text(row, 'Name')}`.trim();
    }
    if (convention === VARARG)
      texts.push(
        sentinel === null ? '__arglist' : `__arglist(${texts.splice(sentinel).join(', ')})`,
      );
    const head = `${hasThis ? '' : 'static '}${this.type(result, generics)} ${name}`;
    if (kind === 'property') return texts.length > 0 ? `${head}[${texts.join(', ')}]` : head.trim();
    const own = Array.from(
      { length: Math.min(genericCount, 256) },
      (_, index) => generics.ofMethod[index] ?? `!!${index}`,
    );
    return `${head}${bracketed(own)}(${texts.join(', ')})`;
  }

  /** A field, method or property of this assembly, as its type declares it. */
  declaration(token: number): string {
    const table = tableOf(token);
    const signature = readSignature(
      this.metadata.blob(token, table === 'Property' ? 'Type' : 'Signature'),
    );
    return this.signature(
      signature,
      this.genericsOf(token),
      this.metadata.text(token, 'Name'),
      table === 'MethodDef' ? token : 0,
    );
  }

  /** What an instruction's token stands for. `generics` are those of the method that it is in. */
  operand(token: number, generics: Generics, methodArguments?: readonly string[]): string {
    const { metadata } = this;
    switch (tableOf(token)) {
      case 'TypeDef':
      case 'TypeRef':
      case 'TypeSpec':
        return this.typeOfToken(token, generics);
      case 'MethodSpec': {
        const signature = readSignature(metadata.blob(token, 'Instantiation'));
        return this.operand(
          metadata.cell(token, 'Method'),
          generics,
          'types' in signature ? signature.types.map((type) => this.type(type, generics)) : [],
        );
      }
      case 'StandAloneSig': {
        const signature = readSignature(metadata.blob(token, 'Signature'));
        return signature.kind === 'method'
          ? this.functionPointer(signature, generics)
          : this.signature(signature, generics);
      }
      case 'Field':
      case 'MethodDef':
      case 'MemberRef': {
        const { owner, ofType } = this.ownerOf(token, generics);
        const ofMethod = methodArguments ?? this.names.typeParameters(token);
        const name = `${owner && `${owner}.`}${metadata.text(token, 'Name')}`;
        return this.signature(
          readSignature(metadata.blob(token, 'Signature')),
          { ofType, ofMethod },
          name,
        ).replace(/^static /, '');
      }
      default:
        throw new FormatError(
          null,
          `${tokenText(token)} is not the token of a type, a member or a signature`,
        );
    }
  }

  /** The type that has a member, and its type arguments. */
  ownerOf(member: number, generics: Generics): { owner: string; ofType: readonly string[] } {
    let owner =
      tableOf(member) === 'MemberRef'
        ? this.metadata.cell(member, 'Class')
        : this.names.ownerOf(member);
    // A variadic call refers to the method that it calls.
    if (tableOf(owner) === 'MethodDef') owner = this.names.ownerOf(owner);
    if (owner === 0 || tableOf(owner) === 'ModuleRef') return { owner: '', ofType: [] };
    if (tableOf(owner) !== 'TypeSpec') {
      const ofType = this.names.typeParameters(owner);
      return { owner: this.typeOfToken(owner, generics, ofType), ofType };
    }
    return this.specification(owner, (type) => ({
      owner: this.type(type, generics),
      ofType:
        type.kind === 'named'
          ? type.arguments.map((argument) => this.type(argument, generics))
          : [],
    }));
  }

  private functionPointer(
    { convention, parameters, result }: CallSignature,
    generics: Generics,
  ): string {
    const types = [...parameters, result].map((type) => this.type(type, generics));
    return `delegate*${convention === UNMANAGED ? ' unmanaged' : (CONVENTIONS[convention] ?? '')}${bracketed(types)}`;
  }

  private specification<T>(token: number, use: (type: TypeSignature) => T): T {
    if (this.depth === 0) this.followed = 0;
    if (++this.followed > MAX_SPECIFICATIONS || this.depth > 8)
      throw new FormatError(this.metadata.offsetOf(token), 'a type is made of itself');
    this.depth++;
    try {
      return use(readType(this.metadata.blob(token, 'Signature')));
    } finally {
      this.depth--;
    }
  }
}
