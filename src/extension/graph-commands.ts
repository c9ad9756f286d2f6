import { posix } from 'node:path';
import * as vscode from 'vscode';
import type { BinaryEditor } from './editor';
import { pickFunction } from './pickers';
import { splitSectionUri } from './section-uri';

export async function exportGraph(
  { document, picture }: BinaryEditor,
  format: 'dot' | 'svg',
): Promise<void> {
  if (!picture) throw new Error('Show the Graph or the Calls mode first.');
  const { title, text } = await document.request('exportPicture', { subject: picture, format });
  const { file } = splitSectionUri(document.uri);
  const name = title
    .replace(/\(.*/s, '')
    .replace(/[^\w.-]+/g, '-')
    .slice(0, 80);
  const target = await vscode.window.showSaveDialog({
    title: `Export as ${format.toUpperCase()}`,
    defaultUri: file.with({ path: posix.join(posix.dirname(file.path), `${name}.${format}`) }),
    filters: { [format.toUpperCase()]: format === 'dot' ? ['dot', 'gv'] : ['svg'] },
  });
  if (!target) return;
  if (target.path.toLowerCase() === file.path.toLowerCase())
    throw new Error('Binlens never writes over the binary. Choose another name.');
  await vscode.workspace.fs.writeFile(target, Buffer.from(text));
}

export async function askAboutFunction(
  editor: BinaryEditor,
  query: 'around' | 'paths',
): Promise<void> {
  const placeholder =
    query === 'paths'
      ? 'The function at the other end, by name or address'
      : 'The function to add, by name or address';
  const place = await pickFunction(editor, placeholder);
  if (!place) return;
  editor.askCalls(query, { offset: place.offset });
  editor.panel.reveal();
}
