import {
  __wbg_set_wasm,
  __wbindgen_init_externref_table,
  demangle_any,
} from 'gecko-profiler-demangle/index_bg.js';
import { Reader } from '../bytes/reader';
import { bufferSource } from '../bytes/source';
import { lazy } from '../collections/lazy';
import { uleb128 } from '../types/numbers';

/** The source form of a C++ or Rust name; null where the name is not mangled. */
export type Demangler = (name: string) => string | null;

const LOOKS_MANGLED = /^(_?_[ZR]|\?)/;

/**
 * A short name can double with each back-reference, and only a lack of memory stops the library.
 * So its module gets a maximum: 127 pages of 64 KiB, the most that one byte can say.
 */
function withLimitedMemory(wasm: Uint8Array): Uint8Array<ArrayBuffer> {
  const MEMORY_SECTION = 5;
  const reader = new Reader(bufferSource(wasm), 'little', 8);
  while (reader.unsigned(1) !== MEMORY_SECTION) reader.bytes(Number(uleb128.read(reader)));
  const start = reader.position;
  const [, , initialPages = 0] = reader.bytes(reader.unsigned(1));
  const section = Uint8Array.of(4, 1, 1, initialPages, 127);
  return Buffer.concat([wasm.subarray(0, start), section, wasm.subarray(reader.position)]);
}

/** `loadWasm` gives the library's WebAssembly, and is called at the first mangled name. */
export function createDemangler(loadWasm: () => Uint8Array): Demangler {
  const module = lazy(() => new WebAssembly.Module(withLimitedMemory(loadWasm())));
  let isReady = false;
  /** A trap is slow, and many symbols may share a name. */
  const trapping = new Set<string>();
  return (name) => {
    if (!LOOKS_MANGLED.test(name) || (trapping.size > 0 && trapping.has(name))) return null;
    if (!isReady) {
      const { exports } = new WebAssembly.Instance(module(), {
        './index_bg.js': { __wbindgen_init_externref_table },
      });
      __wbg_set_wasm(exports);
      __wbindgen_init_externref_table();
      isReady = true;
    }
    // 32-bit Windows puts one more underscore before every name.
    const mangled = name.startsWith('__') ? name.slice(1) : name;
    try {
      const text = demangle_any(mangled);
      // Where it fails, the library gives the name back, less an underscore.
      return mangled.endsWith(text) && mangled.length - text.length <= 1 ? null : text;
    } catch {
      // The library traps on those and on some malformed names, and is unusable until it is made anew.
      isReady = false;
      trapping.add(name);
      return null;
    }
  };
}
