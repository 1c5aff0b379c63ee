// What flows of the first release hold, and later ones would not write.
const assert = require('node:assert/strict');
const { makeCaptures } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { adc, node, session } = require('../support/nodes');
const { four, useSessions } = require('../support/session');

describe('a flow of the first release', () => {
  const flow = useFlows();
  const open = useSessions();
  const saved = { format: 'wav', filename: 'capture' };
  const recorders = {
    'its editor saved': [{ ...saved, directory: 'recordings', maxMegabytes: 0, maxSeconds: 0 }, 10],
    'its examples have': [saved, 10],
    'says that they share': [{ ...saved, filePerCapture: false }, 4],
    'has a later setting': [{ ...saved, keepMegabytes: 20 }, 4],
    'no editor saved': [{}, 4],
  };

  for (const [origin, [settings, files]] of Object.entries(recorders)) {
    it(`puts ten quick captures in ${files} files, with a recorder that ${origin}`, async () => {
      await flow.load([node('r', 'stream-record', { autostart: true, ...settings })]);
      for (const block of makeCaptures((i) => i, 10, 20000)) flow.send('r', block);
      await flow.command('r', { action: 'stop' });
      const captures = () => flow.received('r-out').map(({ payload }) => payload.captureCount ?? 1);
      await until(() => captures().reduce((sum, count) => sum + count, 0) === 10);
      assert.equal(captures().length, files);
    });
  }

  it('is warned once of each thing that is passed over', async () => {
    await flow.load([
      session({ signals: four({ id: 1 }) }),
      adc({ decimation: '125.000', autostart: false }),
      node('m', 'stream-measure', { bands: [{ from: 10, to: 1000, limit: 4.5 }] }),
      node('c', 'calibrate'),
      node('out', 'gpio-stream-out', { pins: 'P1' }),
    ]);
    const channels = [1, 2, 3, 4].map((channel) => ({ channel, offset: 0, gain: 1 }));
    const file = { format: 'redpitaya-stream-calibration', version: 1, ranges: four('LV'), channels };
    for (let round = 0; round < 2; round++) {
      flow.send('out', { payload: [{ value: 2, duration: 0.001, state: 'on' }] });
      await flow.command('c', { action: 'import', payload: file });
      await flow.command('adc', { action: 'configure', payload: { decimation: '250.000' } });
      await flow.command('adc', { action: 'simulate', payload: { signals: four({ colour: 'red' }) } });
    }
    assert.deepEqual(flow.errors(), []);
    const named = flow.warnings().map((warning) => warning.split('"')[1]);
    assert.deepEqual(named.sort(), ['125.000', '250.000', 'channel', 'colour', 'id', 'limit', 'state']);
  });

  it("has those warnings as the session's event, in a script", async () => {
    const warnings = [];
    const opened = open({ signals: four({ id: 1 }) }).on('warning', (text) =>
      warnings.push(text.split('"')[1]),
    );
    assert.equal(opened.adcStream({ decimation: '125.000' }).settings.decimation, 125);
    await until(() => warnings.length === 2);
    assert.deepEqual(warnings, ['id', '125.000']);
  });
});
