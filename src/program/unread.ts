import type { Diagnostic } from './diagnostics';

/** What a user can ask about, as far as an unread part can leave the answer incomplete. Exports count as imports. */
export const SUBJECTS = ['sections', 'code', 'symbols', 'imports', 'types', 'relocations'] as const;
export type Subject = (typeof SUBJECTS)[number];

/** A sound part of a file that its headers point out, and that Binlens passes over. */
export interface UnreadPart extends Diagnostic {
  readonly isUnread: true;
  readonly affects: readonly Subject[];
}

export function unreadPart(
  offset: number | null,
  message: string,
  ...affects: readonly Subject[]
): UnreadPart {
  return { offset, message, isUnread: true, affects };
}
