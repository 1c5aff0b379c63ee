const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { deploy, editNode, leaveForm, openEditor, screenshot } = require('../support/browser');
const { startNodeRed } = require('../support/node-red');
const { assertNear } = require('../support/session');

describe('the form of stream-measure', () => {
  let [nodeRed, editor] = [];
  after(async () => {
    await editor?.close();
    await nodeRed?.stop();
  });

  it('sets up power and plain numbers, and says what is wrong', async () => {
    const measure = { id: 'm', type: 'stream-measure', z: 'tab', x: 200, y: 100, spectrum: true, wires: [] };
    nodeRed = await startNodeRed({ flows: [{ id: 'tab', type: 'tab', label: 'Flow' }, measure] });
    editor = await openEditor(nodeRed.url);
    const { page } = editor;
    const shot = (name) => screenshot(page.locator('.red-ui-tray').last(), `measure-${name}`);
    await editNode(page, 'stream-measure');
    await shot('object');
    await page.selectOption('#node-input-output', 'values');
    assert.equal(await page.isVisible('#rp-figures [value="energy"]'), false);
    await page.click('#rp-power > button');
    await page.selectOption('[aria-label="Power current"]', '1');
    assert.match(await page.textContent('.rp-reason'), /^Power: must be pairs of two different channels/);
    await page.selectOption('[aria-label="Power current"]', '3');
    await page.check('#node-input-harmonics');
    for (const figure of ['energy', 'thd']) await page.check(`#rp-figures [value="${figure}"]`);
    await shot('values');
    await leaveForm(page, '#node-dialog-ok');
    await deploy(page);
    const { output, power, figures } = (await (await fetch(`${nodeRed.url}/flows`)).json()).find(
      ({ id }) => id === 'm',
    );
    assert.deepEqual([output, power, figures], ['values', [{ voltage: 1, current: 3 }], ['thd', 'energy']]);
    await editNode(page, 'stream-measure');
    assert.equal(await page.inputValue('[aria-label="Power current"]'), '3');
    assert.ok(await page.isChecked('#rp-figures [value="thd"]'));
    assert.deepEqual(editor.errors, []);
  });
});

describe('a window of an hour', () => {
  function measureAnHour() {
    const { makeBlock } = require('../support/blocks');
    const { BackgroundMeasurer } = require('../../dist/src/measure/thread/background-measurer');
    const { readMeasureSettings } = require('../../dist/src/settings/measure');
    const sampleRate = 25000;
    const tone = (i, channel) => 16384 * Math.sin((2 * Math.PI * 50 * channel * i) / sampleRate);
    const { payload, stream } = makeBlock(tone, { channels: [1, 2, 3, 4], samples: sampleRate, sampleRate });
    const settings = readMeasureSettings({ window: 3600, spectrum: true, bands: '49.9-50.1, 0-12500' });
    const measurer = new BackgroundMeasurer(settings);
    const print = ({ ch1: { frequency, bands, peaks }, lost }) =>
      console.log(
        JSON.stringify({ frequency, bands, peaks, lost, peakMb: process.resourceUsage().maxRSS / 1024 }),
      );
    (async () => {
      for (let second = 0; second < 3600; second++)
        await measurer.add({ payload, stream: { ...stream, firstSample: second * sampleRate } }, (all) =>
          all.forEach(print),
        );
      await measurer.close();
    })();
  }

  it("takes 720 MB of samples within the board's memory", () => {
    const flags = ['--max-old-space-size=192', '-e', `(${measureAnHour})()`];
    const { frequency, bands, peaks, lost, peakMb } = JSON.parse(
      execFileSync(process.execPath, flags, { cwd: __dirname }),
    );
    for (const found of [frequency, peaks[0].frequency]) assertNear(found, 50, 1e-4);
    for (const { rms } of bands) assertNear(rms, 0.5 * Math.SQRT1_2, 1e-4);
    assert.equal(lost, 0);
    assert.ok(peakMb < 256, `${peakMb} MB`);
  });
});
