// Redraws docs/report.png: the report that "npm start" has written, cut into columns. It needs Chromium.
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const COLUMNS = [
  ['h1', 'Signals', 960],
  ['Signals', 'Modes', 960],
  ['Mode machines', 'To repeat this', 560],
];

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
const page = await browser.newPage({ viewport: { width: 960, height: 600 } });
await page.goto(pathToFileURL('out/antenna/report.html').href);
const top = async (name) => (await page.locator(name === 'h1' ? name : `h2:text-is("${name}")`).boundingBox()).y - 16;
const images = [];
for (const [from, to, width] of COLUMNS) {
  const [y, end] = [await top(from), await top(to)];
  const picture = await page.screenshot({ fullPage: true, clip: { x: 0, y, width, height: end - y } });
  images.push(`<img src="data:image/png;base64,${picture.toString('base64')}">`);
}
await page.setContent(`<div style="display: flex; align-items: start; width: max-content">${images.join('')}</div>`);
await page.locator('div').screenshot({ path: 'docs/report.png' });
await browser.close();
