const assert = require('node:assert/strict');
const { channelSamples } = require('../..');
const { Scope } = require('../../dist/src/scope/scope');
const { assertAccounted, assertNear, four, started, useSessions } = require('../support/session');

describe('the time between two runs of a stream', () => {
  const open = useSessions();
  const [RATE, HERTZ] = [2000, 3];

  /** A slow stream, whose hardware is restarted for a fast one after a second. */
  async function restarted(settings) {
    const session = open({ signals: four({ frequency: HERTZ, amplitude: 0.8 }) });
    const seen = await started(
      session.adcStream({ sampleRate: RATE, channels: [1], format: 'volts', ...settings }),
    );
    await session.simulator.step(1, { waitForFlow: false });
    await session.adcStream({ sampleRate: 2e6, autostart: false }).start();
    if (settings?.ackWindow) seen.stream.on('block', ({ stream }) => seen.stream.acknowledge(stream));
    await session.simulator.step(0.5);
    const at = seen.blocks.findIndex(({ stream }) => stream.run !== seen.blocks[0].stream.run);
    return { seen, before: seen.blocks.slice(0, at), after: seen.blocks.slice(at) };
  }

  it('is a hole of the right length, where the hardware restarts for another stream', async () => {
    const { seen, before, after } = await restarted();
    const [{ lost, during, inexact }, ...others] = seen.named('gap');
    assert.deepEqual([lost, during, inexact, others], [after[0].stream.lostBefore, 'restart', true, []]);
    assertAccounted(after);
    // The signal knows nothing of runs, so its phase shows how many samples are missing.
    const origin = Math.asin(channelSamples(before[0], 0)[0] / 0.8);
    const index = assertAccounted(before) + lost;
    const expected = 0.8 * Math.sin(origin + (2 * Math.PI * HERTZ * index) / RATE);
    const perSample = (0.8 * 2 * Math.PI * HERTZ) / RATE;
    assert.ok(lost > 10);
    assertNear(channelSamples(after[0], 0)[0], expected, perSample);
  });

  it('holds what a paced stream had not been sent, once', async () => {
    const { seen, before, after } = await restarted({ ackWindow: 2 });
    const [{ lost, flow, cause }, ...others] = seen.named('gap');
    assert.deepEqual([lost, cause, others], [after[0].stream.lostBefore, 'both', []]);
    assertNear(assertAccounted(before) + flow, RATE, 0.1 * RATE);
    const [{ produced, delivered }] = seen.named('stop');
    assert.equal(produced, delivered);
  });

  it('is no hole after a stop', async () => {
    const session = open();
    const seen = await started(session.adcStream({ decimation: 12500 }));
    for (const command of ['stop', 'start', 'stop']) {
      await session.simulator.step(0.2);
      await seen.stream[command]();
    }
    assert.deepEqual([seen.named('start').length, seen.named('gap')], [2, []]);
  });

  it('shows in the scope, between the samples on both sides', async () => {
    const { before, after } = await restarted();
    const seconds = after[0].stream.lostBefore / RATE;
    for (const span of [1.2, 0.05]) {
      const scope = new Scope(span);
      const request = { view: 'time', points: 500, trigger: { mode: 'off' } };
      for (const block of before) scope.add(block);
      assert.deepEqual(scope.frame(request).gaps, []);
      for (const block of after.slice(0, 4)) scope.add(block);
      const { gaps, x } = scope.frame(request);
      assert.equal(gaps.length, 1);
      const [[from, to]] = gaps;
      if (span > 1) assertNear(to - from, seconds, 1e-6);
      if (span > 1) assert.ok(x[0] < from - 0.8 && x.at(-1) > to);
    }
  });
});
