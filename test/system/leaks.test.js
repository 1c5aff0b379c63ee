const assert = require('node:assert/strict');
const fs = require('node:fs');
const { useDeviceTrees } = require('../support/device-tree');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');

const TYPES = ['full', 'flows', 'nodes'];
const onLinux = process.platform === 'linux' ? it : it.skip;
const resources = () => ({
  threads: fs.readdirSync('/proc/self/task').length,
  descriptors: fs.readdirSync('/proc/self/fd').length,
});

describe('redeploying', () => {
  const flow = useFlows();
  const makeTree = useDeviceTrees();

  onLinux('100 times resumes each time, and leaves no thread, descriptor, mapping or lock', async () => {
    const tree = makeTree();
    const nodes = (n) => [
      session({ name: `every seventh ${Math.floor(n / 7)}`, regionBytes: 2 ** 21 }),
      adc({ testPattern: true, blockSamples: 1000 + n }),
      {
        id: 'b',
        type: 'redpitaya-session',
        backend: 'board',
        root: tree.root,
        mapper: n % 20 < 10 ? 'auto' : 'koffi',
      },
      node('cal', 'calibrate', { session: 'b', name: `${n}` }),
    ];
    await flow.load(nodes(0));
    await flow.command('cal', { action: 'get' });
    await flow.unload();
    const before = resources();
    await flow.load(nodes(0));
    for (let n = 1; n <= 100; n++) {
      await flow.redeploy(nodes(n), TYPES[n % 3]);
      // This fails if the lock of the deploy before is still held.
      await flow.command('cal', { action: 'get' });
      flow.received('adc-out').length = 0;
      await step(flow, 0.011);
      assert.deepEqual(
        [flow.received('adc-out')[0].stream.firstSample, flow.received('adc-out')[0].stream.samples],
        [0, 1000 + n],
      );
    }
    assert.deepEqual(flow.errors(), []);
    await flow.unload();
    await until(() => resources().threads <= before.threads && resources().descriptors <= before.descriptors);
    assert.ok(!fs.readFileSync('/proc/self/maps', 'utf8').includes(tree.root));
    assert.ok(!fs.readFileSync('/proc/locks', 'utf8').includes(`:${fs.statSync(tree.at('dev/uio1')).ino} `));
  });
});
