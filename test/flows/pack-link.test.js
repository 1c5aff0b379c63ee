// The same with Mosquitto is in system/mqtt.test.js.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { createRequire } = require('node:module');
const { BlockReceiver } = require('../../dist/src/transport/block-transport');
const { makeBlock } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');

const WebSocket = createRequire(require.resolve('@node-red/nodes/package.json'))('ws');

describe('stream-pack before a WebSocket', () => {
  const flow = useFlows();
  let server;
  beforeEach(() => once((server = new WebSocket.Server({ host: '127.0.0.1', port: 0 })), 'listening'));
  afterEach(() => {
    server.clients.forEach((client) => client.terminate());
    server.close();
  });

  it('turns a peer that stops reading into a counted gap, through link nodes too', async () => {
    const connected = once(server, 'connection');
    await flow.load(
      [
        {
          id: 'peer',
          type: 'websocket-client',
          path: `ws://127.0.0.1:${server.address().port}`,
          wholemsg: 'false',
        },
        { id: 'pack', type: 'stream-pack', wires: [['from']] },
        { id: 'from', type: 'link out', links: ['to'] },
        { id: 'to', type: 'link in', links: ['from'], wires: [['out']] },
        { id: 'out', type: 'websocket out', client: 'peer' },
      ],
      { stock: ['network/22-websocket', 'common/60-link'] },
    );
    const [peer] = await connected;
    const socket = flow.node('peer').server;
    await until(() => socket.readyState === WebSocket.OPEN);
    const [receiver, arrived] = [new BlockReceiver(), []];
    peer.on('message', (packet) =>
      arrived.push(...receiver.unpack(packet).blocks.map(({ stream }) => stream)),
    );
    const { payload, stream } = makeBlock(() => 1, { samples: 400000 });
    const send = (n) => flow.command('pack', { payload, stream: { ...stream, firstSample: n * 400000 } });

    peer._socket.pause();
    for (let n = 0; n < 80; n++) await send(n);
    assert.ok(socket.bufferedAmount < 18 * 2 ** 20, `${socket.bufferedAmount} bytes wait`);
    await until(() => /link too slow, .*S lost/.test(flow.statuses('pack').at(-1).text));
    peer._socket.resume();
    await until(() => socket.bufferedAmount === 0);
    await send(80);
    await until(() => arrived.at(-1)?.firstSample === 80 * 400000);
    assert.ok(arrived.at(-1).lostBefore > 0);
    assert.equal(
      arrived.reduce((sum, { samples, lostBefore }) => sum + samples + lostBefore, 0),
      81 * 400000,
    );

    peer.terminate();
    await until(() => socket.readyState !== WebSocket.OPEN);
    await send(81);
    await until(() => /link down/.test(flow.statuses('pack').at(-1).text));
  });
});
