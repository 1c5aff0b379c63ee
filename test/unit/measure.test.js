const assert = require('node:assert/strict');
const { makeBlock, makeBlocks, noise, TIMESTAMP } = require('../support/blocks');
const { measure } = require('../support/measure');
const { assertNear } = require('../support/session');

const sine = (frequency, amplitude) => (i) => amplitude * Math.sin((2 * Math.PI * frequency * i) / 1e5 + 0.3);
const VOLTS = { format: 'float32le' };

describe('measurements', () => {
  it('give the analytic figures of a sine, raw or in volts', () => {
    for (const [format, scale, tolerance] of [
      ['int16le', 32768, 1e-4],
      ['float32le', 1, 1e-4],
      ['int8', 128, 0.008],
    ]) {
      const [{ ch3, window, gap, timestamp }] = measure(
        makeBlocks((i) => scale * (0.1 + sine(250, 0.5)(i)), [100000], { format, channels: [3] }),
        {},
      );
      const rms = Math.hypot(0.1, 0.5 / Math.SQRT2);
      const expected = {
        mean: 0.1,
        rms,
        acRms: 0.5 / Math.SQRT2,
        min: -0.4,
        max: 0.6,
        peakToPeak: 1,
        crestFactor: 0.6 / rms,
        frequency: 250,
        duty: 0.5,
      };
      for (const [name, value] of Object.entries(expected))
        assertNear(ch3[name], value, tolerance, `${format} ${name}`);
      assert.deepEqual([ch3.clipping, window, gap, timestamp], [false, 1, false, TIMESTAMP]);
    }
  });

  for (const [frequency, deviation] of [
    [1234.567, 0.05],
    [7.3, 0.02],
    [49.9, 0.08],
    [21013, 0.02],
    [37000, 0.001],
    [40000, 0.001],
    [45000, 0.001],
  ]) {
    it(`find ${frequency} Hz within 0.1% under ${deviation} V of noise`, () => {
      const hiss = noise(100000);
      const [{ ch1 }] = measure(
        makeBlocks((i) => sine(frequency, 0.5)(i) + deviation * hiss[i], Array(20).fill(5000), VOLTS),
        {},
      );
      assertNear(ch1.frequency, frequency, frequency / 1000);
    });
  }

  it('do not depend on the block size', () => {
    const hiss = noise(1400000);
    const signal = (i) => 32768 * (sine(333, 0.5)(i) + 0.02 * hiss[i]);
    const [whole, cut] = [
      [1400000],
      Array(1400)
        .fill(1000)
        .map((size, i) => size + (i % 2 ? 7 : -7)),
    ].map((sizes) => measure(makeBlocks(signal, sizes), { window: 7, bands: '300-400' }));
    assert.equal(cut.length, 2);
    for (const name of ['rms', 'min', 'frequency', 'duty'])
      assertNear(cut[1].ch1[name], whole[1].ch1[name], 1e-9, name);
    assert.deepEqual(cut[1].ch1.bands, whole[1].ch1.bands);
  });

  it('time narrow pulses and a signal slower than a batch', () => {
    const [pulses] = measure(
      makeBlocks((i) => (i % 1000 < 20 ? 3 : 0), [100000], VOLTS),
      {},
    );
    assert.deepEqual([pulses.ch1.frequency, pulses.ch1.duty], [100, 0.02]);
    const [slow] = measure(makeBlocks(sine(0.11, 0.5), Array(40).fill(100000), VOLTS), { window: 40 });
    assertNear(slow.ch1.frequency, 0.11, 1e-4);
  });

  it('give no frequency for noise or a steady level, and flag clipping', () => {
    const hiss = noise(100000);
    const [{ ch1, ch2, ch3 }] = measure(
      makeBlocks(
        (i, channel) => [0, 300 * hiss[i], 0, Math.min(32767, sine(50, 40000)(i) + 8000)][channel],
        [100000],
        { channels: [1, 2, 3] },
      ),
      {},
    );
    assert.deepEqual(
      [ch1.frequency, ch2.frequency, ch2.crestFactor, ch1.clipping, ch3.clipping],
      [null, null, null, false, true],
    );
  });

  it('flag a window with a gap, and keep its frequency true', () => {
    const results = measure(makeBlocks(sine(1000, 0.5), [14000, -1234, 14766, -30000, 20000], VOLTS), {
      window: 0.1,
    });
    assert.deepEqual(
      results.map(({ gap, lost, timestamp }) => [timestamp - TIMESTAMP, gap, lost]),
      [
        [0, false, 0],
        [100, true, 1234],
        [200, false, 0],
        [600, true, 0],
        [700, false, 0],
      ],
    );
    assertNear(results[1].ch1.frequency, 1000, 0.01);
  });

  it('find the peaks and band RMS of two tones', () => {
    const blocks = makeBlocks(
      (i) => 0.3 + sine(1003, 0.5)(i) + sine(17777, 0.02)(i),
      Array(10).fill(10000),
      VOLTS,
    );
    const [{ ch1 }] = measure(blocks, { spectrum: true, peaks: 2, bands: '500-2000, 5000-50000, 3000-4000' });
    ch1.peaks.forEach(({ frequency, amplitude }, i) => {
      assertNear(frequency, [1003, 17777][i], 0.5);
      assertNear(amplitude, [0.5, 0.02][i], amplitude / 1000);
    });
    ch1.bands.forEach(({ rms }, i) => assertNear(rms, [0.5, 0.02, 0][i] / Math.SQRT2, 1e-5));
    assert.deepEqual(
      [ch1.peaks.length, ch1.spectrum.amplitude.length, ch1.spectrum.resolution],
      [2, 4097, 1e5 / 8192],
    );
  });

  it('resolve low bands by themselves, and say when they cannot', () => {
    const blocks = makeBlocks(sine(15, 0.8), [100000], VOLTS);
    const [low, narrow, high] = measure(blocks, { bands: '10 - 1000, 14.9-15.1, 60000-70000' })[0].ch1.bands;
    assertNear(low.rms, 0.8 / Math.SQRT2, 0.001);
    assert.deepEqual([low.problem, narrow.rms, high.rms], [undefined, null, null]);
    assertNear(measure(blocks, { bands: '10-1000', fftSize: 1024 })[0].ch1.bands[0].rms, low.rms, 1e-4);
    assert.match(
      measure(blocks, { bands: '10-1000', window: 0.1 })[0].ch1.bands[0].problem,
      /Bins of 10.0 Hz are too coarse for it: lengthen the window/,
    );
  });

  it('treat each capture as one window', () => {
    const trigger = { index: 0, count: 1, source: 'ch1', forced: false };
    const results = measure(
      [0, 777].map((firstSample) => makeBlock(sine(5000, 0.5), { ...VOLTS, firstSample, trigger })),
      {},
    );
    assert.deepEqual(
      results.map(({ window, gap }) => [window, gap]),
      [
        [0.01, false],
        [0.01, false],
      ],
    );
  });

  it('count GPIO edges once each, from samples and from edges alike', () => {
    const fields = { kind: 'gpio', pins: ['P1', 'N0'] };
    const samples = makeBlocks((i) => 0x100 | (i % 100 < 25 ? 2 : 0), [7000, 3000, 10000], fields);
    const edges = samples.map(({ stream }) => {
      const indexes = Array.from({ length: stream.samples }, (_, i) => stream.firstSample + i);
      const payload = indexes
        .filter((i) => i > 0 && [0, 25].includes(i % 100))
        .map((sample) => ({ pin: 'P1', level: sample % 100 ? 0 : 1, sample }));
      return { payload, stream: { ...stream, format: 'edges', initial: stream.firstSample ? 0x100 : 0x102 } };
    });
    for (const blocks of [samples, edges]) {
      const [, { P1, N0 }] = measure(blocks, { window: 0.1 });
      assert.deepEqual(P1, {
        edges: 200,
        rising: 100,
        falling: 100,
        count: 199,
        frequency: 1000,
        duty: 0.25,
        level: 0,
      });
      assert.deepEqual(N0, {
        edges: 0,
        rising: 0,
        falling: 0,
        count: 0,
        frequency: null,
        duty: 1,
        reasons: { frequency: 'The level does not change' },
        level: 1,
      });
    }
  });

  it('refuse a window that would flood the flow', () => {
    assert.throws(
      () =>
        measure(
          makeBlocks(() => 0, [100000]),
          { window: 0.0001 },
        ),
      /window is 0.0001, but must be at least 0.0010 s/,
    );
  });
});
