// npm run pictures [-- name ...]: renews docs/pictures from the real editor. It needs Chromium on the PATH.
/* global document, RED */
const fs = require('node:fs');
const path = require('node:path');
const { deploy, editNode, editSession, leaveForm, openEditor } = require('../test/support/browser');
const { openDashboard, startWithDashboard } = require('../test/support/dashboard');
const { readExample } = require('../test/support/examples');
const { until } = require('../test/support/flow');
const { root, startNodeRed } = require('../test/support/node-red');

const FOLDER = path.join(root, 'docs/pictures');
const VIEWPORT = { width: 1640, height: 1000 };
const MARGIN = 14;

/** Saves the smallest rectangle that holds all visible matches of `selector`. */
async function save(page, name, selector, margin = MARGIN) {
  // Text in a layer of its own has no coloured fringes, which makes the file smaller.
  await page.addStyleTag({
    content: '#red-ui-workspace-chart > svg, .rp-scope, form { will-change: transform }',
  });
  const boxes = await page.$$eval(selector, (elements) =>
    elements.map((element) => element.getBoundingClientRect().toJSON()).filter(({ width }) => width > 0),
  );
  const sides = (side) => boxes.map((box) => box[side]);
  const [x, y] = [Math.min(...sides('left')) - margin, Math.min(...sides('top')) - margin];
  const width = Math.max(...sides('right')) + margin - x;
  const height = Math.max(...sides('bottom')) + margin - y;
  await page.screenshot({ path: path.join(FOLDER, `${name}.png`), clip: { x, y, width, height } });
  console.log(`${name}.png`);
}

/** Starting the browser can slow the simulator, which its status would show. */
async function saveFlow(page, name) {
  await page.waitForFunction(
    () => !document.querySelector('#red-ui-workspace-chart').textContent.includes('slowed'),
  );
  await save(page, name, '.red-ui-flow-node-group');
}

const onCanvas = (page, text) => page.locator('#red-ui-workspace-chart').getByText(text).first().waitFor();

async function inEditor(flows, work, start = startNodeRed) {
  const nodeRed = await start({ flows });
  let editor;
  try {
    editor = await openEditor(nodeRed.url, { viewport: VIEWPORT });
    editor.page.setDefaultTimeout(30000);
    await editor.page.addStyleTag({
      content: '.red-ui-workspace-chart-grid, #red-ui-notifications, .red-ui-popover { display: none }',
    });
    await work(editor.page, nodeRed);
  } finally {
    await editor?.close();
    await nodeRed.stop();
  }
}

async function drag(page, from, to) {
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  await page.mouse.move(to.x, to.y, { steps: 6 });
  await page.mouse.up();
}

async function middleOf(locator) {
  await locator.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await locator.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

async function drop(page, type, x, y) {
  await drag(page, await middleOf(page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`)), {
    x,
    y,
  });
}

async function wire(page, fromType, toType) {
  const port = async (type, side) => {
    const id = await page.evaluate((wanted) => RED.nodes.filterNodes({ type: wanted })[0].id, type);
    return middleOf(page.locator(`[id="${id}"] .red-ui-flow-port-${side} .red-ui-flow-port`).first());
  };
  await drag(page, await port(fromType, 'output'), await port(toType, 'input'));
}

/** Takes the steps of docs/first-flow.md, and fails where the product no longer follows them. */
const firstFlow = () =>
  inEditor([{ id: 'tab', type: 'tab', label: 'Flow 1' }], async (page) => {
    await drop(page, 'adc-stream-4ch', 320, 200);
    await editNode(page, 'adc-stream-4ch');
    await editSession(page, 'add');
    await page.fill('[aria-label="CH1 Name"]', 'motor');
    await page.selectOption('[aria-label="CH1 Preset"]', 'mV/g');
    await page.fill('[aria-label="Sensitivity"]', '100');
    await page.locator('#node-config-input-name').focus();
    await save(page, 'first-session', '.form-row:has(#node-config-input-backend), #rp-input-ranges', 8);
    await leaveForm(page, '#node-config-dialog-ok');
    for (const channel of [2, 3, 4]) await page.uncheck(`#rp-channels input[value="${channel}"]`);
    await leaveForm(page, '#node-dialog-ok');

    await drop(page, 'stream-scope', 560, 160);
    await wire(page, 'adc-stream-4ch', 'stream-scope');
    await deploy(page);
    await page.click('#red-ui-sidebar .red-ui-tab-link-button-menu');
    await page.locator('.red-ui-menu-dropdown:visible').getByText('Scope').click();
    await page.locator('.rp-scope-readouts tr', { hasText: /motor.*5\.6\d* g/ }).waitFor();

    await drop(page, 'stream-measure', 570, 240);
    await drop(page, 'debug', 790, 240);
    await wire(page, 'adc-stream-4ch', 'stream-measure');
    await wire(page, 'stream-measure', 'debug');
    await editNode(page, 'stream-measure');
    await page.selectOption('#node-input-output', 'values');
    await leaveForm(page, '#node-dialog-ok');
    await deploy(page);
    await page.evaluate(() => RED.sidebar.show('debug'));
    await page
      .locator('.red-ui-debug-msg', { hasText: /motor\/rms.*5\.65/ })
      .first()
      .waitFor();
    await page
      .locator('.red-ui-debug-msg', { hasText: /motor\/frequency.*1000/ })
      .first()
      .waitFor();
    await page.mouse.click(600, 600);
    await saveFlow(page, 'first-flow');
  });

/** The recipe's own text stands in for the example's comments. */
const example = (number) => readExample(number).filter(({ type }) => type !== 'comment');

/** A picture of an example, once its canvas shows `result` after a click on `button`. */
const recipe = (name, number, result, button) => () =>
  inEditor(example(number), async (page) => {
    if (button) {
      const inject = page.locator('.red-ui-flow-node-group', { hasText: button });
      await inject.locator('.red-ui-flow-node-button-button').first().click();
    }
    await onCanvas(page, result);
    await page.mouse.click(600, 800);
    await saveFlow(page, name);
  });

const scope = () =>
  inEditor(example('01'), async (page, { url }) => {
    await page.setViewportSize({ width: 780, height: 520 });
    await page.goto(`${url}/resources/node-red-contrib-redpitaya-stream/scope.html`);
    await page
      .locator('.rp-scope-readouts')
      .getByText(/^50(\.0+)? Hz/)
      .first()
      .waitFor();
    await save(page, 'scope', '.rp-scope', 0);
  });

const mains = () =>
  inEditor(
    example('05'),
    async (page, { url }) => {
      await page.setViewportSize({ width: 860, height: 900 });
      const dashboard = await openDashboard(page, url);
      const chart = example('05').find(({ type }) => type === 'ui-chart');
      await until(async () => (await dashboard.seriesOf(chart.id))[0]);
      // By then the gauge and the chart have finished moving.
      await dashboard.page.getByText(/^[2-9]\.\d+ Wh$/).waitFor();
      await save(dashboard.page, 'mains', '.nrdb-ui-group', 6);
    },
    startWithDashboard,
  );

const weeks = () =>
  inEditor(example('06'), async (page) => {
    await editNode(page, 'stream-record');
    await page.check('#node-input-autostart');
    const settings = {
      postSeconds: '0',
      maxSeconds: '1h',
      keepDays: '30',
      keepMegabytes: '0',
      minFreeMegabytes: '5 GB',
    };
    for (const [name, value] of Object.entries(settings)) await page.fill(`#node-input-${name}`, value);
    await page.locator('#node-input-name').focus();
    await save(page, 'weeks', '.form-row:has(#node-input-maxSeconds, #node-input-minFreeMegabytes)', 6);
  });

const SCENES = {
  'first-flow': firstFlow,
  scope,
  capture: recipe('capture', '02', /^capture_/, 'Arm'),
  vibration: recipe('vibration', '03', /^alarm_/, 'Simulate: 6.8 mm/s'),
  bearing: recipe('bearing', '04', /^171\.5 Hz$/),
  mains,
  playback: recipe('playback', '06', /V RMS, 1000 Hz/, 'Record 3 s'),
  weeks,
  calibrate: recipe('calibrate', '07', /^mean /),
  edges: recipe('edges', '08', /^fell at sample/),
  pwm: recipe('pwm', '09', '1000 Hz, 25%', '25% duty'),
  pattern: recipe('pattern', '10', /^pattern_/, 'Play'),
  mqtt: recipe('mqtt', '11', 'stopped, simulated'),
  arrays: recipe('arrays', '12', /^sample \d+, 0 lost/, 'Start'),
};

async function main(names) {
  const unknown = names.find((name) => !Object.hasOwn(SCENES, name));
  if (unknown) throw new Error(`There is no "${unknown}". Choose from: ${Object.keys(SCENES).join(', ')}.`);
  fs.mkdirSync(FOLDER, { recursive: true });
  for (const name of names.length > 0 ? names : Object.keys(SCENES)) await SCENES[name]();
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
