const assert = require('node:assert/strict');
const { hasClipped } = require('../../dist/src/block/inputs');
const { assertNear, four, joined, started, useSessions } = require('../support/session');
const { fitTone, inUnits } = require('../support/tones');

const INPUTS = [
  { name: 'Motor', unit: 'g', scale: 10 },
  { name: 'Tank', unit: 'bar', scale: '12.5', offset: -2.5 },
  { unit: 'A', scale: -20 },
];

describe('sensors', () => {
  const open = useSessions();

  it('give the same values in every format, with and without a sample rate', async () => {
    const session = open({ inputs: INPUTS, signals: four({ frequency: 200, amplitude: 0.3, offset: 0.5 }) });
    const streams = ['raw', 'volts', 'units'].flatMap((format) => [{ format }, { format, sampleRate: 5000 }]);
    const all = [];
    for (const settings of streams)
      all.push(await started(session.adcStream({ decimation: 1250, ...settings })));
    await session.simulator.step(0.15);
    for (const { blocks } of all) {
      assert.deepEqual(
        blocks[0].stream.inputs.map(({ name, unit }) => `${name} ${unit}`),
        ['Motor g', 'Tank bar', ' A', ' V'],
      );
      [
        [3, 5],
        [3.75, 3.75],
        [6, -10],
        [0.3, 0.5],
      ].forEach(([amplitude, mean], position) => {
        const tone = fitTone(blocks, 200, { position });
        assertNear(tone.amplitude, amplitude, amplitude / 1000);
        assertNear(tone.mean, mean, amplitude / 1000);
      });
    }
    assert.deepEqual(all[4].blocks[0].stream.inputs[1], { name: 'Tank', unit: 'bar', scale: 1, offset: 0 });
  });

  it('keep clipping true in their units', async () => {
    const signals = [1.2, 0.9, 1.2, 0.9].map((amplitude) => ({
      amplitude: amplitude / 2,
      offset: amplitude / 2,
    }));
    const session = open({ inputs: INPUTS, signals });
    const { blocks } = await started(session.adcStream({ decimation: 1250, format: 'units' }));
    await session.simulator.step(0.1);
    const clipped = signals.map((_, position) => {
      const values = joined([blocks[0]], position);
      return hasClipped(blocks[0].stream, position, Math.min(...values), Math.max(...values));
    });
    assert.deepEqual(clipped, [true, false, true, false]);
  });

  for (const [source, level, expected] of [
    ['ch1', '500 mg', 0.5],
    ['ch2', '2 bar', 2],
    ['ch3', 8, 8],
  ]) {
    it(`set the trigger's level, as ${level} on ${source}`, async () => {
      const session = open({ inputs: INPUTS, signals: four({ frequency: 200, amplitude: 0.8 }) });
      session.trigger({ source, level, pre: 10, post: 10 });
      const { blocks } = await started(session.adcStream({ mode: 'triggered', channels: source }));
      await session.simulator.step(0.05);
      const values = inUnits(blocks[0]);
      assert.ok(values[9] < expected && values[10] >= expected, values.join());
    });
  }

  it('name their unit when a level is refused', () => {
    const session = open({ inputs: INPUTS });
    assert.throws(
      () => session.trigger({ source: 'ch2', level: 11 }),
      /between -15 and 10 bar, the range of channel 2/,
    );
    assert.throws(() => session.trigger({ level: '100 mV' }), /"mV" is not g/);
    assert.throws(() => open({ inputs: [{ scale: 0 }] }), /inputs\[0\]\.scale is 0/);
    assert.throws(() => open({ inputs: [{ scael: 2 }] }), /"scael" is none of those/);
  });
});

describe('simulated signals', () => {
  const open = useSessions();

  for (const synthesis of ['fast', 'exact']) {
    it(`have a phase and harmonics, by ${synthesis} synthesis`, async () => {
      const harmonics = [
        { order: 3, amplitude: 0.1, phase: 40 },
        { order: 4, amplitude: '50 mV' },
      ];
      const frequency = 12500;
      const signals = [
        {},
        { phase: -30, harmonics },
        { shape: 'square', phase: 90, harmonics },
        { shape: 'triangle', phase: 400 },
      ];
      const session = open({ synthesis, signals: signals.map((signal) => ({ frequency, ...signal })) });
      const { blocks, stream } = await started(session.adcStream({ decimation: 10, blockSamples: 2000 }));
      await session.simulator.step(0.0002);
      await stream.stop();
      const tone = (position, order = 1) => fitTone([blocks[0]], order * frequency, { position });
      const ahead = (position, order = 1) =>
        ((tone(position, order).degrees - order * tone(0).degrees + 1980) % 360) - 180;
      [-30, 90, 40].forEach((degrees, i) => assertNear(ahead(i + 1), degrees, 0.3));
      assertNear(ahead(1, 3), 40, 0.1);
      assertNear(tone(1, 3).amplitude, 0.1, 1e-4);
      assertNear(tone(2, 4).amplitude, 0.05, 1e-3);
    });
  }
});
