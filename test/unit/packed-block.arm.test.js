const assert = require('node:assert/strict');
const { unpack } = require('../../dist/src/transport/packed-block');
const { makeBlock } = require('../support/blocks');

describe('packed blocks', () => {
  const block = makeBlock((i, channel) => i * channel, {
    channels: [2, 4],
    samples: 50,
    trigger: { index: 3, count: 9, source: 'ch2', forced: false },
  });

  it('read version 1 as it was released', () => {
    const stored = require('node:fs').readFileSync(require.resolve('../fixtures/packed-v1.bin'));
    assert.deepEqual(unpack(stored).block, block);
  });
});
