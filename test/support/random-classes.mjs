import { seeded } from './seeded.mjs';

const TYPES = ['char', 'char', 'short', 'int', 'long long', 'double', 'void *', 'bool'];
/** Each is given the name of the class. Some make it more than plain data, and some only seem to. */
const EXTRAS = [
  (name) => `${name}();`,
  (name) => `${name}() = default;`,
  (name) => `${name}(const ${name} &) = delete;`,
  (name) => `explicit ${name}() = default;`,
  (name) => `private: ${name}() = default; public:`,
  (name) => `~${name}();`,
  (name) => `~${name}() = default;`,
  (name) => `template <class T> ${name}(T);`,
  (name) => `${name} &operator=(const ${name} &);`,
  (name) => `${name} &operator=(const ${name} &) = default;`,
  (name) => `${name} &operator=(${name} &&);`,
  (name) => `${name} &operator=(int);`,
  (name) => `virtual void run_${name}();`,
  (name) => `virtual void run_${name}();`,
  (name) => `private: static int count_${name}; void hide_${name}(); public:`,
  () => 'operator int() const;',
];

/** A header of classes `c0`, `c1` and on, with bases, empty classes, tables and packing. */
export function randomClasses(seed, count) {
  const { below, pick } = seeded(seed);
  const shallow = [];
  let serial = 0;
  const field = () => {
    const [name, kind] = [`m${serial++}`, below(20)];
    if (kind < 3) return `${pick(['unsigned char', 'int'])} ${name} : ${1 + below(7)};`;
    if (kind < 4) return `int : ${below(2) * 3};`;
    if (kind < 8 && shallow.length > 0)
      return `${pick(shallow).name} ${name}${pick(['', '', '[2]'])};`;
    const text = `${pick(TYPES)} ${name}`;
    if (kind === 8) return `private: ${text}; public:`;
    return kind === 9 ? `${text} = 0;` : kind === 10 ? `alignas(8) ${text};` : `${text};`;
  };
  const lines = Array.from({ length: count }, (_, index) => {
    const name = `c${index}`;
    const wanted = shallow.length > 0 ? pick([0, 0, 1, 1, 1, 2, 3]) : 0;
    const bases = [...new Set(Array.from({ length: wanted }, () => pick(shallow)))];
    const fields = Array.from({ length: pick([0, 0, 1, 2, 2, 3]) }, field);
    const extra = below(2) ? pick(EXTRAS)(name) : '';
    const attribute = pick([...Array(16).fill(''), 'alignas(32) ', '__attribute__((packed)) ']);
    const list = bases.length > 0 ? ` : ${bases.map((base) => base.name).join(', ')}` : '';
    const text = `struct ${attribute}${name}${list} { ${extra} ${fields.join(' ')} };`;
    const used = shallow.filter((other) => new RegExp(`\\b${other.name}\\b`).test(text));
    const depth = Math.max(0, ...used.map((other) => other.depth + 1));
    if (depth < 3) shallow.push({ name, depth });
    return below(8)
      ? text
      : `#pragma pack(push, ${pick([1, 2, 4, 8])})\n${text}\n#pragma pack(pop)`;
  });
  return `${lines.join('\n')}\n`;
}
