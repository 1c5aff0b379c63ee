const assert = require('node:assert/strict');
const fs = require('node:fs');
const { useDeviceTrees } = require('../support/device-tree');
const { until } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');
const { adc, session } = require('../support/nodes');

describe('two Node-REDs on one board', () => {
  const makeTree = useDeviceTrees();

  it('the second names the first, leaves its registers alone, and takes over after kill -9', async () => {
    const tree = makeTree();
    const flows = (decimation) => [
      { id: 'tab', type: 'tab' },
      session({ backend: 'board', root: tree.root }),
      adc({ decimation, z: 'tab', x: 0, y: 0, wires: [] }),
    ];
    const isLocked = () =>
      fs.readFileSync('/proc/locks', 'utf8').includes(`:${fs.statSync(tree.at('dev/uio1')).ino} `);
    const instances = [await startNodeRed({ flows: flows(65536) })];
    try {
      await until(() => tree.register('adc', 0x30) === 65536 && isLocked());
      // No samples come, so the first would soon find its stream silent and let go.
      process.kill(instances[0].pid, 'SIGSTOP');
      instances.push(await startNodeRed({ flows: flows(50000) }));
      await until(() => /held by another process/.test(instances[1].log));
      assert.equal(tree.register('adc', 0x30), 65536);
      await instances[0].stop('SIGKILL');
      await until(() => tree.register('adc', 0x30) === 50000);
    } finally {
      for (const instance of instances) await instance.stop('SIGKILL');
    }
  });
});
