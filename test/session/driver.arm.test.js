const assert = require('node:assert/strict');
const { edgesOf, loopbacksOn } = require('../support/gpio');
const {
  assertAccounted,
  assertNear,
  assertRamp,
  assertRunsRight,
  started,
  useSessions,
} = require('../support/session');
const { assertCrossing, rigsOn } = require('../support/triggers');

describe('ADC stream', () => {
  const open = useSessions();

  it('keeps the ramp right through several turns of the ring', async () => {
    const session = open({ regionBytes: 2 ** 18 });
    const seen = await started(session.adcStream({ testPattern: true, blockSamples: 1001 }));
    await session.simulator.step(0.2);
    assert.ok(assertAccounted(seen.blocks) > 7 * 24576);
    assertRamp(seen.blocks);
    assert.deepEqual(seen.named('gap'), []);
  });

  for (const [gateware, resolution] of [
    ['2.07', 16],
    ['3.00', 8],
  ]) {
    it(`counts a late driver as the hardware's gap on ${gateware} at ${resolution} bits`, async () => {
      const session = open({ gateware });
      const seen = await started(
        session.adcStream({ testPattern: true, resolution, decimation: 101, blockSamples: 7000 }),
      );
      const origin = Math.round((await session.simulator.inspect()).seconds * 125e6) % 65536;
      for (const stall of [33, 100, 47]) {
        await session.simulator.step(0.0351);
        await session.stall(stall);
      }
      await session.simulator.step(0.05);
      const made = (await session.simulator.inspect()).adcSamples;
      await seen.stream.stop();
      assertRamp(seen.blocks, origin);
      assert.deepEqual(
        seen.named('gap').map(({ cause, inexact }) => [cause, inexact]),
        Array(3).fill(['hardware', false]),
      );
      const [{ produced, delivered, lost }] = seen.named('stop');
      assert.equal(assertAccounted(seen.blocks), produced);
      assert.equal(delivered + lost, produced);
      // Only the buffer that was being filled at the stop is left out.
      assert.ok(made - produced >= 0 && made - produced < 12400);
    });
  }
});

describe('faults', () => {
  const open = useSessions();

  for (const [gateware, faults, tolerance] of [
    ['2.07', [], 0],
    ['3.00', [], 0],
    ['3.00', ['tick-unit'], 0],
  ]) {
    it(`a loss counter at its limit gives an estimated gap and a new run on ${gateware} ${faults}`, async () => {
      const session = open({ gateware, faults });
      const seen = await started(session.adcStream({ testPattern: true, decimation: 17 }));
      await session.simulator.step(0.11);
      await session.stall(200000);
      await session.simulator.step(0.11);
      const after = seen.blocks.findIndex(({ stream }) => stream.lostInexact);
      const [{ stream }, previous] = [seen.blocks[after], seen.blocks[after - 1].stream];
      assert.deepEqual(
        seen.events.map(({ event }) => event),
        ['start', 'stop', 'start', 'gap'],
      );
      assert.ok(stream.run > previous.run && stream.lostBefore > 2 ** 30 && seen.named('gap')[0].inexact);
      const jump = seen.blocks[after].payload.readInt16LE(0) - seen.blocks[after - 1].payload.readInt16LE(0);
      const miscount = ((jump - ((previous.samples + stream.lostBefore) % 65536) * 17) << 16) >> 16;
      assertNear(miscount / 17, 0, tolerance);
      assertRunsRight(seen);
    });
  }
});

describe('ADC trigger in the hardware', () => {
  const rig = rigsOn(useSessions());

  it('delivers the largest window whole, and refuses a larger one with the limit', async () => {
    const { seen, step, trigger } = await rig(
      { regionBytes: 2 ** 21 },
      { decimation: 1, testPattern: true },
      { mode: 'single' },
    );
    await assert.rejects(
      trigger.configure({ pre: 50000, post: 48305 }),
      /pre \+ post is 98305, but must be at most 98304/,
    );
    await assert.rejects(
      trigger.configure({ pre: 50000, edge: 'falling' }),
      /at most 49152 .* with this edge/,
    );
    await trigger.configure({ pre: 50000, post: 48304 });
    await step(0.01);
    assert.deepEqual(
      seen.blocks.map(({ stream }) => stream.samples),
      [98304],
    );
    assertRamp(seen.blocks);
    assertCrossing(seen.blocks[0], 'rising', 0);
  });
});

describe('GPIO output', () => {
  const loopback = loopbacksOn(useSessions());

  it('queues messages without a gap, and does not let rounding accumulate', async () => {
    const { output, seen, until, events } = await loopback();
    // 100 ns is 12.5 clocks.
    const pattern = Array.from({ length: 301 }, (_, i) => ({ value: 1 + (i % 2), duration: '100 ns' }));
    const outcomes = await until(Promise.all([0, 1, 2, 3].map(() => output.play(pattern))));
    const edges = edgesOf(seen);
    assert.equal(edges.at(-1).sample - edges[0].sample, 4 * 301 * 12.5);
    assert.deepEqual(outcomes, Array(4).fill('played'));
    assert.deepEqual(
      events.events.map(({ event }) => event),
      ['ready', 'warning', 'played', 'played', 'played', 'played', 'dry'],
    );
  });
});
