const assert = require('node:assert/strict');
const { until, useFlows } = require('../support/flow');
const { adc, eventsOf, node, session } = require('../support/nodes');
const { assertAccounted } = require('../support/session');

const stock = ['function/10-function', 'common/05-junction'];

/** Takes this long for each message, behind so many junctions. */
const slowBranch = (id, milliseconds, junctions = 0) => [
  ...Array.from({ length: junctions }, (_, n) => ({
    id: n === 0 ? id : `${id}${n}`,
    type: 'junction',
    wires: [[`${id}${n + 1}`]],
  })),
  {
    id: junctions === 0 ? id : `${id}${junctions}`,
    type: 'function',
    outputs: 1,
    func: `for (const end = Date.now() + ${milliseconds}; Date.now() < end; ); return msg;`,
    wires: [[`${id}-out`]],
  },
];

describe('nodes that are slower than their stream', () => {
  const flow = useFlows();
  const burst = (seconds) => flow.node('s').session.simulator.step(seconds, { waitForFlow: false });

  for (const junctions of [0, 6]) {
    it(`leave a timer its turn between any two blocks, behind ${junctions} junctions`, async () => {
      const streams = ['a', 'b'].map((id) =>
        adc({ decimation: 1250, blockSamples: 1000, wires: [[`${id}-slow`]] }, id),
      );
      await flow.load(
        [
          session(),
          ...streams,
          ...slowBranch('a-slow', 15, junctions),
          ...slowBranch('b-slow', 15, junctions),
        ],
        { stock },
      );
      const taken = () => ['a', 'b'].map((id) => flow.received(`${id}-slow-out`).length);
      const seen = [taken()];
      const timer = setInterval(() => seen.push(taken()), 1);
      await burst(0.45);
      await until(() => taken().every((count) => count >= 40)).finally(() => clearInterval(timer));
      const mostAtOnce = Math.max(
        ...seen.slice(1).flatMap((counts, i) => counts.map((count, n) => count - seen[i][n])),
      );
      assert.equal(mostAtOnce, 1);
      assert.ok(
        seen.some(([a, b]) => a > 10 && a < 30 && b > 0 && b < 40),
        'The two streams took turns',
      );
    });
  }

  it('are not flooded from behind a delay node either', async () => {
    const delay = {
      id: 'delay',
      type: 'delay',
      pauseType: 'delay',
      timeout: 1,
      timeoutUnits: 'milliseconds',
      wires: [['slow']],
    };
    await flow.load(
      [
        session({ clock: 'realtime' }),
        adc({ decimation: 1250, blockSamples: 500, wires: [['delay']] }),
        delay,
        ...slowBranch('slow', 60),
      ],
      { stock: [...stock, 'function/89-delay'] },
    );
    const seen = [];
    const timer = setInterval(() => seen.push(flow.received('slow-out').length), 1);
    await until(() => seen.at(-1) >= 40).finally(() => clearInterval(timer));
    // The first blocks go before anything is known.
    const steps = seen.slice(1).flatMap((count, i) => (seen[i] >= 20 ? count - seen[i] : []));
    assert.ok(Math.max(...steps) <= 4, `${Math.max(...steps)} blocks in one turn`);
  });

  /** The most messages that the slow node takes between two ticks of a timer, until it has had `count`. */
  async function mostAtOnce(count) {
    const seen = [flow.received('slow-out').length];
    const timer = setInterval(() => seen.push(flow.received('slow-out').length), 1);
    await until(() => seen.at(-1) >= count).finally(() => clearInterval(timer));
    return Math.max(...seen.slice(1).map((taken, i) => taken - seen[i]));
  }

  it("get the measuring thread's numbers one at a time, and hold up its stream", async () => {
    const measure = node('m', 'stream-measure', { window: 0.05, output: 'values', wires: [['slow']] });
    await flow.load(
      [
        session({ clock: 'realtime', regionBytes: 2 ** 21 }),
        adc({ decimation: 250, wires: [['m', 'adc-out'], ['adc-events']] }),
        measure,
        ...slowBranch('slow', 40),
      ],
      { stock },
    );
    assert.equal(await mostAtOnce(50), 1);
    const {
      session: { simulator },
    } = flow.node('s');
    const sentSeconds = flow
      .received('adc-out')
      .reduce((sum, { stream }) => sum + stream.samples / stream.sampleRate, 0);
    assert.ok(sentSeconds < (await simulator.inspect()).seconds - 0.2, `${sentSeconds} s were sent`);
  });

  it('do not get at once what has waited while a deploy replaced them', async () => {
    const nodes = (name) => [
      session(),
      adc({ decimation: 1250, blockSamples: 100, wires: [['slow']] }),
      { ...slowBranch('slow', 10)[0], name },
    ];
    await flow.load(nodes('old'), { stock });
    const stepped = burst(0.2);
    await until(() => flow.received('slow-out').length > 0);
    // A deploy that takes a while, as one with a slow node to close does.
    flow.node('slow').on('close', (done) => setTimeout(done, 300));
    const [most] = await Promise.all([mostAtOnce(190), flow.redeploy(nodes('new'), 'nodes')]);
    await stepped;
    assert.ok(most <= 40, `${most} blocks in one turn`);
    assertAccounted(flow.received('slow-out'));
  });

  it('do not hold up another stream', async () => {
    const streams = [
      adc({ decimation: 1250, blockSamples: 1000, wires: [['slow']] }),
      adc({ decimation: 1250, blockSamples: 200 }, 'quick'),
    ];
    await flow.load([session(), ...streams, ...slowBranch('slow', 50)], { stock });
    const stepped = burst(0.41);
    await until(() => flow.received('quick-out').length >= 200);
    assert.ok(
      flow.received('slow-out').length < 30,
      `${flow.received('slow-out').length} slow blocks came first`,
    );
    await stepped;
  });

  /** Closes a stream while 200 blocks or so wait for a node that would take 20 s over them. */
  async function closeBehind(settings, ...others) {
    await flow.load(
      [
        session(),
        adc({ ...settings, wires: [['slow'], ['events']] }),
        ...others,
        ...slowBranch('slow', 100),
        { id: 'events', type: 'junction', wires: [['seen']] },
        { id: 'seen', type: 'function', func: 'return null' },
      ],
      { stock },
    );
    const seen = { blocks: [], events: [] };
    flow.node('slow').on('input', (msg) => seen.blocks.push(msg));
    flow.node('seen').on('input', ({ payload }) => seen.events.push(payload));
    void burst(2).catch(() => {});
    const { simulator } = flow.node('s').session;
    await until(async () => (await simulator.inspect()).seconds >= 2);
    await flow.redeploy([]);
    assert.ok(seen.blocks.length < 100, `The deploy waited for ${seen.blocks.length} blocks`);
    return { ...seen, stop: seen.events.at(-1) };
  }

  it('let a deploy through, and what they miss is a counted gap on every channel', async () => {
    const { blocks, events, stop } = await closeBehind({
      decimation: 1250,
      blockSamples: 2000,
      channels: [1, 2],
      split: true,
    });
    const [one, two] = ['ch1', 'ch2'].map((name) =>
      assertAccounted(blocks.filter(({ topic }) => topic === name)),
    );
    const gaps = events
      .filter(({ event }) => event === 'gap')
      .map(({ firstSample, lost, cause }) => [firstSample, lost, cause]);
    assert.deepEqual(
      [two, stop.delivered, stop.lost, gaps],
      [one, one, stop.produced - one, [[one, stop.lost, 'flow']]],
    );
    assert.ok(flow.warnings().some((warning) => warning.startsWith(`${stop.lost} samples were lost`)));
  });

  it('count the captures that they miss at a deploy', async () => {
    const trigger = node('t', 'trigger-config', {
      source: 'ch1',
      mode: 'normal',
      pre: 10,
      post: 900,
      wires: [[]],
    });
    const { blocks, events, stop } = await closeBehind({ mode: 'triggered', decimation: 1250 }, trigger);
    const dropped = events.reduce(
      (sum, { event, captures }) => sum + (event === 'dropped' ? captures : 0),
      0,
    );
    assert.deepEqual(
      [stop.captures, stop.dropped, stop.delivered],
      [blocks.length, dropped, 910 * blocks.length],
    );
    assert.ok(dropped > 100);
  });

  it('get every block after a stop', async () => {
    await flow.load(
      [
        session(),
        adc({ decimation: 1250, blockSamples: 1000, wires: [['slow'], ['adc-events']] }),
        ...slowBranch('slow', 100),
      ],
      { stock },
    );
    // Enough that a deploy would give them up.
    const stepped = burst(0.6);
    await until(async () => (await flow.node('s').session.simulator.inspect()).seconds >= 0.6);
    await flow.command('adc', { action: 'stop' });
    await stepped;
    const { produced, lost } = await until(() => eventsOf(flow, 'adc', 'stop')[0]);
    await until(() => assertAccounted(flow.received('slow-out')) === produced);
    assert.equal(lost, 0);
  });
});
