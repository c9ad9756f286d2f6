// The queries in this process, for tests that ask many questions of one file.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { loadWithChoices } from '../../src/analysis/code-choices';
import { bufferSource } from '../../src/bytes/source';
import { programOfExport } from '../../src/formats/ghidra-xml';
import { readExport } from '../../src/formats/ghidra-xml/read';
import { createDemangler } from '../../src/program/demangler';
import { Session } from '../../src/queries/session';

const wasm = createRequire(import.meta.url).resolve('gecko-profiler-demangle/index_bg.wasm');
export const demangle = createDemangler(() => readFileSync(wasm));

/** `input` is a path or the bytes themselves. */
export function openSession(input, { choices = null, ...options } = {}) {
  const bytes = typeof input === 'string' ? readFileSync(input) : input;
  return new Session(loadWithChoices(bufferSource(bytes), choices), { demangle, ...options });
}

/** An export as a program of its own. Whatever file it names for its bytes has `bytes`, or is missing. */
export function openExport(xml, bytes) {
  const data = readExport(bufferSource(Buffer.from(xml)));
  return new Session(
    programOfExport(data, () => (bytes ? bufferSource(bytes) : 'There are no bytes')),
    { demangle },
  );
}

/** Every node of the structures, depth first, with its path. Of a long table, the first `limit` entries. */
export function* allNodes(session, limit = Number.POSITIVE_INFINITY) {
  function* walk(item, outer) {
    const path = [...outer, item.name];
    if (item.members) {
      for (const member of item.members.slice(0, limit)) yield* walk(member, path);
      return;
    }
    yield { node: item, path };
    const count = item.parts?.count() ?? 0;
    for (
      let index = 0;
      index < (item.type.kind === 'array' ? Math.min(count, limit) : count);
      index++
    ) {
      yield* walk(item.parts.get(index), path);
    }
  }
  for (const item of session.program.structures()) yield* walk(item, []);
}
