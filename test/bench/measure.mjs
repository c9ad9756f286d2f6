export const CHROMIUM = '/usr/lib/chromium/chromium';
export const GDB = '/usr/bin/gdb';
export const LS = '/usr/bin/ls';

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
export const median = (values) => quantile(values, 0.5);
export const ms = (time) => `${time.toFixed(time < 10 ? 1 : 0)} ms`;
export const megabytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MB`;
export const against = (ours, theirs) =>
  `${ms(ours)} against ${ms(theirs)}, ${(ours / theirs).toFixed(2)}x`;

export async function timed(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}
