// The real VS Code workbench, with the packaged extension installed, driven through Chromium.
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { startCodeServer } from '../../scripts/lib/code-server.mjs';
import { projectRoot } from '../../scripts/lib/run.mjs';
import { tool } from './tools.mjs';

const OFFLINE = [
  '--disable-background-networking',
  '--disable-quic',
  '--disable-component-update',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost',
];

const QUIET = {
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'workbench.colorTheme': 'Default Dark Modern',
  'security.workspace.trust.enabled': false,
  'git.enabled': false,
  'chat.commandCenter.enabled': false,
};

/** `files` maps the names in the workspace to the files to copy there. */
export async function startWorkbench({
  files = {},
  settings = {},
  query = () => '',
  installed = true,
  size = { width: 1440, height: 860 },
}) {
  const home = mkdtempSync(join(tmpdir(), 'binlens-editor-'));
  const folder = join(home, 'project');
  mkdirSync(folder);
  for (const [name, source] of Object.entries(files)) copyFileSync(source, join(folder, name));
  const vsix = installed ? join(projectRoot, 'binlens.vsix') : undefined;
  const server = await startCodeServer({
    profile: join(home, 'profile'),
    vsix,
    settings: { ...QUIET, ...settings },
  });
  const executablePath = process.env.CHROMIUM ?? tool('which', 'chromium').trim();
  const browser = await chromium.launch({ executablePath, args: OFFLINE });
  const context = await browser.newContext({
    viewport: size,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const page = await context.newPage();
  page.setDefaultTimeout(Number(process.env.BINLENS_UI_TIMEOUT ?? 60_000));
  await page.goto(`http://localhost:${server.port}/?folder=${folder}${query(server.port)}`);
  const stop = async () => {
    await browser.close();
    server.stop();
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  };
  const workbench = new Workbench({ page, folder, server, stop });
  if (installed) await workbench.waitForExtensionHost();
  return workbench;
}

class Workbench {
  constructor(parts) {
    Object.assign(this, parts);
  }

  /** Until its extension host is up, a new workbench knows of no custom editor. */
  async waitForExtensionHost() {
    await this.page.locator('.activitybar [aria-label="Binlens"]').first().click();

    await this.page
      .locator('.pane', { hasText: 'Open a binary' })
      .locator('[aria-label="Collapse All"]')
      .first()
      .waitFor({ state: 'attached' });
  }

  /** The webview in front: the last, where the editor is split. */
  get editor() {
    return this.page
      .locator('iframe.webview:visible')
      .last()
      .contentFrame()
      .frameLocator('#active-frame');
  }

  get tooltip() {
    return this.editor.getByRole('tooltip');
  }

  get statusBar() {
    return this.page.locator('.statusbar-item[id*="binlens.position"]');
  }

  get quickPick() {
    return this.page.locator('.quick-input-widget');
  }

  cell(offset) {
    return this.editor.locator(`[data-offset="${offset}"]`);
  }

  /** Types into the open quick pick, waits for a row with `row` in it, and takes that. */
  async pick(text, row = text) {
    await this.quickPick.locator('input[type="text"]').fill(text);
    await this.quickPick.locator('.monaco-list-row', { hasText: row }).first().click();
  }

  async command(title) {
    await this.page.locator('.command-center-center').click();
    await this.pick(`>${title}`, title);
  }

  /** Takes an item of the context menu of an element. */
  async menu(element, item) {
    await element.click({ button: 'right' });
    const entry = this.page.locator('.monaco-menu .action-item', { hasText: item });
    await entry.hover();
    await this.page.locator('.monaco-menu .action-item.focused', { hasText: item }).waitFor();
    await this.page.keyboard.press('Enter');
  }

  async showExplorer() {
    if (!(await this.page.locator('.explorer-folders-view').isVisible())) {
      await this.page.locator('.activitybar [aria-label^="Explorer"]').first().click();
    }
    return this.page.locator('.explorer-folders-view');
  }

  /** Opens a file from the Explorer, as the only editor. */
  async open(name, { alone = true, firstCell = 0 } = {}) {
    if (alone) await this.closeAll();
    await (await this.showExplorer()).getByText(name, { exact: true }).dblclick();
    if (firstCell !== null) await this.cell(firstCell).waitFor();
  }

  async closeAll() {
    if ((await this.page.locator('.tabs-container .tab').count()) === 0) return;
    await this.command('View: Close All Editors');
    await this.page.locator('.tabs-container .tab').first().waitFor({ state: 'detached' });
  }

  async goTo(location, row = /offset 0x/) {
    await this.editor.getByRole('button', { name: 'Go to Location' }).click();
    await this.pick(location, row);
  }

  /** Shows the Binlens sidebar with one view expanded, or all that are. */
  async view(name, { alone = true } = {}) {
    const pane = (title) =>
      this.page.locator('.pane', {
        has: this.page.locator(`.pane-header[aria-label="${title} Section"]`),
      });
    if (!(await pane(name).isVisible()))
      await this.page.locator('.activitybar [aria-label="Binlens"]').first().click();
    for (const title of alone
      ? ['Sections', 'Structures', 'Thunks', 'Functions', 'Calls', 'Symbols', 'Types', 'Notes']
      : []) {
      const header = pane(title).locator('.pane-header');
      if ((await header.getAttribute('aria-expanded')) !== String(title === name))
        await header.locator('.title').click();
    }
    const root = pane(name);
    const row = (text) => root.locator('.monaco-list-row', { hasText: text }).first();
    return {
      root,
      row,
      expand: (text) => row(text).locator('.monaco-tl-twistie.collapsed').click(),
    };
  }

  async setTheme(name, kind) {
    await this.command('Preferences: Color Theme');
    await this.quickPick.locator('input[placeholder^="Select Color Theme"]').waitFor();
    await this.pick(name);
    await this.page.locator(`.monaco-workbench.${kind}`).waitFor();
  }

  clipboard() {
    return this.page.evaluate(() => navigator.clipboard.readText());
  }
}
