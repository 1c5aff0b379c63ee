const assert = require('node:assert/strict');
const { until, useFlows } = require('../support/flow');
const { adc, eventsOf, node, session, step } = require('../support/nodes');
const { assertAccounted } = require('../support/session');

const SLOW = { decimation: 12500, blockSamples: 100 };
const EDGES = { pins: ['P0'], decimation: 1250, format: 'edges', split: true };

describe('pacing by acknowledgement', () => {
  const flow = useFlows();
  const run = (seconds = 0.02) => step(flow, seconds, { waitForFlow: false });
  const sent = (topic) => flow.received('adc-out').filter((msg) => !topic || msg.topic === topic);
  /** Waits for so many messages, and then for any that should not come. */
  const arrived = async (count, topic) => {
    await until(() => sent(topic).length >= count, `${count} messages`);
    await run();
    assert.equal(sent(topic).length, count);
  };
  const ack = (msg) => flow.send('adc', { ...msg, action: 'ack' });
  const codes = (event) => eventsOf(flow, 'adc', event).map(({ code }) => code);

  /** Lets the node's patience run out at once, by firing the timers that `work` makes it set. */
  async function withTimers(work) {
    const real = globalThis.setTimeout;
    const callbacks = {};
    globalThis.setTimeout = (callback, ms, ...rest) =>
      ms === 3000 || ms === 10000
        ? ((callbacks[ms] = callback), real(() => {}, 0))
        : real(callback, ms, ...rest);
    try {
      await work(async (ms) => {
        callbacks[ms]();
        await run();
      });
    } finally {
      globalThis.setTimeout = real;
    }
  }

  it('resumes when the consumer is redeployed, and not when another node is', async () => {
    const nodes = (consumer, other) => [
      session(),
      adc({ ...SLOW, ackWindow: 2 }),
      { id: 'adc-out', type: 'sink', name: consumer },
      { id: 'other', type: 'sink', name: other },
    ];
    await flow.load(nodes('a', 'a'));
    await run(0.2);
    await flow.redeploy(nodes('a', 'b'), 'nodes');
    await arrived(2);
    await flow.redeploy(nodes('b', 'b'), 'nodes');
    await arrived(4);
    assert.equal(assertAccounted(sent()), 400);
    assert.deepEqual(codes('warning'), ['unacknowledged']);
  });

  it('resumes when a deploy only moves a wire', async () => {
    const nodes = (to) => [
      session(),
      adc({ ...SLOW, ackWindow: 2, wires: [[to], []] }),
      ...['a', 'b'].map((id) => ({ id, type: 'sink' })),
    ];
    await flow.load(nodes('a'));
    await run(0.2);
    await flow.redeploy(nodes('b'), 'nodes');
    await until(() => flow.received('b').length === 2);
    assert.equal(assertAccounted([...flow.received('a'), ...flow.received('b')]), 400);
  });

  it('says that it has stalled, counts the loss meanwhile, and recovers', () =>
    withTimers(async (elapse) => {
      await flow.load([session({ regionBytes: 2 ** 20 }), adc({ ackWindow: 2, blockSamples: 10000 })]);
      await run(0.5);
      await elapse(3000);
      await flow.command('adc', { action: 'status' });
      const [{ stalled, lost }] = await until(
        () => eventsOf(flow, 'adc', 'status').length && eventsOf(flow, 'adc', 'status'),
      );
      assert.ok(stalled && lost > 350000, `${lost}`);
      assert.equal(flow.statuses('adc').at(-1).fill, 'red');
      assert.match(flow.statuses('adc').at(-1).text, /^stalled, no ack, \d+ kS lost/);
      ack(sent()[0]);
      await arrived(3);
      await flow.command('adc', { action: 'stop' });
      await run();
      assert.deepEqual([codes('warning'), codes('recovered')], [['stalled'], ['stalled']]);
      const [stop] = eventsOf(flow, 'adc', 'stop');
      assert.deepEqual([stop.delivered, stop.delivered + stop.lost], [30000, stop.produced]);
    }));

  it('holds split channels to the slowest', async () => {
    await flow.load([session(), adc({ ...SLOW, ackWindow: 2, split: true })]);
    for (let round = 0; round < 5; round++) {
      await run(0.05);
      for (const msg of sent()) if (msg.topic !== 'ch3') ack(msg);
    }
    assert.equal(sent('ch3').length, 2);
    ack({ topic: 'ch3' });
    await arrived(3, 'ch3');
    // With nothing to tell which, it stands for all of the oldest block.
    ack({});
    await arrived(16);
  });

  it('goes on without a channel that never acknowledges, until it does', () =>
    withTimers(async (elapse) => {
      await flow.load([session(), adc({ ...SLOW, channels: [1, 2], ackWindow: 1, split: true })]);
      const ackFirstChannel = async () => {
        ack(sent('ch1').at(-1));
        await run();
      };
      await run(0.1);
      await ackFirstChannel();
      await elapse(3000);
      assert.match(flow.statuses('adc').at(-1).text, /^stalled, no ack from ch2/);
      await elapse(10000);
      await arrived(2, 'ch1');
      await ackFirstChannel();
      await arrived(3, 'ch1');
      assert.deepEqual(codes('warning'), ['stalled', 'unpaced']);
      ack(sent('ch2')[0]);
      await ackFirstChannel();
      await arrived(4, 'ch1');
      await ackFirstChannel();
      await arrived(4, 'ch1');
    }));

  it('counts single edges, and sends the rest of them at a stop', async () => {
    await flow.load([
      session({ pinSignals: [{ pin: 'P0', frequency: 1000 }] }),
      node('adc', 'gpio-stream-in', { ...EDGES, ackWindow: 2 }),
    ]);
    await run(0.1);
    assert.equal(sent().length, 2);
    ack(sent()[1]);
    ack(sent()[1]);
    await arrived(3);
    await flow.command('adc', { action: 'stop' });
    await run();
    const [{ delivered }] = eventsOf(flow, 'adc', 'stop');
    assert.ok(
      Math.abs(sent().length - delivered / 50) <= 1,
      `${sent().length} edges in ${delivered} samples`,
    );
    assert.ok(sent().every(({ payload }, i) => payload.sample === sent()[0].payload.sample + 50 * i));
  });

  it('is not held up by a list without edges, which sends no message', async () => {
    await flow.load([session(), node('adc', 'gpio-stream-in', { ...EDGES, ackWindow: 1, keepAlive: 0.01 })]);
    await step(flow, 0.1);
    await flow.command('adc', {
      action: 'simulate',
      payload: { pinSignals: [{ pin: 'P0', frequency: 100 }] },
    });
    await run(0.1);
    await arrived(1);
  });

  it('lets no more than 56 MiB await acknowledgement', async () => {
    await flow.load([
      session({ synthesis: 'none' }),
      adc({ ackWindow: 256, format: 'volts', decimation: 16, blockSamples: 2 ** 19 }),
    ]);
    await run(0.8);
    await arrived(7);
  });
});
