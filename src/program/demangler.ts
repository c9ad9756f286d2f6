import {
  __wbg_set_wasm,
  __wbindgen_init_externref_table,
  demangle_any,
} from 'gecko-profiler-demangle/index_bg.js';
import { Allowance, LONG_NAMES } from '../bytes/allowance';
import { Reader } from '../bytes/reader';
import { bufferSource } from '../bytes/source';
import { lazy } from '../collections/lazy';
import { uleb128 } from '../types/numbers';
import type { Program } from './program';

/** The source form of a C++ or Rust name; null where the name is not mangled. `onTrap` hears of a costly failure. */
export type Demangler = (name: string, onTrap?: (memory: number) => void) => string | null;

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
  let memory: WebAssembly.Memory | null = null;
  return (name, onTrap) => {
    if (!LOOKS_MANGLED.test(name)) return null;
    if (!memory) {
      const { exports } = new WebAssembly.Instance(module(), {
        './index_bg.js': { __wbindgen_init_externref_table },
      });
      __wbg_set_wasm(exports);
      __wbindgen_init_externref_table();
      memory = exports.memory as WebAssembly.Memory;
    }
    // 32-bit Windows puts one more underscore before every name.
    const mangled = name.startsWith('__') ? name.slice(1) : name;
    try {
      const text = demangle_any(mangled);
      // Where it fails, the library gives the name back, less an underscore.
      return mangled.endsWith(text) && mangled.length - text.length <= 1 ? null : text;
    } catch {
      // The library traps on those and on some malformed names, and is unusable until it is made anew.
      onTrap?.(memory.buffer.byteLength);
      memory = null;
      return null;
    }
  };
}

/** A result beyond the first length is paid for and kept. One beyond the second is of no use to a reader. */
const [COSTLY, LONGEST] = [4 * 1024, 64 * 1024];

/** The demangler for the names of one file, which gives up once they have cost too much. */
export function demanglerFor({ source, diagnostics }: Program, demangle: Demangler) {
  const allowance = Allowance.forNames(source.length);
  const costly = new Map<string, string | null>();
  let isSpent = false;
  return (name: string): string | null => {
    const known = costly.size > 0 ? costly.get(name) : undefined;
    if (known !== undefined || isSpent) return known ?? null;
    let cost = 0;
    const text = demangle(name, (memory) => {
      cost = memory;
    });
    cost += text?.length ?? 0;
    if (cost <= COSTLY) return text;
    const kept = cost <= LONGEST ? text : null;
    costly.set(name, kept);
    isSpent = !allowance.spend(cost);
    if (isSpent) diagnostics.report(null, `Some names stay mangled: ${LONG_NAMES}`);
    return kept;
  };
}
