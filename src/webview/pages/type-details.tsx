import { useLayoutEffect, useRef } from 'preact/hooks';
import type { WebviewCommand } from '../../protocol/editor';
import type { TypeDetails, TypeSelection } from '../../protocol/notes';
import { formatCount } from '../../protocol/numbers';
import { printable } from '../../protocol/printable';
import { TextButton } from '../controls';
import { host, runCommand } from '../host';
import { classes, dataNumber } from '../mode-props';
import { clamp } from '../view-state';
import { LayoutPicture } from './layout-picture';

interface Props {
  readonly details: TypeDetails;
  readonly bit: number | null;
  readonly onSelect: (selection: TypeSelection) => void;
  readonly onOpen: (offset: number) => void;
}

/** More rows than this would only slow the page; "Copy as C" has them all. */
const MAX_SLOTS = 3000;

export function TypeDetailsView({ details, bit, onSelect, onOpen }: Props) {
  const { id, size, summary, packing, problems, definition, language, links } = details;
  const slots = details.slots.slice(0, MAX_SLOTS);
  // The members of a union all start at one bit, so the row that was clicked is remembered too.
  const clicked = useRef(-1);
  const current =
    bit === null
      ? -1
      : slots[clicked.current]?.bit === bit
        ? clicked.current
        : slots.findLastIndex((slot) => slot.bit !== null && slot.bit <= bit);
  const slot = slots[current];
  const shownBit = slot?.bit ?? null;
  useLayoutEffect(() => {
    host.postMessage({ type: 'type', selection: { id, bit: shownBit } });
    return () => host.postMessage({ type: 'type', selection: null });
  }, [id, shownBit]);

  const select = (index: number | undefined) => {
    if (index === undefined || !slots[index]) return;
    clicked.current = index;
    onSelect({ id, bit: slots[index].bit });
    document.querySelector(`.members [data-slot="${index}"]`)?.scrollIntoView({ block: 'nearest' });
  };
  const onClick = ({ target }: MouseEvent) => {
    const index = dataNumber(target, 'slot')?.value;
    const typeId =
      target instanceof Element && target.matches('.link') ? slots[index ?? -1]?.typeId : null;
    if (typeId) onSelect({ id: typeId, bit: null });
    else select(index);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (step) select(clamp(current + step, 0, slots.length - 1));
    else if (event.key === 'Enter' && packing !== null) runCommand('replaceField');
    else if (event.key === 'Enter' && slot?.typeId) onSelect({ id: slot.typeId, bit: null });
    else if (event.key === 'Delete' && packing !== null) runCommand('clearField');
    else return;
    event.preventDefault();
  };
  const button = (label: string, command: WebviewCommand, title: string, isEnabled = true) => (
    <TextButton title={title} disabled={!isEnabled} onClick={() => runCommand(command)}>
      {label}
    </TextButton>
  );
  const isField = slot?.kind === 'member';
  const outline = (
    <pre class="definition">
      {definition
        .split('\n')
        .slice(0, MAX_SLOTS)
        .map((line, index) => {
          const offset = links[index] ?? null;
          const text = printable(line.trimStart());
          return (
            <div key={index}>
              {line.slice(0, line.length - line.trimStart().length)}
              {offset === null ? (
                text || ' '
              ) : (
                <button type="button" class="token-symbol link" onClick={() => onOpen(offset)}>
                  {text}
                </button>
              )}
            </div>
          );
        })}
    </pre>
  );
  return (
    <div class="type-details">
      <div class="page-bar">
        <strong class="title" title={printable(id)}>
          {printable(id)}
        </strong>
        <span class="quiet summary">
          {printable(
            [size !== null && `${formatCount(size)} ${size === 1 ? 'byte' : 'bytes'}`, summary]
              .filter(Boolean)
              .join(', '),
          )}
        </span>
        {button(`Copy as ${language}`, 'copyAsC', 'Copy its definition')}
        {language === 'C' &&
          button('With Dependencies', 'copyAsCompleteC', 'Copy as C with Dependencies')}
        {packing === null &&
          language === 'C' &&
          slots.length > 0 &&
          !details.isUnion &&
          button('Edit a Copy', 'copyStructure', 'Copy to an Editable Structure')}
      </div>
      {packing !== null && (
        <div class="page-bar" role="toolbar" aria-label="Edit">
          {button(
            'Replace',
            'replaceField',
            'Put a field in the place of this one, or into this hole (Enter)',
            !!slot,
          )}
          {button('Insert', 'insertField', 'Add a field, and move the later ones on')}
          {button('Bit-field', 'addBitField', 'Add a bit-field')}
          {button('Rename', 'renameField', 'Rename the field (F2)', isField)}
          {button('Clear', 'clearField', 'Take the field away and keep its room (Delete)', isField)}
          {button('Delete', 'deleteField', 'Take the field away and close the gap', !!slot)}
          {button('Grow', 'growStructure', 'Add bytes at the end', packing === 'off')}
          {button(
            `Packing: ${packing === 'off' ? 'off' : packing === 'natural' ? 'on' : packing}`,
            'setPacking',
            'Whether the ABI places the fields',
          )}
        </div>
      )}
      {problems.map((problem) => (
        <p key={problem} class="notice error">
          {printable(problem)}
        </p>
      ))}
      {slots.length < details.slots.length && (
        <p class="notice">{`The first ${formatCount(MAX_SLOTS)} rows are shown.`}</p>
      )}
      {slots.length === 0 ? (
        outline
      ) : (
        <div
          class="type-body"
          role="listbox"
          aria-label="Members"
          tabIndex={0}
          onClick={onClick}
          onKeyDown={onKeyDown}
        >
          <div class="members">
            {['Offset', 'Size', 'Name', 'Type'].map((title) => (
              <span key={title} class="quiet">
                {title}
              </span>
            ))}
            {slots.map(({ kind, place, extent, name, type, typeId, comment }, index) => (
              <div
                key={index}
                role="option"
                tabIndex={-1}
                aria-selected={index === current}
                class={classes(kind !== 'member' && 'gap', index === current && 'current')}
                data-slot={index}
              >
                <span class="gutter">{place}</span>
                <span>{extent}</span>
                <span>{printable(name)}</span>
                <span title={printable([type, comment].filter(Boolean).join('  '))}>
                  <span class={classes('token-symbol', typeId && 'link')}>{printable(type)}</span>
                  {comment && <span class="quiet">{` ${printable(comment)}`}</span>}
                </span>
              </div>
            ))}
          </div>
          <LayoutPicture details={{ ...details, slots }} current={current} />
          {language !== 'C' && outline}
        </div>
      )}
    </div>
  );
}
