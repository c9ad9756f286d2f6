import '@vscode/codicons/dist/codicon.css';
import '../../media/editor.css';
import { render } from 'preact';
import { printable } from '../protocol/printable';
import type { DocumentStatus } from '../protocol/requests';
import { FileEditor, type LoadedFile } from './file-editor';
import { host, listen, runCommand } from './host';

let file: LoadedFile | undefined;
let failure: string | undefined;
let status: DocumentStatus | undefined;

function Page() {
  if (failure !== undefined) {
    return (
      <p class="empty" role="alert">
        {printable(failure)}
        <button type="button" onClick={() => runCommand('reload')}>
          Try Again
        </button>
      </p>
    );
  }
  if (file?.summary.size === 0) return <p class="empty">This file is empty.</p>;
  return file ? (
    <FileEditor {...file} status={status?.id === file.generation ? status : undefined} />
  ) : null;
}

const root = document.body.appendChild(document.createElement('main'));
listen((message) => {
  if (message.type === 'load') [file, failure] = [message, undefined];
  else if (message.type === 'failure') failure = message.message;
  else if (message.type === 'status') status = message.status;
  else return;
  render(<Page />, root);
});
host.postMessage({ type: 'ready' });
