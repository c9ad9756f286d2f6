import type { Endian, ProcessorChoice } from '../protocol/requests';
import type { BinaryEditor } from './editor';
import { askChoice, askText } from './prompts';

function parseBase(text: string): bigint | null {
  const digits = /^(?:0x)?([\da-f][\da-f_`]*)$/i.exec(text.trim())?.[1];
  return digits ? BigInt(`0x${digits.replace(/[_`]/g, '')}`) : null;
}

async function pickProcessor(
  processors: readonly ProcessorChoice[],
  likely: string | null,
  likelyEndian: Endian | null,
) {
  const items = processors.flatMap((processor) =>
    processor.endians.map((endian) => ({
      label: processor.title,
      description: processor.endians.length > 1 ? `${endian}-endian` : '',
      processor,
      endian,
    })),
  );
  const isLikely = ({ processor, endian }: (typeof items)[number]) =>
    Number(processor.name === likely && endian === likelyEndian);
  return askChoice(
    items.sort((a, b) => isLikely(b) - isLikely(a)),
    {
      title: 'Disassemble Here',
      placeHolder: 'The processor that this code is for',
      matchOnDescription: true,
    },
  );
}

function askBase(
  previous: string,
  { bits }: ProcessorChoice,
  fileSize: number,
): Thenable<string | undefined> {
  return askText({
    title: 'Disassemble Here',
    prompt: "The address of the file's first byte, in hex",
    value: previous,
    validateInput: (text) => {
      const base = parseBase(text);
      if (base === null) return 'Give an address in hex, such as 0x08000000';
      return base + BigInt(fileSize) > 1n << BigInt(bits)
        ? `From there the file would not fit in ${bits} bits of address`
        : undefined;
    },
  });
}

/** Asks what the selected bytes are code for, remembers that, and shows them in the listing. */
export async function disassembleHere(editor: BinaryEditor): Promise<void> {
  const { document } = editor;
  const { offset } = editor.selection.span;
  const { summary, choices } = document;
  if (!summary || summary.size === 0) return;
  const isPlain = summary.format === 'raw';
  const picked = await pickProcessor(
    await document.request('processors', null),
    summary.arch,
    summary.endian,
  );
  if (!picked) return;
  const typed = isPlain
    ? await askBase(choices?.base ?? '0x0', picked.processor, summary.size)
    : '0';
  const base = typed === undefined ? null : parseBase(typed);
  if (base === null) return;

  const others = choices?.starts.filter((start) => start.offset !== offset) ?? [];
  await document.setChoices({
    base: `0x${base.toString(16)}`,
    starts: [{ offset, processor: picked.processor.name, endian: picked.endian }, ...others],
  });
  editor.select({ offset, size: 1 }, 'listing');
  editor.panel.reveal();
}
