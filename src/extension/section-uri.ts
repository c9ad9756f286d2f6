// A compressed section opens in an editor of its own, under a URI that names its file and its index.
import * as vscode from 'vscode';

const SCHEME = 'binlens-section';

export function sectionUri(file: vscode.Uri, index: number, name: string): vscode.Uri {
  const query = new URLSearchParams({ file: file.toString(), section: String(index) }).toString();
  return vscode.Uri.from({
    scheme: SCHEME,
    path: `${file.path}/${name.replaceAll('/', '_')}`,
    query,
  });
}

export function splitSectionUri(uri: vscode.Uri): { file: vscode.Uri; section: number | null } {
  if (uri.scheme !== SCHEME) return { file: uri, section: null };
  const query = new URLSearchParams(uri.query);
  return { file: vscode.Uri.parse(query.get('file') ?? ''), section: Number(query.get('section')) };
}
