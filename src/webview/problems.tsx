import { printable } from '../protocol/printable';

import type { Span } from '../protocol/views';
import { useAnswer } from './use-answer';

interface Props {
  /** Changes whenever the list may have. */
  readonly version: string;
  readonly fileSize: number;
  readonly jumpTo: (span: Span) => void;
}

/** What is wrong with a damaged file, each with a way to the bytes that show it. */
export function Problems({ version, fileSize, jumpTo }: Props) {
  const { value: problems = [] } = useAnswer('problems', null, version);
  if (problems.length === 0) return null;
  return (
    <details class="problems" open>
      <summary>
        <span class="codicon codicon-warning" />
        {problems.length === 1 ? '1 problem' : `${problems.length} problems`} in this file. All that
        could be read is shown.
      </summary>
      <ul>
        {problems.map(({ offset, message }) => (
          <li key={`${offset} ${message}`}>
            {offset !== null && offset < fileSize && (
              <button type="button" class="link" onClick={() => jumpTo({ offset, size: 1 })}>
                {`0x${offset.toString(16)}`}
              </button>
            )}
            {printable(message)}
          </li>
        ))}
      </ul>
    </details>
  );
}
