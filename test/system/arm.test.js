const assert = require('node:assert/strict');
const { Session } = require('../..');
const { until } = require('../support/flow');
const { remote, startServeCommand } = require('../support/served');
const { assertNear, assertRamp, started } = require('../support/session');
const { prepareTarget, run } = require('../support/targets');
const { fitTone } = require('../support/tones');

describe('32-bit ARM, under qemu-user as a Cortex-A9', () => {
  let arm;
  before(() => (arm = prepareTarget('arm')));

  it('is what runs', () => assert.equal(run([...arm.node, '-p', 'process.arch']).trim(), 'arm'));

  it('passes the tests in the files named *.arm.test.js', () => arm.mocha('test/**/*.arm.test.js'));

  it('serves a client of another kind, at an exact rate too', async () => {
    const server = await startServeCommand({
      node: arm.node,
      cli: arm.pathOf('dist/src/cli/main.js'),
    });
    const session = new Session(remote(server.port, { clock: 'stepped' }));
    try {
      // The emulator may be too slow for the first try.
      await until(() => session.open().catch(() => false));
      const seen = await started(session.adcStream({ decimation: 1251, testPattern: true }));
      await session.simulator.step(0.3);
      await seen.stream.configure({ testPattern: false, sampleRate: 2500 });
      assertRamp(seen.blocks.splice(0));
      await session.simulator.step(0.3);
      assertNear(fitTone(seen.blocks, 1000).amplitude, 0.8, 0.004);
    } finally {
      await session.close();
      await server.close();
    }
  });
});
