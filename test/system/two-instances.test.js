const assert = require('node:assert/strict');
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
    // The test plays the DMA engine, without which the first would find its stream silent and let go.
    let full = 0;
    const engine = setInterval(() => tree.setRegister('adc', 0x54, 1 + (full++ % 2)), 30);
    const instances = [await startNodeRed({ flows: flows(65536) })];
    try {
      await until(() => tree.register('adc', 0x30) === 65536);
      instances.push(await startNodeRed({ flows: flows(50000) }));
      await until(() => /held by another process/.test(instances[1].log));
      assert.equal(tree.register('adc', 0x30), 65536);
      await instances[0].stop('SIGKILL');
      await until(() => tree.register('adc', 0x30) === 50000);
    } finally {
      clearInterval(engine);
      for (const instance of instances) await instance.stop('SIGKILL');
    }
  });
});
