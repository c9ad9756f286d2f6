import { printable } from '../protocol/printable';
import type { Token } from '../protocol/views';
import { classes } from './mode-props';

/** Coloured text. What holds it follows a click on a token by its `data-target`. */
export function Tokens({ tokens }: { tokens: readonly Token[] }) {
  return (
    <>
      {tokens.map(({ text, style, target }, index) => (
        <span
          key={index}
          class={classes(`token-${style}`, target !== undefined && 'link')}
          data-target={target}
        >
          {printable(text)}
        </span>
      ))}
    </>
  );
}
