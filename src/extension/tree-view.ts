import * as vscode from 'vscode';
import { messageOf, printable } from '../protocol/printable';
import type { TreeContext, TreeRow, ViewName } from '../protocol/views';
import type { BinaryDocument } from './document';

/** A row of a view, and the document that it is of. */
export interface TreeElement {
  readonly document: BinaryDocument;
  readonly row: TreeRow;
  readonly parent?: TreeElement;
}

export const SELECT_ROW_COMMAND = 'binlens.selectRow';

/** What the menus in package.json tell rows apart by. */
function contextOfRow({
  compressedSection,
  functionKey,
  header,
  note,
  type,
}: TreeRow): string | undefined {
  if (compressedSection !== undefined) return 'compressed';
  if (functionKey !== undefined) return 'function';
  if (header !== undefined) return 'header';
  if (note) return note.isStale ? 'note.stale' : 'note';
  return type && `${type.bit === null ? 'type' : 'field'}${type.isEditable ? '.own' : ''}`;
}

/** A sidebar view. The server makes its rows; this only shows them. */
export class TreeView implements vscode.TreeDataProvider<TreeElement>, vscode.Disposable {
  private readonly changeEmitter = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changeEmitter.event;
  private readonly view: vscode.TreeView<TreeElement>;
  private document: BinaryDocument | undefined;

  constructor(
    readonly name: ViewName,
    private readonly contextOf: (document: BinaryDocument) => TreeContext,
  ) {
    this.view = vscode.window.createTreeView(`binlens.${name}`, {
      treeDataProvider: this,
      showCollapseAll: true,
    });
  }

  show(document: BinaryDocument | undefined): void {
    this.document = document;
    if (!document) this.view.message = undefined;
    this.changeEmitter.fire(undefined);
  }

  async reveal(document: BinaryDocument, rows: readonly TreeRow[]): Promise<void> {
    const element = rows.reduce<TreeElement | undefined>(
      (parent, row) => ({ document, row, parent }),
      undefined,
    );
    if (element) await this.view.reveal(element, { select: true, focus: true });
  }

  async getChildren(parent?: TreeElement): Promise<TreeElement[]> {
    const document = parent?.document ?? this.document;
    if (!document) return [];
    const { id } = document;
    const { rows, message } = await document
      .request('tree', {
        view: this.name,
        path: parent?.row.path ?? [],
        context: this.contextOf(document),
      })
      .catch((error: unknown) => ({ rows: [], message: messageOf(error) }));
    if (document === this.document && id === document.id)
      this.view.message = message === null ? undefined : printable(message);
    return rows.map((row) => ({ document, row, parent }));
  }

  getParent({ parent }: TreeElement): TreeElement | undefined {
    return parent;
  }

  getTreeItem(element: TreeElement): vscode.TreeItem {
    const { row, document } = element;
    const { None, Collapsed, Expanded } = vscode.TreeItemCollapsibleState;
    const item = new vscode.TreeItem(
      printable(row.label),
      !row.hasChildren ? None : row.startsExpanded ? Expanded : Collapsed,
    );
    // By the URI and not the load, so that rows stay expanded through a rebuild.
    const subject =
      { calls: JSON.stringify(this.contextOf(document)), types: row.label, notes: row.label }[
        this.name as string
      ] ?? '';
    item.id = `${document.uri.toString()} ${subject} ${row.path.join('.')}`;
    item.description = row.description && printable(row.description);
    item.tooltip = row.tooltip?.split(/\r?\n/).map(printable).join('\n');
    item.iconPath = row.icon ? new vscode.ThemeIcon(row.icon) : undefined;
    item.contextValue = contextOfRow(row);
    if (row.span || row.type)
      item.command = { command: SELECT_ROW_COMMAND, title: 'Select', arguments: [element] };
    return item;
  }

  dispose(): void {
    this.view.dispose();
    this.changeEmitter.dispose();
  }
}
