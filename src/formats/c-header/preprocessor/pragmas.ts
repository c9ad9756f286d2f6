// `#pragma pack`, and which other pragmas can be ignored.
import { HeaderError, type Token, textOf } from '../tokens';
import type { Macros } from './macros';

/** These change layouts in ways that Binlens does not follow. */
const LAYOUT_PRAGMA =
  /^(scalar_storage_order|ms_struct|options|align|bit_?fields|anon_unions_off|enum|pointers_to_members|vtordisp)\b|^(?!GCC (diag|poison|warn)|clang diag|message|warning|region|endregion|mark|comment|deprecated|intrinsic|function|include_alias|weak|redefine).*(pack|align|endian|short-enums|short-wchar|ms_struct)/i;
const HARMLESS_PRAGMA =
  /^(once|GCC|clang|STDC|omp|warning|message|comment|(end)?region|mark|intrinsic|function|weak|deprecated|(push|pop)_macro|include_alias|redefine_extname|optimize|(code|data|const|bss|init)_seg|section|alloc_text|(un)?managed|runtime_checks|detect_mismatch|float_control|fenv_access|warn|hdrstop|ident|interface|implementation|unroll|diag_\w+|anon_unions|push|pop|language|system_include|location|inline|auto_inline|inline_depth|component|strict_gs_check|prefast|import|export)$/;

export class Pragmas {
  /** The limit of `#pragma pack`, 0 for none; or why it is in doubt. */
  pack: number | string = 0;
  private readonly pushed: { label: string | undefined; pack: number | string }[] = [];

  constructor(
    private readonly macros: Macros,
    private readonly report: (problem: HeaderError) => void,
  ) {}

  obey(at: Token, tokens: readonly Token[], doubt: string | undefined): void {
    const [name = '', rest] = [tokens[0]?.text, tokens.slice(1)];
    if (name === 'pack') this.setPack(at, rest, doubt);
    else if (name === 'push_macro') this.macros.push(rest[1]?.text.slice(1, -1) ?? '');
    else if (name === 'pop_macro') this.macros.pop(rest[1]?.text.slice(1, -1) ?? '');
    else if (LAYOUT_PRAGMA.test(textOf(tokens)))
      throw new HeaderError(
        at,
        `#pragma ${name} changes layouts in a way that Binlens does not follow`,
      );
    else if (name !== '' && !HARMLESS_PRAGMA.test(name))
      this.report(
        new HeaderError(at, `#pragma ${name} is not known, and is ignored as clang does`),
      );
  }

  /** After what may have set the packing, or have restored it. */
  suspect(name: string, doubt: string): void {
    if (!/pack|align|[be]pstruct/i.test(name.replace(/pack(et|age)/gi, ''))) return;
    const isEnd = /pop|end|off|restore|reset|default|epstruct|unpack/i.test(name);
    const start = this.pushed.findLastIndex(({ label }) => label === '?');
    if (isEnd && start >= 0) this.pack = this.pushed.splice(start)[0]?.pack ?? 0;
    else {
      this.pushed.push({ label: '?', pack: this.pack });
      this.pack = doubt;
    }
  }

  private setPack(at: Token, rest: readonly Token[], ownDoubt: string | undefined): void {
    const expanded = this.macros.expand(rest);
    let doubt = ownDoubt ?? expanded.find((token) => token.doubt)?.doubt;
    const [action, label] = expanded.filter(({ kind }) => kind === 'name').map(({ text }) => text);
    const numbers = expanded.filter(({ kind }) => kind === 'number');
    const limit = numbers[0] && Number(numbers[0].text.replace(/[ul]+$/i, ''));
    if (
      (action && !/^(push|pop|show)$/.test(action)) ||
      numbers.length > 1 ||
      ![0, 1, 2, 4, 8, 16].includes(limit ?? 0)
    )
      throw new HeaderError(at, '#pragma pack takes push, pop, and 1, 2, 4, 8 or 16');
    // An undefined macro for the number would pass for a label.
    if (action === 'push' && label && limit === undefined && /pack|align/i.test(label))
      doubt ??= `${label} is not defined, and may set the packing`;
    if (action === 'push') this.pushed.push({ label, pack: this.pack });
    if (action === 'pop') {
      const index = label
        ? this.pushed.findLastIndex((entry) => entry.label === label)
        : this.pushed.length - 1;
      if (index >= 0) this.pack = this.pushed.splice(index)[0]?.pack ?? 0;
    }
    if (limit !== undefined || !action) this.pack = limit ?? 0;
    if (doubt && action !== 'pop') this.pack = doubt;
  }
}
