// Changes what nodes/host/ leans on, as a later release of another package might.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const { forgetWarnings } = require('../../dist/nodes/host/probe');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');

const WebSocket = createRequire(require.resolve('@node-red/nodes/package.json'))('ws');

describe('a private part that has changed', () => {
  const flow = useFlows();
  const changedParts = () =>
    flow.helper.log().args.flatMap(([{ msg }]) => /this release's (.+) cannot be used/.exec(msg)?.[1] ?? []);
  const packThree = async () => {
    for (const block of makeBlocks(() => 1, [10, 10, 10])) await flow.command('pack', block);
  };
  beforeEach(forgetWarnings);

  it('is not what any probe finds in this Node-RED', async () => {
    const nodes = [
      session(),
      adc({ wires: [['r', 'scope']] }),
      node('r', 'stream-record', { autostart: true, wires: [['play']] }),
      node('play', 'stream-play', { speed: 0, wires: [['m'], ['play-events']] }),
      node('m', 'stream-measure'),
      node('scope', 'stream-scope'),
    ];
    await flow.load(nodes);
    await step(flow, 0.6);
    await flow.command('r', { action: 'stop' });
    await until(() => flow.received('play-events').some(({ topic }) => topic === 'stop'));
    for (const type of ['nodes', 'flows', 'full'])
      await flow.redeploy(
        nodes.map((each) => ({ ...each, name: type })),
        type,
      );
    assert.ok(fs.existsSync(flow.received('play-events')[0].payload.filename));
    assert.deepEqual(changedParts(), []);
  });

  const stream = { writableLength: 0, _writableState: { buffered: [] } };
  const client = { stream, outgoingStore: { _inflights: new Map() }, queue: [], _storeProcessingQueue: [] };
  const BROKERS = [
    ['MQTT node', undefined, '3 packed'],
    ['MQTT node', { isConnected: true, client }, '3 packed'],
    ['MQTT node', { connected: true, mqtt: client }, '3 packed'],
    [
      'MQTT queues',
      { connected: true, client: { stream: { ...stream, writableLength: 2 ** 25 } } },
      '0 packed, link too slow, 30 S lost',
    ],
    [
      'socket queue',
      { connected: true, client: { ...client, stream: { writableLength: 2 ** 25 } } },
      '0 packed, link too slow, 30 S lost',
    ],
  ];
  for (const [part, broker, status] of BROKERS) {
    it(`is told of once, and the link guard uses what is left: ${part}`, async () => {
      await flow.load(
        [
          { id: 'pack', type: 'stream-pack', wires: [['out']] },
          { id: 'out', type: 'mqtt out' },
        ],
        { stock: ['network/10-mqtt'] },
      );
      flow.node('out').brokerConn = broker;
      await packThree();
      await until(() => flow.statuses('pack').at(-1)?.text === status);
      flow.node('out').brokerConn = null;
      assert.deepEqual(changedParts(), [part]);
    });
  }

  it('does not pass for a WebSocket that is down', async () => {
    const server = new WebSocket.Server({ host: '127.0.0.1', port: 0 });
    await once(server, 'listening');
    try {
      const path = `ws://127.0.0.1:${server.address().port}`;
      await flow.load(
        [
          { id: 'peer', type: 'websocket-client', path },
          { id: 'pack', type: 'stream-pack', wires: [['out']] },
          { id: 'out', type: 'websocket out', client: 'peer' },
        ],
        { stock: ['network/22-websocket'] },
      );
      const peer = flow.node('peer');
      await until(() => peer.server.readyState === WebSocket.OPEN);
      await flow.command(
        'pack',
        makeBlock(() => 1, { run: 9 }),
      );
      assert.deepEqual(changedParts(), []);
      flow.node('out').serverConfig = Object.create(peer, {
        isServer: { value: undefined },
        broadcast: { value: () => {} },
      });
      await packThree();
      await until(() => flow.statuses('pack').at(-1)?.text === '4 packed');
      assert.deepEqual(changedParts(), ['WebSocket node']);
    } finally {
      await flow.unload();
      server.close();
    }
  });

  it('leaves the scope sending, by the wires of the deployed flow', async () => {
    await flow.load([node('scope', 'stream-scope')]);
    flow.node('scope').wires = { length: 1, 0: ['scope-out'] };
    flow.send(
      'scope',
      makeBlock(() => 1),
    );
    await until(() => flow.received('scope-out').length === 1);
    assert.deepEqual(changedParts(), ['wires']);
  });

  it('is told of if nodes close without the events of a deploy', async () => {
    await flow.load([node('m', 'stream-measure')]);
    await flow.node('m').close();
    assert.deepEqual(changedParts(), ['closing of nodes']);
  });
});
