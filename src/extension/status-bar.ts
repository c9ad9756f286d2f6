import * as vscode from 'vscode';
import type { EditorProvider } from './editor-provider';
import { literal } from './live-pick';

/** Shows where the selection is; a click goes to another location. */
export function createStatusBar(editors: EditorProvider): vscode.Disposable {
  const item = vscode.window.createStatusBarItem(
    'binlens.position',
    vscode.StatusBarAlignment.Right,
    100,
  );
  item.name = 'Binlens Position';
  item.command = 'binlens.goTo';
  item.tooltip = 'Go to Location';
  const update = () => {
    const selection = editors.active?.selection;
    if (!selection) return item.hide();
    const { span, address } = selection;
    const facts = [
      `Offset 0x${span.offset.toString(16)}`,
      address && `Address ${literal(address)}`,
      span.size > 1 && `${span.size.toLocaleString('en-US')} bytes selected`,
    ];
    item.text = facts.filter(Boolean).join(' · ');
    return item.show();
  };
  return vscode.Disposable.from(
    item,
    editors.onActiveChange(update),
    editors.onSelectionChange(update),
  );
}
