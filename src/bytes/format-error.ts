/** The input is not what its format requires. Unlike any other error, this is no fault of ours. */
export class FormatError extends Error {
  constructor(
    /** Where in the file the damage shows, where that is known. */
    readonly offset: number | null,
    message: string,
  ) {
    super(message);
  }
}

/** The result of `read`, or `fallback` where the input is damaged. */
export function unlessDamaged<T, F>(read: () => T, fallback: F): T | F {
  try {
    return read();
  } catch (error) {
    if (error instanceof FormatError) return fallback;
    throw error;
  }
}
