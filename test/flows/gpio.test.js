const assert = require('node:assert/strict');
const { makeBlock } = require('../support/blocks');
const { useFlows } = require('../support/flow');
const { node, session, step } = require('../support/nodes');

describe('GPIO nodes in a flow', () => {
  const flow = useFlows();
  const input = node('in', 'gpio-stream-in', {
    pins: ['P1', 'P2'],
    decimation: 1,
    format: 'edges',
    split: true,
  });
  const output = node('out', 'gpio-stream-out', { pins: ['P1', 'P2'] });
  const driven = async () => (await flow.node('s').session.simulator.inspect()).driven;

  it('plays rows from the CSV node, is done once they have played, and reports each edge', async () => {
    const csv = {
      id: 'csv',
      type: 'csv',
      spec: 'rfc',
      hdrin: true,
      multi: 'mult',
      strings: true,
      wires: [['out']],
    };
    await flow.load([session(), input, output, csv], { stock: ['parsers/70-CSV'] });
    await step(flow, 0.1);
    flow.send('csv', { payload: '\ufeffVALUE, Duration\r\n0b10,1 us\r\n0x6,0.000002\r\n4,100 ms\r\n\r\n' });
    await step(flow, 0.001);
    await step(flow, 0.1);
    const done = () => flow.received('done').filter(({ complete }) => complete.source.id === 'out').length;
    assert.equal(done(), 0);
    await step(flow, 0.2);
    const edges = flow.received('in-out');
    assert.deepEqual(
      edges.map(({ topic, payload }) => [topic, payload.level, payload.sample - edges[0].payload.sample]),
      [
        ['P1', 1, 0],
        ['P2', 1, 125],
        ['P1', 0, 375],
        ['P2', 0, 12500375],
      ],
    );
    assert.deepEqual(
      [done(), flow.received('out-out').map(({ topic }) => topic), flow.errors()],
      [1, ['ready', 'warning', 'played', 'dry'], []],
    );
  });

  it('keeps quiet edge streams alive on request', async () => {
    await flow.load([session(), node('in', 'gpio-stream-in', { format: 'edges', keepAlive: 0.1 })]);
    await step(flow, 0.25);
    assert.deepEqual(
      flow.received('in-out').map(({ payload, stream }) => [payload, stream.samples]),
      Array(2).fill([[], 100000]),
    );
  });

  it('lets go of its pins when it is redeployed or removed', async () => {
    await flow.load([session(), input, output]);
    await step(flow, 0.1);
    assert.equal(await driven(), 0b110);
    await flow.redeploy([session(), input, { ...output, pins: ['N0'] }], 'nodes');
    await step(flow, 0.1);
    assert.equal(await driven(), 0x100);
    await flow.redeploy([session(), input], 'nodes');
    assert.equal(await driven(), 0);
  });

  it('refuses bad patterns and double claims, by name', async () => {
    await flow.load([
      session(),
      { ...output, name: 'Motor' },
      node('twin', 'gpio-stream-out', { pins: 'p2', name: 'Lamp' }),
      node('none', 'gpio-stream-out'),
    ]);
    await assert.rejects(flow.command('out', { payload: [{ value: 1, duration: '8 ns' }] }), /16 ns/);
    await assert.rejects(
      flow.command(
        'out',
        makeBlock(() => 0),
      ),
      /only blocks of GPIO samples can be played/,
    );
    await assert.rejects(
      flow.command('twin', { payload: [] }),
      /P2 claimed twice: by "Motor" \(out\) and by "Lamp" \(twin\)/,
    );
    await assert.rejects(
      flow.command('none', { payload: [] }),
      /pins is \[\], but must be a list of 1 to 16 pins/,
    );
  });
});
