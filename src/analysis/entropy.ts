import { type ByteSource, readInBulk } from '../bytes/source';

export interface EntropyProfile {
  /** The bytes that each value stands for. */
  readonly step: number;
  /** Shannon entropy in bits for each byte, from 0 to 8. */
  readonly values: readonly number[];
}

const MAX_STEPS = 512;
/** Fewer bytes than this look orderly even where they are random. */
const MIN_STEP = 1024;
/** Of a longer step only the start is read, so that a file of any size costs at most 32 MiB. */
const MAX_SAMPLE = 64 * 1024;

export function entropyProfile(source: ByteSource): EntropyProfile {
  const step = Math.max(MIN_STEP, Math.ceil(source.length / MAX_STEPS));
  const values = Array.from({ length: Math.ceil(source.length / step) }, (_, index) => {
    const bytes = readInBulk(source, index * step, Math.min(step, MAX_SAMPLE));
    const counts = new Uint32Array(256);
    for (let at = 0; at < bytes.length; at++) (counts[bytes[at] as number] as number)++;
    const bits = counts.reduce(
      (sum, count) => (count ? sum + count * Math.log2(bytes.length / count) : sum),
      0,
    );
    return Math.round((bits / bytes.length) * 100) / 100;
  });
  return { step, values };
}
