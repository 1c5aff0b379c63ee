const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { deploy, openEditor, openPage, screenshot, untilLoaded } = require('../support/browser');
const { openDashboard, startWithDashboard } = require('../support/dashboard');
const { until } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');
const { assertNear } = require('../support/session');
const { darkNodeRed5, run } = require('../support/targets');

const PAGE = 'resources/node-red-contrib-redpitaya-stream/scope.html';

/** 1 g beside 160 V, a current that clips, and pulses. */
function plant(adc = {}, scope = {}) {
  const inputs = [
    { name: 'Bearing', unit: 'g', scale: 10 },
    { name: 'Mains', unit: 'V', scale: 200 },
    { name: '=Pump <b>', unit: 'A', scale: 5 },
    {},
  ];
  const signals = [
    { frequency: 250, amplitude: 0.1, noise: 0.002 },
    { frequency: 50, amplitude: 0.8, noise: 0.001 },
    { frequency: 50, amplitude: 1.3, noise: 0.001 },
    { shape: 'pulse', frequency: 150, amplitude: 0.3, noise: 0.001 },
  ];
  const place = (x) => ({ z: 'tab', x, y: 80 });
  return [
    { id: 'tab', type: 'tab', label: 'Plant' },
    { id: 's', type: 'redpitaya-session', backend: 'simulator', inputs, signals },
    {
      id: 'adc',
      type: 'adc-stream-4ch',
      session: 's',
      channels: [1, 2, 3, 4],
      decimation: 1250,
      ...place(120),
      wires: [['scope']],
      ...adc,
    },
    { id: 'scope', type: 'stream-scope', span: 0.05, reveal: true, ...place(320), wires: [[]], ...scope },
  ];
}

function scopeOn(page) {
  const control = (label) => page.locator(`.rp-scope [aria-label="${label}"]`);
  const press = (name) => page.locator('.rp-scope').getByRole('button', { name, exact: true }).click();
  const nextFrame = async (wanted = () => true) => {
    let frame;
    await page.waitForResponse(async (response) => {
      if (!response.url().includes('/scope?') || !response.ok()) return false;
      const reply = await response.json();
      const fits = reply.frame !== undefined && wanted(reply.frame, new URL(response.url()).searchParams);
      if (fits) frame ??= reply.frame;
      return fits;
    });
    return frame;
  };
  return {
    control,
    press,
    nextFrame,
    frameAfter: async (action, wanted) => (await Promise.all([nextFrame(wanted), action()]))[0],
    says: (text) => page.locator('.rp-scope').getByText(text).waitFor(),
    box: () => page.locator('.rp-scope canvas').boundingBox(),
    table: () =>
      page.$$eval('.rp-scope-readouts tr', (rows) =>
        rows.map(({ cells }) => [...cells].map((cell) => cell.textContent)),
      ),
    async drag([fromX, fromY], [toX, toY]) {
      await page.mouse.move(fromX, fromY);
      await page.mouse.down();
      await page.mouse.move(toX, toY, { steps: 3 });
      await page.mouse.up();
    },
    async save(name) {
      const [download] = await Promise.all([page.waitForEvent('download'), press(name)]);
      return download.path();
    },
  };
}

const HOSTS = {
  'Node-RED 4': () => ({}),
  'Node-RED 5, dark': darkNodeRed5,
};

describe('the scope in a browser', () => {
  let [nodeRed, editor] = [];
  afterEach(async () => {
    await editor?.close();
    await nodeRed.stop();
    assert.doesNotMatch(nodeRed.log, /\[error\]/);
  });

  for (const [host, prepare] of Object.entries(HOSTS)) {
    it(`stands still in ${host}, fills its tab and its page, and shows split channels in their units`, async () => {
      const options = prepare();
      const shot = (target, name) => screenshot(target, `scope-${host.replace(/\W+/g, '-')}-${name}`);
      nodeRed = await startNodeRed({ ...options, flows: plant({ split: true }), codeEditor: 'monaco' });
      editor = await openEditor(nodeRed.url, options);
      const { page } = editor;
      const scope = scopeOn(page);
      await scope.says('triggered on Bearing');
      assert.deepEqual(await scope.control('Stream').locator('option').allTextContents(), [
        'scope: CH1,2,3,4',
      ]);
      await scope.nextFrame(({ reach }) => reach[1] - reach[0] > 0.3);
      const [first, second] = [await scope.nextFrame(), await scope.nextFrame()];
      assert.notDeepEqual(first.traces[1].y, second.traces[1].y);
      first.traces[1].y.forEach((volts, i) => assertNear(second.traces[1].y[i], volts, 16));
      const [, bearing, mains, pump] = await scope.table();
      assert.deepEqual([bearing[0], mains[0], pump[0]], ['Bearing', 'Mains', '=Pump <b>']);
      assert.match(bearing.join(), /,0\.7\d+ g,2[45]\d(\.\d)? Hz$/);
      assert.match(mains.join(), /,0 V,113 V,(50|49\.9)[\d.]* Hz$/);
      const [tab, plot] = [await page.locator('.rp-scope').boundingBox(), await scope.box()];
      assert.ok(plot.height > 0.65 * tab.height && plot.width === tab.width, JSON.stringify([tab, plot]));
      await shot(page, 'sidebar');

      const [own] = await Promise.all([page.context().waitForEvent('page'), scope.press('Page ↗')]);
      const large = scopeOn(own);
      await large.says('triggered on Bearing');
      await large.frameAfter(
        () => large.press('Cursors'),
        ({ traces }) => traces[0].atCursors,
      );
      assert.ok((await large.box()).height > 650 && (await large.box()).width === 1440);
      await shot(own, 'page');
      await large.frameAfter(
        () => large.control('View').selectOption('spectrum'),
        ({ view }) => view === 'spectrum',
      );
      await large.frameAfter(
        () => large.control('Resolution').selectOption('65536'),
        ({ resolution }) => resolution < 2,
      );
      await large.says('1.53 Hz a bin');
      assert.match((await large.table())[2].join(), /^Mains,(50|49\.9)[\d.]* Hz,113\.\d V,41\.1 dBV$/);
      await shot(own, 'spectrum');
      assert.deepEqual(editor.errors, []);
    });
  }

  it('zooms, pans, measures, triggers and exports on its own page, behind a login and under another root', async () => {
    // The bcrypt hash of "password".
    const password = '$2b$04$2HPeetTKnWC/HIb1o1AJH.lT4Bgjg.LbGTgSuVfkxIgTpTa2hsjFC';
    const adminAuth = { type: 'credentials', users: [{ username: 'viewer', password, permissions: 'read' }] };
    nodeRed = await startNodeRed({ flows: plant(), settings: { adminAuth, httpAdminRoot: '/plant/admin' } });
    const root = `${nodeRed.url}/plant/admin`;
    for (const route of ['scope', 'scope.csv'])
      assert.equal((await fetch(`${root}/redpitaya-stream/${route}`)).status, 401);
    editor = await openPage(`${root}/${PAGE}`);
    const { page } = editor;
    const scope = scopeOn(page);
    const [login] = await Promise.all([
      page.context().waitForEvent('page'),
      page.getByText('Log in to Node-RED').click(),
    ]);
    assert.deepEqual(await scope.table(), []);
    await login.fill('#node-dialog-login-username', 'viewer');
    await login.fill('#node-dialog-login-password', 'password');
    await login.click('#node-dialog-login-submit');
    await untilLoaded(login);
    await login.close();
    await scope.says('triggered on Bearing');

    await scope.control('Trigger source').selectOption('ch2');
    await scope.control('Trigger level').fill('500 V');
    await scope.control('Trigger level').press('Enter');
    await scope.says('not triggered');
    await scope.control('Trigger').selectOption('single');
    await scope.says('waiting for a trigger');
    await scope.control('Trigger level').fill('80');
    await scope.control('Trigger level').press('Enter');
    await scope.says('triggered on Mains at 80 V');
    assert.equal(await page.textContent('.rp-scope-pause'), 'Run');

    // The cursors begin 20 ms apart. One goes to the trigger, and the other half a cycle on.
    await scope.frameAfter(
      () => scope.press('Cursors'),
      ({ traces }) => traces[0].atCursors,
    );
    const { x, y, width, height } = await scope.box();
    const at = (share, down = 0.9) => [x + 54 + share * (width - 64), y + down * height];
    await scope.drag(at(0.3), at(0.5));
    await scope.drag(at(0.7), at(0.9));
    await scope.drag(at(0.9), at(0.7));
    await until(async () =>
      /^(79|80|81) V,-(79|80|81) V,-1(59|60|61) V$/.test((await scope.table())[2].slice(-3).join()),
    );
    assert.deepEqual(
      (await scope.table()).slice(-2).map((row) => Math.round(parseFloat(row.at(-1)))),
      [10, 100],
    );

    const zoomed = await scope.frameAfter(
      () => scope.drag(at(0.4, 0.3), at(0.6, 0.37)),
      (_, query) => query.has('zoom'),
    );
    [zoomed.x[0], zoomed.x.at(-1)].forEach((end, i) => assertNear(end, [-0.005, 0.005][i], 1e-4));
    const onAxis = (share) => [at(share)[0], y + height - 8];
    await scope.frameAfter(
      () => scope.drag(onAxis(0.6), onAxis(0.4)),
      (frame) => Math.abs(frame.x[0] + 0.003) < 1e-4,
    );
    const picture = () => page.evaluate(() => document.querySelector('canvas').toDataURL());
    const before = await picture();
    await page.mouse.move(x + 20, y + 0.1 * height);
    await page.mouse.wheel(0, -300);
    await until(async () => (await picture()) !== before);

    const script =
      'import csv,json,sys; print(json.dumps(list(csv.reader(open(sys.argv[1], encoding="utf-8-sig")))))';
    const [header, ...rows] = JSON.parse(run(['python3', '-c', script, await scope.save('CSV')]));
    assert.deepEqual(header, [
      'Time (s)',
      'Bearing (g)',
      'Mains (V)',
      "'=Pump <b> (A)",
      "'=Pump <b> clipped",
      'ch4 (V)',
    ]);
    assertNear(rows.length, 1000, 10);
    for (const [time, , volts] of rows)
      assertNear(Number(volts), 160 * Math.sin(100 * Math.PI * time + Math.PI / 6), 3);
    const png = fs.readFileSync(await scope.save('PNG'));
    assert.deepEqual([png.toString('latin1', 1, 4), png.readUInt32BE(16)], ['PNG', width]);
    assert.ok(png.readUInt32BE(20) > height);
    fs.writeFileSync(path.join(__dirname, '../../.cache/screenshots/scope-export.png'), png);

    await scope.control('Trigger').selectOption('auto');
    await scope.control('Layout').selectOption('overlay');
    await scope.control('Sweep').selectOption('50');
    await scope.says(/History holds .* of the 50 s sweep/);
    await scope.frameAfter(
      () => scope.control('Sweep').selectOption('0.05'),
      ({ short }) => !short,
    );
    await page.setViewportSize({ width: 700, height: 500 });
    await scope.nextFrame();
    await screenshot(page, 'scope-overlay');
  });

  it('leaves Node-RED responsive beside a freshly dragged Dashboard chart, and sets the chart up', async () => {
    nodeRed = await startWithDashboard({
      flows: plant({ split: true }, { reveal: false }),
      command: [process.execPath, '--max-old-space-size=192'],
    });
    editor = await openEditor(nodeRed.url);
    const { page } = editor;
    async function drop(type, y) {
      await page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`).hover();
      await page.mouse.down();
      await page.mouse.move(700, y, { steps: 8 });
      await page.mouse.up();
      return until(() =>
        page.evaluate(
          (added) => RED.nodes.filterNodes({ type: added }).find(({ id }) => id !== 'scope')?.id,
          type,
        ),
      );
    }
    const wire = (from, to) =>
      page.evaluate(
        ([source, target]) =>
          RED.nodes.addLink({
            source: RED.nodes.node(source),
            sourcePort: 0,
            target: RED.nodes.node(target),
          }),
        [from, to],
      );
    const [chart, fresh] = [await drop('ui-chart', 300), await drop('stream-scope', 400)];
    // The flow's own scope has no rate or points, like those of the first release.
    await wire('scope', chart);
    await page.getByRole('button', { name: 'Not now' }).click();
    await deploy(page);
    const deployed = await (await fetch(`${nodeRed.url}/flows`)).json();
    const settings = (id, ...names) => names.map((name) => deployed.find((node) => node.id === id)[name]);
    assert.deepEqual(settings(chart, 'yAxisProperty', 'xAxisType', 'action'), ['payload', 'time', 'append']);
    assert.deepEqual(settings(fresh, 'rate', 'points').map(Number), [2, 200]);

    const dashboard = await openDashboard(page, nodeRed.url);
    await until(async () => /^Set Series, X and Y/.test((await dashboard.seriesOf(chart))[0]?.name));
    await page.getByText('set up the chart: see help').waitFor();
    const serial = async () => (await (await fetch(`${nodeRed.url}/redpitaya-stream/scope`)).json()).serial;
    const start = await serial();
    await until(async () => (await serial()) > start + 40);
    assert.equal(nodeRed.log.match(/The chart cannot draw traces yet/g).length, 1);
    await screenshot(dashboard.page, 'scope-dashboard-fresh');

    await page.evaluate(() =>
      RED.nodes
        .getNodeLinks('scope', 0)
        .slice()
        .forEach((link) => RED.nodes.removeLink(link)),
    );
    await wire('adc', fresh);
    await wire(fresh, chart);
    await page.getByRole('button', { name: 'Set up the chart' }).click();
    await deploy(page);
    await dashboard.page.reload();
    const series = await until(async () => {
      const drawn = await dashboard.seriesOf(chart);
      return drawn.length === 4 && drawn[0].data.length === 200 && drawn;
    });
    assert.deepEqual(
      series.map(({ name }) => name),
      ['Bearing', 'Mains', '=Pump <b>', 'ch4'],
    );
    assertNear(Math.max(...series[0].data.map(([, g]) => g)), 1, 0.15);
    await screenshot(dashboard.page, 'scope-dashboard');

    // Behind a function, which might reshape them, a new chart gets frames that are too small to harm.
    const func = 'node.log(`<${msg.payload.length} points>`); return msg;';
    const between = { id: 'between', type: 'function', z: 'tab', func, wires: [[chart]] };
    await nodeRed.deploy([
      ...deployed.map((node) => (node.id === 'scope' ? { ...node, wires: [['between']] } : node)),
      between,
    ]);
    const sizes = await until(
      () => nodeRed.log.match(/<\d+ points>/g)?.slice(40).length && nodeRed.log.match(/<\d+ points>/g),
    );
    assert.equal(sizes.at(-1), '<16 points>');
  });
});
