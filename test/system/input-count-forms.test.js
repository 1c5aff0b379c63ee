// The forms of a session whose board has two inputs, in a real browser.
const assert = require('node:assert/strict');
const { deploy, editNode, editSession, leaveForm, screenshot } = require('../support/browser');
const { HOST, useClosing } = require('../support/served');
const { openSessionEditor } = require('../support/session-editor');
const { MODELS, startStandInServer } = require('../support/stand-in-server');
const { startBeacon } = require('../support/streaming-server');

describe('the forms of a board with two inputs', () => {
  const own = useClosing();
  let [page, nodeRed, editor] = [];
  const tray = () => page.locator('.red-ui-tray').last();
  const shown = async (selector) =>
    (await tray().locator(`${selector}:visible`).allTextContents()).map((text) => text.slice(0, 3));
  const reasons = () => tray().locator('.rp-reason:visible').allTextContents();
  const deployed = async (id) =>
    (await (await fetch(`${nodeRed.url}/flows`)).json()).find((n) => n.id === id);

  async function open(session, nodes) {
    const server = own(await startStandInServer(MODELS['STEMlab 125-14']));
    const beacon = own(await startBeacon([`00:26:32:F0:00:01\n${HOST}\nM\n20\n`]));
    const onServer = { id: 's', backend: 'streaming-server', host: HOST, port: server.port, ...session };
    ({ nodeRed, editor } = await openSessionEditor(own, onServer, nodes, beacon.port));
    page = editor.page;
  }
  afterEach(() => assert.deepEqual(editor.errors, []));

  it('learn the number from Test or a beacon, and keep a stream of all four as it was saved', async () => {
    await open({}, [{ type: 'adc-stream-4ch', channels: [1, 2, 3, 4], decimation: 125, autostart: false }]);
    await editNode(page, 'adc-stream-4ch');
    assert.match(await page.textContent('#rp-rate'), / 8 MB\/s/);
    await editSession(page, 'edit');
    assert.equal((await shown('#rp-ranges label')).length, 4);
    await page.click('.rp-server-board button');
    assert.equal(await page.inputValue('#node-config-input-inputCount'), '2');
    await page.selectOption('#node-config-input-inputCount', '');
    await page.click('#rp-server-test');
    await page.waitForSelector('.rp-server-result.rp-pass');
    for (const perChannel of ['#rp-ranges label', '#rp-inputs [data-row]'])
      assert.deepEqual(await shown(perChannel), ['CH1', 'CH2']);
    assert.match(await page.textContent('#rp-input-ranges'), /CH2 ±1 V$/);
    await screenshot(tray(), 'two-inputs-session');
    await leaveForm(page, '#node-config-dialog-ok');
    assert.deepEqual(await shown('#rp-channels label'), ['CH1', 'CH2']);
    assert.match(await page.textContent('#rp-rate'), / 4 MB\/s/);
    await screenshot(tray(), 'two-inputs-stream');
    await leaveForm(page, '#node-dialog-ok');
    await deploy(page);
    assert.deepEqual(
      [(await deployed('s')).inputCount, (await deployed('n0')).channels],
      ['2', [1, 2, 3, 4]],
    );
  });

  it('hide inputs 3 and 4 unless a node names one, and give a new node two', async () => {
    await open({ inputCount: 2 }, [
      { type: 'adc-stream-4ch', channels: [1, 3], autostart: false },
      { type: 'trigger-config', source: 'ch4' },
      { type: 'calibrate', source: 'manual' },
    ]);
    await editNode(page, 'adc-stream-4ch');
    assert.deepEqual(await reasons(), ['Channels: must be from 1 to 2: the board has 2 inputs']);
    await page.click('#rp-channels [value="3"]');
    assert.deepEqual([await reasons(), await shown('#rp-channels label')], [[], ['CH1', 'CH2']]);
    await leaveForm(page, '#node-dialog-ok');

    await editNode(page, 'trigger-config');
    assert.match((await reasons())[0], /^Source: .*2 inputs/);
    await page.selectOption('#node-input-source', 'ch2');
    const offered = page.locator('#node-input-source option[value^="ch"]:not([hidden])');
    assert.deepEqual([await reasons(), await offered.count()], [[], 2]);
    await leaveForm(page, '#node-dialog-ok');

    await editNode(page, 'calibrate');
    for (const perChannel of ['#rp-values [data-row]', '#rp-measure-channels label'])
      assert.deepEqual(await shown(perChannel), ['CH1', 'CH2']);
    await screenshot(tray(), 'two-inputs-calibrate');
    await leaveForm(page, '#node-dialog-cancel');

    const added = await page.evaluate(() => RED.view.createNode('adc-stream-4ch').node.channels);
    assert.deepEqual(added, [1, 2]);
  });
});
