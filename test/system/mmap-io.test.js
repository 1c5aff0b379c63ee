const assert = require('node:assert/strict');
const { prepareTarget, run } = require('../support/targets');

describe('mmap-io, where a user has installed it', () => {
  it('maps the board, and is chosen without being named', () => {
    const target = prepareTarget('mmap-io');
    // The board's tests leave mmap-io out where it does not load.
    const map = run([...target.node, '-p', 'typeof require("mmap-io").map'], { cwd: target.pathOf('test') });
    assert.equal(map.trim(), 'function');
    target.mocha('test/unit/linux-board.arm.test.js');
  });
});
