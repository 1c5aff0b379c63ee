// What forms do for the user: pick the session, work out sizes, and measure at the press of a button.
const assert = require('node:assert/strict');
const { deploy, editNode, leaveForm, openEditor, screenshot } = require('../support/browser');
const { startNodeRed } = require('../support/node-red');
const { session } = require('../support/nodes');
const { PALETTE_TYPES } = require('../support/package');
const { assertNear, four } = require('../support/session');

const onTab = (...nodes) => [
  { id: 'tab', type: 'tab', label: 'Flow' },
  ...nodes.map((node, i) =>
    node.type === 'redpitaya-session' ? node : { z: 'tab', x: 200, y: 60 * i + 60, wires: [], ...node },
  ),
];

describe('forms', () => {
  let [nodeRed, editor, page] = [];
  const shot = (name) => screenshot(page.locator('.red-ui-tray').last(), `forms-${name}`);

  async function open(flows) {
    nodeRed = await startNodeRed({ flows });
    editor = await openEditor(nodeRed.url, { viewport: { width: 1440, height: 1100 } });
    page = editor.page;
  }

  async function drop(type, row) {
    const count = await page.evaluate((added) => RED.nodes.filterNodes({ type: added }).length, type);
    await page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`).hover();
    await page.mouse.down();
    await page.mouse.move(620, 160 + 50 * row, { steps: 8 });
    await page.mouse.up();
    const dropped = ([added, n]) => RED.nodes.filterNodes({ type: added })[n]?.id;
    return (await page.waitForFunction(dropped, [type, count])).jsonValue();
  }

  async function press(action) {
    await page.click(`[data-action="${action}"]`);
    await page.waitForSelector('#rp-measure-progress', { state: 'hidden' });
    return page.innerText('#rp-measure-result');
  }
  const cells = (channel) =>
    page.locator('#rp-measure-result tr').nth(channel).locator('td').allTextContents();

  afterEach(async () => {
    await editor.close();
    await nodeRed.stop();
    assert.deepEqual(
      editor.errors.filter((error) => !/status of 400/.test(error)),
      [],
    );
  });

  it("give a dropped node its palette's name, and the session if there is only one", async () => {
    await open([...onTab(session()), { id: 'other', type: 'tab' }, session({ id: 'private', z: 'other' })]);
    const sessionOf = (id) => page.evaluate((own) => RED.nodes.node(own).session, id);
    let users = 0;
    for (const [row, type] of PALETTE_TYPES.entries()) {
      const id = await drop(type, row);
      const inPalette = await page.innerText(`[data-palette-type="${type}"] .red-ui-palette-label`);
      const onCanvas = await page.textContent(`[id="${id}"] .red-ui-flow-node-label`);
      assert.equal(onCanvas.split(':')[0], inPalette.replace(/\s+/g, ' '));
      assert.equal(await sessionOf(id), type.startsWith('stream-') ? undefined : 's', type);
      if (!type.startsWith('stream-')) users++;
    }
    assert.equal(await page.evaluate(() => RED.nodes.node('s').users.length), users);
    await screenshot(page, 'forms-dropped');
    await page.evaluate((second) => void RED.nodes.import([second]), session({ id: 'second' }));
    assert.equal(await sessionOf(await drop('calibrate', PALETTE_TYPES.length)), '');
  });

  it("show a recorder's gigabytes a day and its memory, from the stream that is wired to it", async () => {
    const flows = (source, ...between) =>
      onTab(
        session(),
        {
          id: 'adc',
          type: 'adc-stream-4ch',
          session: 's',
          autostart: false,
          wires: [['a'], ['r']],
          ...source,
        },
        ...between,
        { id: 'r', type: 'stream-record' },
      );
    const linked = [
      { id: 'a', type: 'link out', mode: 'link', links: ['b'] },
      { id: 'b', type: 'link in', links: ['a'], wires: [['r']] },
    ];
    await open(flows({}, ...linked));
    const tips = () => page.locator('#rp-disk, #rp-memory, #rp-retention').allInnerTexts();
    await editNode(page, 'stream-record');
    const [disk, , retention] = await tips();
    assert.deepEqual([disk, retention], ['691 GB a day while recording.', 'No file is ever deleted.']);
    await page.fill('#node-input-preSeconds', '20');
    await page.fill('#node-input-postSeconds', '10 s');
    await page.fill('#node-input-keepMegabytes', '50 GB');
    assert.deepEqual((await tips()).slice(0, 2), [
      '691 GB a day while recording, and 240 MB for each start.',
      'The time before needs 162 MB of memory.\nOnly 15.8 s fit in 128 MB.',
    ]);
    await shot('stream-record');

    const resampler = {
      id: 'a',
      type: 'stream-filter',
      operation: 'resample',
      sampleRate: '48k',
      channels: '1, 2',
      wires: [['r']],
    };
    for (const [changed, expected] of [
      [flows({}, resampler), /^33.2 GB a day/],
      [flows({ sampleRate: '25.6k', format: 'units' }, ...linked), /^35.4 GB a day/],
      [flows({ mode: 'triggered' }, ...linked), /^The wires do not show the rate/],
    ]) {
      await nodeRed.deploy(changed);
      await editor.close();
      editor = await openEditor(nodeRed.url);
      page = editor.page;
      await editNode(page, 'stream-record');
      assert.match((await tips())[0], expected);
    }
  });

  it('zero and reference a deployed calibrate node, and say when it is not deployed', async () => {
    const signals = [{ shape: 'dc' }, ...four({ shape: 'dc', offset: 0.5 }).slice(1)];
    await open(onTab(session({ clock: 'realtime', frontEnd: 'uncalibrated', signals })));
    await drop('calibrate', 0);
    await editNode(page, 'calibrate');
    assert.match(await press('zero'), /not deployed.*Click Done and Deploy/);
    await leaveForm(page, '#node-dialog-ok');
    await deploy(page);
    await editNode(page, 'calibrate');
    const tick = async (...channels) => {
      for (const n of [1, 2, 3, 4])
        await page.setChecked(`#rp-measure-channels [value="${n}"]`, channels.includes(n));
    };
    await tick(1);
    assert.match(await press('zero'), /Applied and stored. This was the simulator/);
    assertNear(Number((await cells(1))[1]), -655, 4);
    assert.deepEqual(await cells(2), ['CH2', '0', '1.00000']);
    await tick(2);
    assert.match(await press('reference'), /Enter the voltage/);
    await page.fill('#rp-reference-volts', '550 mV');
    await press('reference');
    // The uncalibrated front end reads 0.5 V as 0.5 / 1.0309 V, less 654 counts.
    assertNear(Number((await cells(2))[2]), 0.55 / (0.5 / 1.0309 - 654 / 32768), 0.002);
    await shot('calibrate');
    await tick(1);
    assert.match(await press('reference'), /channel 1/i);
    assert.equal(await page.locator('#rp-measure-result .rp-error').count(), 1);
    await page.selectOption('#node-input-source', 'none');
    assert.match(await press('zero'), /not deployed with these settings/);
  });

  it('fit the equalizer, and show each channel', async () => {
    const signals = [
      ...four({ shape: 'square', frequency: 2000, amplitude: 0.5 }).slice(1),
      { shape: 'sine' },
    ];
    await open(
      onTab(session({ clock: 'realtime', frontEnd: 'uncalibrated', signals }), {
        id: 'eq',
        type: 'equalizer',
        session: 's',
      }),
    );
    await editNode(page, 'equalizer');
    assert.match(await press('fit'), /Applied and stored/);
    assertNear(parseFloat((await cells(1))[1]), 5, 0.3);
    assert.match((await cells(4))[1], /Left as it was: it shows no square/);
    await shot('equalizer');
  });

  it('show progress, and keep the buttons from a second press, while a measurement waits', async () => {
    await open(onTab(session(), { id: 'cal', type: 'calibrate', session: 's' }));
    await editNode(page, 'calibrate');
    await page.click('[data-action="zero"]');
    await page.getByText('Measuring the offsets…').waitFor();
    assert.ok(
      (await page.isVisible('#rp-measure-progress')) && (await page.isDisabled('[data-action="reference"]')),
    );
    await shot('measuring');
    await leaveForm(page, '#node-dialog-cancel');
  });
});

describe('the routes behind the buttons', () => {
  it('need a login that may write, JSON, and a node that works', async () => {
    // A bcrypt hash of "secret".
    const password = '$2b$04$uoag.Da28im6VcYZF.DhO.3Q8VGBHAJmxQT5BXWNxXrkij2ZUZtJC';
    const users = ['read', '*'].map((permissions) => ({ username: permissions, password, permissions }));
    const nodeRed = await startNodeRed({
      flows: onTab(
        session(),
        { id: 'cal', type: 'calibrate', session: 's' },
        { id: 'eq', type: 'equalizer' },
      ),
      settings: { adminAuth: { type: 'credentials', users } },
    });
    const post = async (path, body, headers) => {
      const reply = await fetch(`${nodeRed.url}/${path}`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json', ...headers },
        body: JSON.stringify(body),
      });
      return `${reply.status} ${await reply.text()}`;
    };
    const login = async (username) => {
      const asked = {
        client_id: 'node-red-admin',
        grant_type: 'password',
        scope: username,
        username,
        password: 'secret',
      };
      return {
        Authorization: `Bearer ${JSON.parse((await post('auth/token', asked)).slice(4)).access_token}`,
      };
    };
    try {
      const [reader, writer] = [await login('read'), await login('*')];
      for (const [path, action, headers, expected] of [
        ['calibrate/cal', 'zero', {}, /^401/],
        ['calibrate/cal', 'zero', reader, /^401/],
        ['equalizer/eq', 'fit', reader, /^401/],
        ['calibrate/cal', 'zero', { ...writer, 'Content-Type': 'text/plain' }, /^400 .*must be JSON/],
        ['calibrate/cal', 'reset', writer, /^400 .*one of zero, reference/],
        ['calibrate/gone', 'zero', writer, /^400 .*not deployed/],
        ['calibrate/eq', 'zero', writer, /^400 .*not deployed/],
        ['equalizer/eq', 'fit', writer, /^400 .*does not work/],
        ['calibrate/cal', 'zero', writer, /^202 {"running":true}/],
        ['calibrate/cal', 'zero', writer, /^400 .*already measuring/],
      ])
        assert.match(await post(`redpitaya-stream/${path}`, { action }, headers), expected);
      assert.equal((await fetch(`${nodeRed.url}/redpitaya-stream/calibrate/cal`)).status, 401);
    } finally {
      await nodeRed.stop();
    }
  });
});
