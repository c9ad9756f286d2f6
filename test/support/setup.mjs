import { afterEach } from 'vitest';

// A run of tests that never wait would keep the worker from answering the runner in time.
afterEach(() => new Promise((resolve) => setImmediate(resolve)));
