// Drives the Node-RED editor in headless Chromium.
const fs = require('node:fs');
const path = require('node:path');
const { chromium } = require('playwright-core');

function findChromium() {
  const candidates = process.env.PATH.split(path.delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => path.join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find((file) => fs.existsSync(file));
  if (!found) throw new Error('Chromium is not on the PATH. Install it, or set CHROMIUM to its executable.');
  return found;
}

/** Opens the editor. Console errors and uncaught exceptions collect in `errors`. */
async function openEditor(url, { colorScheme = 'light', viewport = { width: 1440, height: 900 } } = {}) {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic'],
  });
  const page = await browser.newPage({ viewport, colorScheme });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  // Node-RED 5 follows the browser's colour scheme only when told to.
  await page.addInitScript(() => localStorage.setItem('view-dark-theme', 'auto'));
  await page.goto(url);
  await page.waitForSelector('.red-ui-palette-node[data-palette-type="inject"]');
  await page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
  return { page, errors, close: () => browser.close() };
}

/** Keeps a picture in .cache/screenshots, for a person to look at. */
function screenshot(target, name) {
  return target.screenshot({ path: path.join(__dirname, '../../.cache/screenshots', `${name}.png`) });
}

module.exports = { openEditor, screenshot };
