const assert = require('node:assert/strict');
const { prepareTarget, run } = require('../support/targets');

describe('32-bit ARM, under qemu-user as a Cortex-A9', () => {
  let arm;
  before(() => (arm = prepareTarget('arm')));

  it('is what runs', () => assert.equal(run([...arm.node, '-p', 'process.arch']).trim(), 'arm'));

  it('runs the SIMD kernels, with the results of the plain ones', () => {
    assert.equal(arm.mocha('test/unit/kernels.test.js').length, 5);
  });

  it('maps, polls and locks through koffi', () => {
    assert.equal(
      arm.mocha('test/unit/linux-board.test.js', '--grep', 'through koffi|unmasks|says what to do').length,
      5,
    );
  });

  it('runs the driver: ring, loss, hardware trigger and GPIO', () => {
    const chosen = 'several turns of the ring|a late driver|largest window|queues messages|at its limit';
    assert.equal(arm.mocha('test/session/*.test.js', '--grep', chosen).length, 8);
  });

  it('streams in a flow, and reads packed blocks', () => {
    const files = [
      'test/flows/adc-stream.test.js',
      'test/flows/consumers.test.js',
      'test/unit/packed-block.test.js',
    ];
    assert.equal(
      arm.mocha(...files, '--grep', 'streams in real time|split channels apart|read version 1').length,
      3,
    );
  });
});
