const assert = require('node:assert/strict');
const { Resampler } = require('../../dist/src/filter/dsp/resampler');
const { noise } = require('../support/blocks');
const { joined, workspaces, worstError } = require('../support/filtering');
const { RATES, sine, tone } = require('../support/resampling');

describe('the resampler', () => {
  it('has SIMD kernels that agree with the plain ones, for each kind of input', () => {
    for (const [Kind, size] of [
      [Int16Array, 7000],
      [Int8Array, 25],
      [Float32Array, 1],
    ]) {
      const input = Kind.from(noise(9001), (value) => size * value);
      for (const rates of RATES) {
        const [simd, plain] = [workspaces.simd, workspaces.plain].map((workspace) => {
          const resampler = new Resampler(...rates, workspace);
          resampler.restart(5, { unsettled: true });
          const output = joined([resampler.process(input, 1 / size, 2), resampler.finish()]);
          assert.deepEqual(resampler.range, { min: Math.min(...input), max: Math.max(...input) });
          return output;
        });
        assert.equal(simd.length, plain.length);
        assert.ok(worstError(simd, (i) => plain[i]) < 5e-6, `${Kind.name} ${rates}`);
      }
    }
  });

  it('has not drifted after a year', () => {
    // 125e6 / 3 to 44100 is 1250000 inputs for 1323 outputs, and no double holds that rate.
    const periods = 1_051_200_000;
    const resampler = new Resampler(125e6 / 3, 44100);
    const first = resampler.restart(periods * 1250000) - periods * 1323;
    const output = resampler.process(tone(80000, 17000 / (125e6 / 3)));
    assert.equal(resampler.outputAt(periods * 1250000), periods * 1323);
    assert.ok(worstError(output, (i) => sine(((first + i) * 17000) / 44100)) < 2e-4);
  });
});
