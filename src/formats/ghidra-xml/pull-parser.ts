// XML as a queue of events that its reader asks for, over saxes, which pushes them.
import { SaxesParser } from 'saxes';
import { FormatError } from '../../bytes/format-error';
import { Mender } from './text';

export interface XmlEvent {
  readonly kind: 'start' | 'end';
  readonly name: string;
  /** The root is at 0. */
  readonly level: number;
  readonly line: number;
  readonly column: number;
  /** Of a start, as they are written: read them with `attribute`. */
  readonly attributes: Readonly<Record<string, string>>;
  /** Of an end: what the element holds after its last child. */
  readonly text: string;
}

export class XmlError extends FormatError {
  constructor(line: number, column: number, cause: string) {
    super(null, `line ${line}, column ${column}: ${cause}`);
  }
}

const NO_ATTRIBUTES = {};
const MAX_LEVEL = 1000;
/** saxes holds one tag, comment or text whole. */
const MAX_SILENCE = 32 * 1024 * 1024;
/** Garbage in an attribute may have a `<`, text may have `]]>`, and stray bytes may lie around the root; saxes goes on rightly after each. */
const HARMLESS =
  /disallowed character\.$|"]]>" is disallowed|text data outside of root|declaration must .* at the start/;

/** The DOCTYPE, comments and processing instructions give no events. */
export class PullParser {
  private readonly saxes = new SaxesParser({ position: true, xmlns: false });
  private readonly mender = new Mender();
  private queue: XmlEvent[] = [];
  private index = 0;
  private depth = 0;
  private text = '';
  private isAtEnd = false;
  /** It is thrown once the events before it have been taken. */
  private failure: XmlError | null = null;

  constructor(private readonly pieces: Iterator<string>) {
    const { saxes } = this;
    const add = (
      kind: XmlEvent['kind'],
      name: string,
      level: number,
      attributes: XmlEvent['attributes'],
      text: string,
    ) => {
      this.text = '';
      if (!this.failure)
        this.queue.push({
          kind,
          name,
          level,
          line: saxes.line,
          column: saxes.column,
          attributes,
          text,
        });
    };
    const addText = (text: string) => {
      this.text += text;
    };
    saxes.on('opentag', ({ name, attributes }) => {
      if (this.depth >= MAX_LEVEL) this.fail(`elements nest more than ${MAX_LEVEL} deep`);
      add('start', name, this.depth++, attributes, '');
    });
    saxes.on('closetag', ({ name }) =>
      add('end', name, --this.depth, NO_ATTRIBUTES, this.mender.restore(this.text)),
    );
    saxes.on('text', addText);
    saxes.on('cdata', addText);
    saxes.on('error', ({ message }) => {
      if (HARMLESS.test(message)) return;
      // saxes closes the open element before it says that the names differ.
      if (!this.failure && message.endsWith('unexpected close tag.')) this.queue.pop();
      this.fail(message.replace(/^\d+:\d+: |\.$/g, ''));
      throw this.failure;
    });
  }

  /** Of the next event; -1 after the last. */
  get level(): number {
    return this.peek()?.level ?? -1;
  }

  /** Where the next event's tag ends. */
  get line(): number {
    return this.peek()?.line ?? this.saxes.line;
  }

  get column(): number {
    return this.peek()?.column ?? this.saxes.column;
  }

  /** Null after the last. */
  peek(): XmlEvent | null {
    if (this.index === this.queue.length) this.fill();
    return this.queue[this.index] ?? null;
  }

  next(): XmlEvent {
    const event = this.peek();
    if (!event) throw this.unexpected('more');
    this.index++;
    return event;
  }

  /** Takes a start, which with `names` must have one of them; else takes nothing. */
  softStart(...names: string[]): XmlEvent | null {
    const event = this.peek();
    return event?.kind === 'start' && (names.length === 0 || names.includes(event.name))
      ? this.next()
      : null;
  }

  start(...names: string[]): XmlEvent {
    const event = this.softStart(...names);
    if (!event)
      throw this.unexpected(names.map((name) => `<${name}>`).join(' or ') || 'an element');
    return event;
  }

  /** Takes an end, which with `of` must be that element's. */
  end(of?: XmlEvent): XmlEvent {
    const event = this.peek();
    if (event?.kind !== 'end' || (of && event.name !== of.name))
      throw this.unexpected(of ? `</${of.name}>` : 'the end of an element');
    return this.next();
  }

  /** Drops the next event, and after a start all up to its end; or with `of`, what is left of that element. Gives how many. */
  discardSubtree(of?: XmlEvent): number {
    if (of && of.level > this.level) return 0;
    const { level, kind } = of ?? this.next();
    let count = of ? 0 : 1;
    for (let isOpen = of !== undefined || kind === 'start'; isOpen; count++) {
      const event = this.next();
      isOpen = event.kind === 'start' || event.level > level;
    }
    return count;
  }

  attribute({ attributes }: XmlEvent, name: string): string | undefined {
    const value = attributes[name];
    return value && this.mender.restore(value);
  }

  private unexpected(wanted: string): XmlError {
    const event = this.peek();
    return new XmlError(
      this.line,
      this.column,
      `${wanted} was expected, but ${event ? `there is <${event.kind === 'end' ? '/' : ''}${event.name}>` : 'the file ends'}`,
    );
  }

  private fail(cause: string): void {
    this.failure ??= new XmlError(this.saxes.line, this.saxes.column, cause);
  }

  private fill(): void {
    this.queue = [];
    this.index = 0;
    for (let silence = 0; this.queue.length === 0 && !this.isAtEnd && !this.failure; ) {
      const piece = this.pieces.next();
      this.isAtEnd = piece.done === true;
      silence += piece.done ? 0 : piece.value.length;
      try {
        if (silence > MAX_SILENCE) this.fail('a tag, a comment or a text is longer than 32 MiB');
        else if (piece.done) this.saxes.write(this.mender.hide('')).close();
        else if (piece.value !== '') this.saxes.write(this.mender.hide(piece.value));
      } catch (error) {
        if (error !== this.failure) throw error;
      }
    }
    if (this.queue.length === 0 && this.failure) throw this.failure;
  }
}
