import { fork } from 'node:child_process';
import { join } from 'node:path';
import rpc from 'vscode-jsonrpc/node.js';
import { projectRoot } from '../../scripts/lib/run.mjs';

/** The built server, as the extension would start it. */
export function startServer({ dist = join(projectRoot, 'dist'), ...options } = {}) {
  const child = fork(join(dist, 'server.js'), [], { execArgv: [], ...options });
  const connection = rpc.createMessageConnection(
    new rpc.IPCMessageReader(child),
    new rpc.IPCMessageWriter(child),
  );
  const [statuses, loadings] = [[], []];
  connection.onNotification('loading', (loading) => loadings.push(loading));
  connection.onNotification('status', (status) => statuses.push(status));
  connection.listen();
  let nextId = 1;
  const open = (path, more = {}) => {
    const document = {
      id: nextId++,
      path,
      section: null,
      choices: null,
      allowedFiles: [],
      surroundings: {
        notes: `${path}.binlens.json`,
        spareNotes: null,
        debugFolders: [],
        includePaths: [],
        sourcePaths: {},
      },
      ...more,
    };
    return (name, params = null, ...token) =>
      connection.sendRequest(name, { document, params }, ...token);
  };
  return { child, connection, statuses, loadings, open };
}
