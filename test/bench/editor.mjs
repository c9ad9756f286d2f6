// What a user waits for in the real workbench.
import { startWorkbench } from '../support/workbench.mjs';
import { against, CHROMIUM, LS, median, megabytes, ms } from './measure.mjs';

/** Runs in each frame of the page. */
function watchFrame() {
  addEventListener('pointerdown', () => Object.assign(window, { pressedAt: Date.now() }), true);
  const timer = setInterval(() => {
    if (!document.querySelector('[data-offset="0"]')) return;
    clearInterval(timer);
    requestAnimationFrame(() => Object.assign(window, { drawnAt: Date.now() }));
  }, 5);
  setTimeout(() => clearInterval(timer), 10_000);
}

const w = await startWorkbench({ files: { 'chromium.elf': CHROMIUM, 'ls.elf': LS } });
const inEditor = (action) => w.editor.locator('body').evaluate(action);

async function clickToBytes(name) {
  await w.closeAll();
  await w.page.waitForTimeout(1000);
  await (await w.showExplorer()).getByText(name, { exact: true }).click();
  await w.cell(0).waitFor();
  await w.page.waitForTimeout(200);
  return (await inEditor(() => window.drawnAt)) - (await w.page.evaluate(() => window.pressedAt));
}

/** The browser reports each task of more than 50 ms. */
async function scroll(title) {
  const rows = w.editor.locator('.rows');
  await rows.hover();
  await w.page.waitForTimeout(1000);
  await inEditor(() => {
    window.observer?.disconnect();
    window.longTasks = [];
    window.observer = new PerformanceObserver((list) =>
      window.longTasks.push(...list.getEntries().map(({ duration }) => duration)),
    );
    window.observer.observe({ type: 'longtask' });
  });
  const before = await rows.textContent();
  for (let step = 0; step < 300; step++) {
    await w.page.mouse.wheel(0, step % 3 ? 120 : 1000);
    await w.page.waitForTimeout(16);
  }
  if ((await rows.textContent()) === before) throw new Error(`${title} did not scroll`);
  const tasks = await inEditor(() => window.longTasks);
  console.log(
    `Scrolling ${title}, 300 steps: ${tasks.length} tasks over 50 ms${tasks.length > 0 ? `, the longest ${ms(Math.max(...tasks))}` : ''}`,
  );
}

async function opensAndCloses() {
  const session = await w.page.context().newCDPSession(w.page);
  for (let count = 1; count <= 60; count++) {
    await w.open('ls.elf');
    if (count !== 10 && count !== 60) continue;
    await w.closeAll();
    await w.page.waitForTimeout(3000);
    await session.send('HeapProfiler.collectGarbage');
    const { usedSize } = await session.send('Runtime.getHeapUsage');
    console.log(`The window after ${count} opens and closes of ls: ${megabytes(usedSize)} in use`);
  }
}

try {
  await w.page.addInitScript(watchFrame);
  await w.page.evaluate(watchFrame);
  await w.open('ls.elf');
  const [large, small] = [[], []];
  for (let round = 0; round < 7; round++) {
    small.push(await clickToBytes('ls.elf'));
    large.push(await clickToBytes('chromium.elf'));
  }
  console.log(
    `Click to first bytes, Chromium against ls: ${against(median(large), median(small))}`,
  );

  for (const when of ['during the analysis', 'after it']) {
    await w.goTo('file:0x8000000');
    for (const mode of ['Bytes', 'Listing']) {
      await w.editor.getByRole('button', { name: mode, exact: true }).click();
      await scroll(`${mode} ${when}`);
    }
    await w.editor.getByText('Analysing').waitFor({ state: 'detached' });
  }
  await opensAndCloses();
} finally {
  await w.stop();
}
