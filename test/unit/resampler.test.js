const assert = require('node:assert/strict');
const fc = require('fast-check');
const { MAX_TAPS, SCRATCH, SCRATCH_BYTES, TABLE_BYTES } = require('../../dist/src/filter/dsp/kernels');
const { Resampler } = require('../../dist/src/filter/dsp/resampler');
const { MAX_RATIO, planResampling } = require('../../dist/src/filter/dsp/resampling-plan');
const { noise } = require('../support/blocks');
const { cut, joined, worstError } = require('../support/filtering');
const { RATES, sine, tone } = require('../support/resampling');

const ratePairs = fc.constantFrom(...RATES);

/** How far the outputs for a tone lie from that tone × `gain` at their own times. */
function errorFor(inRate, outRate, frequency, gain) {
  const resampler = new Resampler(inRate, outRate);
  const first = resampler.nextOutput;
  const length = Math.ceil(inRate * (2 * resampler.plan.latency + 12 / Math.min(inRate, outRate)));
  const output = resampler.process(tone(length, frequency / inRate));
  return worstError(output, (i) => gain * sine(((first + i) * frequency) / outRate));
}

describe('the resampler', () => {
  it('passes tones up to 0.4 of the lower rate, with no delay', () => {
    for (const [inRate, outRate] of RATES) {
      for (const share of [0, 0.013, 0.2, 0.33, 0.4]) {
        const error = errorFor(inRate, outRate, share * Math.min(inRate, outRate), 1);
        assert.ok(error < 2e-4, `${inRate} to ${outRate} at ${share}: ${error}`);
      }
    }
  });

  it('takes 80 dB off all from 0.6 of the output rate, also where a stage would fold it into the band', () => {
    const near = fc.double({ min: -0.6, max: 0.6, noNaN: true });
    fc.assert(
      fc.property(fc.integer({ min: 1210, max: 400000 }), fc.nat(), near, (inRate, pick, beside) => {
        let rate = inRate;
        const folds = planResampling(inRate, 1000).stages.map(({ step }) => (rate /= step));
        for (const wanted of [600, folds[pick % folds.length] + 1000 * beside]) {
          const frequency = Math.min(Math.max(600, wanted), inRate / 2);
          assert.ok(errorFor(inRate, 1000, frequency, 0) < 1e-4, `${frequency} Hz`);
        }
      }),
      { seed: 1, numRuns: 150 },
    );
  });

  it('gives the same bits however the input is cut, and as many as it announces', () => {
    const input = Float32Array.from(noise(20000));
    const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 9000 })), {
      minLength: 1,
    });
    fc.assert(
      fc.property(ratePairs, sizes, fc.integer({ min: -1e4, max: 1e9 }), (rates, lengths, start) => {
        const [whole, parts] = [new Resampler(...rates), new Resampler(...rates)];
        const first = whole.restart(start, { unsettled: true });
        parts.restart(start, { unsettled: true });
        const announced = parts.outputsFor(input.length);
        const output = joined(cut(input, lengths).map((piece) => parts.process(piece)));
        assert.deepEqual(output, whole.process(input));
        assert.deepEqual([output.length, parts.nextOutput], [announced, first + announced]);
      }),
      { seed: 2, numRuns: 40 },
    );
  });

  it('stays on its grid after a gap, and leaves out what has not settled', () => {
    const input = Float32Array.from(noise(30000));
    for (const rates of RATES.filter(([inRate, outRate]) => inRate < 100 * outRate)) {
      const resampler = new Resampler(...rates);
      const origin = resampler.nextOutput;
      const unbroken = resampler.process(input);
      const first = resampler.restart(12347);
      assert.deepEqual(resampler.process(input.subarray(12347)), unbroken.subarray(first - origin));
      const late = first / rates[1] - 12347 / rates[0];
      assert.ok(Math.abs(late - resampler.plan.latency) <= 2 / Math.min(...rates), `${rates}`);
    }
  });

  it('covers the whole input when asked for the unsettled ends', () => {
    for (const rates of RATES) {
      const resampler = new Resampler(...rates);
      const first = resampler.restart(777, { unsettled: true });
      const output = joined([resampler.process(new Int16Array(9000).fill(100), 0.01), resampler.finish()]);
      assert.equal(first, Math.ceil((777 * rates[1]) / rates[0]));
      assert.equal(first + output.length, Math.ceil((9777 * rates[1]) / rates[0]));
      assert.ok(worstError(output, () => 1) < 1e-6);
    }
  });

  it('takes 7.8 MS/s down to 1 Hz', () => {
    const resampler = new Resampler(7812500, 1);
    const tenth = new Int16Array(781250).fill(1000);
    const output = joined(Array.from({ length: 380 }, () => resampler.process(tenth, 0.001)));
    assert.ok(worstError(output, () => 1) < 1e-6);
    assert.ok(resampler.plan.operations < 8 && resampler.plan.latency < 18);
  });

  it('plans every ratio within its scratch memory, and refuses the rest', () => {
    assert.ok(SCRATCH.tables.at(-1) + TABLE_BYTES <= SCRATCH_BYTES);
    for (let ratio = 0.01; ratio < MAX_RATIO; ratio *= 1.003) {
      const { stages } = planResampling(ratio, 1);
      assert.ok(stages.length <= SCRATCH.tables.length);
      assert.ok(
        stages.every(({ taps, phases }) => taps <= MAX_TAPS && 4 * taps * (phases + 1) <= TABLE_BYTES),
      );
    }
    for (const rate of [0, -1, NaN, Infinity])
      assert.throws(() => new Resampler(1000, rate), /cannot be resampled/);
    assert.throws(() => new Resampler(1, 1e6).restart(1e12), /too far from the start/);
  });
});
