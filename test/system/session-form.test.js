// Backends, sensors and rates in the forms, in a real browser.
const assert = require('node:assert/strict');
const { deploy, editNode, editSession, leaveForm, screenshot } = require('../support/browser');
const { until } = require('../support/flow');
const { HOST, KEY, startServer, useClosing } = require('../support/served');
const { openSessionEditor } = require('../support/session-editor');
const { startStandInServer } = require('../support/stand-in-server');

const TYPES = ['adc-stream-4ch', 'trigger-config', 'gpio-stream-in', 'equalizer'];

describe('the forms of a session and its nodes', () => {
  const own = useClosing();
  let [page, nodeRed, editor] = [];
  const shot = (name) => screenshot(page.locator('.red-ui-tray').last(), name);
  const tray = (selector) => page.locator('.red-ui-tray').last().locator(selector);
  const reasons = () => tray('.rp-reason:visible').allTextContents();
  const deployed = async () => (await fetch(`${nodeRed.url}/flows`)).json();

  async function open(session, types = TYPES) {
    const nodes = types.map((type) => ({ type, autostart: false }));
    ({ nodeRed, editor } = await openSessionEditor(own, { id: 'session', ...session }, nodes));
    page = editor.page;
  }
  afterEach(() => assert.deepEqual(editor.errors, []));

  it('work out sensors from presets, and then take trigger levels in their units', async () => {
    await open({});
    await editNode(page, 'trigger-config');
    await editSession(page, 'edit');
    await page.fill('[aria-label="CH1 Name"]', '<b>Motor</b>');
    await page.selectOption('[aria-label="CH1 Preset"]', 'mV/g');
    await page.fill('[aria-label="Sensitivity"]', '50');
    await page.selectOption('[aria-label="CH2 Preset"]', '4–20 mA');
    await page.fill('[aria-label="20 mA is"]', '10');
    await page.fill('[aria-label="in"]', 'bar');
    assert.match(await page.textContent('#rp-input-ranges'), /CH1 ±20 g · CH2 -15.8 to 10.8 bar · CH3 ±1 V/);
    await shot('session-sensors');
    await leaveForm(page, '#node-config-dialog-ok');
    await page.fill('#node-input-level', '100 mV');
    assert.match((await reasons())[0], /^Level: must be a number from -800 to 800 g/);
    await page.fill('#node-input-level', '500 mg');
    await page.fill('#node-input-pre', '2 ms');
    assert.deepEqual(await reasons(), []);
    assert.match(await page.textContent('#rp-window'), /Captures of 2 ms and 4000 samples/);
    await shot('trigger-in-units');
    await leaveForm(page, '#node-dialog-ok');
    await deploy(page);
    const { inputs } = (await deployed()).find(({ id }) => id === 'session');
    assert.deepEqual(inputs.slice(0, 2), [
      { name: '<b>Motor</b>', unit: 'g', scale: '20', offset: '0' },
      { unit: 'bar', scale: '13.29787234', offset: '-2.5' },
    ]);
    assert.doesNotMatch(nodeRed.log, /\[error\]/);
  });

  it('keep a released node on its decimation and warn of aliasing, until it is given a rate', async () => {
    await open({});
    await editNode(page, 'adc-stream-4ch');
    assert.deepEqual(
      [await page.inputValue('#node-input-sampleRate'), await page.inputValue('#node-input-format')],
      ['', 'raw'],
    );
    await page.fill('#node-input-decimation', '4883');
    assert.match(
      await page.textContent('#rp-rate'),
      /Aliasing: what lies above 12.8 kHz appears below it, at full strength/,
    );
    await page.fill('#node-input-sampleRate', '25.6k');
    const tip = await page.textContent('#rp-rate');
    assert.match(tip, /Flat to 10.2 kHz.*The hardware runs at 500 kS\/s \(decimation 250, 4 MB\/s\)/);
    assert.doesNotMatch(tip, /Aliasing:/);
    await shot('adc-sample-rate');
  });

  it("go by the session's clock rate, unless the streaming server reports its own", async () => {
    await open({});
    await editNode(page, 'adc-stream-4ch');
    await editSession(page, 'edit');
    await page.fill('#node-config-input-clockRate', '122.88');
    assert.match((await reasons())[0], /^Clock rate: must be a rate from 50 MHz to 125 MHz/);
    await page.fill('#node-config-input-clockRate', '122.88 MHz');
    await shot('session-clock-rate');
    await leaveForm(page, '#node-config-dialog-ok');
    await page.fill('#node-input-decimation', '1024');
    assert.match(await page.textContent('#rp-rate'), /^120 kS\/s/);
    assert.equal(await page.textContent('#rp-full-rate'), '122.88 MS/s');
    await page.fill('#node-input-sampleRate', '124 MHz');
    assert.deepEqual(await reasons(), ["Sample rate: must be at most 122.88 MHz, the board's clock rate"]);

    await editSession(page, 'edit');
    await page.selectOption('#node-config-input-backend', 'streaming-server');
    await page.fill('#node-config-input-host', HOST);
    assert.equal(await page.isVisible('#node-config-input-clockRate'), false);
    await leaveForm(page, '#node-config-dialog-ok');
    for (const channel of [2, 3, 4]) await page.uncheck(`#rp-channels [value="${channel}"]`);
    await page.fill('#node-input-decimation', '4');
    assert.match(
      await page.textContent('#rp-rate'),
      /^31.25 MS\/s · 250 MB\/s.*inputs cross the network.*A board sustains at most 62.5 MB\/s/,
    );
    await shot('adc-streaming-server');
  });

  it('refuse what the backend lacks, and name those that have it', async () => {
    await open({ backend: 'streaming-server', host: HOST, port: own(await startStandInServer()).port });
    const valid = () =>
      page.evaluate((types) => types.map((type) => RED.nodes.filterNodes({ type })[0].valid), TYPES);
    assert.deepEqual(await valid(), [true, true, false, false]);
    await editNode(page, 'adc-stream-4ch');
    await page.check('#node-input-averaging');
    assert.deepEqual(await reasons(), [
      "The streaming-server backend cannot average in hardware. Set the session's backend to board or remote",
    ]);
    await editSession(page, 'edit');
    await shot('session-streaming-server');
    await page.fill('#node-config-input-port', '18901');
    await page.selectOption('#node-config-input-backend', 'remote');
    assert.equal(await page.inputValue('#node-config-input-port'), '');
    await page.selectOption('#node-config-input-backend', 'simulator');
    await leaveForm(page, '#node-config-dialog-ok');
    await leaveForm(page, '#node-dialog-ok');
    assert.deepEqual(await valid(), [true, true, true, true]);
  });

  it('keep the key as a credential, and run the doctor over the network with it', async () => {
    const server = own(await startServer());
    await open({}, ['adc-stream-4ch']);
    await editNode(page, 'adc-stream-4ch');
    await page.check('#node-input-autostart');
    await editSession(page, 'edit');
    await page.selectOption('#node-config-input-backend', 'remote');
    assert.match((await reasons())[0], /^Host: must be the board's name or address/);
    await page.fill('#node-config-input-host', `http://${HOST}/`);
    await page.fill('#node-config-input-port', String(server.port));
    await page.fill('#node-config-input-key', KEY);
    await leaveForm(page, '#node-config-dialog-ok');
    await leaveForm(page, '#node-dialog-ok');
    await deploy(page);
    await until(() => server.lines.length > 0);
    assert.equal(JSON.stringify(await deployed()).includes(KEY), false);
    await editNode(page, 'adc-stream-4ch');
    await editSession(page, 'edit');
    assert.notEqual(await page.inputValue('#node-config-input-key'), KEY);
    await page.click('#rp-doctor');
    await page.waitForSelector('#rp-doctor-report table');
    assert.match(
      await page.textContent('#rp-doctor-report'),
      /This was the simulator.*passboard.*passcontinuity/,
    );
    await shot('session-remote');
    await until(() => server.lines.filter((line) => /has the board/.test(line)).length === 3);
  });
});
