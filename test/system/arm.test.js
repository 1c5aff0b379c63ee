const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { Session } = require('../..');
const { optionalDependencies } = require('../../package.json');
const { until } = require('../support/flow');
const { remote, startServeCommand } = require('../support/served');
const { assertNear, assertRamp, started } = require('../support/session');
const { prepareTarget, run } = require('../support/targets');
const { fitTone } = require('../support/tones');

/** The newest symbol versions of Ubuntu 22.04, on which OS 2.07 is built. */
const OS_2_07 = { GLIBC: '2.35', GLIBCXX: '3.4.30', CXXABI: '1.3.13' };

describe('32-bit ARM, under qemu-user as a Cortex-A9', () => {
  let arm;
  before(() => (arm = prepareTarget('arm')));

  it('is what runs', () => assert.equal(run([...arm.node, '-p', 'process.arch']).trim(), 'arm'));

  it('gets the one build of koffi that users get, which needs no library newer than those of OS 2.07', () => {
    const modules = path.join(arm.folder, 'node_modules');
    assert.equal(optionalDependencies.koffi, require(path.join(modules, 'koffi/package.json')).version);
    const binary = fs.readFileSync(
      path.join(modules, '@koromix/koffi-linux-arm/linux_armhf/koffi.node'),
      'latin1',
    );
    const needs = [...binary.matchAll(/(?<=\0)(GLIBC|GLIBCXX|CXXABI)_([\d.]+)(?=\0)/g)];
    assert.equal(new Set(needs.map(([, library]) => library)).size, 3);
    for (const [name, library, version] of needs)
      assert.ok(version.localeCompare(OS_2_07[library], 'en', { numeric: true }) <= 0, name);
  });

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
