const assert = require('node:assert/strict');
const { prepareTarget } = require('../support/targets');

describe('mmap-io, where a user has installed it', () => {
  it('maps the board, and is chosen without being named', () => {
    const target = prepareTarget('mmap-io');
    assert.equal(
      target.mocha('test/unit/linux-board.test.js', '--grep', 'through mmap-io|installed mmap-io').length,
      4,
    );
  });
});
