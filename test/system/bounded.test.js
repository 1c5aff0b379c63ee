// Whole Node-RED processes with the board's heap.
const assert = require('node:assert/strict');
const manifest = require('../../package.json');
const { logger, startProbed } = require('../support/probed-node-red');

describe("within the board's heap", () => {
  let nodeRed;
  afterEach(() => nodeRed?.stop('SIGKILL'));

  const stream = (type, settings, to) => ({
    id: 'in',
    type,
    session: 's',
    ...settings,
    wires: [to, ['events']],
  });
  const consumers = [
    { id: 'measure', type: 'stream-measure', window: 60, wires: [[]] },
    { id: 'scope', type: 'stream-scope', span: 60, wires: [[]] },
  ];
  /** Logs once it has had `limit` messages. */
  const counter = (id, limit) => ({
    id,
    type: 'function',
    func: `context.n = (context.n ?? 0) + 1; if (context.n === ${limit}) node.log("<1>")`,
    wires: [],
  });
  const eventNamed = (name) =>
    nodeRed.until(() => nodeRed.logged('events').find(({ event }) => event === name));

  for (const maxEdges of [1000, 100000]) {
    it(`stops an overloaded stream of one message an edge, with lists of ${maxEdges}`, async () => {
      const pinSignals = ['P0', 'P1', 'P2', 'P3'].map((pin) => ({ pin, frequency: 400000 }));
      nodeRed = await startProbed([
        { id: 's', type: 'redpitaya-session', pinSignals },
        stream('gpio-stream-in', { format: 'edges', split: true, maxEdges }, ['a', 'b']),
        ...['a', 'b'].map((id) => counter(id, 1)),
        logger('events'),
        { id: 'stop', type: 'inject', props: [{ p: 'action', v: 'stop', vt: 'str' }], wires: [['in']] },
      ]);
      await eventNamed('gap');
      await fetch(`${nodeRed.url}/inject/stop`, { method: 'POST' });
      const { produced, delivered, lost } = await eventNamed('stop');
      assert.ok(lost > 0 && delivered > 0 && delivered + lost === produced);
    });
  }

  it('measures and shows 50,000 blocks of one sample in a few megabytes', async () => {
    nodeRed = await startProbed([
      { id: 's', type: 'redpitaya-session' },
      stream('adc-stream-4ch', { decimation: 12500, blockSamples: 1 }, [
        'measure',
        'scope',
        'early',
        'half',
        'late',
      ]),
      ...consumers,
      counter('early', 1000),
      counter('late', 50000),
    ]);
    await nodeRed.until(() => nodeRed.logged('early').length > 0);
    const early = await nodeRed.order('memory');
    await nodeRed.until(() => nodeRed.logged('late').length > 0);
    const late = await nodeRed.order('memory');
    assert.ok(late.heap < early.heap + 10 && late.buffers < early.buffers + 10);
  });

  it('measures and shows the largest blocks without collecting them', async () => {
    nodeRed = await startProbed([
      { id: 's', type: 'redpitaya-session', synthesis: 'none' },
      stream('adc-stream-4ch', { decimation: 25, blockSamples: 1572864, format: 'volts' }, [
        'measure',
        'scope',
        'count',
      ]),
      ...consumers,
      counter('count', 20),
    ]);
    await nodeRed.until(() => nodeRed.logged('count').length > 0);
    const { buffers } = await nodeRed.order('memory');
    assert.ok(buffers < 4 * 24, `${buffers} MiB`);
  });

  it('shows 64 busy streams of edges', async () => {
    const func = `
      for (let n = 0; n < 64; n++) {
        const payload = Array.from({ length: 100000 }, (_, i) => ({ pin: 'P0', level: i % 2, sample: i }));
        const stream = { kind: 'gpio', format: 'edges', samples: 100000, sampleRate: 1e6, firstSample: 0, timestamp: 1e12 };
        node.send({ topic: 'rig' + n, payload, stream }, false);
        await new Promise((resolve) => setTimeout(resolve, 0));
      }
      node.log('<1>');`;
    nodeRed = await startProbed([
      { id: 'go', type: 'inject', once: true, props: [], wires: [['make']] },
      { id: 'make', type: 'function', func, wires: [['scope']] },
      ...consumers,
    ]);
    await nodeRed.until(() => nodeRed.logged('make').length > 0);
    const { sources } = await (await fetch(`${nodeRed.url}/redpitaya-stream/scope`)).json();
    const { heap } = await nodeRed.order('memory');
    assert.ok(sources.length === 64 && heap < 80, `${heap} MiB`);
  });

  it('has traces for the Scope tab after an uninstall and an install from the palette', async () => {
    nodeRed = await startProbed([]);
    await nodeRed.order('skipNpm');
    const removed = await fetch(`${nodeRed.url}/nodes/${manifest.name}`, { method: 'DELETE' });
    const installed = await fetch(`${nodeRed.url}/nodes`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ module: manifest.name }),
    });
    assert.deepEqual([removed.status, installed.status], [204, 200], nodeRed.log);
    await nodeRed.redeploy([
      { id: 's', type: 'redpitaya-session' },
      stream('adc-stream-4ch', {}, ['scope']),
      ...consumers,
    ]);
    const frame = await nodeRed.until(
      async () => (await (await fetch(`${nodeRed.url}/redpitaya-stream/scope`)).json()).frame,
    );
    assert.equal(frame.traces.length, 4);
  });
});
