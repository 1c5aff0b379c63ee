const assert = require('node:assert/strict');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { measure, measureSecond, seededRandom, wave } = require('../support/measure');
const { assertNear } = require('../support/session');

const TRIALS = 8;
const isHigh = (cycles, duty) => Number(cycles - Math.floor(cycles) < duty);

describe('frequency and duty', () => {
  /** Each makes a signal of the phase in cycles and the time, and gives its duty if that is known. */
  const DISTURBED = {
    noise: ({ between, gauss }, size = between(0.1, 0.7)) => [(x) => wave(x) + size * gauss(), 0.5],
    spikes: ({ between }) => [(x) => 0.1 * wave(x) + (between() < 2e-4 ? 0.9 : 0), 0.5],
    'a dip': ({ between }, at = between(2, 15), left = between(0, 0.5)) => [
      (x) => wave(x) * (x > at && x < at + 2 ? left : 1),
      0.5,
    ],
    hum: ({ between }, size = between(0.1, 0.9), ratio = Math.floor(between(4, 9))) => [
      (x) => wave(x) + size * wave(x / ratio),
      0.5,
    ],
    drift: ({ between }, size = between(0, 3)) => [(x, t) => wave(x) + size * t, 0.5],
    harmonics({ between }) {
      const parts = [2, 3, 5, 7].map((order) => [order, between(), between()]);
      return [
        (x) => parts.reduce((sum, [order, size, phase]) => sum + size * wave(order * x + phase), wave(x)),
      ];
    },
    'noise, hum and spikes on pulses': ({ between, gauss }, duty = between(0.1, 0.9)) => [
      (x) => isHigh(x, duty) + 0.1 * gauss() + 0.15 * wave(x / 6.3) + (between() < 2e-4 ? 5 : 0),
      duty,
    ],
    'a modulated width': () => [(x, t) => isHigh(x, 0.5 + 0.4 * wave(2 * t))],
  };
  for (const [name, make] of Object.entries(DISTURBED)) {
    it(`survive ${name}, at any phase`, () => {
      const random = seededRandom(1234567);
      for (let trial = 0; trial < TRIALS; trial++) {
        const [frequency, phase] = [random.between(40, 400), random.between()];
        const [signal, duty] = make(random);
        const { ch1 } = measureSecond((t) => signal(frequency * t + phase, t), 20000);
        assertNear(ch1.frequency, frequency, frequency / 1000, `frequency of trial ${trial}`);
        if (duty) assertNear(ch1.duty, duty, 0.02, `duty of trial ${trial}`);
      }
    });
  }

  const UNREPEATING = {
    noise: ({ gauss }) => gauss,
    'a random walk':
      ({ gauss }, sum = 0) =>
      () =>
        (sum += gauss()),
    'stray spikes':
      ({ between }) =>
      () =>
        Number(between() < 4e-4),
    'random switching':
      ({ between }, level = 0) =>
      () =>
        (level = between() < 0.002 ? 1 - level : level),
    'one knock':
      ({ between }, at = between(0, 0.9)) =>
      (t) =>
        t < at ? 0 : Math.exp(200 * (at - t)) * wave(1000 * (t - at)),
    'a sweep':
      ({ between }, start = between(50, 300)) =>
      (t) =>
        wave(start * (t + t * t)),
    'two rates in turn':
      ({ between }, at = between(0.35, 0.65)) =>
      (t) =>
        wave(t < at ? 100 * t : 200 * t),
  };
  for (const [name, make] of Object.entries(UNREPEATING)) {
    it(`are null for ${name}, with a reason`, () => {
      const random = seededRandom(7654321);
      for (let trial = 0; trial < TRIALS; trial++) {
        const { ch1 } = measureSecond(make(random), 20000);
        assert.deepEqual([ch1.frequency, ch1.duty], [null, null], `trial ${trial}`);
        assert.match(ch1.reasons.frequency, /repeats|cycle|tones/);
      }
    });
  }

  it('need only a cycle and a half, wherever it begins', () => {
    for (let phase = 0; phase < 1; phase += 0.07)
      assertNear(measureSecond((t) => wave(1.7 * t + phase), 2000).ch1.frequency, 1.7, 1e-3);
  });

  it('are found in a window of many parts, however slow', () => {
    for (const frequency of [2.3, 61.7, 4321]) {
      const { ch1 } = measureSecond((t) => wave(frequency * t) + 0.05 * wave(9000 * t), 100000, {}, {}, 4096);
      assertNear(ch1.frequency, frequency, frequency / 1000);
      assertNear(ch1.duty, 0.5, 0.01);
    }
  });
});

describe('a GPIO line', () => {
  /** Pulses as [start, length] in 1 s at 1 MS/s. */
  function lineOf(pulses) {
    const { stream } = makeBlock(() => 0, { kind: 'gpio', pins: ['P0'], sampleRate: 1e6 });
    const payload = pulses
      .toSorted((a, b) => a[0] - b[0])
      .flatMap(([start, length]) =>
        [1, 0].map((level) => ({ pin: 'P0', level, sample: Math.round(start + (1 - level) * length) })),
      );
    return measure([{ payload, stream: { ...stream, samples: 1e6, format: 'edges', initial: 0 } }])[0].P0;
  }
  const train = (count, startOf, length) => Array.from({ length: count }, (_, n) => [startOf(n), length]);

  it('keeps its frequency through glitches, bounce and missing pulses', () => {
    const steady = train(9990, (n) => 7 + 100.1 * n, 25);
    const glitches = train(40, (n) => 60 + 100.1 * 211 * n, 1);
    const slow = train(50, (n) => 100 + 20000 * n, 5000);
    for (const [pulses, frequency] of [
      [[...steady, ...glitches], 1e6 / 100.1],
      [steady.filter((_, n) => n % 97 !== 50), 1e6 / 100.1],
      [slow.flatMap((pulse) => [[pulse[0] - 40, 10], [pulse[0] - 20, 10], pulse]), 50],
    ]) {
      const line = lineOf(pulses);
      assertNear(line.frequency, frequency, frequency / 1e5);
      assertNear(line.duty, 0.25, 0.002);
      assert.equal(line.count, pulses.length);
    }
  });

  it('has no frequency for a motor that slows to rest, or for random pulses', () => {
    const { between } = seededRandom(5555);
    let at = 0;
    for (const pulses of [
      train(1100, (n) => 10 + 250 * n + 2 * Math.max(0, n - 800) ** 2, 19),
      train(300, () => (at += between(30, 5000)), 19),
    ]) {
      const { frequency, duty, reasons } = lineOf(pulses);
      assert.deepEqual(
        [frequency, duty, reasons.frequency],
        [null, (19 * pulses.length) / 1e6, 'Nothing repeats at a steady rate'],
      );
    }
  });
});

describe('harmonics and power', () => {
  const inputs = [
    { name: 'mains', unit: 'V', scale: 400, offset: 0 },
    { name: 'load', unit: 'mA', scale: -10000, offset: 500 },
  ];
  const settings = { harmonics: true, power: [{ voltage: 1, current: 2 }] };
  /** 230 V, and 5 A that lag by 30° with 1.5 A of third and 2 A of fifth harmonic. */
  function mains(t, channel) {
    const x = 49.7 * t + 0.13;
    if (channel === 1) return (230 * Math.SQRT2 * wave(x)) / 400;
    return (
      (1000 * Math.SQRT2 * (5 * wave(x - 1 / 12) + 1.5 * wave(3 * x) + 2 * wave(5 * x + 0.2)) - 500) / -10000
    );
  }
  const REAL = 1150 * Math.cos(Math.PI / 6);
  const blocksOf = (sizes) =>
    makeBlocks((i, channel) => mains(i / 10000, channel), sizes, {
      format: 'float32le',
      sampleRate: 10000,
      channels: [1, 2],
      inputs,
    });

  for (const [window, partSamples] of [[0.11], [1], [1, 512]]) {
    it(`are taken over whole cycles of a window of ${window} s${partSamples ? ' in parts' : ''}`, () => {
      const results = measure(blocksOf([11000, 11000]), { ...settings, window }, partSamples);
      for (const { ch1, ch2, power } of results) {
        const apparent = 230 * Math.hypot(5, 1.5, 2);
        for (const [name, value] of Object.entries({
          real: REAL,
          reactive: 575,
          apparent,
          factor: REAL / apparent,
        }))
          assertNear(power[0][name], value, value / 2000, name);
        // Parts this small leave no room for the fifth harmonic at the lower rate.
        if (!partSamples) [0, 0.5].forEach((thd, i) => assertNear([ch1, ch2][i].thd, thd, 2e-4));
        assertNear(ch1.phase, 0, 1e-9);
        assertNear(ch2.phase, -30, 0.05);
      }
      const hours = (results.length * window) / 3600;
      assertNear(results.at(-1).power[0].energy, REAL * hours, (REAL * hours) / 500);
    });
  }

  it('say what time the energy leaves out', () => {
    const [{ power }] = measure(blocksOf([4000, -2000, 4000]), settings);
    assertNear(power[0].real, REAL, 1);
    assertNear(power[0].energy, (0.8 * REAL) / 3600, 0.002);
    assert.equal(power[0].missedSeconds, 0.2);
  });

  it('give the power of direct current, and reasons for what they cannot give', () => {
    const direct = measureSecond((_, channel) => [0, 12, -2][channel], 1000, settings, { channels: [1, 2] })
      .power[0];
    assert.deepEqual(
      [direct.real, direct.reactive, direct.factor, direct.energy],
      [-24, null, -1, -24 / 3600],
    );
    assert.match(measureSecond(wave, 1000, settings).power[0].reasons.real, /do not hold both ch1 and ch2/);
    assert.match(
      measure(blocksOf([100]), { ...settings, window: 0.01 })[0].power[0].reasons.real,
      /no whole cycle/,
    );
    const { ch2 } = measureSecond((t, channel) => wave((40 + 10 * channel) * t), 5000, settings, {
      channels: [1, 2],
    });
    assert.deepEqual(
      [ch2.phase, ch2.reasons],
      [null, { phase: 'The first channel does not have this frequency' }],
    );
  });
});
