import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { projectRoot } from '../../scripts/lib/run.mjs';
import { startWorkbench } from './workbench.mjs';

/** One workbench for a file of tests. A test that fails leaves a screenshot in `test-results/`. */
export function useWorkbench(options) {
  let workbench;
  beforeAll(async () => {
    workbench = await startWorkbench(options());
  });
  afterEach(async ({ task }) => {
    if (task.result?.state !== 'fail') return;
    await workbench.page.screenshot({
      path: join(projectRoot, 'test-results', `${task.name.replace(/\W+/g, '-')}.png`),
    });
    await workbench.page.keyboard.press('Escape');
  });
  afterAll(() => workbench?.stop());
  return new Proxy({}, { get: (_, key) => workbench[key] });
}

/** Waits until the element's text holds a string or matches a pattern. */
export function expectText(locator, expected) {
  return expect.poll(async () => (await locator.allTextContents()).join('\n')).toMatch(expected);
}
