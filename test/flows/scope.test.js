const assert = require('node:assert/strict');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');

describe('stream-scope', () => {
  const flow = useFlows();
  const ask = (query = '') => flow.helper.request().get(`/redpitaya-stream/scope?${query}`);
  const capture = (count) =>
    makeBlock(() => 1024 * count, {
      samples: 50,
      firstSample: 100 * count,
      trigger: { index: 10, count, source: 'ch1', forced: false },
    });

  it('ends on the last of several quick captures, in the tab and on its output', async () => {
    await flow.load([node('scope', 'stream-scope')]);
    flow.send('scope', capture(1));
    await until(() => flow.received('scope-out').length === 1);
    const { serial } = (await ask()).body;
    for (const count of [2, 3, 4]) flow.send('scope', capture(count));
    await until(() => flow.received('scope-out').at(-1).payload[0].y === 0.125);
    assert.equal((await ask(`have=${serial}`)).body.frame.trigger.count, 4);
  });

  it('keeps to its rate and its points, and sends names and units', async () => {
    await flow.load([node('scope', 'stream-scope', { rate: '10 mHz', points: '40' })]);
    const inputs = [{ name: 'Bearing', unit: 'g', scale: 10, offset: 1 }];
    const [first, ...rest] = makeBlocks((i) => (i === 500 ? 32767 : 0), Array(9).fill(1000), { inputs });
    flow.send('scope', first);
    const { payload, traces } = await until(() => flow.received('scope-out')[0]);
    assert.deepEqual(
      [payload.length, payload[0], Math.max(...payload.map(({ y }) => y))],
      [40, { series: 'Bearing', x: 0, y: 1 }, 11],
    );
    assert.deepEqual(traces, [{ series: 'Bearing', unit: 'g', clipped: true }]);
    for (const block of rest) await flow.command('scope', block);
    assert.equal(flow.received('scope-out').length, 1);
  });

  it('shows split channels together, and sends each with its own topic', async () => {
    await flow.load([
      session(),
      adc({ channels: [1, 3], decimation: 1250, split: true, topic: 'rig', wires: [['scope']] }),
      node('scope', 'stream-scope'),
    ]);
    await step(flow, 0.2);
    const { sources, frame } = (await ask()).body;
    assert.deepEqual(
      [sources.map(({ label }) => label), frame.traces.map(({ name }) => name)],
      [['scope: rig CH1,3'], ['ch1', 'ch3']],
    );
    await until(() => flow.received('scope-out').some(({ topic }) => topic === 'rig/ch3'));
    const sent = flow
      .received('scope-out')
      .flatMap(({ topic, payload }) => payload.map(({ series }) => `${topic} ${series}`));
    assert.deepEqual([...new Set(sent)], ['rig/ch1 ch1', 'rig/ch3 ch3']);
  });

  it('keeps apart the channels of two boards', async () => {
    await flow.load([node('scope', 'stream-scope')]);
    await flow.command(
      'scope',
      makeBlock(() => 0, { channels: [1] }),
    );
    await flow.command(
      'scope',
      makeBlock(() => 0, { channels: [2], board: 'b' }),
    );
    await flow.command(
      'scope',
      makeBlock(() => 0, { channels: [3], timestamp: 1e12 }),
    );
    assert.equal((await ask()).body.sources.length, 3);
  });

  it('refuses a wrong request with the cause', async () => {
    await flow.load([node('scope', 'stream-scope')]);
    for (const query of ['size=1e9', 'points=0', 'trigger=soon', 'level=high', 'cursors=1']) {
      const { status, body } = await ask(query);
      assert.deepEqual([status, body.message.split(' ')[0]], [400, query.split('=')[0]]);
    }
    const { body } = await flow.helper.request().get('/redpitaya-stream/scope.csv');
    assert.match(body.message, /^No stream/);
  });
});
