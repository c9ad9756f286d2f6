// Record layouts as other tools give them, each as its size and the first bit and width of its named members.
import { tool } from './tools.mjs';

/** From a row of `binlens types`. The members of a nameless member count as the record's own. */
export function layoutOfRow({ size, members }) {
  const flatten = (list, base) =>
    list.flatMap(({ name, offset, bitOffset, bitSize, members: inner, inherited }) => {
      if (inherited || offset === null) return [];
      const bit = base + offset * 8 + (bitOffset ?? 0);
      return name === null ? flatten(inner ?? [], bit) : [`${name} ${bit} ${bitSize ?? 0}`];
    });
  return { size, members: flatten(members, 0) };
}

const GDB_SCRIPT = `
import gdb, json
def flatten(kind, base):
    for f in kind.fields():
        if f.is_base_class or not hasattr(f, 'bitpos'): continue
        if f.name: yield '%s %d %d' % (f.name, base + f.bitpos, f.bitsize)
        elif f.type.strip_typedefs().code in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION): yield from flatten(f.type.strip_typedefs(), base + f.bitpos)
def layout(name):
    try: kind = gdb.lookup_type(name).strip_typedefs()
    except gdb.error: return None
    if kind.code not in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION): return None
    return {'size': kind.sizeof, 'members': list(flatten(kind, 0))}
print('LAYOUTS', json.dumps([layout(name) for name in json.load(open(NAMES))]))
`;

/** `write` saves a file and gives its path. A name that gdb does not know gives null. */
export function gdbLayouts(file, names, language, write) {
  const script = write(
    'layouts.py',
    `NAMES = ${JSON.stringify(write('names.json', JSON.stringify(names)))}\n${GDB_SCRIPT}`,
  );
  return JSON.parse(
    /^LAYOUTS (.*)$/m.exec(
      tool('gdb-multiarch', '-nx', '-batch', '-ex', `set language ${language}`, '-x', script, file),
    )[1],
  );
}

/** By name, from clang's dump of every record that a source file defines. */
export function clangLayouts(source, ...options) {
  const dump = tool(
    'clang',
    '-w',
    '-fsyntax-only',
    '-Xclang',
    '-fdump-record-layouts',
    ...options,
    source,
  );
  const layouts = new Map();
  for (const [, name, body, size] of dump.matchAll(
    /Layout\n +0 \| (?:struct |union )?(.*)\n([\s\S]*?) *\| \[sizeof=(\d+)/g,
  )) {
    const members = [];
    let namedDepth = Infinity;
    for (const [, offset, first, last, indent, text] of body.matchAll(
      /^ *(\d+)(?::(\d+)-(\d+)|:-)? \|( +)(.*)$/gm,
    )) {
      if (indent.length > namedDepth) continue;
      const member = / (\w+)$/.exec(text)?.[1];
      namedDepth = member ? indent.length : Infinity;
      if (member)
        members.push(
          `${member} ${offset * 8 + Number(first ?? 0)} ${first ? last - first + 1 : 0}`,
        );
    }
    layouts.set(name, { size: Number(size), members });
  }
  return layouts;
}
