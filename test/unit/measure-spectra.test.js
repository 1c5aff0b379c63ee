const assert = require('node:assert/strict');
const { makeBlocks } = require('../support/blocks');
const { measure, measureSecond, seededRandom, wave } = require('../support/measure');
const { assertNear } = require('../support/session');

const knock = (t) => (t < 0 || t > 0.03 ? 0 : 0.8 * Math.exp(-1000 * t) * wave(5000 * t));

describe('bands', () => {
  it('give repeated knocks their whole RMS, and their rate as the frequency', () => {
    const { ch1 } = measureSecond((t) => knock(t % 0.032), 1e6, { bands: '2000-10000' });
    // 32 knocks begin within the second, and 97.9% of a knock's energy lies in the band.
    assertNear(ch1.bands[0].rms, Math.sqrt(32 * 0.979 * 0.8 ** 2 * 0.00025), 2e-4);
    assertNear(ch1.frequency, 31.25, 0.001);
  });

  it('count one knock the same wherever it falls, and add up to acRms', () => {
    const { between } = seededRandom(424242);
    for (const partSamples of [undefined, 16384]) {
      for (const at of [0, 0.0004, between(), between(), 0.14288, 0.997]) {
        const { ch1 } = measureSecond(
          (t) => 0.2 + knock(t - at),
          1e5,
          { bands: '0-2000, 2000-10000, 10000-50000' },
          {},
          partSamples,
        );
        assertNear(ch1.bands[1].rms, 0.0125, 0.0002, `a knock at ${at} s`);
        assertNear(Math.hypot(...ch1.bands.map(({ rms }) => rms)), ch1.acRms, 1e-9);
      }
    }
  });

  it('weigh the first and the last sample like any other', () => {
    for (const index of [0, 1, 4321, 9999]) {
      const { ch1 } = measureSecond(
        (t) => wave(200.3 * t) / 100 + Number(Math.round(t * 1e4) === index),
        1e4,
        { bands: '0-5000, 199-202' },
      );
      assertNear(ch1.bands[0].rms, Math.sqrt(1.5e-4), 1e-4);
      assertNear(ch1.bands[1].rms, Math.sqrt(0.5e-4), 2e-4);
    }
  });

  it("keep a strong tone out of a weak one's band, though the window cuts its cycles", () => {
    const { ch1 } = measureSecond((t) => wave(50.37 * t + 0.1) + 0.002 * wave(151.1 * t), 2e5, {
      bands: '10-100, 100-1000',
    });
    assertNear(ch1.bands[0].rms, Math.SQRT1_2, 0.002);
    assertNear(ch1.bands[1].rms, 0.002 * Math.SQRT1_2, 2e-5);
  });

  it('measure what lies around a gap', () => {
    const blocks = makeBlocks((i) => wave(i / 333), [40001, -7003, 52996], { format: 'float32le' });
    const [{ ch1 }] = measure(blocks, { bands: '100-1000', spectrum: true });
    assertNear(ch1.bands[0].rms, Math.SQRT1_2, 0.002);
    assertNear(ch1.peaks[0].frequency, 1e5 / 333, 0.01);
  });
});

describe('the default spectrum', () => {
  for (const sampleRate of [1000, 48000, 1e6, 3e6]) {
    it(`tells 50 Hz from 56 Hz in 1 s at ${sampleRate} S/s, in a small message`, () => {
      const { ch1 } = measureSecond((t) => 1 + 0.5 * wave(50 * t) + 0.1 * wave(56.4 * t), sampleRate, {
        spectrum: true,
        bands: '0-400',
      });
      [
        [50, 0.5],
        [56.4, 0.1],
      ].forEach(([frequency, amplitude], i) => {
        assertNear(ch1.peaks[i].frequency, frequency, 0.01);
        assertNear(ch1.peaks[i].amplitude, amplitude, amplitude / 200);
      });
      assertNear(ch1.bands[0].rms, ch1.acRms, 1e-4);
      const views = [ch1.spectrum, ...ch1.spectrum.finer];
      for (const { amplitude, resolution } of views)
        assertNear(amplitude.indexOf(Math.max(...amplitude)) * resolution, 50, resolution);
      assert.ok(views.at(-1).resolution <= 1 && views.flatMap(({ amplitude }) => amplitude).length < 11000);
      assert.equal(ch1.spectrum.resolution * (ch1.spectrum.amplitude.length - 1), sampleRate / 2);
    });
  }

  it('finds a tone once, even where two rates meet', () => {
    for (const frequency of [1871, 1874.9, 1875.1, 1880, 1890]) {
      const { peaks } = measureSecond((t) => wave(frequency * t), 1e5, { spectrum: true }, {}, 65536).ch1;
      assertNear(peaks[0].frequency, frequency, 0.05);
      assertNear(peaks[0].amplitude, 1, 0.002);
      assert.ok(peaks.slice(1).every(({ amplitude }) => amplitude < 0.01));
    }
  });

  it('gives way to a chosen size', () => {
    const { spectrum } = measureSecond((t) => wave(1000 * t), 25600, { spectrum: true, fftSize: 256 }).ch1;
    assert.deepEqual([spectrum.resolution, spectrum.amplitude.length, spectrum.finer], [100, 129, undefined]);
    assertNear(spectrum.amplitude[10], 1, 1e-5);
  });
});
