const assert = require('node:assert/strict');
const { until, useFlows } = require('../support/flow');
const { adc, eventsOf, node, session } = require('../support/nodes');
const { useStandIns, assertServerRamp } = require('../support/streaming-server');

describe('a flow on the streaming-server backend', () => {
  const flow = useFlows();
  const { standIn } = useStandIns();

  it('streams, is redeployed, and yields to another client', async () => {
    const { server } = await standIn({ lossEvery: 2 });
    const nodes = (decimation) => [
      session({ backend: 'streaming-server', host: 'http://127.0.0.1/', port: String(server.port) }),
      adc({ decimation, blockSamples: 1000 }),
      node('cal', 'calibrate'),
    ];
    const blocks = () => flow.received('adc-out');
    await flow.load(nodes(1000));
    await until(() => eventsOf(flow, 'adc', 'gap').length > 0);
    assert.equal(eventsOf(flow, 'adc', 'gap')[0].lost, 100);
    await flow.redeploy(nodes(500));
    await until(() => blocks().at(-1).stream.sampleRate === 250_000);
    assert.deepEqual([eventsOf(flow, 'adc', 'fault'), flow.errors()], [[], []]);

    const rival = await server.evict();
    assert.equal((await until(() => eventsOf(flow, 'adc', 'fault')[0])).code, 'locked');
    assertServerRamp(blocks());
    assert.equal(blocks()[0].stream.simulated, false);
    await rival.leave();
  });
});
