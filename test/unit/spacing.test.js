const assert = require('node:assert/strict');
const { rateFromSpacing } = require('../../dist/src/files/red-pitaya/clock');

describe("the rate of a file of Red Pitaya's streaming tools that has only times", () => {
  it('is a decimation of 125 MHz where the times allow that, and otherwise what they say', () => {
    assert.equal(rateFromSpacing(7_810_000, 131e-6), 7_812_500);
    assert.equal(rateFromSpacing(41666, 0.1), 125e6 / 3000);
    assert.equal(rateFromSpacing(7_680_000, 4e-3), 7_680_000);
    assert.equal(rateFromSpacing(120_000.2, 0.27), 120_000);
  });
});
