const assert = require('node:assert/strict');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { samplesOf, worstError } = require('../support/filtering');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');

const filter = (settings, id = 'filter') => node(id, 'stream-filter', settings);
const code = (id, func, ...next) => ({ id, type: 'function', func, wires: [next] });
const HURRIED = { waitForFlow: false };
const FUNCTION = { stock: ['function/10-function'] };

describe('stream-filter in a flow', () => {
  const flow = useFlows();
  const out = (id = 'filter') => flow.received(`${id}-out`);

  it('keeps split channels and topics apart, and sends only the chosen ones', async () => {
    await flow.load([filter({ cutoff: '1 kHz', channels: 'ch1, ch3', topic: 'slow' })]);
    for (const firstSample of [0, 1000])
      for (const topic of ['a', 'b'])
        for (const channel of [1, 2, 3]) {
          const level = channel * (topic === 'a' ? 1024 : -1024);
          await flow.command('filter', {
            topic,
            ...makeBlock(() => level, { channels: [channel], firstSample }),
          });
        }
    await until(() => out().length === 8);
    assert.deepEqual(
      out()
        .slice(4)
        .map((msg) => [msg.topic, msg.stream.channels, msg.stream.unsettled, 32 * samplesOf([msg])[999]]),
      [
        ['a/slow', [1], undefined, 1],
        ['a/slow', [3], undefined, 3],
        ['b/slow', [1], undefined, -1],
        ['b/slow', [3], undefined, -3],
      ],
    );
  });

  it('says what it cannot filter', async () => {
    await flow.load([filter({ cutoff: '60k', channels: [3] })]);
    const refuses = (fields, reason) =>
      assert.rejects(
        flow.command(
          'filter',
          makeBlock(() => 0, fields),
        ),
        reason,
      );
    await refuses({ channels: [3] }, /cutoff is 60000, but must be below 50000 Hz, half the stream's rate/);
    await until(() => flow.statuses('filter').at(-1)?.fill === 'red');
    await refuses({ channels: [1, 2] }, /channels is \[3\], but must be among the stream's, which are 1, 2/);
    await refuses({ kind: 'gpio' }, /GPIO lines cannot be filtered/);
    await assert.rejects(flow.command('filter', { payload: 1 }), /msg.stream is missing/);
  });

  it('lets the event loop turn during long blocks, keeps their order, and finishes them at a deploy', async () => {
    const nodes = [filter({ operation: 'envelope', order: 16 })];
    await flow.load(nodes);
    const blocks = makeBlocks(() => 0, [2 ** 20, 10, 2 ** 20], { channels: [1, 2, 3] });
    for (const block of blocks) flow.send('filter', block);
    for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
    assert.equal(out().length, 0);
    const sent = [];
    const sender = flow.node('filter');
    const send = sender.send.bind(sender);
    sender.send = (msg) => sent.push(msg.stream.samples) && send(msg);
    await flow.redeploy(nodes);
    assert.deepEqual(sent, [2 ** 20, 10, 2 ** 20]);
  });

  describe('behind a paced stream', () => {
    const paced = (settings, ...next) =>
      adc({ decimation: 1250, blockSamples: 1000, ackWindow: 2, wires: [next, ['adc-events']], ...settings });
    const ack = code('ack', 'msg.action = "ack"; return msg;', 'adc');
    async function run(nodes, blocks, options) {
      await flow.load([session(), ...nodes], FUNCTION);
      await flow.command('adc', { action: 'start' });
      for (let block = 0; block < blocks; block++) await step(flow, 0.01, options);
    }

    for (const [name, stream, settings] of [
      ['resampled blocks', {}, { sampleRate: 48000 }],
      ['blocks that complete no sample', {}, { sampleRate: 90 }],
      ['split channels that are left out', { split: true }, { sampleRate: 48000, channels: [2] }],
    ]) {
      it(`releases ${name}`, async () => {
        const resample = filter({ operation: 'resample', wires: [['ack', 'filter-out']], ...settings });
        await run([paced(stream, 'filter'), resample, ack], 30);
        await until(() => samplesOf(out()).length > 0.05 * settings.sampleRate);
        assert.ok(out().every((msg) => msg.stream.lostBefore === 0 && msg.stream.samples > 0));
      });
    }

    it('still holds the stream when the consumer does not answer', async () => {
      await run([paced({}, 'filter'), filter({ operation: 'resample', sampleRate: 48000 })], 8, HURRIED);
      await until(() => out().length >= 2);
      await step(flow, 0.01, HURRIED);
      assert.equal(out().length, 2);
      await flow.command('adc', { ...out()[1], action: 'ack' });
      await until(() => out().length === 3);
    });

    it('leaves the pace to a consumer on another branch', async () => {
      const once = code(
        'once',
        'if (msg.stream.firstSample > 0) return; msg.action = "ack"; return msg;',
        'adc',
      );
      await run(
        [paced({}, 'once', 'filter', 'adc-out'), once, filter({ operation: 'resample', sampleRate: 1 })],
        8,
        HURRIED,
      );
      assert.ok(out('adc').length <= 5, `${out('adc').length} blocks`);
    });

    it('releases blocks whose channel and rate a function has changed', async () => {
      const thin =
        'msg.payload = { ch4: msg.payload.ch1.filter((v, i) => i % 2 === 0) }; msg.stream.sampleRate /= 2';
      await run(
        [
          paced({ split: true, channels: [1] }, 'arrays'),
          node('arrays', 'stream-array', { wires: [['thin']] }),
          code('thin', `${thin}; return msg;`, 'blocks'),
          node('blocks', 'stream-array', { wires: [['ack', 'blocks-out']] }),
          ack,
        ],
        10,
      );
      await until(() => out('blocks').length >= 8);
      assert.ok(
        out('blocks').every(({ stream }, i) => stream.firstSample === 500 * i && stream.lostBefore === 0),
      );
    });
  });
});

describe('stream-array in a flow', () => {
  const flow = useFlows();
  const around = (line) => [
    node('arrays', 'stream-array', { wires: [['change']] }),
    code('change', `${line}; return msg;`, 'blocks'),
    node('blocks', 'stream-array'),
  ];

  it('lets a function change samples in one line', async () => {
    await flow.load(around('msg.payload.ch1 = Float32Array.from(msg.payload.ch1, Math.abs)'), FUNCTION);
    flow.send('arrays', { topic: 'left', ...makeBlock((i) => -i, { channels: [1, 2] }) });
    const block = await until(() => flow.received('blocks-out')[0]);
    assert.equal(block.topic, 'left');
    assert.equal(
      worstError(samplesOf([block], 0), (i) => i / 32768),
      0,
    );
    assert.equal(
      worstError(samplesOf([block], 1), (i) => -i / 32768),
      0,
    );
  });

  it('counts what a function cuts off as lost', async () => {
    await flow.load(around('msg.payload.ch1.length = 600'), FUNCTION);
    for (const block of makeBlocks(() => 0, [1000, 1000, -50, 1000])) flow.send('arrays', block);
    await until(() => flow.received('blocks-out').length === 3);
    assert.deepEqual(
      flow.received('blocks-out').map(({ stream }) => stream.lostBefore),
      [0, 400, 450],
    );
  });
});
