// One stream that a flow takes along several ways, and through nodes that pass messages on.
const assert = require('node:assert/strict');
const { makeBlock, makeBlocks, makeCaptures } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');
const { assertNear, four } = require('../support/session');

const filter = (id, settings, to) => node(id, 'stream-filter', { ...settings, wires: [to] });

describe('branches of one stream into one node', () => {
  const flow = useFlows();
  const topics = () => [...new Set(flow.received('m-out').map(({ topic }) => topic))].sort();
  const values = (settings) =>
    node('m', 'stream-measure', { window: 0.1, output: 'values', figures: ['rms'], ...settings });
  const motor = session({ inputs: four({}).with(0, { name: 'motor', unit: 'g', scale: 10 }) });

  it('are not spliced: without topics the older is refused, and the other is whole', async () => {
    await flow.load([
      session(),
      adc({ channels: [1], decimation: 1250, wires: [['low', 'high']] }),
      filter('low', { operation: 'lowpass', cutoff: 20000 }, ['m', 'r']),
      filter('high', { operation: 'highpass', cutoff: 2000, order: 4 }, ['m', 'r']),
      node('m', 'stream-measure', { window: 0.2 }),
      node('r', 'stream-record', { autostart: true }),
    ]);
    await step(flow, 1.1);
    await until(() => flow.received('m-out').length === 5);
    await flow.command('r', { action: 'stop' });
    // A Butterworth high-pass of fourth order, an octave below its corner.
    for (const { payload } of flow.received('m-out'))
      assertNear(payload.ch1.rms, (0.8 * Math.SQRT1_2) / Math.sqrt(1 + 2 ** 8), 0.001);
    await until(() => flow.received('r-out').length === 2);
    assert.ok(flow.received('r-out')[1].payload.samples > 100000);
    assert.deepEqual(
      [...new Set(flow.errors())],
      ['Error: Two streams of CH1 volts arrive here. Give their nodes different topics'],
    );
  });

  for (const window of [0.01, 0.1]) {
    it(`get a topic each as plain numbers, with windows of ${window} s`, async () => {
      await flow.load([
        motor,
        adc({ channels: [1], decimation: 1250, wires: [['m', 'velocity']] }),
        filter('velocity', { operation: 'integrate', cutoff: 100, topic: 'velocity' }, ['m']),
        values({ window }),
      ]);
      await step(flow, 0.5);
      await until(() => flow.received('m-out').filter(({ unit }) => unit === 'mm/s').length > 1);
      assert.deepEqual(
        [...new Set(flow.received('m-out').map(({ topic, unit }) => `${topic} ${unit}`))],
        ['motor/rms g', 'velocity/motor/rms mm/s'],
      );
    });
  }

  it('get a topic each even if neither has one', async () => {
    await flow.load([
      motor,
      adc({ channels: [1], decimation: 1250, wires: [['m', 'low']] }),
      filter('low', { operation: 'lowpass', cutoff: 5000 }, ['m']),
      values(),
    ]);
    await step(flow, 0.3);
    await until(() => topics().length > 1);
    assert.deepEqual(topics(), ['CH1 in units/motor/rms', 'motor/rms']);
  });

  it('keep their short topics where nothing is shared, and after a change of channels or topic', async () => {
    const streams = [
      adc({ channels: [1], topic: 'a', decimation: 1250, wires: [['m']] }),
      adc({ channels: [3], topic: 'b', decimation: 1250, wires: [['m']] }, 'other'),
    ];
    await flow.load([session(), ...streams, values()]);
    for (const payload of [{}, { topic: 'c' }, { channels: [1, 2] }, { channels: [1] }]) {
      await flow.command('adc', { action: 'configure', payload });
      await step(flow, 0.25);
    }
    assert.deepEqual(topics(), ['ch1/rms', 'ch2/rms', 'ch3/rms']);
  });

  it("begin with the stream's topic if streamTopic is on, and name no channel or board twice", async () => {
    await flow.load([values({ streamTopic: true, window: 0.01 })]);
    for (const [topic, fields] of [
      ['rig/ch2', { channels: [2] }],
      ['plant/left', { board: 'left' }],
      ['a+b', { board: 'right' }],
      [undefined, { channels: [4] }],
    ])
      await flow.command('m', { ...makeBlock(() => 1, fields), topic });
    await until(() => topics().length === 4);
    assert.deepEqual(topics(), ['a_b/right/ch1/rms', 'ch4/rms', 'plant/left/ch1/rms', 'rig/ch2/rms']);
  });

  it('refuse a block that comes twice, and flag a window after blocks that the flow dropped', async () => {
    await flow.load([node('m', 'stream-measure', { window: 0.01 })]);
    const blocks = makeBlocks(() => 1, Array(4).fill(1000));
    for (const n of [0, 1, 1, 3]) await flow.command('m', blocks[n]).catch(() => {});
    await until(() => flow.received('m-out').length === 3);
    assert.deepEqual(
      flow.received('m-out').map(({ payload }) => payload.gap),
      [false, false, true],
    );
    assert.deepEqual(flow.errors(), [
      'Error: A block of CH1 came twice, and is refused. It begins at sample 1000',
    ]);
  });
});

describe('a link call', () => {
  const flow = useFlows();

  /** Resolves once every call has ended. One that timed out would reject. */
  async function call(inner, messages) {
    await flow.load(
      [
        { id: 'call', type: 'link call', links: ['in'], timeout: '20', wires: [['results']] },
        { id: 'in', type: 'link in', wires: [['inner']] },
        { id: 'inner', ...inner, wires: [['return']] },
        { id: 'return', type: 'link out', mode: 'return' },
      ],
      { stock: ['common/60-link'] },
    );
    for (const [serial, msg] of messages.entries()) await flow.command('call', { ...msg, serial });
    return async (count) => {
      await until(() => flow.received('results').length === count);
      assert.deepEqual(flow.warnings(), []);
      return flow.received('results');
    };
  }

  it("gets a capture's measurement back, with its own properties", async () => {
    const results = await call(
      { type: 'stream-measure' },
      makeCaptures(() => 16384, 2, 100),
    );
    assert.deepEqual(
      (await results(2)).map(({ serial, payload, stream, _linkSource }) => [
        serial,
        payload.ch1.mean,
        stream,
        _linkSource,
      ]),
      [
        [0, 0.5, undefined, undefined],
        [1, 0.5, undefined, undefined],
      ],
    );
  });

  for (const [where, samples] of [
    ['here', 1000],
    ['on the thread', 100000],
  ]) {
    it(`gets each plain number that is measured ${where}, and ends for a block that completes no window`, async () => {
      const inner = {
        type: 'stream-measure',
        window: (2 * samples) / 1e5,
        output: 'values',
        figures: ['mean', 'max'],
      };
      const results = await call(
        inner,
        makeBlocks(() => 16384, [samples, samples, samples]),
      );
      assert.deepEqual(
        (await results(2)).map(({ serial, topic, payload }) => [serial, topic, payload]),
        [
          [1, 'ch1/mean', 0.5],
          [1, 'ch1/max', 0.5],
        ],
      );
    });
  }

  it('ends where every plain number is null', async () => {
    const inner = { type: 'stream-measure', window: 0.01, output: 'values', figures: ['frequency'] };
    await (
      await call(inner, [makeBlock(() => 1)])
    )(0);
  });

  it('gets every packet of a large block', async () => {
    const results = await call({ type: 'stream-pack' }, [makeBlock(() => 1, { samples: 1.2e6 })]);
    assert.ok((await results(3)).every(({ payload }) => Buffer.isBuffer(payload)));
  });

  it("ends for a block that completes none of a resampler's samples", async () => {
    const results = await call({ type: 'stream-filter', operation: 'resample', sampleRate: 10 }, [
      makeBlock(() => 1),
    ]);
    await results(0);
  });
});

describe("the scope's output", () => {
  const flow = useFlows();
  const ways = {
    'a junction': [{ id: 'way', type: 'junction', wires: [['chart', 'mqtt']] }],
    links: [
      { id: 'way', type: 'link out', links: ['in'] },
      { id: 'in', type: 'link in', links: ['way'], wires: [['chart', 'mqtt']] },
    ],
  };
  for (const [way, nodes] of Object.entries(ways)) {
    it(`gives a chart and mqtt out each their own message through ${way}`, async () => {
      await flow.load(
        [node('scope', 'stream-scope', { wires: [['way']] }), ...nodes, { id: 'mqtt', type: 'mqtt out' }],
        {
          stock: ['common/05-junction', 'common/60-link', 'network/10-mqtt'],
        },
      );
      const published = [];
      flow.node('mqtt').on('input', (msg) => published.push(msg));
      flow.send(
        'scope',
        makeBlock(() => 1),
      );
      await until(() => published.length > 0 && flow.received('chart').length > 0);
      assert.deepEqual(
        [...flow.received('chart'), ...published].map(({ action, topic }) => [action, topic]),
        [
          ['replace', undefined],
          [undefined, 'scope'],
        ],
      );
    });
  }
});
