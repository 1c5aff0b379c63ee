const assert = require('node:assert/strict');
const { channelSamples } = require('../..');
const vectors = require('../fixtures/adc-chain.json');
const { until, useFlows } = require('../support/flow');
const { adc, eventsOf, node, session, step } = require('../support/nodes');
const { assertAccounted, assertNear, assertRamp, four, joined } = require('../support/session');

describe('adc-stream-4ch in a flow', () => {
  const flow = useFlows();

  it('takes settings as text, and sends one message per channel', async () => {
    await flow.load([
      session({ ranges: 'LV,LV,HV,LV' }),
      adc({
        channels: '3,1',
        decimation: '250',
        resolution: '8',
        blockSamples: '5000',
        split: 'true',
        topic: 'rig',
        testPattern: 'true',
      }),
    ]);
    await step(flow, 0.025);
    const messages = flow.received('adc-out');
    assert.deepEqual(
      messages
        .map(({ topic, stream, payload }) => [topic, stream.channels, stream.voltsPerCount, payload.length])
        .slice(0, 2),
      [
        ['rig/ch3', [3], [20 / 128], 5000],
        ['rig/ch1', [1], [1 / 128], 5000],
      ],
    );
  });

  it('obeys start, stop, configure and status', async () => {
    await flow.load([session(), adc({ autostart: false, testPattern: true })]);
    await step(flow, 0.2);
    assert.deepEqual(flow.received('adc-out'), []);
    await flow.command('adc', { action: 'start' });
    await step(flow, 0.11);
    await flow.command('adc', { action: 'configure', payload: { decimation: 1250, channels: [2] } });
    await step(flow, 0.11);
    await flow.command('adc', { action: 'stop' });
    await flow.command('adc', { action: 'status' });
    await step(flow, 0.2);
    assert.deepEqual(
      flow.received('adc-events').map(({ topic }) => topic),
      ['start', 'stop', 'start', 'stop', 'status'],
    );
    for (const { run, produced } of eventsOf(flow, 'adc', 'stop')) {
      const blocks = flow.received('adc-out').filter(({ stream }) => stream.run === run);
      assertRamp(blocks);
      assert.equal(assertAccounted(blocks), produced);
    }
    const [{ state, sampleRate, settings }] = eventsOf(flow, 'adc', 'status');
    assert.deepEqual([state, sampleRate, settings.channels], ['stopped', 1e5, [2]]);
  });

  const mistakes = [
    [{ decimation: 0 }, /decimation is 0, but must be a whole number from 1 to 65536/],
    [{ decimation: 70000 }, /decimation is 70000/],
    [{ decimation: 2.5 }, /decimation is 2.5/],
    [{ decimation: 'abc' }, /decimation is "abc"/],
    [
      { decimation: 6, averaging: true },
      /decimation is 6, but must be 1, 2, 4, 8, or 16 and above while averaging is on/,
    ],
    [{ channels: [] }, /channels is \[\], but must be a list of 1 to 4 channel numbers/],
    [{ channels: [5] }, /channels\[0\] is 5/],
    [{ blockSamples: 2000000 }, /blockSamples is 2000000, but must be at most 1572864/],
  ];

  it('refuses bad commands, and streams on', async () => {
    await flow.load([session(), adc({ testPattern: true })]);
    for (const [payload, message] of [...mistakes, [{ rate: 5 }, /"rate"/], ['fast', /payload is "fast"/]]) {
      await step(flow, 0.02);
      await assert.rejects(flow.command('adc', { action: 'configure', payload }), message);
    }
    await assert.rejects(
      flow.command('adc', { action: 'constructor' }),
      /action is "constructor", but must be one of start, stop/,
    );
    await assert.rejects(flow.command('adc', {}), /action is missing/);
    await step(flow, 0.1);
    assert.equal(assertAccounted(flow.received('adc-out')), 6 * 49920);
    assert.equal(flow.received('adc-events').length, 1);
  });

  it('reports bad settings to a Catch node at deploy, while a good node streams', async () => {
    const bad = [
      ...mistakes,
      [{ session: '' }, /No session/],
      [{ decimation: 16 }, /decimation is 16, but must be 125 while "Logger" \(adc\) runs/],
    ];
    await flow.load([
      session(),
      adc({ name: 'Logger' }),
      ...bad.map(([settings], i) => adc(settings, `bad${i}`)),
    ]);
    await step(flow, 0.06);
    bad.forEach(([, message], i) => {
      assert.match(
        flow.received('caught').find(({ error }) => error.source.id === `bad${i}`).error.message,
        message,
      );
      assert.equal(flow.statuses(`bad${i}`).at(-1).fill, 'red');
    });
    assert.equal(flow.received('adc-out').length, 1);
  });

  it('never falls back to the simulator', async () => {
    await flow.load([session({ backend: 'board', root: flow.userDir }), adc()]);
    await until(() => flow.errors().length > 0 && flow.statuses('adc').length > 0);
    assert.match(flow.errors()[0], /not a Red Pitaya/);
    assert.deepEqual(
      [eventsOf(flow, 'adc', 'fault')[0].code, flow.statuses('adc').at(-1).text],
      ['not-a-red-pitaya', 'This computer is not a Red Pitaya'],
    );
    await assert.rejects(flow.command('adc', { action: 'simulate', payload: {} }), /runs on a board/);
  });

  it('sends gaps to output 2, and shows the loss', async () => {
    await flow.load([session({ regionBytes: 2 ** 21 }), adc()]);
    await flow.node('s').session.simulator.stepBlocking(3);
    await step(flow, 0.1);
    const [{ cause, lost }] = eventsOf(flow, 'adc', 'gap');
    assert.deepEqual(
      [cause, lost],
      ['flow', Math.max(...flow.received('adc-out').map(({ stream }) => stream.lostBefore))],
    );
    await until(() => /MS lost, simulated/.test(flow.statuses('adc').at(-1).text));
  });

  it('is paced by ack', async () => {
    await flow.load([session(), adc({ ackWindow: 3 })]);
    await step(flow, 0.5, { waitForFlow: false });
    assert.equal(flow.received('adc-out').length, 3);
    await flow.command('adc', { ...flow.received('adc-out')[0], action: 'ack' });
    await flow.command('adc', { action: 'ack' });
    await step(flow, 0.01, { waitForFlow: false });
    assert.equal(assertAccounted(flow.received('adc-out')), 5 * 49920);
  });

  for (const gateware of ['2.07', '3.00']) {
    it(`emits each recorded vector through calibrate and equalizer on ${gateware}`, async () => {
      for (const { name, equalizer, offset, gain, decimation, averaging, bits, input, output } of vectors) {
        // The stream comes first in the flow, and must still wait for the others' settings.
        await flow.load([
          adc({ decimation, averaging, resolution: bits, blockSamples: output.length }),
          node('cal', 'calibrate', { source: 'manual', channels: four({ offset, gain: gain / 32768 }) }),
          node(
            'eq',
            'equalizer',
            equalizer ? { source: 'manual', channels: four(equalizer) } : { source: 'bypass' },
          ),
          session({ gateware, regionBytes: 2 ** 18, signals: four({ shape: 'codes', codes: input }) }),
        ]);
        await step(flow, (6200 * decimation) / 125e6);
        if (averaging && decimation === 6) assert.match(flow.errors()[0], /decimation is 6/);
        else
          for (const position of [0, 3])
            assert.deepEqual(joined(flow.received('adc-out').slice(0, 1), position), output, name);
        await flow.unload();
      }
    });
  }

  it('captures with trigger-config, and shows its state and count', async () => {
    await flow.load([
      session(),
      adc({ mode: 'triggered', format: 'volts' }),
      node('t', 'trigger-config', {
        source: 'ch2',
        edge: 'falling',
        level: '0.1',
        pre: '10',
        post: '20',
        mode: 'single',
        armed: false,
      }),
    ]);
    await step(flow, 0.05);
    for (const action of ['arm', 'force']) {
      await flow.command('t', { action });
      await step(flow, 0.05);
    }
    await assert.rejects(
      flow.command('t', { action: 'configure', payload: { pre: 2e6 } }),
      /at most 1572864 samples/,
    );
    const captures = flow.received('adc-out');
    assert.deepEqual(
      captures.map(({ stream }) => stream.trigger),
      [false, true].map((forced, i) => ({ index: 10, count: i + 1, source: 'ch2', forced })),
    );
    channelSamples(captures[0], 1).forEach((level, i) => assertNear(level, i < 10 ? 0.5 : -0.5, 0.01));
    assert.deepEqual(
      flow.received('t-out').map(({ topic, payload }) => [topic, payload.count, payload.armed]),
      [
        ['triggered', 1, false],
        ['triggered', 2, false],
      ],
    );
    await until(() => flow.statuses('t').at(-1).text === 'triggered (2)');
  });
});
