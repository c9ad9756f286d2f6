// Runs inside the extension host, under @vscode/test-electron and under code-server alike.
const assert = require('node:assert/strict');
const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const vscode = require('vscode');

const { executeCommand } = vscode.commands;
const fixture = (name) => join(__dirname, '..', 'fixtures', name);
const activeViewType = () => vscode.window.tabGroups.activeTabGroup.activeTab?.input?.viewType;

async function eventually(check) {
  for (
    const deadline = Date.now() + 30_000;
    ;
    await new Promise((resolve) => setTimeout(resolve, 100))
  ) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

const expectByteAt = (location, expected) =>
  eventually(async () => {
    await executeCommand('binlens.goTo', location);
    await executeCommand('binlens.copyHex');
    assert.equal(await vscode.env.clipboard.readText(), expected);
  });

/** A file system of one file, whose contents the test can replace. */
function memoryFile(uri, contents) {
  const changes = new vscode.EventEmitter();
  const file = { contents, mtime: 1 };
  const provider = {
    onDidChangeFile: changes.event,
    watch: () => new vscode.Disposable(() => {}),
    stat: ({ path }) => ({
      type: path === uri.path ? vscode.FileType.File : vscode.FileType.Directory,
      ctime: 0,
      mtime: file.mtime,
      size: file.contents.length,
    }),
    ...Object.fromEntries(
      ['createDirectory', 'writeFile', 'delete', 'rename'].map((name) => [
        name,
        () => assert.fail(`${name} was called`),
      ]),
    ),
    readDirectory: () => [],
    readFile: () => file.contents,
  };
  const registration = vscode.workspace.registerFileSystemProvider(uri.scheme, provider, {
    isReadonly: true,
  });
  const replace = (bytes) => {
    Object.assign(file, { contents: bytes, mtime: file.mtime + 1 });
    changes.fire([{ type: vscode.FileChangeType.Changed, uri }]);
  };
  return { replace, dispose: () => registration.dispose() };
}

const tests = {
  async 'every declared command is registered'() {
    const extension = vscode.extensions.getExtension('binlens.binlens');
    await extension.activate();
    const registered = await vscode.commands.getCommands();
    assert.deepEqual(
      extension.packageJSON.contributes.commands.filter(
        ({ command }) => !registered.includes(command),
      ),
      [],
    );
  },

  async 'a binary opens in Binlens, and a text file does not'() {
    await executeCommand('vscode.open', vscode.Uri.file(fixture('lld-x86.exe')));
    await eventually(() => assert.equal(activeViewType(), 'binlens.editor'));
    await expectByteAt('file:1', '5a');
    await executeCommand('vscode.open', vscode.Uri.file(fixture('build.sh')));
    await eventually(() => assert.match(vscode.window.activeTextEditor.document.getText(), /^#!/));
  },

  async 'a file that is not on disk opens, and reloads'() {
    const uri = vscode.Uri.parse('binlens-test:/build/program.elf');
    const file = memoryFile(uri, readFileSync(fixture('clang-x86-64.elf')));
    await executeCommand('vscode.open', uri);
    await expectByteAt('file:0x12', '3e');
    file.replace(readFileSync(fixture('clang-aarch64.elf')));
    await expectByteAt('file:0x12', 'b7');
    await executeCommand('workbench.action.closeAllEditors');
    file.dispose();
  },

  async 'an editor works on after the server is restarted'() {
    await executeCommand('binlens.open', vscode.Uri.file(fixture('clang-arm.elf')));
    await expectByteAt('file:1', '45');
    await executeCommand('binlens.restartServer');
    await expectByteAt('file:0x12', '28');
  },
};

exports.run = async () => {
  const results = {};
  for (const [name, test] of Object.entries(tests)) {
    results[name] = await test().then(
      () => 'passed',
      (error) => error.stack,
    );
    console.log(`${name}: ${results[name]}`);
    await executeCommand('workbench.action.closeAllEditors');
  }
  // A browser has no exit code to give, so its runner reads the results from the workspace.
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  if (folder) writeFileSync(join(folder, 'results.json'), JSON.stringify(results));
  assert.deepEqual(
    Object.values(results).filter((result) => result !== 'passed'),
    [],
  );
};
