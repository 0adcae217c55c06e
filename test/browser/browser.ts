import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { chromium } from 'playwright-core';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export function launchChromium() {
  const executablePath = spawnSync('sh', ['-c', 'command -v chromium']).stdout.toString().trim();
  return chromium.launch({ executablePath, args: FLAGS });
}

/** A tab with cookies of its own that reaches only `baseURL` and `others`. `faults` has what went wrong in it. */
export async function openTab(browser, baseURL, locale, others = []) {
  const context = await browser.newContext({
    baseURL,
    locale,
    viewport: { width: 1200, height: 860 },
  });
  const faults = [];
  await context.route(
    (url) => ![baseURL, ...others].includes(url.origin),
    (route) => {
      faults.push(`It asked for ${route.request().url()}`);
      return route.abort();
    },
  );
  const page = await context.newPage();
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => {
    if (message.text().includes('Content Security Policy')) faults.push(message.text());
  });
  page.on('response', (response) => {
    const isAsset = ['image', 'stylesheet', 'script'].includes(response.request().resourceType());
    if (isAsset && response.status() >= 400) faults.push(`${response.status()} ${response.url()}`);
  });
  return { page, faults };
}

/** Saves a picture of the page when SCREENSHOTS names a folder. */
export async function photograph(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`) });
}
