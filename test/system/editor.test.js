const assert = require('node:assert/strict');
const manifest = require('../../package.json');
const {
  deploy,
  editNode,
  editSession,
  leaveForm,
  openEditor,
  screenshot,
  untilLoaded,
} = require('../support/browser');
const { readExample } = require('../support/examples').released;
const { until } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');
const { PALETTE_TYPES } = require('../support/package');
const { darkNodeRed5 } = require('../support/targets');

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
  'stream-filter': [fill('#node-input-cutoff', '2.5k'), (node) => node.cutoff === '2.5k'],
  'stream-array': [fill('#node-input-name', 'arrays'), (node) => node.name === 'arrays'],
  'stream-measure': [fill('#node-input-bands', '10-1000'), (node) => node.bands === '10-1000'],
  'stream-record': [fill('#node-input-filename', 'bench'), (node) => node.filename === 'bench'],
  'stream-play': [fill('#node-input-range', 'LV, HV'), (node) => node.range === 'LV, HV'],
  'stream-pack': [fill('#node-input-board', '<b>left</b>'), (node) => node.board === '<b>left</b>'],
};

/** For each node's fields: something wrong, its reason, and something right. */
const TYPING = {
  'adc-stream-4ch': [['#node-input-blockSamples', '10 ms', /^Block size: .*is a count/, '10k']],
  'trigger-config': [
    ['#node-input-pre', '1,5', /^Before: must be a whole number/, '1 000'],
    ['#node-input-hysteresis', '50 ms', /^Hysteresis: .*not a unit of voltage/, '50 mV'],
  ],
  calibrate: [['[aria-label="CH2 Gain"]', '7', /^CH2 Gain: must be a number from 0.1/, '102%']],
  equalizer: [['[aria-label="CH4 KK"]', '0', /^CH4: must be a filter with kk above 0/, '0xD9999A']],
  'gpio-stream-in': [['#node-input-decimation', '0', /^Decimation: must be/, '1k']],
  'gpio-stream-out': [],
  'stream-scope': [['#node-input-span', '5m', /^Sweep: .*milliseconds or minutes/, '100ms']],
  'stream-filter': [
    ['#node-input-cutoff', '5 ms', /^Cutoff: .*not a unit of frequency/, '2.5 kHz'],
    ['#node-input-channels', '1, 5', /^Channels: .*from 1 to 4/, 'ch1, ch3'],
  ],
  'stream-array': [],
  'stream-measure': [
    ['#node-input-window', '2h', /^Window: must be a number from 0.0001 to 3600 s$/, '100ms'],
    ['#node-input-bands', '1-5, 9-2', /^Band RMS: "9-2" must be a band/, '10-1000 Hz'],
  ],
  'stream-record': [
    ['#node-input-maxSeconds', 'soon', /^or after: must be a number/, '1h'],
    ['#node-input-filename', 'a/b', /^File name: must be a plain file name/, 'bench'],
  ],
  'stream-play': [
    ['#node-input-range', 'wide', /^Range: .*must be LV, HV/, '10 V'],
    ['[aria-label="CH2 Scale"]', '0', /^CH2 Scale: must be a number other than 0/, '100'],
  ],
  'stream-pack': [['#node-input-board', 'x'.repeat(65), /^Board name: must be text of at most 64/, 'left']],
};

describe("the editor's tests", () => {
  it('have an edit and a list of mistakes for every node of the package', () => {
    for (const table of [EDITS, TYPING])
      assert.deepEqual(Object.keys(table).sort(), PALETTE_TYPES.toSorted());
  });
});

const HOSTS = {
  'Node-RED 4': () => ({}),
  'Node-RED 5, dark': darkNodeRed5,
};

for (const [host, prepare] of Object.entries(HOSTS)) {
  describe(`the editor of ${host}`, () => {
    let [options, nodeRed, editor, page] = [];
    const shot = (target, name) => screenshot(target, `${host.replace(/\W+/g, '-')}-${name}`);
    const deployed = async () => (await fetch(`${nodeRed.url}/flows`)).json();
    const tray = () => page.locator('.red-ui-tray').last();

    async function open(flows, codeEditor) {
      nodeRed = await startNodeRed({ ...options, flows, codeEditor });
      editor = await openEditor(nodeRed.url, options);
      page = editor.page;
      assert.equal(await page.locator('html.nr-theme-dark').count(), options.colorScheme === 'dark' ? 1 : 0);
    }
    const edit = (type) => editNode(page, type);
    const leave = (button) => leaveForm(page, button);
    const reasons = () => page.locator('.rp-reason:visible').allTextContents();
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
      await open([{ id: 'tab', type: 'tab', label: 'Flow' }], 'monaco');
      for (const [i, [type, [{ change }]]] of Object.entries(EDITS).entries()) {
        const source = page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`);
        await source.hover();
        await page.mouse.down();
        await page.mouse.move(420, 140 + 50 * i, { steps: 8 });
        await page.mouse.up();
        await page.waitForFunction((added) => RED.nodes.filterNodes({ type: added }).length > 0, type);
        await edit(type);
        if (i === 0) {
          await editSession(page, 'add');
          await page.selectOption('[aria-label="CH2 range"]', 'HV');
          await shot(tray(), 'redpitaya-session');
          await leave('#node-config-dialog-ok');
        } else if (!type.startsWith('stream-')) {
          await page.selectOption('#node-input-session', { label: 'Red Pitaya (simulator)' });
        }
        await change(page);
        await shot(tray(), type);
        await leave('#node-dialog-ok');
      }
      await deploy(page);
      const nodes = await deployed();
      assert.deepEqual(nodes.find(({ type }) => type === 'redpitaya-session').ranges, [
        'LV',
        'HV',
        'LV',
        'LV',
      ]);
      await page.reload();
      await untilLoaded(page);
      await page.getByText(/^500 kS\/s, .*simulated/).waitFor();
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
      assert.match(await tipFor('125'), /^1 MS\/s · \d MB\/s · 20 messages a second/);
      assert.match(await tipFor('4'), /125 MB\/s.*A board sustains at most 62.5 MB\/s/);
      await tipFor('70000');
      assert.deepEqual(await reasons(), ['Decimation: must be a whole number from 1 to 65536']);
      await page.check('#node-input-averaging');
      await tipFor('6');
      assert.match(String(await reasons()), /^Decimation: must be .* while averaging is on$/);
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

    it('takes units in every form, and gives the reason beside a wrong field', async () => {
      const node = (type, i) => ({
        id: type,
        type,
        z: 'tab',
        x: 300,
        y: 60 + 50 * i,
        session: 's',
        wires: [],
      });
      const stored = {
        'adc-stream-4ch': { channels: 'ch1, IN2', autostart: false },
        'gpio-stream-in': { pins: 'DIO0_P', autostart: false },
        'gpio-stream-out': { pins: ['DIO1_P'] },
      };
      await open([
        { id: 'tab', type: 'tab', label: 'Flow' },
        { id: 's', type: 'redpitaya-session', pinSignals: [{ pin: 'DIO3_N' }] },
        ...Object.keys(TYPING).map((type, i) => ({ ...node(type, i), ...stored[type] })),
      ]);
      for (const [type, fields] of Object.entries(TYPING)) {
        await edit(type);
        assert.deepEqual(await reasons(), [], type);
        if (['calibrate', 'equalizer'].includes(type))
          await page.selectOption('#node-input-source', 'manual');
        for (const [selector, wrong, reason, right] of fields) {
          await page.fill(selector, wrong);
          assert.match(String(await reasons()), reason);
          await shot(tray(), `${type}-reason`);
          await page.fill(selector, right);
          assert.deepEqual(await reasons(), [], right);
        }
        await leave('#node-dialog-ok');
      }
      await deploy(page);

      await edit('gpio-stream-out');
      await pin('P1').change(page);
      assert.deepEqual(await reasons(), ['Header E1: must be a list of 1 to 16 pins']);
      await editSession(page, 'edit');
      assert.equal(await page.inputValue('[aria-label="Pin"]'), 'N3');
      await page.fill('[aria-label="CH3 Peak V"]', '5 kHz');
      assert.match(String(await reasons()), /^CH3 Peak V: .*"kHz" is not a unit of voltage/);
      await shot(tray(), 'redpitaya-session-reason');
      await leave('#node-config-dialog-cancel');
      await leave('#node-dialog-cancel');

      await edit('trigger-config');
      await page.fill('#node-input-level', 'high');
      await page.selectOption('#node-input-source', 'manual');
      assert.ok(await page.isVisible('#node-input-level'), 'a wrong field stays within reach');
      await leave('#node-dialog-ok');
      assert.deepEqual(await page.evaluate(() => RED.nodes.node('trigger-config').validationErrors), [
        'Level: must be a number from -40 to 40 V',
      ]);
    });

    it("gives the doctor the variables of the session's flow", async () => {
      const env = [
        { name: 'BACKEND', type: 'str', value: 'simulator' },
        { name: 'RANGES', type: 'str', value: 'HV, HV, LV, LV' },
      ];
      await open([
        { id: 'tab', type: 'tab', label: 'Flow', env },
        { id: 's', type: 'redpitaya-session', z: 'tab', backend: '${BACKEND}', ranges: '${RANGES}' },
        { id: 'c', type: 'calibrate', z: 'tab', session: 's', x: 300, y: 100, wires: [] },
      ]);
      await edit('calibrate');
      await editSession(page, 'edit');
      const [reply] = await Promise.all([page.waitForResponse('**/doctor'), page.click('#rp-doctor')]);
      assert.equal(reply.request().postDataJSON().settings.ranges, '${RANGES}');
      assert.equal(reply.status(), 202);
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
      await editSession(page, 'edit');
      // The request is held, so that the bar is seen however soon the doctor finishes.
      const held = [];
      await page.route('**/redpitaya-stream/doctor', (route) => held.push(route), { times: 1 });
      await page.click('#rp-doctor');
      await page.waitForSelector('#rp-doctor-progress:not([hidden])');
      await (await until(() => held[0])).continue();
      await page.waitForSelector('#rp-doctor-progress', { state: 'hidden' });
      assert.match(await page.textContent('#rp-doctor-report'), /^No check failed. This was the simulator/);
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
      await deploy(page);
      await assertMoves();
      assert.deepEqual(await page.locator('.rp-scope-name').allTextContents(), [
        'test',
        'machine',
        'mains',
        'load',
      ]);
      await page.getByText('V RMS, 1000 Hz').waitFor();
      await page.waitForSelector('.red-ui-notification:visible', { state: 'detached' });
      await shot(page, 'demo');

      const [asked, answered] = [new Set(), new Set()];
      page.on('request', (request) => request.url().includes('redpitaya-stream/scope') && asked.add(request));
      for (const end of ['requestfinished', 'requestfailed'])
        page.on(end, (request) => answered.add(request));
      await page.clock.install();
      /** How many frames the page asks for in two seconds of its own clock. */
      async function requestsAhead() {
        const before = asked.size;
        await page.clock.runFor(2000);
        // Requests are reported in order, so this one comes after any that the clock caused.
        await page.evaluate(() => fetch('settings').then(({ ok }) => ok));
        await until(() => [...asked].every((request) => answered.has(request)));
        return asked.size - before;
      }
      await until(async () => (await requestsAhead()) > 0);
      async function assertQuiet() {
        await requestsAhead();
        assert.deepEqual([await requestsAhead(), await requestsAhead()], [0, 0]);
      }
      await page.click('.rp-scope-pause');
      await assertQuiet();
      const { x, y, width } = await page.locator('.rp-scope canvas').boundingBox();
      await page.mouse.move(x + 0.4 * width, y + 50);
      await page.mouse.down();
      await page.mouse.move(x + 0.5 * width, y + 50, { steps: 4 });
      await page.mouse.up();
      await page.getByText('double-click to zoom out').waitFor();
      await shot(page.locator('.rp-scope'), 'zoom');
      await page.click('.rp-scope-pause');
      await Promise.all([
        page.waitForResponse((response) => response.url().includes('view=spectrum')),
        page.selectOption('.rp-scope [aria-label="View"]', 'spectrum'),
      ]);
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
