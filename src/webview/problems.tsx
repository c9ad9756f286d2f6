import { useEffect, useState } from 'preact/hooks';
import { printable } from '../protocol/printable';
import type { Diagnostic } from '../protocol/requests';
import type { Span } from '../protocol/views';
import { request } from './host';

interface Props {
  /** Changes whenever the list may have. */
  readonly version: string;
  readonly fileSize: number;
  readonly jumpTo: (span: Span) => void;
}

/** What is wrong with a damaged file, each with a way to the bytes that show it. */
export function Problems({ version, fileSize, jumpTo }: Props) {
  const [problems, setProblems] = useState<readonly Diagnostic[]>([]);
  useEffect(() => {
    const aborter = new AbortController();
    if (version) request('problems', null, aborter.signal).then(setProblems, () => {});
    return () => aborter.abort();
  }, [version]);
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
