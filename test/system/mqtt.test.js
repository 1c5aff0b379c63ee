const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { makeBlocks } = require('../support/blocks');
const { deployExample, readExample } = require('../support/examples').released;
const { until, useFlows } = require('../support/flow');
const { useMosquitto } = require('../support/mosquitto');
const { logged, logger, residentBytes, withBoardHeap } = require('../support/small-node-red');
const { assertNear } = require('../support/session');
const { run } = require('../support/targets');

describe('through a real Mosquitto', () => {
  const flow = useFlows();
  // The packet size is the default of Mosquitto 2.1.
  const broker = useMosquitto('max_packet_size 2000000');

  it('two boards reach a server, where missing blocks are loss and damage is refused', async () => {
    await flow.load(
      [
        {
          id: 'broker',
          type: 'mqtt-broker',
          broker: '127.0.0.1',
          port: broker.port,
          protocolVersion: 4,
          autoConnect: true,
        },
        ...['a', 'b'].map((board) => ({ id: board, type: 'stream-pack', board, wires: [['packed']] })),
        { id: 'publish', type: 'mqtt out', broker: 'broker', topic: 'boards', qos: '1' },
        {
          id: 'subscribe',
          type: 'mqtt in',
          broker: 'broker',
          topic: 'boards',
          qos: '1',
          datatype: 'buffer',
          wires: [['unpack']],
        },
        { id: 'unpack', type: 'stream-pack', wires: [['blocks', 'measure', 'record', 'scope']] },
        { id: 'measure', type: 'stream-measure', window: 0.4, wires: [['figures']] },
        { id: 'record', type: 'stream-record', autostart: true, wires: [['files']] },
        { id: 'scope', type: 'stream-scope', wires: [['chart']] },
      ],
      { stock: ['network/10-mqtt'] },
    );
    await until(() => /Sending SUBACK/.test(broker.log));
    const sent = {
      a: makeBlocks(() => 8192, Array(4).fill(10000)),
      b: makeBlocks(() => -16384, Array(4).fill(10000)),
    };
    for (let n = 0; n < 4; n++)
      for (const board of ['a', 'b']) await flow.command(board, { ...sent[board][n] });
    const packed = await until(() => flow.received('packed').length === 8 && flow.received('packed'));
    packed[2].payload[5000] ^= 1;
    for (const msg of packed.filter((_, i) => i !== 4)) flow.send('publish', msg);

    await until(() => flow.received('figures').length === 2);
    const of = (board) => flow.received('blocks').filter(({ stream }) => stream.board === board);
    assert.deepEqual(
      of('a').map(({ stream }) => [stream.firstSample, stream.lostBefore]),
      [
        [0, 0],
        [30000, 20000],
      ],
    );
    assert.deepEqual(
      of('b').map(({ payload, stream }) => ({ payload, stream })),
      sent.b.map(({ payload, stream }) => ({ payload, stream: { ...stream, board: 'b' } })),
    );
    assert.deepEqual(flow.errors(), ['Error: The packed block is damaged: its checksum is wrong']);
    assert.deepEqual(
      flow.received('figures').map(({ payload }) => [payload.board, payload.ch1.mean, payload.lost]),
      [
        ['a', 0.25, 20000],
        ['b', -0.5, 0],
      ],
    );
    assert.deepEqual(
      flow
        .received('chart')
        .slice(0, 2)
        .map(({ payload }) => payload[0].y),
      [0.25, -0.5],
    );
    await flow.command('record', { action: 'stop' });
    assert.deepEqual(
      flow.received('files').map(({ filename }) => Number(run(['soxi', '-s', filename]))),
      [40000, 40000],
    );
  });

  it('the first release\'s example "board to server over MQTT"', async () => {
    const { shown } = await deployExample(flow, '09', { brokerPort: broker.port });
    const { payload, topic } = await until(() => shown('Channel 1')[0]);
    assert.deepEqual([payload.board, topic], ['bench-1', 'redpitaya/bench-1']);
    assertNear(payload.ch1.rms, 0.8 / Math.SQRT2, 0.001);
  });

  /** Example 09 with changes by node type or name, whose unpacked blocks are logged as `[firstSample, samples, lostBefore]`. */
  function example(changes) {
    const nodes = readExample('09').filter(
      ({ type }) => !['stream-scope', 'stream-measure', 'debug'].includes(type),
    );
    const all = {
      'mqtt-broker': { broker: '127.0.0.1', port: broker.port },
      Unpack: { wires: [['blocks']] },
      ...changes,
    };
    return [
      ...nodes.map((node) => ({ ...node, ...all[node.type], ...all[node.name] })),
      { ...logger('blocks', 'stream.[firstSample, samples, lostBefore]'), z: nodes[0].id },
    ];
  }

  it('four raw channels at decimation 16 arrive in whole blocks', () =>
    withBoardHeap(
      { flows: example({ 'adc-stream-4ch': { decimation: 16, averaging: false } }) },
      async (nodeRed) => {
        await until(() => logged(nodeRed, 'blocks').filter(([, samples]) => samples === 390528).length >= 5);
        assert.doesNotMatch(broker.log, /oversize/);
      },
    ));

  for (const [what, qos, settings] of [
    ['1 MS/s', '0', { decimation: 125 }],
    ['1 MS/s', '1', { decimation: 125 }],
    ['blocks of one sample', '0', { decimation: 62500, blockSamples: 1 }],
    ['blocks of one sample', '1', { decimation: 62500, blockSamples: 1 }],
  ]) {
    it(`a broker that stops reading ${what} at QoS ${qos} costs a counted gap, not memory`, () =>
      withBoardHeap(
        { flows: example({ 'adc-stream-4ch': settings, 'mqtt out': { qos } }) },
        async (nodeRed) => {
          await until(() => logged(nodeRed, 'blocks').length > 20);
          const before = residentBytes(nodeRed);
          broker.signal('SIGSTOP');
          try {
            await until(() => /The link is too slow/.test(nodeRed.log));
            // Unbounded, the faster stream would add 80 MB in this time.
            await sleep(10000);
            const growth = residentBytes(nodeRed) - before;
            assert.ok(growth < 70e6, `grew by ${growth} bytes`);
          } finally {
            broker.signal('SIGCONT');
          }
          await until(() =>
            logged(nodeRed, 'blocks').some(([, , lost]) => lost > 5 * (125e6 / settings.decimation)),
          );
          logged(nodeRed, 'blocks').reduce(([start, length], block) => {
            assert.equal(block[0], start + length + block[2]);
            return block;
          });
        },
      ));
  }

  it('the first release\'s example "vibration alarm to MQTT"', async () => {
    const { shown, press } = await deployExample(flow, '03', { brokerPort: broker.port });
    await until(() => shown('State').length === 1);
    press('Simulate: rough');
    await until(() => /Received PUBLISH .* 'machine\/vibration', \.\.\. \(5 bytes\)/.test(broker.log));
    assert.deepEqual(
      shown('State').map(({ payload }) => payload),
      ['ok', 'alarm'],
    );
  });
});
