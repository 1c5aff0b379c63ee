const assert = require('node:assert/strict');
const { until, useFlows } = require('../support/flow');
const { useMosquitto } = require('../support/mosquitto');
const { adc, node, session, step } = require('../support/nodes');

describe('straight into the stock mqtt out node', () => {
  const flow = useFlows();
  const broker = useMosquitto();
  const stock = ['network/10-mqtt', 'common/60-link'];
  const client = (id) => ({
    id,
    type: 'mqtt-broker',
    broker: '127.0.0.1',
    port: broker.port,
    protocolVersion: 4,
    autoConnect: true,
  });
  /** The subscriber has a connection of its own, which a deploy of the publisher leaves alone. */
  const subscriber = (datatype, to) => [
    client('listener'),
    { id: 'subscribe', type: 'mqtt in', broker: 'listener', topic: '#', qos: '0', datatype, wires: [[to]] },
  ];
  async function load(nodes) {
    broker.log = '';
    await flow.load(nodes, { stock });
    await until(() => /Sending SUBACK/.test(broker.log) && flow.node('publisher').connected);
  }

  it('go events, replies, measurements and frames, while a chart beside it still gets its action', async () => {
    const toMqtt = { wires: [['publish']] };
    await load([
      session(),
      adc({ autostart: false, wires: [['measure', 'scope'], ['publish']] }),
      adc({ mode: 'triggered' }, 'captures'),
      node('trigger', 'trigger-config', { mode: 'single', ...toMqtt }),
      node('cal', 'calibrate', toMqtt),
      node('eq', 'equalizer', toMqtt),
      node('pins', 'gpio-stream-out', { pins: ['P1'], ...toMqtt }),
      node('measure', 'stream-measure', { window: 0.04, ...toMqtt }),
      node('scope', 'stream-scope', { wires: [['out', 'chart']] }),
      { id: 'out', type: 'link out', links: ['in'] },
      { id: 'in', type: 'link in', links: ['out'], ...toMqtt },
      client('publisher'),
      { id: 'publish', type: 'mqtt out', broker: 'publisher' },
      ...subscriber('json', 'heard'),
    ]);
    for (const [id, action] of [
      ['adc', 'start'],
      ['adc', 'status'],
      ['cal', 'get'],
      ['cal', 'export'],
      ['eq', 'response'],
    ])
      await flow.command(id, { action });
    flow.send('pins', { payload: [{ value: 2, duration: '1 ms' }] });
    await step(flow, 0.11);
    const expected = [
      'start',
      'status',
      'get',
      'export',
      'response',
      'triggered',
      'played',
      'measurement',
      'scope',
    ];
    const heard = (name) => flow.received('heard').find(({ topic }) => topic === name);
    for (const name of expected) await until(() => heard(name), name);
    const [chart] = flow.received('chart');
    assert.deepEqual([chart.action, flow.errors()], ['replace', []]);
    assert.deepEqual(heard('scope').payload, JSON.parse(JSON.stringify(chart.payload)));
  });

  it('goes the last block before a deploy that closes its broker too', async () => {
    const nodes = (name) => [
      session(),
      adc({ name, decimation: 12500, blockSamples: 100000, topic: 'rig', wires: [['pack']] }),
      node('pack', 'stream-pack', { name, wires: [['publish']] }),
      { ...client('publisher'), name },
      { id: 'publish', type: 'mqtt out', broker: 'publisher' },
      ...subscriber('buffer', 'unpack'),
      node('unpack', 'stream-pack'),
    ];
    await load(nodes('before'));
    await step(flow, 1.005);
    await flow.redeploy(nodes('after'), 'nodes');
    const [{ stream }] = await until(
      () => flow.received('unpack-out').length > 0 && flow.received('unpack-out'),
    );
    assert.ok(stream.firstSample === 0 && stream.samples > 9800, `${stream.samples}`);
  });
});
