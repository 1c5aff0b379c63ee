const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ThreadPool } = require('../../dist/src/threads/pool');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { adc, eventsOf, node, session } = require('../support/nodes');

describe('rare troubles', () => {
  const flow = useFlows();

  it("a session's wrong setting is named by each of its nodes", async () => {
    await flow.load([session({ backend: 'bored' }), adc()]);
    await assert.rejects(
      flow.command('adc', { action: 'start' }),
      /session's settings are wrong: backend is "bored"/,
    );
  });

  it('edges in triggered mode are refused', async () => {
    await flow.load([session(), node('in', 'gpio-stream-in', { mode: 'triggered', format: 'edges' })]);
    await assert.rejects(
      flow.command('in', { action: 'start' }),
      /format is "edges", but must be samples in triggered mode/,
    );
  });

  it('captures that restart the ADC are refused beside a continuous stream', async () => {
    const trigger = node('t', 'trigger-config', { source: 'external' });
    await flow.load([session(), trigger, adc(), adc({ mode: 'triggered', autostart: false }, 'captures')]);
    await until(() => eventsOf(flow, 'adc', 'start').length > 0);
    await assert.rejects(
      flow.command('captures', { action: 'start' }),
      /Conflicting modes: .* captures restarts the ADC/,
    );
  });

  it('a calibration that was measured through the streaming server is refused elsewhere', async () => {
    await flow.load([session(), node('cal', 'calibrate')]);
    await flow.command('cal', { action: 'export' });
    const { payload } = await until(() => flow.received('cal-out')[0]);
    await assert.rejects(
      flow.command('cal', { action: 'import', payload: { ...payload, overBoard: true } }),
      /holds only with that backend/,
    );
  });

  it('measuring goes on after its thread has died, with the failed block as an error', async () => {
    const { lease } = ThreadPool.prototype;
    const leases = [];
    ThreadPool.prototype.lease = function (...args) {
      return leases[leases.push(lease.apply(this, args)) - 1];
    };
    try {
      await flow.load([node('m', 'stream-measure')]);
      const blocks = makeBlocks(() => 16384, Array(3).fill(100000));
      await flow.command('m', blocks[0]);
      const killed = leases[0].kill();
      await assert.rejects(flow.command('m', blocks[1]), /Measuring failed: It exited/);
      await killed;
      await flow.command('m', blocks[2]);
      await until(() => flow.received('m-out').length === 2);
      assert.deepEqual(
        flow.received('m-out').map(({ payload }) => payload.ch1.mean),
        [0.5, 0.5],
      );
    } finally {
      ThreadPool.prototype.lease = lease;
    }
  });

  it('a live stream that outruns measuring is told of once, and shown', async () => {
    await flow.load([node('m', 'stream-measure', { window: 0.1, spectrum: true, harmonics: true })]);
    const samples = 2 ** 22;
    const { payload, stream } = makeBlock((i) => i % 999, { samples, sampleRate: 125e6 });
    const told = () => flow.warnings().filter((warning) => /faster than they can be measured/.test(warning));
    // A run that has just begun is no replay.
    for (let run = 1; run < 200 && told().length === 0; run++)
      flow.send('m', { payload, stream: { ...stream, run } });
    flow.send('m', { payload, stream: { ...stream, run: 200 } });
    await until(() => /too slow: \d+ samples skipped/.test(flow.statuses('m').at(-1)?.text));
    assert.equal(told().length, 1);
  });

  it('the player stops waiting for a node that never says that it is done', async () => {
    fs.writeFileSync(path.join(flow.userDir, 'a.csv'), `ch1\n${'1\n'.repeat(200)}`);
    await flow.load([
      node('play', 'stream-play', {
        filename: 'a.csv',
        sampleRate: 1000,
        blockSamples: 1,
        speed: 0,
        range: 1,
        autostart: false,
      }),
    ]);
    flow.node('play-out').on('input', (msg, send, done) => void done);
    await flow.command('play', { action: 'start' });
    await until(() => eventsOf(flow, 'play', 'stop').length > 0);
    assert.deepEqual(
      [flow.received('play-out').length, eventsOf(flow, 'play', 'warning').map(({ code }) => code)],
      [200, ['unpaced']],
    );
  });
});
