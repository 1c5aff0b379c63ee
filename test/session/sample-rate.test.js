const assert = require('node:assert/strict');
const { until } = require('../support/flow');
const { assertAccounted, assertNear, four, joined, started, useSessions } = require('../support/session');
const { decibels, fitTone, inUnits } = require('../support/tones');

const sine = (frequency, more) => ({ shape: 'sine', frequency, amplitude: 0.9, ...more });

describe('a stream with a sample rate', () => {
  const open = useSessions();

  for (const sampleRate of [1, 2500, 25600, 44100.5, 52000, 250000, 1e6, 3.9e6, 20e6]) {
    it(`is flat to 0.4 of ${sampleRate} Hz, and 80 dB down from 0.6`, async () => {
      const shares = [0.23, 0.4, 0.6, 0.996];
      const session = open({ signals: shares.map((share) => sine(share * sampleRate)) });
      const channels = sampleRate === 1 ? [2] : [1, 2, 3, 4];
      const seen = await started(session.adcStream({ sampleRate, channels, format: 'volts' }));
      await session.simulator.step(sampleRate === 1 ? 50 : Math.max(0.002, 2000 / sampleRate));
      await seen.stream.stop();
      assert.equal(seen.blocks[0].stream.sampleRate, sampleRate);
      assert.equal(assertAccounted(seen.blocks), seen.named('stop')[0].produced);
      channels.forEach((channel, position) => {
        const share = shares[channel - 1];
        const { amplitude, residual } = fitTone(seen.blocks, share * sampleRate, { position });
        if (share < 0.5) assertNear(decibels(amplitude / 0.9), 0, 0.05, `the gain at ${share}`);
        else assert.ok(decibels(amplitude / 0.9) < -80, `${decibels(amplitude / 0.9)} dB at ${share}`);
        assert.ok(residual < 3e-4, `a sample is ${residual} V off`);
      });
    });
  }

  it('runs beside other rates and a decimation, on one time axis, and without a restart', async () => {
    const session = open({ signals: four(sine(311)) });
    const streams = [
      { sampleRate: '1 kHz' },
      { sampleRate: '48k', format: 'units' },
      { decimation: 125 },
    ].map((settings) => session.adcStream({ channels: [1], ...settings }));
    const all = [];
    for (const stream of streams) {
      all.push(await started(stream));
      await session.simulator.step(0.1);
    }
    const origin = all[0].blocks[0].stream.timestamp;
    const phases = all.map(
      ({ blocks }) =>
        fitTone(blocks, 311, { timeOf: ({ timestamp }) => (timestamp - origin) / 1000 }).degrees,
    );
    // 0.06 degrees are half a microsecond.
    for (const phase of phases) assertNear(phase, phases[2], 0.06, 'the phase');
    assert.deepEqual(
      all.map((seen) => seen.named('start').map((event) => event.sampleRate)),
      [[1000], [48000], [1e6]],
    );
  });

  it('dates an average by the middle of what it covers', async () => {
    const phaseWith = async (settings) => {
      const session = open({ signals: four(sine(311)) });
      const raw = await started(
        session.adcStream({ decimation: 1250, averaging: settings.averaging, blockSamples: 128 }),
      );
      const seen = await started(session.adcStream({ sampleRate: 2000 }));
      await session.simulator.step(0.2);
      const origin = raw.blocks[0].stream.timestamp;
      return fitTone(seen.blocks, 311, { timeOf: ({ timestamp }) => (timestamp - origin) / 1000 }).degrees;
    };
    // Half of an average is 0.56 degrees.
    assertNear(
      await phaseWith({ averaging: true }),
      await phaseWith({ averaging: false }),
      0.06,
      'the phase',
    );
  });

  it('starts the hardware anew only for a stream that needs it faster', async () => {
    const session = open();
    const slow = await started(session.adcStream({ sampleRate: 100 }));
    const fast = await started(session.adcStream({ sampleRate: 200000 }));
    await fast.stream.close();
    await started(session.adcStream({ sampleRate: 30000 }));
    assert.equal(slow.named('start').length, 2);
    await assert.rejects(
      session.adcStream({ decimation: 5000 }).start(),
      /decimation is 5000, but must be at most 2083 while/,
    );
  });

  it('refuses what it cannot filter, and gives way to a decimation', async () => {
    const session = open();
    assert.throws(() => session.adcStream({ sampleRate: 0.5 }), /sampleRate is 0.5/);
    assert.throws(() => session.adcStream({ sampleRate: 100, testPattern: true }), /Use a decimation/);
    const seen = await started(session.adcStream({ sampleRate: 100 }));
    await seen.stream.configure({ decimation: 1250 });
    assert.equal(seen.stream.status().sampleRate, 100000);
    await assert.rejects(session.adcStream({ sampleRate: 60000 }).start(), /at most 50 kHz while/);
  });

  it('widens a gap by the filter, and keeps every sample in its place', async () => {
    const session = open({ signals: four(sine(997)) });
    const seen = await started(session.adcStream({ sampleRate: 48000, format: 'volts' }));
    await session.simulator.step(0.2);
    await session.stall(300);
    await session.simulator.step(0.2);
    await seen.stream.stop();
    const [gap] = seen.named('gap');
    assert.ok(
      gap.cause === 'hardware' && gap.lost > 0.15 * 48000 && gap.lost < 0.3 * 48000,
      JSON.stringify(gap),
    );
    assert.equal(assertAccounted(seen.blocks), seen.named('stop')[0].produced);
    assert.ok(fitTone(seen.blocks, 997).residual < 3e-4);
  });

  it("counts what a slow flow misses as the flow's gap", async () => {
    const session = open({ signals: four(sine(997)) });
    const seen = await started(
      session.adcStream({ sampleRate: 1e6, channels: [1], ackWindow: 1, blockSamples: 5000 }),
    );
    await session.simulator.step(1.7, { waitForFlow: false });
    seen.stream.acknowledge();
    await until(() => seen.blocks.length === 2);
    assert.equal(seen.named('gap')[0].cause, 'flow');
    assertAccounted(seen.blocks);
    assert.ok(fitTone(seen.blocks, 997).residual < 3e-4);
  });

  it('gives the same samples however it cuts them into blocks', async () => {
    const session = open();
    const [a, b] = [7, 4000].map((blockSamples) =>
      session.adcStream({ sampleRate: 96000, blockSamples, channels: [2] }),
    );
    const seen = [await started(a), await started(b)];
    await session.simulator.step(0.15);
    assert.deepEqual(joined(seen[0].blocks).slice(0, 8000), joined(seen[1].blocks.slice(0, 2)));
  });

  it('says where a spike clipped, although the filter has smoothed it away', async () => {
    const spike = { shape: 'pulse', frequency: 2, duty: 1e-4, amplitude: 3, phase: 180 };
    const session = open({ signals: [spike, sine(10), sine(10), sine(10)] });
    const seen = await started(
      session.adcStream({ sampleRate: 1000, channels: [1, 2], blockSamples: 100, format: 'volts' }),
    );
    await session.simulator.step(0.7);
    assert.ok(Math.max(...seen.blocks.flatMap((block) => inUnits(block))) < 0.1);
    assert.deepEqual(
      seen.blocks.slice(0, 5).map(({ stream }) => stream.clipped.map(Number).join('')),
      ['00', '00', '10', '00', '00'],
    );
  });

  it('marks the samples that a change of calibration has a part in', async () => {
    const session = open({ signals: four({ shape: 'dc', offset: 0.4 }) });
    const calibrator = session.calibrator({ source: 'none' });
    const seen = await started(session.adcStream({ sampleRate: 1000, format: 'volts' }));
    await session.simulator.step(0.2);
    await calibrator.set(four({ gain: 1.5 }));
    await session.simulator.step(0.3);
    const revisions = [...new Set(seen.blocks.map(({ stream }) => stream.revision))];
    assert.equal(revisions.length, 2);
    for (const block of seen.blocks) {
      const expected = block.stream.revision === revisions[0] ? 0.4 : 0.6;
      for (const value of inUnits(block).slice(block.stream.unsettled ?? 0))
        assertNear(value, expected, 0.001);
    }
  });
});

describe('captures with a sample rate, and times in seconds', () => {
  const open = useSessions();

  for (const [rate, frequency] of [
    [{ sampleRate: 48000 }, 500],
    [{ sampleRate: 20e6 }, 200000],
    [{ decimation: 125 }, 10000],
  ]) {
    it(`have their crossing on the mark with ${JSON.stringify(rate)}`, async () => {
      const session = open({ signals: four(sine(frequency)) });
      const sampleRate = rate.sampleRate ?? 1e6;
      session.trigger({
        level: 0.45,
        pre: `${100e3 / sampleRate} ms`,
        post: `${300 / sampleRate} s`,
        holdoff: '5 ms',
      });
      const seen = await started(
        session.adcStream({ ...rate, mode: 'triggered', channels: [2], format: 'volts' }),
      );
      await session.simulator.step(0.06);
      assert.ok(seen.blocks.length >= 2);
      for (const block of seen.blocks) {
        const { samples, trigger, sampleRate: given } = block.stream;
        assert.deepEqual([samples, trigger.index, given], [400, 100, sampleRate]);
        const values = inUnits(block);
        assert.ok(values[99] < 0.45 && values[100] > 0.449, `${values[99]} and ${values[100]}`);
        assertNear(fitTone([block], frequency).amplitude, 0.9, 0.003);
      }
      const [first, second] = seen.blocks.map(({ stream }) => stream);
      assert.ok(second.timestamp - first.timestamp >= 4.999);
      assertNear(
        ((second.timestamp - first.timestamp) / 1000) * sampleRate,
        second.firstSample - first.firstSample,
        5,
      );
    });
  }

  it('follow the external pin', async () => {
    const session = open({
      signals: four({ shape: 'square', frequency: 50 }),
      pinSignals: [{ pin: 'P0', frequency: 50 }],
    });
    session.trigger({ source: 'external', pre: '1 ms', post: '2 ms' });
    const seen = await started(session.adcStream({ sampleRate: 10000, mode: 'triggered', format: 'volts' }));
    await session.simulator.step(0.2);
    const values = inUnits(seen.blocks[0]);
    assert.equal(values.length, 30);
    assert.ok(values[9] < -0.4 && Math.abs(values[10]) < 0.05 && values[11] > 0.4, values.join());
  });

  it('refuse a time that does not fit, in seconds', async () => {
    const session = open();
    session.trigger({ post: '20 s' });
    await assert.rejects(
      session.adcStream({ sampleRate: 48000, mode: 'triggered' }).start(),
      /at most 16.38 s at 48 kS\/s/,
    );
    assert.throws(() => open().trigger({ post: '20 V' }), /post is "20 V".*not a unit of time/);
  });
});
