// Compares a batch of headers with clang.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { gunzipSync, gzipSync } from 'node:zlib';
import { compareHeader, runClang } from '../support/header-comparison.mjs';
import { settingsFor } from '../support/header-sets.mjs';

const { name, batch, cache } = workerData;

/** Clang takes most of the time, and gives the same answers until the headers change. */
function cachedClang(...question) {
  const file = join(cache, createHash('sha256').update(JSON.stringify(question)).digest('hex'));
  if (existsSync(file)) return JSON.parse(gunzipSync(readFileSync(file)));
  const answer = runClang(...question);
  writeFileSync(file, gzipSync(JSON.stringify(answer), { level: 1 }));
  return answer;
}

if (cache) mkdirSync(cache, { recursive: true });
const opened = new Map();
for (const path of batch) {
  const result = compareHeader(path, {
    ...settingsFor(name),
    opened,
    clang: cache && cachedClang,
  });
  if (result) parentPort.postMessage({ path, ...result });
}
