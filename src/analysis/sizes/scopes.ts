// Where a symbol belongs, by its name.

const ANONYMOUS = /\(anonymous namespace\)|`anonymous namespace'/g;
/** What the compiler makes for a class belongs inside that class. */
const FOR_CLASS =
  /^(?:\{(?:vtable|vtt)\((.*)\)\}|(?:construction )?(?:vtable|VTT|typeinfo(?: name)?) for (.*))$/;
const WRAPPED = /^\{virtual override thunk\(\{.*?\}, (.*)\)\}$/;
const OPERATOR = /^operator\b/;

/** The namespaces and classes around a demangled C++ or Rust name, outermost first, without template arguments. */
export function scopesOfSourceName(demangled: string): string[] {
  const [, vtable, other] = FOR_CLASS.exec(demangled) ?? [];
  const owner = vtable ?? other;
  const name = (owner ? `${owner}::` : (WRAPPED.exec(demangled)?.[1] ?? demangled))
    .replace(ANONYMOUS, '‹anonymous›')
    // Rust's `<Type as Trait>::method` and `<Type>::method` belong to the type.
    .replace(/^<(?:&(?:mut )?|dyn )?([\w:]+)/, '$1<');
  let scopes: string[] = [];
  let word = '';
  let depth = 0;
  for (let index = 0; index < name.length; index++) {
    const character = name[index] as string;
    if (depth === 0 && word === '' && OPERATOR.test(name.slice(index, index + 9))) break;
    if (
      depth === 0 &&
      (character === '(' || character === '`') &&
      word !== 'decltype' &&
      (word !== '' || scopes.length > 0)
    )
      break;
    if ('<([{'.includes(character)) depth++;
    else if ('>)]}'.includes(character) && name[index - 1] !== '-') depth = Math.max(0, depth - 1);
    else if (depth > 0) continue;
    else if (character === ':' && name[index + 1] === ':') {
      if (word !== '') scopes.push(word);
      word = '';
      index++;
    } else if (character === ' ') {
      // What came before was a return type or a calling convention.
      scopes = [];
      word = '';
    } else word += character;
  }
  return scopes.map((scope) => (scope === '‹anonymous›' ? '(anonymous)' : scope));
}
