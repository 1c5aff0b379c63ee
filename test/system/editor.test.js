const assert = require('node:assert/strict');
const path = require('node:path');
const manifest = require('../../package.json');
const { openEditor, screenshot } = require('../support/browser');
const { readExample } = require('../support/examples');
const { until } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');
const { prepareTarget } = require('../support/targets');

const fill = (selector, value) => ({
  change: (page) => page.fill(selector, value),
  shows: async (page) => (await page.inputValue(selector)) === value,
});
const pin = (name) => ({
  change: (page) => page.click(`.rp-header [data-pin="${name}"]`),
  shows: async (page) =>
    (await page.getAttribute(`.rp-header [data-pin="${name}"]`, 'aria-pressed')) === 'true',
});
const manual = (edit) => ({
  ...edit,
  change: (page) => page.selectOption('#node-input-source', 'manual').then(() => edit.change(page)),
});

/** For each node: an edit in its form, and what the runtime must then be given. */
const EDITS = {
  'adc-stream-4ch': [fill('#node-input-decimation', '250'), (node) => node.decimation === '250'],
  'trigger-config': [fill('#node-input-level', '0.25'), (node) => node.level === '0.25'],
  calibrate: [manual(fill('[aria-label="CH2 Gain"]', '1.02')), (node) => node.channels[1].gain === '1.02'],
  equalizer: [
    manual(fill('[aria-label="CH1 KK"]', '0xD9999A')),
    (node) => node.channels[0].kk === '0xD9999A',
  ],
  'gpio-stream-in': [fill('#node-input-decimation', '1000'), (node) => node.decimation === '1000'],
  'gpio-stream-out': [pin('N3'), (node) => String(node.pins) === 'N3'],
  'stream-scope': [fill('#node-input-span', '0.002'), (node) => node.span === '0.002'],
  'stream-measure': [fill('#node-input-bands', '10-1000'), (node) => node.bands === '10-1000'],
  'stream-record': [fill('#node-input-filename', 'bench'), (node) => node.filename === 'bench'],
  'stream-pack': [fill('#node-input-board', '<b>left</b>'), (node) => node.board === '<b>left</b>'],
};

const HOSTS = {
  'Node-RED 4': () => ({}),
  'Node-RED 5, dark': () => {
    const { node, folder } = prepareTarget('node-red-5');
    return { command: node, red: path.join(folder, 'node_modules/node-red/red.js'), colorScheme: 'dark' };
  },
};

for (const [host, prepare] of Object.entries(HOSTS)) {
  describe(`the editor of ${host}`, () => {
    let [options, nodeRed, editor, page] = [];
    const shot = (target, name) => screenshot(target, `${host.replace(/\W+/g, '-')}-${name}`);
    const deployed = async () => (await fetch(`${nodeRed.url}/flows`)).json();
    const tray = () => page.locator('.red-ui-tray').last();

    async function open(flows) {
      nodeRed = await startNodeRed({ ...options, flows });
      editor = await openEditor(nodeRed.url, options);
      page = editor.page;
      assert.equal(await page.locator('html.nr-theme-dark').count(), options.colorScheme === 'dark' ? 1 : 0);
    }
    async function edit(type) {
      const id = await page.evaluate((wanted) => RED.nodes.filterNodes({ type: wanted })[0].id, type);
      await page.locator(`[id="${id}"] .red-ui-flow-node`).dblclick();
      await page.waitForSelector('#node-input-name');
      await page.waitForTimeout(400);
    }
    async function leave(button) {
      await page.click(button);
      await page.waitForSelector(button, { state: 'detached' });
      await page.waitForTimeout(400);
    }
    async function deploy() {
      await page.click('#red-ui-header-button-deploy');
      await page.waitForSelector('#red-ui-header-button-deploy.disabled');
    }
    const picture = () => page.evaluate(() => document.querySelector('.rp-scope canvas')?.toDataURL());
    async function assertMoves() {
      const before = await until(picture);
      await until(async () => (await picture()) !== before);
    }

    before(() => (options = prepare()));
    afterEach(async () => {
      await editor.close();
      await nodeRed.stop();
      assert.deepEqual(editor.errors, []);
      assert.doesNotMatch(nodeRed.log, /\[error\]/);
    });

    it('takes each node from the palette, edits it, deploys and reopens it', async () => {
      assert.equal(Object.keys(EDITS).length + 1, Object.keys(manifest['node-red'].nodes).length);
      await open([{ id: 'tab', type: 'tab', label: 'Flow' }]);
      for (const [i, [type, [{ change }]]] of Object.entries(EDITS).entries()) {
        const source = page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`);
        await source.hover();
        await page.mouse.down();
        await page.mouse.move(420, 160 + 60 * i, { steps: 8 });
        await page.mouse.up();
        await edit(type);
        if (i === 0) {
          await page.click('#node-input-btn-session-add');
          await page.selectOption('[aria-label="CH2 range"]', 'HV');
          await page.waitForTimeout(400);
          await shot(tray(), 'redpitaya-session');
          await leave('#node-config-dialog-ok');
        } else if (!type.startsWith('stream-')) {
          await page.selectOption('#node-input-session', { label: 'Red Pitaya (simulator)' });
        }
        await change(page);
        await shot(tray(), type);
        await leave('#node-dialog-ok');
      }
      await deploy();
      const nodes = await deployed();
      assert.deepEqual(nodes.find(({ type }) => type === 'redpitaya-session').ranges, [
        'LV',
        'HV',
        'LV',
        'LV',
      ]);
      await page.reload();
      await page.getByText('500 kS/s, simulated').waitFor();
      await shot(page, 'palette');
      for (const [type, [{ shows }, isStored]] of Object.entries(EDITS)) {
        assert.ok(isStored(nodes.find((node) => node.type === type)), type);
        await edit(type);
        assert.ok(await shows(page), type);
        await leave('#node-dialog-cancel');
      }
    });

    it('shows rates, warnings and mistakes as you type, and keeps what was not touched', async () => {
      process.env.SPECTRUM = 'false';
      await open(
        readExample('01').map((node) =>
          node.type === 'adc-stream-4ch'
            ? { ...node, channels: '2,1', split: 'false' }
            : node.type === 'stream-measure'
              ? { ...node, spectrum: '${SPECTRUM}' }
              : node,
        ),
      );
      await edit('adc-stream-4ch');
      const tipFor = (decimation) =>
        page.fill('#node-input-decimation', decimation).then(() => page.textContent('#rp-rate'));
      assert.equal(await tipFor('125'), '1 MS/s · 4 MB/s · 20 messages a second');
      assert.match(await tipFor('4'), /125 MB\/s.*A board sustains at most 62.5 MB\/s/);
      assert.match(
        await tipFor('70000'),
        /decimation is "70000", but must be a whole number from 1 to 65536/,
      );
      await page.check('#node-input-averaging');
      assert.match(await tipFor('6'), /while averaging is on/);
      await leave('#node-dialog-ok');
      const stored = await page.evaluate(() =>
        RED.nodes
          .filterNodes({ type: 'adc-stream-4ch' })
          .map((node) => [node.valid, node.channels, node.autostart, node.split]),
      );
      assert.deepEqual(stored, [[false, '2,1', true, false]]);
      await edit('stream-measure');
      await leave('#node-dialog-ok');
      assert.equal(
        await page.evaluate(() => RED.nodes.filterNodes({ type: 'stream-measure' })[0].spectrum),
        '${SPECTRUM}',
      );
    });

    it('plots the equalizer as you type, and runs the doctor', async () => {
      await open(readExample('05'));
      await edit('equalizer');
      await page.selectOption('#node-input-source', 'manual');
      const curve = () => page.evaluate(() => document.querySelector('#rp-plots canvas')?.toDataURL());
      const flat = await until(curve);
      await page.fill('[aria-label="CH1 PP"]', '0x2666');
      await until(async () => (await curve()) !== flat);
      await page.selectOption('#rp-notation', 'corners');
      assert.match(await page.inputValue('[aria-label="CH1 Fast pole, Hz"]'), /^3774\d{4}$/);
      await page.click('#node-input-btn-session-edit');
      await page.click('#rp-doctor');
      await page.waitForSelector('#rp-doctor-progress:not([hidden])');
      await page.getByText('No check failed. This was the simulator').waitFor({ timeout: 120000 });
      await page.locator('#rp-doctor-report').scrollIntoViewIfNeeded();
      await shot(tray(), 'doctor');
    });

    it('imports an example and shows live traces, only while they are looked at', async () => {
      await open([]);
      await page.evaluate(() => RED.actions.invoke('core:show-examples-import-dialog'));
      await page.locator('.red-ui-treeList-label:visible', { hasText: manifest.name }).click();
      await page.locator('.red-ui-treeList-label:visible', { hasText: '01 Live scope' }).click();
      await page.click('#red-ui-clipboard-dialog-ok');
      await page.locator('.red-ui-tab', { hasText: 'Live scope' }).click();
      await deploy();
      await assertMoves();
      assert.deepEqual(await page.locator('.rp-scope .u-label:visible').allTextContents(), [
        'ch1',
        'ch2',
        'ch3',
        'ch4',
      ]);
      await page.getByText('V RMS, 1000 Hz').waitFor();
      await page.waitForSelector('.red-ui-notification:visible', { state: 'detached' });
      await shot(page, 'demo');

      let requests = 0;
      page.on('request', (request) => request.url().includes('redpitaya-stream/scope') && requests++);
      async function assertQuiet() {
        await page.waitForTimeout(500);
        const before = requests;
        await page.waitForTimeout(1000);
        assert.equal(requests, before);
      }
      await page.click('.rp-scope-pause');
      await assertQuiet();
      const { x, y, width } = await page.locator('.rp-scope .u-over').boundingBox();
      await page.mouse.move(x + 0.4 * width, y + 50);
      await page.mouse.down();
      await page.mouse.move(x + 0.5 * width, y + 50, { steps: 4 });
      await page.mouse.up();
      await page.getByText('double-click to zoom out').waitFor();
      await shot(page.locator('.rp-scope'), 'zoom');
      await page.click('.rp-scope-pause');
      await page.selectOption('.rp-scope [aria-label="View"]', 'spectrum');
      await page.waitForResponse(async (response) => response.url().includes('view=spectrum'));
      await assertMoves();
      await shot(page.locator('.rp-scope'), 'spectrum');
      await page.evaluate(() => RED.sidebar.show('help'));
      await page.evaluate(() => RED.actions.invoke('core:toggle-sidebar', false));
      await assertQuiet();
    });
  });
}

describe('the admin routes', () => {
  it('need a login where Node-RED does', async () => {
    const nodeRed = await startNodeRed({
      flows: [],
      settings: { adminAuth: { type: 'credentials', users: [] } },
    });
    try {
      const ask = async (route, method) =>
        (await fetch(`${nodeRed.url}/redpitaya-stream/${route}`, { method })).status;
      assert.deepEqual(
        [await ask('scope'), await ask('doctor'), await ask('doctor', 'POST')],
        [401, 401, 401],
      );
    } finally {
      await nodeRed.stop();
    }
  });
});
