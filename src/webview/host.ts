// The webview's line to the extension.
import type { FromWebview, ToWebview, WebviewCommand, WebviewRequest } from '../protocol/editor';
import type { Params, Result } from '../protocol/requests';

declare function acquireVsCodeApi(): {
  postMessage(message: FromWebview): void;
  getState(): unknown;
  setState(state: unknown): void;
};

export const host = acquireVsCodeApi();

const pending = new Map<number, (reply: ToWebview & { type: 'reply' }) => void>();
let nextId = 1;

/** Returns a way to stop listening. */
export function listen(handle: (message: ToWebview) => void): () => void {
  const listener = (event: MessageEvent<ToWebview>) => handle(event.data);
  window.addEventListener('message', listener);
  return () => window.removeEventListener('message', listener);
}

listen((message) => {
  if (message.type === 'reply') pending.get(message.id)?.(message);
});

/** Once `signal` is aborted, the promise never settles. */
export function request<N extends WebviewRequest>(
  name: N,
  params: Params<N>,
  signal: AbortSignal,
): Promise<Result<N>> {
  const id = nextId++;
  signal.addEventListener(
    'abort',
    () => pending.delete(id) && host.postMessage({ type: 'cancel', id }),
  );
  return new Promise((resolve, reject) => {
    pending.set(id, ({ result, error }) => {
      pending.delete(id);
      if (error === undefined) resolve(result as Result<N>);
      else reject(new Error(error));
    });
    host.postMessage({ type: 'request', id, name, params });
  });
}

export function runCommand(command: WebviewCommand): void {
  host.postMessage({ type: 'command', command });
}
