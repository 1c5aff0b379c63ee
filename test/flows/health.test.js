// No node looks healthy while it does nothing, and no figure outlives its signal.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { adc, eventsOf, node, session, step } = require('../support/nodes');
const { assertAccounted, assertNear } = require('../support/session');

describe('what nodes say of themselves', () => {
  const flow = useFlows();
  const shows = (id, pattern) =>
    until(() => pattern.test(flow.statuses(id).at(-1)?.text), `${id} shows ${pattern}`);
  const payloads = (id) => flow.received(id).map(({ payload }) => payload);

  for (const keepAlive of [0, 60]) {
    it(`measures no edges once a signal stops, with keepAlive ${keepAlive} and no extra block`, async () => {
      const signal = (pinSignals) => flow.command('in', { action: 'simulate', payload: { pinSignals } });
      const pulses = [{ pin: 'P0', frequency: 100 }];
      await flow.load([
        session({ pinSignals: pulses }),
        node('in', 'gpio-stream-in', {
          pins: ['P0'],
          decimation: 12500,
          format: 'edges',
          keepAlive,
          wires: [['in-out', 'm']],
        }),
        node('m', 'stream-measure', { window: 0.2 }),
      ]);
      await step(flow, 0.5);
      assertNear(payloads('m-out').at(-1).P0.frequency, 100, 0.1);
      await signal([]);
      await step(flow, 0.6);
      const { edges, frequency } = payloads('m-out').at(-1).P0;
      assert.deepEqual([payloads('m-out').length, edges, frequency], [5, 0, null]);
      await signal(pulses);
      await step(flow, 0.55);

      const [lists, windows] = [flow.received('in-out'), payloads('m-out')];
      assert.ok(lists.every(({ payload }) => payload.length > 0));
      assertAccounted(lists);
      assert.deepEqual(
        windows.map(({ timestamp, gap, P0 }) => [
          Math.round(timestamp - windows[0].timestamp),
          gap,
          P0.edges,
        ]),
        Array.from({ length: 8 }, (_, i) => [
          200 * i,
          false,
          lists.flatMap(({ payload }) => payload).filter(({ sample }) => Math.floor(sample / 2000) === i)
            .length,
        ]),
      );
    });
  }

  it('withdraws its figures when a stream stops, or edges from elsewhere do', async () => {
    await flow.load([
      session(),
      adc({ decimation: 1250, channels: [1], wires: [['m', 'scope']] }),
      node('m', 'stream-measure', { window: 0.05, bands: '100-5000' }),
      node('scope', 'stream-scope'),
      node('far', 'stream-measure', { window: 0.05 }),
    ]);
    await step(flow, 0.16);
    await flow.command('adc', { action: 'stop' });
    const { stream } = makeBlock(() => 0, { kind: 'gpio', pins: ['P0'], samples: 5000 });
    const payload = Array.from({ length: 10 }, (_, i) => ({
      pin: 'P0',
      level: (i + 1) % 2,
      sample: 1 + 500 * i,
    }));
    flow.send('far', { payload, stream: { ...stream, format: 'edges', initial: 0 } });
    await Promise.all(['m', 'scope', 'far'].map((id) => shows(id, /no blocks arrive/)));
    await until(() => payloads('m-events').length > 0 && payloads('far-out').length > 1);

    const [{ ch1, silent }] = payloads('m-events');
    assert.deepEqual([silent, ch1.rms, ch1.bands], [true, null, [{ from: 100, to: 5000, rms: null }]]);
    assert.deepEqual(
      payloads('m-out').map(({ silent }) => silent),
      [undefined, undefined, undefined],
    );
    assert.deepEqual(
      payloads('far-out').map(({ P0, gap }) => [P0.edges, P0.frequency, gap]),
      [
        [10, 100, false],
        [0, null, true],
      ],
    );
    await flow.command('adc', { action: 'start' });
    await step(flow, 0.11);
    await shows('m', /^ch1 100-5000Hz 0\.56\d+ V$/);
  });

  it('says of a trigger that no stream uses it', async () => {
    await flow.load([session(), adc(), node('t', 'trigger-config')]);
    await shows('t', /^no stream uses it$/);
    await flow.command('adc', { action: 'configure', payload: { mode: 'triggered' } });
    await shows('t', /^armed \(0\)$/);
    await flow.command('adc', { action: 'stop' });
    await shows('t', /^no stream uses it/);
  });

  it("sends the scope's frames once a partial deploy has wired its output", async () => {
    const nodes = (wires) => [node('scope', 'stream-scope', { wires }), { id: 'chart', type: 'sink' }];
    const [first, second] = makeBlocks(() => 0, [1000, 1000]);
    await flow.load(nodes([[]]));
    const scope = flow.node('scope');
    await flow.command('scope', first);
    await flow.redeploy(nodes([['chart']]), 'nodes');
    await flow.command('scope', second);
    await until(() => flow.received('chart').length === 1);
    assert.equal(flow.node('scope'), scope);
  });

  it('answers the Scope tab from the latest installation', async () => {
    await flow.load([node('scope', 'stream-scope')]);
    const { addAdminRoute } = require('../../dist/nodes/host/routes');
    const RED = {
      httpAdmin: flow.helper._httpAdmin,
      auth: { needsPermission: () => (_req, _res, next) => next() },
    };
    addAdminRoute(RED, 'get', '/redpitaya-stream/scope', 'read', (_request, response) =>
      response.json('later'),
    );
    assert.equal((await flow.helper.request().get('/redpitaya-stream/scope')).body, 'later');
  });

  it('replies without the command, so that other nodes do not obey it', async () => {
    await flow.load([session(), adc(), node('cal', 'calibrate')]);
    await step(flow, 0);
    await flow.command('adc', { action: 'status', stream: {}, mine: 1 });
    await flow.command('cal', { action: 'get', topic: 5, mine: 1 });
    await until(() => eventsOf(flow, 'adc', 'status').length > 0 && flow.received('cal-out').length > 0);
    const replies = [flow.received('adc-events').at(-1), flow.received('cal-out')[0]];
    assert.deepEqual(
      replies.map(({ topic }) => topic),
      ['status', 'get'],
    );
    for (const reply of replies)
      assert.deepEqual(Object.keys(reply).sort(), ['_msgid', 'mine', 'payload', 'topic']);
  });

  it('writes no calibration or equalizer file when Node-RED is read-only, and says so', async () => {
    const nodes = [session(), node('cal', 'calibrate'), node('eq', 'equalizer')];
    const ask = async (id, msg) => {
      await flow.command(id, msg);
      await step(flow, 0);
      return payloads(`${id}-out`).at(-1);
    };
    await flow.load(nodes, { settings: { readOnly: true } });
    const initial = await ask('cal', { action: 'get' });
    const set = await ask('cal', { action: 'set', payload: { channel: 1, gain: 0.9 } });
    await ask('eq', { action: 'set', payload: { source: 'bypass' } });
    assert.equal(flow.warnings().filter((text) => /only until a restart: readOnly/.test(text)).length, 2);
    await flow.redeploy(nodes);
    assert.notDeepEqual(set.channels, initial.channels);
    assert.deepEqual((await ask('cal', { action: 'get' })).channels, set.channels);
    await shows('cal', /until restart/);
    assert.deepEqual((await ask('cal', { action: 'reset' })).channels, initial.channels);
    assert.deepEqual(fs.readdirSync(flow.userDir), []);
  });
});
