const assert = require('node:assert/strict');
const { openEditor, screenshot } = require('../support/browser');
const { startNodeRed } = require('../support/node-red');
const { recorded, startBeacon, useStandIns } = require('../support/streaming-server');

describe("the streaming server in the session's form", () => {
  const { standIn } = useStandIns();
  let [beacon, nodeRed, editor] = [];
  const post = (type, body) =>
    fetch(`${nodeRed.url}/redpitaya-stream/servers/test`, {
      method: 'POST',
      headers: { 'Content-Type': type },
      body,
    });

  before(async () => {
    beacon = await startBeacon(recorded('3.00', '4ch-16bit-loss', 'beacon'));
    nodeRed = await startNodeRed({
      settings: { redpitayaBeacons: { host: '127.0.0.1', port: beacon.port } },
      flows: [
        { id: 'tab', type: 'tab' },
        { id: 's', type: 'redpitaya-session', backend: 'simulator' },
        {
          id: 'adc',
          z: 'tab',
          x: 200,
          y: 100,
          type: 'adc-stream-4ch',
          session: 's',
          autostart: false,
          wires: [],
        },
      ],
    });
  });
  after(async () => {
    await editor?.close();
    await nodeRed.stop();
    beacon.close();
  });

  it('lists a board, takes its address on a click, and tests it', async () => {
    const { server } = await standIn();
    editor = await openEditor(nodeRed.url);
    const { page } = editor;
    await page.evaluate(() => RED.editor.editConfig('', 'redpitaya-session', 's'));
    await page.waitForFunction(() => document.activeElement.closest('.red-ui-tray'));
    await page.selectOption('#node-config-input-backend', 'streaming-server');
    await page.fill('#node-config-input-port', String(server.port));
    await page.click('.rp-server-board button');
    assert.equal(await page.inputValue('#node-config-input-host'), '127.0.0.1');
    assert.match(await page.textContent('.rp-server-board'), /rp-f00001, OS 3\.00$/);
    await page.click('#rp-server-test');
    assert.match(await page.textContent('.rp-server-result.rp-pass'), /It runs OS 3\.00, and has 4 inputs/);
    await screenshot(page.locator('.red-ui-tray').last(), 'server-finder');
    await server.close();
    await page.click('#rp-server-test');
    assert.match(await page.textContent('.rp-server-result.rp-error'), /Nothing listens/);
    await screenshot(page.locator('.red-ui-tray').last(), 'server-finder-failed');
    assert.deepEqual(editor.errors, []);
  });

  it('tests only for a JSON request with a sound address', async () => {
    const { server } = await standIn();
    const form = await post('application/x-www-form-urlencoded', `host=127.0.0.1&port=${server.port}`);
    assert.deepEqual([form.status, server.controlConnections], [400, 0]);
    const unsound = await post('application/json', JSON.stringify({ host: 'two words' }));
    assert.match((await unsound.json()).message, /^host /);
  });
});
