/** Computes a value at its first use. A computation that throws is tried again at the next. */
export function lazy<T>(compute: () => T): () => T {
  let result: { value: T } | undefined;
  return () => {
    result ??= { value: compute() };
    return result.value;
  };
}

/** Computes one value for each key, at its first use. */
export function memoize<K, V extends NonNullable<unknown> | null>(
  compute: (key: K) => V,
): (key: K) => V {
  const results = new Map<K, V>();
  return (key) => {
    const known = results.get(key);
    if (known !== undefined) return known;
    const value = compute(key);
    results.set(key, value);
    return value;
  };
}

/** Keeps the result for the last owner, told by identity, and the last options, told by their JSON. */
export function memoizeLast<O, P, V>(compute: (owner: O, options: P) => V) {
  let last: { owner: O; key: string; value: V } | undefined;
  const get = (owner: O, options: P): V => {
    const key = JSON.stringify(options);
    if (!last || last.owner !== owner || last.key !== key)
      last = { owner, key, value: compute(owner, options) };
    return last.value;
  };
  return Object.assign(get, { latest: () => last?.value });
}

const TURN_MILLISECONDS = 3;

/** Long work, written as a generator that yields wherever it may pause. */
export class Pausable<T> {
  private result: { value: T } | undefined;
  private failure: { error: unknown } | undefined;

  constructor(private readonly work: Iterator<void, T>) {}

  static of<T>(value: T): Pausable<T> {
    return new Pausable({ next: () => ({ done: true, value }) });
  }

  /** Does what is left of it at once. */
  finish(): T {
    while (!this.result) this.step();
    return this.result.value;
  }

  /** Does it a step at a time, and lets other work through in between. */
  async finishGently(signal?: AbortSignal): Promise<T> {
    while (!this.result) {
      signal?.throwIfAborted();
      for (
        const start = performance.now();
        !this.result && performance.now() - start < TURN_MILLISECONDS;
      )
        this.step();
      await new Promise(setImmediate);
    }
    return this.result.value;
  }

  /** For other pausable work that needs the result. */
  *steps(): Generator<void, T> {
    while (!this.result) {
      this.step();
      yield;
    }
    return this.result.value;
  }

  private step(): void {
    if (this.failure) throw this.failure.error;
    try {
      const next = this.work.next();
      if (next.done) this.result = { value: next.value };
    } catch (error) {
      this.failure = { error };
      throw error;
    }
  }
}
