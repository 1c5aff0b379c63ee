const assert = require('node:assert/strict');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { node } = require('../support/nodes');
const { CONSUMER_TYPES } = require('../support/package');

describe('the nodes that take blocks', () => {
  const flow = useFlows();

  it('refuse anything else with the cause, and never change their input', async () => {
    await flow.load(
      CONSUMER_TYPES.map((type) =>
        node(type, type, { mode: 'pack', autostart: true, window: 0.001, spectrum: true, board: 'b' }),
      ),
    );
    const block = makeBlock((i) => i, { channels: [1, 2] });
    for (const type of CONSUMER_TYPES) {
      await assert.rejects(
        flow.command(type, { payload: 5 }),
        /msg.stream is missing, but must be (a block's description|the description that came with the arrays)/,
      );
      await assert.rejects(
        flow.command(type, { ...block, payload: block.payload.subarray(2) }),
        /must be a Buffer of 4000 bytes/,
      );
      await assert.rejects(
        flow.command(type, { ...block, stream: { ...block.stream, sampleRate: 0 } }),
        /stream.sampleRate is 0/,
      );
      const sent = { payload: Buffer.from(block.payload), stream: structuredClone(block.stream) };
      await flow.command(type, sent);
      assert.deepEqual(sent, block);
    }
    await assert.rejects(
      flow.command(
        'stream-record',
        makeBlock(() => 0, { kind: 'gpio' }),
      ),
      /format is "wav", but must be vcd for GPIO blocks/,
    );
  });

  it('keep different streams apart, and refuse the older of two that look alike', async () => {
    await flow.load([node('r', 'stream-record', { autostart: true, format: 'vcd' })]);
    const streams = [
      { run: 1, pins: ['P0'] },
      { run: 2, pins: ['P1'] },
      { run: 3, pins: ['P1'] },
    ].map((fields) => makeBlocks(() => 0, [10, 10, 10], { kind: 'gpio', ...fields }));
    for (const n of [0, 1, 2])
      for (const blocks of streams) await flow.command('r', blocks[n]).catch(() => {});
    await flow.command('r', { action: 'stop' });
    assert.deepEqual(
      flow.received('r-out').map(({ payload }) => [payload.run, payload.samples]),
      [
        [2, 10],
        [1, 30],
        [3, 30],
      ],
    );
    assert.deepEqual(
      flow.errors(),
      Array(2).fill('Error: Two streams of P1 arrive here. Give their nodes different topics'),
    );
  });

  it('give a dashboard chart its points, and not for every block', async () => {
    // This interval outlasts the test, so the count of frames does not depend on the machine's speed.
    await flow.load([node('scope', 'stream-scope', { span: 0.001, rate: 0.001 })]);
    for (const block of makeBlocks((i, channel) => 8192 * channel, Array(500).fill(100), {
      channels: [1, 2],
    }))
      flow.send('scope', block);
    await until(() => flow.received('done').length === 500);
    const [{ payload, action }, ...rest] = flow.received('scope-out');
    assert.deepEqual(
      [action, payload.length, payload[1], payload[199]],
      ['replace', 200, { series: 'ch1', x: 1e-5, y: 0.25 }, { series: 'ch2', x: 0.00099, y: 0.5 }],
    );
    assert.equal(rest.length, 0);
  });

  it('give the chart the last block too, once the interval is over', async () => {
    await flow.load([node('scope', 'stream-scope', { span: 0.001 })]);
    for (const block of makeBlocks((i) => (i < 49900 ? 0 : 8192), Array(500).fill(100)))
      flow.send('scope', block);
    await until(() => flow.received('scope-out').at(-1)?.payload.at(-1).y === 0.25);
  });
});
