import type { ComponentChildren, Ref } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { classes } from './mode-props';

export function IconButton({
  icon,
  title,
  disabled,
  pressed,
  onClick,
}: {
  icon: string;
  title: string;
  disabled?: boolean;
  pressed?: boolean;
  onClick: () => void;
}) {
  return (
    <button
      type="button"
      class="icon"
      title={title}
      aria-label={title}
      aria-pressed={pressed}
      disabled={disabled}
      onClick={onClick}
    >
      <span class={`codicon codicon-${icon}`} />
    </button>
  );
}

export function TextButton({
  children,
  pressed,
  ...rest
}: {
  children: ComponentChildren;
  title?: string;
  disabled?: boolean;
  pressed?: boolean;
  onClick: () => void;
}) {
  return (
    <button type="button" aria-pressed={pressed} {...rest}>
      {children}
    </button>
  );
}

interface FieldProps {
  readonly label: string;
  readonly value: string;
  readonly isNarrow?: boolean;
  readonly isInvalid?: boolean;
  readonly inputRef?: Ref<HTMLInputElement>;
  readonly onChange: (value: string) => void;
  /** Enter was pressed on text that has been passed on already. */
  readonly onEnter?: (event: KeyboardEvent) => void;
}

const TYPING_MILLISECONDS = 200;

/** Passes its text on once the typing pauses, or at Enter. */
export function Field({
  label,
  value,
  isNarrow,
  isInvalid,
  inputRef,
  onChange,
  onEnter,
}: FieldProps) {
  const [typed, setTyped] = useState<string | null>(null);
  const send = useRef(() => {});
  send.current = () => {
    if (typed !== null && typed !== value) onChange(typed);
    setTyped(null);
  };
  useEffect(() => {
    const timer =
      typed === null ? undefined : window.setTimeout(() => send.current(), TYPING_MILLISECONDS);
    return () => window.clearTimeout(timer);
  }, [typed]);
  // A field would drop the line breaks of pasted code, and with them the ends of its comments.
  const onPaste = (event: ClipboardEvent) => {
    const text = event.clipboardData?.getData('text') ?? '';
    if (!/[\r\n]/.test(text)) return;
    event.preventDefault();
    document.execCommand(
      'insertText',
      false,
      text
        .replace(/(?<=^|[\s,])\/\/.*/gm, '')
        .trim()
        .replace(/\s*[\r\n]\s*/g, ' '),
    );
  };
  return (
    <input
      ref={inputRef}
      type="text"
      class={classes(isNarrow && 'narrow')}
      data-vscode-context='{"preventDefaultContextMenuItems": false}'
      spellcheck={false}
      placeholder={label}
      aria-label={label}
      aria-invalid={isInvalid}
      value={typed ?? value}
      onInput={({ currentTarget }) => setTyped(currentTarget.value)}
      onPaste={onPaste}
      onKeyDown={(event) =>
        event.key === 'Enter' &&
        (typed !== null && typed !== value ? send.current() : onEnter?.(event))
      }
    />
  );
}

/** A thin moving bar, which shows only once the wait is long enough to notice. */
export const Busy = ({ when }: { when: boolean }) => (
  <div class={classes('busy', when && 'on')} role="progressbar" aria-hidden={!when} />
);
