const assert = require('node:assert/strict');
const { channelSamples } = require('../..');
const { assertNear, assertRamp, four, started, useSessions, volts } = require('../support/session');
const { assertCrossing, rigsOn } = require('../support/triggers');

describe('ADC trigger', () => {
  const open = useSessions();
  const rig = rigsOn(open);

  describe('in the stream', () => {
    it('captures 1,000 pulses of 1,000, wherever they fall', async () => {
      // 1009 is prime, so the pulses wander across the slots' boundaries.
      const codes = Array.from({ length: 1009 * 16 }, (_, i) => (i >= 500 * 16 && i < 501 * 16 ? 4000 : 0));
      const { seen, step, triggers } = await rig(
        { signals: four({ shape: 'codes', codes }) },
        { decimation: 16 },
        { level: 0.2, pre: 400, post: 1000 },
      );
      await step((1100 * 1009 * 16) / 125e6);
      assert.ok(seen.blocks.length >= 1000);
      seen.blocks.forEach((block, n) => {
        const { trigger, firstSample, samples, deadTime } = block.stream;
        assert.deepEqual(trigger, { index: 400, count: n + 1, source: 'ch1', forced: false });
        assert.deepEqual(
          [firstSample + 400, samples, block.payload.length, deadTime],
          [500 + 1009 * n, 1400, 11200, 0],
        );
        assert.equal(channelSamples(block, 3).indexOf(16000), 400);
      });
      assert.equal(triggers.named('triggered').length, seen.blocks.length);
    });

    for (const [edge, resolution, source] of [
      ['rising', 16, 1],
      ['falling', 16, 3],
      ['either', 16, 4],
      ['falling', 8, 2],
    ]) {
      it(`marks the very sample of a ${edge} edge on ch${source} at ${resolution} bits, despite noise`, async () => {
        const signals = [1, 2, 3, 4].map((n) => ({
          shape: 'sine',
          frequency: n === source ? 1000 : 77,
          noise: 0.005,
        }));
        const { seen, step } = await rig(
          { signals },
          { resolution },
          { source: `ch${source}`, edge, level: 0.1, hysteresis: 0.06, pre: 5, post: 5 },
        );
        await step(0.105);
        assertNear(seen.blocks.length, edge === 'either' ? 200 : 100, 2, 'captures');
        for (const block of seen.blocks) assertCrossing(block, edge, 0.1, source - 1);
      });
    }

    const pulses = { signals: four({ shape: 'pulse', frequency: 1000 }) };

    it('honours the holdoff', async () => {
      const { seen, step } = await rig(pulses, {}, { level: 0.2, holdoff: 2500 });
      await step(0.05);
      const gaps = seen.blocks
        .slice(1)
        .map(({ stream }, i) => stream.firstSample - seen.blocks[i].stream.firstSample);
      assert.deepEqual(new Set(gaps), new Set([3000]));
    });

    it('captures once in single mode, and again only after the next arm', async () => {
      const { seen, step, trigger } = await rig(pulses, {}, { level: 0.2, mode: 'single' });
      await step(0.055);
      assert.deepEqual([seen.blocks.length, trigger.armed], [1, false]);
      await trigger.arm();
      await step(0.05);
      assert.deepEqual([seen.blocks.length, trigger.armed], [2, false]);
      assertNear(seen.blocks[1].stream.firstSample + 100, 55500, 600);
    });

    it('forces captures in auto mode only while the signal gives none', async () => {
      const { seen, step, trigger } = await rig(pulses, {}, { level: 0.9, mode: 'auto' });
      await step(0.35);
      assert.deepEqual(
        seen.blocks.map(({ stream }) => stream.trigger.forced),
        [true, true, true],
      );
      await trigger.configure({ level: 0.2 });
      await step(0.2);
      assert.ok(
        seen.blocks.length > 150 && seen.blocks.slice(3).every(({ stream }) => !stream.trigger.forced),
      );
      assert.equal(seen.named('start').length, 1);
    });

    it('captures nothing while disarmed, unless forced', async () => {
      const { seen, step, trigger } = await rig(pulses, { testPattern: true }, { level: 0.2, armed: false });
      await step(0.1);
      await trigger.force();
      await trigger.force();
      await step(0.1);
      assert.deepEqual(
        seen.blocks.map(({ stream }) => stream.trigger.forced),
        [true, true],
      );
      assertNear(seen.blocks[0].stream.firstSample + 100, 100000, 70);
      assertRamp(seen.blocks);
    });

    it('drops and counts captures that span a gap', async () => {
      const { seen, step, session, trigger } = await rig(
        {},
        { testPattern: true, decimation: 16 },
        { pre: 3000, post: 3000 },
      );
      await step(0.03);
      await session.stall(50);
      await step(0.03);
      assert.ok(trigger.dropped >= 1);
      assert.equal(seen.stream.status().dropped, trigger.dropped);
      assert.deepEqual(
        seen.named('gap').map(({ cause }) => cause),
        ['hardware'],
      );
      assertRamp(seen.blocks);
    });

    it('keeps its count, and stays spent, when it is reconfigured with captures on their way', async () => {
      const { seen, step, session, trigger, triggers } = await rig(pulses, {}, { level: 0.2 });
      await session.simulator.stepBlocking(0.5);
      await trigger.configure({ level: 0.3 });
      await step(0.05);
      const counts = triggers.named('triggered').map(({ count }) => count);
      assert.deepEqual(
        counts,
        seen.blocks.map((_, i) => i + 1),
      );

      await trigger.disarm();
      await step(0.02);
      const before = seen.blocks.length;
      await trigger.configure({ mode: 'single' });
      const stepping = session.simulator.stepBlocking(0.05);
      await Promise.all([stepping, trigger.configure({ level: 0.2 })]);
      await step(0.05);
      assert.equal(seen.blocks.length, before + 1);
    });

    it('does not flood the heap with overlapping captures at a stop', async () => {
      const { seen, session, trigger } = await rig(
        pulses,
        { decimation: 16 },
        { level: 0.2, pre: 200000, post: 1000 },
      );
      await session.simulator.stepBlocking(0.3);
      await seen.stream.stop();
      const bytes = seen.blocks.reduce((sum, { payload }) => sum + payload.length, 0);
      assert.ok(bytes < 100e6 && trigger.dropped > 150, `${bytes} bytes, ${trigger.dropped} dropped`);
    });

    it('serves triggered streams beside a continuous one', async () => {
      const { seen, step, session, triggers } = await rig(pulses, { channels: [2] }, { level: 0.2 });
      const twin = await started(session.adcStream({ mode: 'triggered', format: 'volts', channels: [1] }));
      const continuous = await started(session.adcStream());
      await step(0.11);
      assert.equal(continuous.blocks.length, 2);
      assert.equal(twin.blocks.length, seen.blocks.length);
      assert.equal(triggers.named('triggered').length, seen.blocks.length);
      assert.deepEqual(volts(twin.blocks[7]), volts(seen.blocks[7]));
    });
  });

  describe('in the hardware', () => {
    for (const source of [1, 2, 3, 4]) {
      it(`finds a rising edge on ch${source} at 125 MS/s, and reports the dead time`, async () => {
        const signals = [1, 2, 3, 4].map((n) => (n === source ? { frequency: 1e5 } : { shape: 'dc' }));
        const { seen, step } = await rig(
          { signals },
          { decimation: 1 },
          { source: `ch${source}`, level: 0.25, pre: 5000, post: 3001 },
        );
        await step(0.012);
        assert.ok(seen.blocks.length >= 3);
        for (const block of seen.blocks) {
          assert.deepEqual([block.stream.samples, block.stream.trigger.index], [8001, 5000]);
          assertCrossing(block, 'rising', 0.25, source - 1);
        }
        const [first, second] = seen.blocks.map(({ stream }) => stream);
        const between = (second.firstSample + 5000 - first.firstSample - 8001) / 125e6;
        assertNear(second.deadTime, between, 1e-5, 'dead time');
      });
    }

    const falls = {
      'a fast sine': { frequency: 2e5 },
      'a slow square': { shape: 'square', frequency: 9 },
      'rare narrow pulses': { shape: 'pulse', frequency: 23, duty: 1e-5 },
      'rare narrow dips': { shape: 'pulse', frequency: 23, duty: 1 - 1e-5 },
    };
    for (const [name, signal] of Object.entries(falls)) {
      for (const edge of ['falling', 'either']) {
        it(`finds the ${edge} edge of ${name}`, async () => {
          const signals = [signal, ...Array(3).fill({ shape: 'dc' })];
          const { seen, step } = await rig(
            { signals },
            { decimation: 8, channels: [1] },
            { edge, level: 0.2 },
          );
          await step(0.4);
          assert.ok(
            seen.blocks.length >= Math.min(8, Math.floor(0.38 * signal.frequency)),
            `${seen.blocks.length} captures`,
          );
          for (const block of seen.blocks) assertCrossing(block, edge, 0.2);
        });
      }
    }

    for (const edge of ['falling', 'either']) {
      it(`finds a ${edge} edge that takes many buffers to pass the hysteresis`, async () => {
        const signals = [{ frequency: 4, amplitude: 0.3, noise: 0.002 }, ...Array(3).fill({ shape: 'dc' })];
        const { seen, step } = await rig(
          { signals },
          { decimation: 8, channels: [1] },
          { edge, hysteresis: 0.2 },
        );
        await step(0.7);
        assert.equal(seen.blocks.length, edge === 'either' ? 5 : 3);
        for (const block of seen.blocks) assertCrossing(block, edge, 0);
      });
    }

    it('times out and obeys force while noise or a high pin spoils every attempt', async () => {
      const settings = { signals: four({ shape: 'dc', noise: 0.001 }), pinSignals: [{ pin: 'P0', duty: 1 }] };
      for (const source of [{ edge: 'either' }, { source: 'external' }]) {
        const { seen, step, trigger } = await rig(settings, { decimation: 8 }, { ...source, mode: 'auto' });
        await step(0.3);
        await trigger.configure({ mode: 'normal' });
        await trigger.force();
        await step(0.05);
        assert.deepEqual(
          seen.blocks.map(({ stream }) => stream.trigger.forced),
          [true, true, true],
        );
      }
    });

    it('does not count a long wait as dead time', async () => {
      const settings = { synthesis: 'none', pinSignals: [{ pin: 'P0', frequency: 0.1, duty: 1e-6 }] };
      const { seen, step } = await rig(settings, { decimation: 1 }, { source: 'external' });
      await step(20.1);
      const { deadTime } = seen.blocks[1].stream;
      assert.ok(deadTime > 0 && deadTime < 0.01, `${deadTime} s`);
    });

    it('agrees with the stored samples at 8 bits', async () => {
      const { seen, step } = await rig(
        { signals: four({ frequency: 2e4 }) },
        { decimation: 2, resolution: 8 },
        { level: 0.303 },
      );
      await step(0.025);
      assert.ok(seen.blocks.length >= 2);
      for (const block of seen.blocks) assertCrossing(block, 'rising', 0.303);
    });

    it('triggers on the rise of DIO0_P, never on its steady level or on a GPIO start', async () => {
      const square = { frequency: 130, duty: 0.8 };
      const settings = {
        signals: four({ shape: 'square', ...square }),
        pinSignals: [{ pin: 'P0', ...square }],
      };
      const { seen, step, session } = await rig(settings, { decimation: 125 }, { source: 'external' });
      const input = session.gpioInput();
      for (let i = 0; i < 12; i++) {
        await step(0.0213);
        await input.start();
        await step(0.0213);
        await input.stop();
      }
      assert.ok(seen.blocks.length >= 10, `${seen.blocks.length} captures`);
      // The pin rises somewhere within the marked sample's period, so the ADC sees the step there or one later.
      for (const block of seen.blocks)
        assertNear(
          volts(block).findIndex((v, i) => i > 90 && v > 0),
          100.5,
          0.5,
        );
    });

    it('forces and times out at full rate', async () => {
      const { seen, step, trigger } = await rig(
        {},
        { decimation: 1, testPattern: true },
        { source: 'manual' },
      );
      await step(0.01);
      await trigger.force();
      await step(0.01);
      assert.equal(seen.blocks.length, 1);
      await trigger.configure({ mode: 'auto', autoTimeout: 0.002 });
      await step(0.03);
      assert.ok(seen.blocks.length >= 3 && seen.blocks.every(({ stream }) => stream.trigger.forced));
      for (const block of seen.blocks) assertRamp([block]);
    });

    it('drops a capture that memory could not keep up with', async () => {
      const { seen, step, trigger } = await rig(
        { faults: ['memory-bandwidth'] },
        { decimation: 1, testPattern: true },
        { post: 500000 },
      );
      await step(0.03);
      assert.deepEqual([seen.blocks.length, trigger.dropped > 0], [0, true]);
    });

    it('changes between stream and hardware search when the source changes', async () => {
      const settings = { pinSignals: [{ pin: 'P0', frequency: 100, duty: 0.01 }] };
      const { seen, step, trigger } = await rig(settings, {}, {});
      await step(0.03);
      await trigger.configure({ source: 'external' });
      await step(0.1);
      assert.deepEqual(
        [...new Set(seen.blocks.map(({ stream }) => stream.trigger.source))],
        ['ch1', 'external'],
      );
    });
  });

  it('refuses what cannot be done, naming the cause', async () => {
    const { session, trigger, seen } = await rig({}, { decimation: 4 }, {});
    await assert.rejects(
      trigger.configure({ source: 'external', edge: 'falling' }),
      /rising for the external source/,
    );
    await assert.rejects(trigger.configure({ level: 2 }), /level is 2, but must be between -1 and 1 V/);
    await assert.rejects(
      session.adcStream({ decimation: 4 }, 'the logger').start(),
      /the stream restarts .* the logger/,
    );
    assert.throws(() => session.trigger(), /the trigger already sets this session's ADC trigger/);
    await seen.stream.stop();
    await assert.rejects(trigger.force(), /no ADC stream .* triggered mode/);
    assert.deepEqual([trigger.settings.source, trigger.settings.level], ['ch1', 0]);
  });
});
