const assert = require('node:assert/strict');
const { loadSimdSpectralKernels } = require('../../dist/src/signal/kernels/spectral-simd');
const { plainSpectralKernels } = require('../../dist/src/signal/kernels/spectral-plain');
const { noise } = require('../support/blocks');
const { assertNear } = require('../support/session');

describe('the SIMD kernels for spectra', () => {
  const hiss = Float32Array.from(noise(40000));
  const both = (call) => [loadSimdSpectralKernels(), plainSpectralKernels].map(call);

  it('transform as the plain ones do, at every size', () => {
    for (let size = 16; size <= 32768; size *= 2) {
      const segments = [size, size - 3, 5].map((length, i) => ({
        samples: hiss.subarray(i, i + length),
        level: i === 1 ? undefined : i / 10,
        window: hiss.subarray(100, 100 + length),
      }));
      const [simd, plain] = both((kernels) => kernels.power(segments, size));
      assert.equal(simd.length, plain.length);
      assert.ok(
        simd.every((power, bin) => Math.abs(power - plain[bin]) < 1e-4 * size),
        `size ${size}`,
      );
    }
  });

  it('sum as the plain ones do', () => {
    for (const length of [1, 6, 257, 1001]) {
      const [simd, plain] = both((kernels) => kernels.moments(hiss.subarray(1, 1 + 9 * length), 0.3));
      simd.forEach((value, i) => assertNear(value, plain[i], 1e-4));
    }
  });
});
