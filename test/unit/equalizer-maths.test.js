const assert = require('node:assert/strict');
const { ExactChain } = require('../../dist/src/board/simulator/chain');
const { dcGain, fromCorners, toCorners, FLAT } = require('../../dist/src/signal/equalizer');
const { response } = require('../../dist/src/signal/equalizer-response');
const { assertNear } = require('../support/session');

const DEFAULT = { aa: 0x7d93, bb: 0x437c7, kk: 0xd9999a, pp: 0x2666 };

function filtered(codeAt, count) {
  const chain = new ExactChain();
  const settings = { equalizer: DEFAULT, offset: 0, gain: 32768, decimation: 1 };
  return Array.from({ length: count }, (_, i) => chain.window(() => codeAt(i), settings));
}

describe('equalizer maths', () => {
  it('turns coefficients into corners and back', () => {
    for (const coefficients of [DEFAULT, FLAT])
      assert.deepEqual(fromCorners(toCorners(coefficients, 125e6), 125e6), coefficients);
    assertNear(toCorners(DEFAULT, 125e6).zero, (0x437c7 / 2 ** 28) * (125e6 / 2 / Math.PI), 15);
    assertNear(dcGain(DEFAULT), 1.0748, 1e-4);
  });

  it('predicts the step response of the bit-exact filter', () => {
    const output = filtered(() => 5000, 125000);
    const { time, step } = response(DEFAULT, 125e6);
    time.forEach((seconds, i) => assertNear(20000 * step[i], output[Math.round(seconds * 125e6) - 1], 25));
  });

  it('predicts its gain at several frequencies', () => {
    const { frequency, gain } = response(DEFAULT, 125e6);
    for (const i of [70, 100, 180]) {
      const output = filtered(
        (n) => Math.round(6000 * Math.sin((2 * Math.PI * frequency[i] * n) / 125e6)),
        50000,
      ).slice(15000);
      const amplitude = (Math.max(...output) - Math.min(...output)) / 2;
      assertNear(20 * Math.log10(amplitude / 24000), gain[i], 0.01);
    }
  });
});
