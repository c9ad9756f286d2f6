export const formatCount = (count: number) => count.toLocaleString('en-US');

export function formatSize(size: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(size, 1)) / 10));
  return power === 0 ? `${size} B` : `${(size / 1024 ** power).toFixed(1)} ${'KMGT'[power - 1]}iB`;
}

/** Reads `512`, `0x200`, `1,024`, `4k` or `1.5 MiB`; null where the text is none of these. */
export function parseSize(text: string): number | null {
  const [, digits, unit = ''] =
    /^(0x[\da-f]+|\d{1,3}(?:,\d{3})+|\d+(?:\.\d+)?)\s*(?:([kmg])i?)?b?$/i.exec(text.trim()) ?? [];
  return digits
    ? Math.round(
        Number(digits.replaceAll(',', '')) *
          1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase()),
      )
    : null;
}
