const assert = require('node:assert/strict');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');
const { assertNear } = require('../support/session');

describe('adc-stream-4ch in a flow', () => {
  const flow = useFlows();

  it('streams in real time with every property left out', async () => {
    await flow.load([{ id: 's', type: 'redpitaya-session' }, adc()]);
    await until(() => flow.received('adc-out').length >= 3);
    const [{ payload, stream }] = flow.received('adc-out');
    assert.deepEqual(
      [stream.channels, stream.format, stream.sampleRate, stream.simulated],
      [[1, 2, 3, 4], 'int16le', 1e6, true],
    );
    assert.equal(payload.length, 8 * stream.samples);
    assert.deepEqual(JSON.parse(JSON.stringify(stream)), stream);
    assert.ok(flow.statuses('adc').some(({ text }) => /^1 MS\/s, simulated/.test(text)));
  });
});

describe('the nodes that take blocks', () => {
  const flow = useFlows();

  it('measure split channels apart, through packing and unpacking', async () => {
    await flow.load([
      session(),
      adc({ split: true, channels: [1, 2], wires: [['pack']] }),
      node('pack', 'stream-pack', { board: 'bench', wires: [['unpack']] }),
      node('unpack', 'stream-pack', { wires: [['m']] }),
      node('m', 'stream-measure', { window: 0.08 }),
    ]);
    await step(flow, 0.11);
    const [first, second] = await until(() => flow.received('m-out').length === 2 && flow.received('m-out'));
    assert.deepEqual(
      [first.topic, second.topic, first.payload.board, first.payload.window],
      ['ch1', 'ch2', 'bench', 0.08],
    );
    assertNear(first.payload.ch1.rms, 0.8 / Math.SQRT2, 0.0005);
    assertNear(second.payload.ch2.frequency, 500, 0.05);
    assert.deepEqual(JSON.parse(JSON.stringify(first.payload)), first.payload);
  });
});
