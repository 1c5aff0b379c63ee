const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { makeBlocks } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');

describe('stream-record, left to itself', () => {
  const flow = useFlows();
  const sent = (topic) => flow.received('r-out').filter((msg) => msg.topic === topic);
  const started = (id) => until(() => flow.received(`${id}-events`).length > 0);
  async function run(seconds) {
    for (let i = 0; i < 10 * seconds; i++) await step(flow, 0.1);
  }

  it('keeps the time around an alarm for each split channel', async () => {
    const source = { channels: [1, 3], decimation: 1250, testPattern: true, split: true };
    await flow.load([
      session(),
      adc({ ...source, wires: [['r', 'adc-out'], ['adc-events']] }),
      node('r', 'stream-record', { preSeconds: '300 ms', postSeconds: '0.2' }),
    ]);
    await started('adc');
    await run(1);
    const { firstSample, samples } = flow.received('adc-out').at(-1).stream;
    await flow.command('r', { action: 'start' });
    await run(1);
    await until(() => flow.statuses('r').at(-1).text === 'waiting for start, 2 files');
    for (const { filename, payload } of sent('file')) {
      assert.equal(payload.firstSample, firstSample + samples - 30000);
      const values = new Int16Array(new Uint8Array(fs.readFileSync(filename)).buffer, 44);
      // A machine that is slow to deliver the start makes the time after longer.
      assert.ok(values.length >= 50000);
      assert.ok(values.every((value, i) => ((value - values[0] - 1250 * i) & 0xffff) === 0));
    }
  });

  it('covers the time around an alarm with GPIO lines that have gone quiet', async () => {
    await flow.load([
      session({ pinSignals: [{ pin: 'P0', frequency: 0.2 }] }),
      node('g', 'gpio-stream-in', {
        pins: ['P0'],
        format: 'edges',
        decimation: 12500,
        wires: [['r', 'g-out'], ['g-events']],
      }),
      node('r', 'stream-record', { format: 'vcd', preSeconds: 0.5, postSeconds: 0.1 }),
    ]);
    await started('g');
    await run(3.5);
    const lists = flow.received('g-out').length;
    await flow.command('r', { action: 'start' });
    await run(1.2);
    const { payload } = await until(() => sent('file')[0]);
    assert.equal(flow.received('g-out').length, lists);
    assert.ok(payload.firstSample > 26000 && payload.samples >= 5999, JSON.stringify(payload));
  });

  it('deletes what it wrote before a deploy, and says so without passing it off as a new file', async () => {
    const recorder = (more) => [node('r', 'stream-record', { autostart: true, maxSeconds: 0.5, ...more })];
    await flow.load(recorder());
    for (const block of makeBlocks(() => 1, Array(4).fill(50000))) await flow.command('r', block);
    await flow.redeploy(recorder({ keepMegabytes: '250 kB' }));
    await until(() => flow.statuses('r').at(-1)?.text === 'waiting for blocks, 2 old removed');
    assert.deepEqual(
      sent('deleted').map(({ filename, payload }) => [filename, path.basename(payload.filename)]),
      ['000', '500'].map((ms) => [undefined, `recording_20260102T030405.${ms}Z.wav`]),
    );
    assert.equal(fs.readdirSync(path.join(flow.userDir, 'recordings')).length, 4);
  });
});
