const assert = require('node:assert/strict');
const { ByStream } = require('../../dist/src/block/by-stream');
const { makeBlock } = require('../support/blocks');

describe('streams that share a node', () => {
  let sent = 0;
  let [now, forgotten, streams] = [];
  beforeEach(() => {
    [now, forgotten] = [0, []];
    performance.now = () => now;
    streams = new ByStream(({ n }) => forgotten.push(n));
  });
  afterEach(() => delete performance.now);
  const hear = (n, fields) =>
    streams.admit(
      makeBlock(() => 0, { firstSample: 1000 * sent++, ...fields }),
      `s${n}`,
      () => ({ n, blocks: 0 }),
    ).blocks++;

  it('64 go on while a 65th takes turns with them, and its error names the limit', () => {
    for (let round = 0; round < 5; round++, now += 5000) {
      for (let n = 0; n < 64; n++) assert.equal(hear(n), round);
      assert.throws(() => hear(64), /at most 64 streams. s64 CH1 is refused/);
    }
    assert.deepEqual(forgotten, []);
  });

  it('one that has long been silent makes room, but not one whose blocks are that long', () => {
    hear(0, { sampleRate: 50 });
    for (let n = 1; n < 64; n++) hear(n);
    now += 11000;
    for (let n = 2; n < 65; n++) hear(n);
    assert.deepEqual(forgotten, [1]);
    assert.throws(() => hear(1), /at most 64 streams/);
  });
});
