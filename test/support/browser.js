// Drives the Node-RED editor in headless Chromium.
const fs = require('node:fs');
const path = require('node:path');
const { chromium } = require('playwright-core');

/** The shell is Chromium without its own windows, which take time to start even when they are not shown. */
const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome'];

function findChromium() {
  const folders = process.env.PATH.split(path.delimiter);
  const candidates = NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  const found = process.env.CHROMIUM ?? candidates.find((file) => fs.existsSync(file));
  if (!found) throw new Error('Chromium is not on the PATH. Install it, or set CHROMIUM to its executable.');
  return found;
}

/** Console errors and uncaught exceptions collect in `errors`. */
async function openPage(url, { colorScheme = 'light', viewport = { width: 1440, height: 900 } } = {}) {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic'],
  });
  const page = await browser.newPage({ viewport, colorScheme });
  // Only a test that is going to fail waits this long.
  page.setDefaultTimeout(120000);
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  // Node-RED 5 follows the browser's colour scheme only when told to.
  await page.addInitScript(() => localStorage.setItem('view-dark-theme', 'auto'));
  await page.goto(url);
  return { page, errors, close: () => browser.close() };
}

async function openEditor(url, options) {
  const editor = await openPage(url, options);
  await untilLoaded(editor.page);
  return editor;
}

async function untilLoaded(page) {
  await page.waitForSelector('.red-ui-palette-node[data-palette-type="inject"]');
  await page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
}

function untilTrayRests(page, button) {
  return page.waitForFunction((selector) => {
    const tray = document.querySelector(selector)?.closest('.red-ui-tray');
    return tray && getComputedStyle(tray).right === '0px' && tray.getAnimations().length === 0;
  }, button);
}

/**
 * A form slides in, and Node-RED then moves the focus into it. On a busy machine the slide can look still for two
 * frames, so a click's press and release hit different elements. Text typed before the focus moves is lost.
 */
async function untilFormReady(page, button) {
  await page.waitForFunction(
    (selector) => document.querySelector(selector)?.closest('.red-ui-tray').contains(document.activeElement),
    button,
  );
  await untilTrayRests(page, button);
}

/**
 * Opens the form of the first node of `type`, as a double click does. A real one would be missed on a busy machine:
 * Node-RED allows 650 ms between handling the two clicks.
 */
async function editNode(page, type) {
  const id = await page.evaluate((wanted) => RED.nodes.filterNodes({ type: wanted })[0].id, type);
  await page.locator(`[id="${id}"] .red-ui-flow-node`).hover();
  await page.evaluate((own) => {
    const node = RED.nodes.node(own);
    RED.view.select({ nodes: [node] });
    RED.editor.edit(node);
  }, id);
  await untilFormReady(page, '#node-dialog-ok');
}

/** From a node's form. `how` is `add` or `edit`. */
async function editSession(page, how) {
  await page.click(`#node-input-btn-session-${how}`);
  await untilFormReady(page, '#node-config-dialog-ok');
}

/** Clicks Done or Cancel. A session's form gives way to the node's. */
async function leaveForm(page, button) {
  await page.click(button);
  await page.waitForSelector(button, { state: 'detached' });
  if (button.includes('config')) await untilTrayRests(page, '#node-dialog-ok');
  else await page.waitForSelector('#red-ui-editor-shade', { state: 'hidden' });
}

/** The button is disabled from the click on, so only the reply shows that the runtime has the flows. */
async function deploy(page) {
  const isReply = (response) => response.url().endsWith('/flows') && response.request().method() === 'POST';
  const [reply] = await Promise.all([
    page.waitForResponse(isReply),
    page.click('#red-ui-header-button-deploy'),
  ]);
  if (!reply.ok()) throw new Error(`Deploy failed: ${await reply.text()}`);
  await page.waitForSelector('#red-ui-header-shade', { state: 'hidden' });
}

/** Keeps a picture in .cache/screenshots, for a person to look at. */
function screenshot(target, name) {
  return target.screenshot({ path: path.join(__dirname, '../../.cache/screenshots', `${name}.png`) });
}

module.exports = { deploy, editNode, editSession, leaveForm, openEditor, openPage, screenshot, untilLoaded };
