/** The first index below `length` where `isBefore` is false; `length` where there is none. */
export function partitionPoint(length: number, isBefore: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index of the first number that is at least `value`, in ascending `numbers` or a part of them. */
export function lowerBound(
  numbers: ArrayLike<number>,
  value: number,
  from = 0,
  to = numbers.length,
): number {
  let low = from;
  let high = to;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((numbers[middle] as number) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The same, for an answer that is likely to be close to the index `near`. */
export function lowerBoundNear(numbers: Float64Array, value: number, near: number): number {
  const from = Math.max(0, near - 64);
  const to = Math.min(numbers.length - 1, near + 64);
  const isClose = (numbers[from] as number) < value && value <= (numbers[to] as number);
  return isClose ? lowerBound(numbers, value, from, to) : lowerBound(numbers, value);
}

/** The index of the last whole number that is at most `value`, or -1. */
export function floorIndex(numbers: ArrayLike<number>, value: number): number {
  return lowerBound(numbers, value + 1) - 1;
}

/** The index of `value` in ascending `numbers`, or -1. */
export function indexOfSorted(numbers: ArrayLike<number>, value: number): number {
  const index = lowerBound(numbers, value);
  return numbers[index] === value ? index : -1;
}

/** The indices of `keys` in the order of their values; equal keys keep their order. */
export function sortedOrder(keys: ArrayLike<number>): Uint32Array {
  const order = new Uint32Array(keys.length);
  for (let index = 0; index < order.length; index++) order[index] = index;
  return order.sort((a, b) => (keys[a] as number) - (keys[b] as number) || a - b);
}
