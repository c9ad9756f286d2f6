import {
  __wbg_set_wasm,
  __wbindgen_init_externref_table,
  demangle_any,
} from 'gecko-profiler-demangle/index_bg.js';
import { lazy } from '../collections/lazy';

/** The source form of a C++ or Rust name; null where the name is not mangled. */
export type Demangler = (name: string) => string | null;

const LOOKS_MANGLED = /^(_?_[ZR]|\?)/;

/** `loadWasm` gives the library's WebAssembly, and is called at the first mangled name. */
export function createDemangler(loadWasm: () => BufferSource): Demangler {
  const module = lazy(() => new WebAssembly.Module(loadWasm()));
  let isReady = false;
  return (name) => {
    if (!LOOKS_MANGLED.test(name)) return null;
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
      // The library traps on some malformed names, and is unusable until it is made anew.
      isReady = false;
      return null;
    }
  };
}
