import { printable } from '../protocol/printable';
import type { Diagnostic } from '../protocol/requests';
import type { Span } from '../protocol/views';
import { useAnswer } from './use-answer';

interface Props {
  /** Changes whenever the list may have. */
  readonly version: string;
  readonly fileSize: number;
  readonly jumpTo: (span: Span) => void;
}

/** What is wrong with a damaged file, and what Binlens leaves unread, each with a way to its bytes. */
export function Problems({ version, fileSize, jumpTo }: Props) {
  const { value: all = [] } = useAnswer('problems', null, version);
  const problems = all.filter(({ isUnread }) => !isUnread);
  const unread = all.filter(({ isUnread }) => isUnread);
  const line = ({ offset, message }: Diagnostic) => (
    <>
      {offset !== null && offset < fileSize && (
        <button type="button" class="link" onClick={() => jumpTo({ offset, size: 1 })}>
          {`0x${offset.toString(16)}`}
        </button>
      )}
      {printable(message)}
    </>
  );
  const list = (items: readonly Diagnostic[]) => (
    <ul>
      {items.map((item) => (
        <li key={`${item.offset} ${item.message}`}>{line(item)}</li>
      ))}
    </ul>
  );
  return (
    <>
      {problems.length > 0 && (
        <details class="problems" open>
          <summary>
            <span class="codicon codicon-warning" />
            {problems.length === 1 ? '1 problem' : `${problems.length} problems`} in this file. All
            that could be read is shown.
          </summary>
          {list(problems)}
        </details>
      )}
      {unread[0] && (
        <details class="unread">
          <summary>
            <span class="codicon codicon-info" />
            <span class="first">
              {printable(unread[0].message)}
              {unread.length > 1 && <span class="quiet"> And {unread.length - 1} more.</span>}
            </span>
            <span class="title">Not read</span>
          </summary>
          {list(unread)}
        </details>
      )}
    </>
  );
}
