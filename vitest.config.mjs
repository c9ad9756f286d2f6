import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const MINUTE = 60_000;

const project = (name, timeout) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.mjs`],
    testTimeout: timeout,
    hookTimeout: timeout,
    expect: { poll: { timeout: MINUTE / 2, interval: 100 } },
  },
});

export default defineConfig({
  test: {
    // Vitest would keep one processor free, which on a machine with two nearly doubles the time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      project('unit', MINUTE),
      project('reference', 10 * MINUTE),
      project('editor', 5 * MINUTE),
    ],
  },
});
