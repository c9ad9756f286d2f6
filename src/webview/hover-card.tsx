import { Fragment } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { formatCount } from '../protocol/numbers';
import { printable } from '../protocol/printable';
import type { Hover, Span } from '../protocol/views';
import { runCommand } from './host';
import { dataNumber } from './mode-props';
import { Tokens } from './tokens';
import type { HoverControl } from './use-hover';
import { clamp } from './view-state';

const GAP = 6;
const SCROLLBAR = 16;
/** After a value of more characters, its meaning starts a new line. */
const LONG_VALUE = 20;

/** Beside the column that the pointer is in where there is room, so that it covers none of its bytes. */
function place(card: HTMLElement, anchor: Element): void {
  const cell = anchor.getBoundingClientRect();
  const column = anchor.closest('.hex, .text, .node') ?? anchor.querySelector('.row-text');
  const beside = (column?.getBoundingClientRect().right ?? 0) + GAP * 2;
  const { offsetWidth: width, offsetHeight: height } = card;
  const room = window.innerWidth - SCROLLBAR - width;
  const fitsBelow = cell.bottom + GAP + height <= window.innerHeight;
  const isBeside = beside <= room;
  const left = anchor.matches('.row') ? room : isBeside ? beside : cell.left;
  const top = isBeside ? cell.top - GAP : fitsBelow ? cell.bottom + GAP : cell.top - GAP - height;
  card.style.left = `${clamp(left, 0, room)}px`;
  card.style.top = `${clamp(top, 0, window.innerHeight - height - GAP)}px`;
}

export function HoverCard({
  control,
  jumpTo,
  showsPcode,
}: {
  control: HoverControl;
  showsPcode: boolean;
  jumpTo: (span: Span) => void;
}) {
  const card = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const anchor = control.shown?.element ?? document.getElementById('cursor');
    if (card.current && anchor?.isConnected) place(card.current, anchor);
  });
  if (!control.shown) return null;

  const { hover } = control.shown;
  const followLink = (event: PointerEvent) => {
    const link = dataNumber(event.target, 'target');
    if (link && event.button === 0) jumpTo({ offset: link.value, size: 1 });
  };
  const facts = [
    hover.section,
    hover.symbol,
    hover.source,
    hover.address && `address ${hover.address}`,
    `offset 0x${hover.offset.toString(16)}`,
  ];
  return (
    <div
      ref={card}
      class="hover"
      role="tooltip"
      aria-live="polite"
      onPointerEnter={control.hold}
      onPointerLeave={() => control.pointAt(null)}
      onPointerUp={followLink}
    >
      {hover.field && <FieldPart field={hover.field} size={hover.span.size} />}
      {hover.instruction && (
        <InstructionPart instruction={hover.instruction} showsPcode={showsPcode} />
      )}
      {hover.remarks.map((text) => (
        <section key={text} class="token-note">
          {text
            .split('\n')
            .slice(0, 30)
            .map((line, index) => (
              <div key={index}>{printable(line.replaceAll('\t', ' '))}</div>
            ))}
        </section>
      ))}
      {hover.signature && <section class="code quiet">{printable(hover.signature)}</section>}
      {hover.note && <section>{hover.note}</section>}
      <section class="quiet">{printable(facts.filter(Boolean).join(' · '))}</section>
      <section hidden={hover.readings.length === 0}>
        <dl class="readings">
          {hover.readings.map(({ type, value }) => (
            <Fragment key={type}>
              <dt class={type.startsWith('UTF') ? 'whole-line' : undefined}>{type}</dt>
              <dd class={type.startsWith('UTF') ? 'rest-of-line' : undefined}>
                {printable(value)}
              </dd>
            </Fragment>
          ))}
        </dl>
        <div class="quiet endian">{hover.endian}-endian, from this byte</div>
      </section>
    </div>
  );
}

function FieldPart({ field, size }: { field: NonNullable<Hover['field']>; size: number }) {
  const { path, type, value, decimal, meaning, link, purpose } = field;
  if (field.expression !== null) return <ExpressionPart field={field} size={size} />;
  const steps = path.join('\n').replaceAll('\n[', '[').split('\n').map(printable);
  const hasLines = value?.includes('\n');
  return (
    <section>
      {steps.length > 1 && <div class="quiet">{steps.slice(0, -1).join(' › ')}</div>}
      <div class="code">
        <strong>{steps.at(-1)}</strong>
        {value !== null && !hasLines && (
          <>
            {' = '}
            <span class={value.startsWith('"') ? 'token-string' : 'token-number'}>
              {printable(value)}
            </span>
          </>
        )}
        {decimal && !meaning && decimal.length > 1 && <span class="quiet">{` (${decimal})`}</span>}
        {meaning && (value?.length ?? 0) > LONG_VALUE && <br />}
        {meaning && <span class="token-keyword">{` ${printable(meaning)}`}</span>}
        {link && ' → '}
        {link && <Tokens tokens={[link]} />}
      </div>
      {hasLines && (
        <pre>
          {value
            ?.split(/\r?\n/)
            .map((line) => printable(line.replaceAll('\t', '  ')))
            .join('\n')}
        </pre>
      )}
      {purpose && <div>{purpose}</div>}
      <div class="quiet">{typeAndSize(type, size)}</div>
    </section>
  );
}

const typeAndSize = (type: string, size: number) =>
  `${printable(type)}, ${size === 1 ? '1 byte' : `${formatCount(size)} bytes`}`;

/** A part of a variable, as a debugger would show it. */
function ExpressionPart({ field, size }: { field: NonNullable<Hover['field']>; size: number }) {
  const { expression, sharers, text, type, value, decimal, meaning, link } = field;
  const isHole = value === null;
  return (
    <section>
      <div class="code">
        {isHole && <span class="quiet">A hole or padding in </span>}
        <strong>{printable(expression ?? '')}</strong>
        {!isHole && ' = '}
        {!isHole && <span class="token-number">{printable(decimal ?? value)}</span>}
        {decimal && decimal.length > 1 && <span class="quiet">{` (${value})`}</span>}
        {!isHole && meaning && <span class="token-keyword">{` ${printable(meaning)}`}</span>}
        {link && ' → '}
        {link && <Tokens tokens={[link]} />}
        {sharers.map((other) => (
          <div key={other.expression}>
            {`${printable(other.expression)} = `}
            <span class="token-number">{printable(other.value)}</span>
          </div>
        ))}
        {text && <div class="token-string">{printable(text)}</div>}
      </div>
      <div class="quiet">{isHole ? printable(type) : typeAndSize(type, size)}</div>
    </section>
  );
}

function InstructionPart({
  instruction: { tokens, effect, pcode, flow, reads, writes },
  showsPcode,
}: {
  instruction: NonNullable<Hover['instruction']>;
  showsPcode: boolean;
}) {
  const facts = [
    flow && flow[0]?.toUpperCase() + flow.slice(1),
    reads.length > 0 && `Reads ${reads.join(', ')}`,
    writes.length > 0 && `Writes ${writes.join(', ')}`,
  ];
  return (
    <section>
      <div class="code">
        <Tokens tokens={tokens} />
      </div>
      {effect && (
        <div class="code effect">
          <Tokens tokens={effect} />
        </div>
      )}
      <div>{facts.filter(Boolean).join(' · ')}</div>
      {!!pcode?.length && (
        <button
          type="button"
          class="disclosure"
          aria-expanded={showsPcode}
          onClick={() => runCommand('togglePcode')}
        >
          <span class={`codicon codicon-chevron-${showsPcode ? 'down' : 'right'}`} />
          P-code
        </button>
      )}
      {showsPcode && !!pcode?.length && <pre>{pcode.join('\n')}</pre>}
    </section>
  );
}
