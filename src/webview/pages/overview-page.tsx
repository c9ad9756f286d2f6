import { Fragment } from 'preact';
import { printable } from '../../protocol/printable';
import type { Fact } from '../../protocol/reports';
import type { ModeProps } from '../mode-props';
import { useAnswer } from '../use-answer';

const STATE_ICONS = {
  on: 'pass-filled',
  partial: 'warning',
  off: 'error',
  unknown: 'question',
} as const;

export function OverviewPage({ summary, jumpTo, generation }: ModeProps & { generation: number }) {
  const { value: facts = [], error } = useAnswer('overview', null, String(generation));
  const hashes = useAnswer('hashes', null, String(generation));
  const shown = ({ value, state, span }: Pick<Fact, 'value' | 'state' | 'span'>) => (
    <dd>
      {state && <span class={`codicon codicon-${STATE_ICONS[state]} state-${state}`} />}
      {span ? (
        <a
          href={`#${span.offset}`}
          title={`Show the bytes at offset 0x${span.offset.toString(16)}`}
          onClick={(event) => {
            event.preventDefault();
            event.stopPropagation();
            jumpTo(span, 'bytes');
          }}
        >
          {printable(value)}
        </a>
      ) : (
        printable(value)
      )}
    </dd>
  );
  const groups = ['File', 'Hardening', 'Build', 'Libraries'].map((title) => ({
    title,
    rows: facts.filter(({ group }) => group === title),
  }));
  return (
    <div class="overview" data-vscode-context='{"preventDefaultContextMenuItems": false}'>
      {error && <p class="notice error">{printable(error)}</p>}
      {groups
        .filter(({ rows }) => rows.length > 0)
        .map(({ title, rows }) => (
          <section key={title}>
            <h2>{title}</h2>
            <dl>
              {rows.map((row, index) => (
                <Fragment key={index}>
                  <dt>{rows[index - 1]?.name !== row.name && row.name}</dt>
                  {shown(row)}
                </Fragment>
              ))}
            </dl>
          </section>
        ))}
      <section class="hashes">
        <h2>Hashes</h2>
        <dl>
          {hashes.isPending || !hashes.value ? (
            <dd class="quiet">{hashes.error ?? 'Reading the file…'}</dd>
          ) : (
            Object.entries(hashes.value).map(([name, value]) => (
              <Fragment key={name}>
                <dt>{name}</dt>
                {shown({ value, span: { offset: 0, size: summary.size } })}
              </Fragment>
            ))
          )}
        </dl>
      </section>
    </div>
  );
}
