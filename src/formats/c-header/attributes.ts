// GCC's attributes, Microsoft's `__declspec`, and `_Alignas`.
import type { Token, TokenStream } from './tokens';
import { HeaderError } from './tokens';

export interface Attributes {
  isPacked?: boolean;
  aligned?: number;
  /** The first that has an effect on layout. */
  at?: Token;
}

/** Any other might change a layout, and so is refused. */
const HARMLESS =
  /^(maybe_)?unused$|^(used|deprecated|unavailable|visibility|may_alias|nonstring|designated_init|transparent_union|counted_by|flag_enum|enum_extensibility|section|weak|alias|const|pure|leaf|cold|hot|malloc|access|sentinel|format|format_arg|nonnull|returns_\w+|alloc_\w+|warn_\w+|no_?[a-z_]+|always_inline|gnu_inline|cdecl|stdcall|fastcall|ms_abi|sysv_abi|regparm|dll(im|ex)port|selectany|constructor|destructor|interrupt|naked|warning|error)$/;

/** Reads all the attributes that come next into `attributes`. `alignment` reads a type or a number. */
export function readAttributes(
  stream: TokenStream,
  attributes: Attributes,
  biggest: number,
  alignment: () => number,
): void {
  const align = (at: Token, bytes: number) => {
    if (bytes < 1 || bytes > 2 ** 28 || (bytes & (bytes - 1)) !== 0)
      throw new HeaderError(at, `An alignment of ${bytes} is not a power of two`);
    attributes.aligned = Math.max(attributes.aligned ?? 0, bytes);
    attributes.at ??= at;
  };
  const argument = () => {
    stream.expect('(');
    const bytes = alignment();
    stream.expect(')');
    return bytes;
  };
  const readList = (close: string) => {
    while (!stream.accept(close)) {
      if (stream.accept(',')) continue;
      if (stream.peek(1).text === '::') stream.index += 2;
      const token = stream.next();
      const name = token.text.replace(/^__(.*)__$/, '$1');
      if (name === 'packed')
        Object.assign(attributes, { isPacked: true, at: attributes.at ?? token });
      else if (name === 'aligned' || name === 'align')
        align(token, stream.peek().text === '(' ? argument() : biggest);
      else if (!HARMLESS.test(name))
        throw new HeaderError(
          token,
          `The attribute ${name} is not known, and may change the layout`,
        );
      else if (stream.peek().text === '(') stream.skip();
    }
  };
  for (;;) {
    const token = stream.peek();
    if (token.text === '[' && stream.peek(1).text === '[') {
      stream.index += 2;
      readList(']');
      stream.expect(']');
    } else if (stream.accept('_Alignas') || stream.accept('alignas')) align(token, argument());
    else if (stream.accept('__declspec')) {
      stream.expect('(');
      readList(')');
    } else if (stream.accept('__attribute__') || stream.accept('__attribute')) {
      stream.expect('(');
      stream.expect('(');
      readList(')');
      stream.expect(')');
    } else if (/^(__asm__|__asm|asm)$/.test(token.text)) {
      stream.next();
      stream.skip();
    } else return;
  }
}
