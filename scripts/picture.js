// Redraws docs/report.png: the report that "npm start" has written, cut into columns. It needs Chromium.
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const COLUMNS = [
  ['h1', 760],
  ['Signals', 760],
];

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
const page = await browser.newPage({ viewport: { width: 960, height: 600 } });
await page.goto(pathToFileURL('out/stirred-reactor-compare/report.html').href);
const top = async (name) => (await page.locator(name === 'h1' ? name : `h2:text-is("${name}")`).boundingBox()).y - 16;
const images = [];
for (const [from, height] of COLUMNS) {
  const picture = await page.screenshot({ fullPage: true, clip: { x: 0, y: await top(from), width: 960, height } });
  images.push(`<img src="data:image/png;base64,${picture.toString('base64')}">`);
}
await page.setContent(`<div style="display: flex; align-items: start; width: max-content">${images.join('')}</div>`);
await page.locator('div').screenshot({ path: 'docs/report.png' });
await browser.close();
