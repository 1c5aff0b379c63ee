const assert = require('node:assert/strict');
const { until, useFlows } = require('../support/flow');
const { adc, eventsOf, node, session } = require('../support/nodes');
const { useStandIns, assertServerRamp } = require('../support/streaming-server');

describe('a flow on the streaming-server backend', () => {
  const flow = useFlows();
  const { standIn } = useStandIns();

  it('streams, is redeployed, and yields to another client', async () => {
    const { server } = await standIn({ lossEvery: 2 });
    const nodes = (decimation) => [
      session({ backend: 'streaming-server', host: 'http://127.0.0.1/', port: String(server.port) }),
      adc({ decimation, blockSamples: 1000 }),
      node('cal', 'calibrate'),
    ];
    const blocks = () => flow.received('adc-out');
    await flow.load(nodes(1000));
    await until(() => eventsOf(flow, 'adc', 'gap').length > 0);
    assert.equal(eventsOf(flow, 'adc', 'gap')[0].lost, 100);
    await flow.redeploy(nodes(500));
    await until(() => blocks().at(-1).stream.sampleRate === 250_000);
    assert.deepEqual([eventsOf(flow, 'adc', 'fault'), flow.errors()], [[], []]);

    const rival = await server.evict();
    assert.equal((await until(() => eventsOf(flow, 'adc', 'fault')[0])).code, 'locked');
    assertServerRamp(blocks());
    assert.equal(blocks()[0].stream.simulated, false);
    await rival.leave();
  });

  const sessionOn = ({ port }) => session({ backend: 'streaming-server', host: '127.0.0.1', port });

  it('runs as it was saved on two inputs, and reports each node that names another once', async () => {
    const { server } = await standIn({ inputs: 2 });
    await flow.load([
      sessionOn(server),
      adc({ channels: [1, 2, 3, 4], decimation: 1000, split: true }),
      adc({ channels: [3], decimation: 1000 }, 'lacking'),
      node('trigger', 'trigger-config', { source: 'ch4' }),
    ]);
    await until(() => flow.received('adc-out').length > 20);
    assert.deepEqual(new Set(flow.received('adc-out').map(({ topic }) => topic)), new Set(['ch1', 'ch2']));
    assert.deepEqual(
      flow.errors().map((error) => /(\w+) is .*2 inputs$/.exec(error)?.[1]),
      ['channels', 'source'],
    );
    assert.equal(flow.statuses('trigger').at(-1).fill, 'red');
    assert.equal(flow.warnings().length, 1);

    const shown = () => flow.statuses('lacking').at(-1).text;
    const [refusal, { run }] = [shown(), flow.received('adc-out').at(-1).stream];
    assert.match(refusal, /^channels is/);
    await server.reboot();
    await until(() => flow.received('adc-out').at(-1).stream.run > run && !/^Link lost/.test(shown()));
    assert.equal(shown(), refusal);
    await flow.command('lacking', { action: 'configure', payload: { channels: [2] } });
    await until(() => shown() === 'stopped');
    await flow.command('lacking', { action: 'configure', payload: { decimation: 500 } });
    await flow.command('lacking', { action: 'start' }).catch(() => {});
    assert.equal(flow.statuses('lacking').at(-1).fill, 'red');
  });

  it('starts no calibrated stream through any deploy, until its calibrate node is removed', async () => {
    const { server } = await standIn();
    const streaming = [sessionOn(server), adc({ decimation: 1000 })];
    const nodes = (source) => [
      ...streaming,
      node('cal', 'calibrate', { source }),
      { id: 'slow', type: 'function', name: source },
    ];
    const arrives = (source) => until(() => flow.received('adc-out').at(-1)?.stream.calibration === source);
    await flow.load(nodes('none'), { stock: ['function/10-function'] });
    await arrives('none');
    for (const [source, type] of [
      ['manual', 'nodes'],
      ['none', 'flows'],
      ['manual', 'full'],
    ]) {
      // Time for the server to start another stream, while the calibrate node is gone.
      flow.node('slow').on('close', (done) => setTimeout(done, 500));
      await flow.redeploy(nodes(source), type);
      await arrives(source);
    }
    // A block may be on its way to the sink when a deploy closes that.
    const warnings = flow.warnings().filter((text) => !/did not reach sink/.test(text));
    assert.deepEqual([server.started.filter(({ use_calib }) => use_calib === 'ON'), warnings], [[], []]);
    await flow.redeploy(streaming, 'nodes');
    await arrives('eeprom');
  });
});
