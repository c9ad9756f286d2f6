// Results of analysis live in shared memory, so that handing them to another thread copies nothing.

export function sharedDoubles(length: number): Float64Array {
  return new Float64Array(new SharedArrayBuffer(length * 8));
}

export function sharedBytes(length: number): Uint8Array {
  return new Uint8Array(new SharedArrayBuffer(length));
}

export function shareDoubles(values: ArrayLike<number>): Float64Array {
  const array = sharedDoubles(values.length);
  array.set(values);
  return array;
}

export function shareBytes(values: ArrayLike<number>): Uint8Array {
  const array = sharedBytes(values.length);
  array.set(values);
  return array;
}
