const assert = require('node:assert/strict');
const { rateOfArrivals } = require('../../dist/src/doctor/arrival-rate');
const { assertNear } = require('../support/session');

/** 3 s of blocks of 1000 samples at 30 kS/s. None overtakes another. */
function arrivals(delayOf) {
  let seconds = 0;
  return Array.from({ length: 90 }, (_, i) => ({
    samples: 1000 * (i + 1),
    seconds: (seconds = Math.max(seconds, 7 + (i + 1) / 30 + delayOf(i))),
  }));
}

describe('the rate of arrivals', () => {
  it('goes by the promptest, however late the first, the last and most others are', () => {
    const { rate, uncertainty } = rateOfArrivals(
      arrivals((i) => (i % 9 === 5 ? 0 : i % 9 === 0 ? 0.15 : 0.02)),
    );
    assertNear(rate, 30000, 1e-6);
    assertNear(uncertainty, 0, 1e-9);
  });

  it('owns up to the error that a lasting step in the delay causes, wherever that is', () => {
    for (const step of [0.1, -0.1]) {
      for (let at = 1; at < 90; at++) {
        const { rate, uncertainty } = rateOfArrivals(arrivals((i) => (i < at ? 0 : step)));
        assertNear(rate / 30000, 1, uncertainty + 1e-9, `the rate with a step of ${step} s at block ${at}`);
      }
    }
  });

  it('gives none for a few blocks', () => {
    assert.equal(rateOfArrivals(arrivals(() => 0).slice(0, 11)), undefined);
  });
});
