const assert = require('node:assert/strict');
const { countAfter, takeCounted } = require('../../dist/src/record/counted-outages');
const { useClocks } = require('../support/clocks');

describe('an outage that a file has counted for 2 s', () => {
  const clocks = useClocks();
  let series = 0;
  let last;
  beforeEach(() => {
    last = { run: 1, sampleRate: 1000, firstSample: 0, samples: 1000, lostBefore: 0, timestamp: Date.now() };
    clocks.pass(3);
    assert.equal(countAfter(String(++series), last, 2000), 2000);
    clocks.pass(1);
  });
  const take = (stream) => takeCounted(String(series), stream);
  const afterHole = (seconds, sampleRate = 1000) => {
    const lost = seconds * sampleRate;
    return { run: 2, sampleRate, firstSample: lost, samples: 1, lostBefore: lost, timestamp: Date.now() };
  };

  it('is taken off the next run once, at its own rate', () => {
    assert.deepEqual([take(afterHole(3, 50)), take(afterHole(3, 50))], [100, 0]);
  });

  for (const seconds of [3600, -3600])
    it(`is taken off after the clock is set by ${seconds} s`, () => {
      clocks.set(seconds);
      assert.equal(take(afterHole(3)), 2000);
    });

  it('outlasts late blocks of the run before it, and their file counts only the rest', () => {
    assert.equal(take(last), 0);
    assert.equal(countAfter(String(series), last, 3000), 1000);
    clocks.pass(1);
    assert.equal(take(afterHole(4)), 3000);
  });

  it('is not taken off a later outage', () => {
    clocks.pass(60);
    assert.equal(take(afterHole(3)), 0);
  });
});
