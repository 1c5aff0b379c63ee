const assert = require('node:assert/strict');
const { BackgroundMeasurer } = require('../../dist/src/measure/thread/background-measurer');
const { readMeasureSettings } = require('../../dist/src/settings/measure');
const { makeBlock, makeBlocks, noise } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { wave } = require('../support/measure');
const { node } = require('../support/nodes');
const { assertNear } = require('../support/session');

describe('stream-measure', () => {
  const flow = useFlows();
  const VOLTS = { format: 'float32le', sampleRate: 1000 };
  const pairs = (id) => flow.received(id).map(({ topic, payload }) => [topic, payload]);
  async function figuresOf(block, settings = {}) {
    await flow.load([node('m', 'stream-measure', settings)]);
    await flow.command('m', block);
    return (await until(() => flow.received('m-out')[0])).payload;
  }

  it("measures in each input's unit, with a negative scale, an offset and true clipping", async () => {
    const inputs = [
      { name: 'pressure', unit: 'bar', scale: -8, offset: 1e6 },
      { name: '', unit: 'g', scale: 100, offset: 0 },
    ];
    const hiss = noise(20000);
    const counts = (i, channel) => (channel === 1 ? (i % 200 < 50 ? 32767 : 0) : 300 * hiss[i]);
    const block = makeBlock(counts, { channels: [1, 2], samples: 20000, sampleRate: 20000, inputs });
    const { ch1, ch2 } = await figuresOf(block, { bands: '0-10000', spectrum: true });
    assert.deepEqual(
      [ch1.name, ch1.unit, ch1.clipping, ch2.name, ch2.unit, ch2.clipping],
      ['pressure', 'bar', true, 'ch2', 'g', false],
    );
    const acRms = 8 * Math.sqrt(0.25 * 0.75);
    const expected = {
      min: 1e6 - 8,
      max: 1e6,
      mean: 1e6 - 2,
      acRms,
      duty: 0.75,
      frequency: 100,
      kurtosis: 7 / 3,
    };
    for (const [name, value] of Object.entries(expected)) assertNear(ch1[name], value, 1e-3, name);
    assertNear(ch1.bands[0].rms, acRms, 1e-3);
    assertNear(ch1.peaks[0].amplitude, (16 / Math.PI) * Math.SQRT1_2, 0.01);
    assertNear(ch2.kurtosis, 3, 0.1);
    await until(() => /^pressure 0-10000Hz 3.464 bar, clipping$/.test(flow.statuses('m').at(-1)?.text));
  });

  it('leaves out unsettled samples, and gives reasons where no figure is left', async () => {
    const first = await figuresOf(
      makeBlock((i) => (i < 200 ? 50 : wave(i / 20)), { ...VOLTS, unsettled: 200 }),
    );
    assert.deepEqual([first.unsettled, first.gap, first.ch1.max], [200, false, 1]);
    await flow.command('m', makeBlock(wave, { ...VOLTS, firstSample: 1000, unsettled: 1000 }));
    await flow.command(
      'm',
      makeBlock((i) => (i === 2500 ? NaN : 1), { ...VOLTS, firstSample: 2000 }),
    );
    await until(() => flow.received('m-out').length === 3);
    assert.deepEqual(
      flow
        .received('m-out')
        .slice(1)
        .map(({ payload: { ch1 } }) => [ch1.rms, ch1.reasons.rms]),
      [
        [null, 'All samples of the window are unsettled'],
        [null, 'Some samples are not finite numbers'],
      ],
    );
  });

  it('sends rounded numbers with topics, and nulls apart from them', async () => {
    const inputs = [
      { name: 'L1 #1', unit: 'V', scale: 325, offset: 0 },
      { name: '', unit: 'A', scale: 1, offset: 0 },
    ];
    const settings = {
      output: 'values',
      figures: 'rms, mean, frequency, real',
      power: [{ voltage: 1, current: 2 }],
    };
    await figuresOf(
      makeBlock((i, channel) => (channel === 1 ? wave(i / 20 + 0.1) : 2), {
        ...VOLTS,
        channels: [1, 2],
        inputs,
      }),
      settings,
    );
    await until(() => flow.received('m-out').length === 6);
    assert.deepEqual(pairs('m-out'), [
      ['L1 _1/rms', 229.81],
      ['L1 _1/mean', 0],
      ['L1 _1/frequency', 50],
      ['ch2/rms', 2],
      ['ch2/mean', 2],
      ['ch2/real', 0],
    ]);
    const [{ topic, payload, reason }] = flow.received('m-events');
    assert.deepEqual([topic, payload, reason], ['ch2/frequency', null, 'The level does not change']);
  });

  it('refuses a figure that it cannot send', async () => {
    await flow.load([node('m', 'stream-measure', { output: 'values', figures: ['energy'] })]);
    await assert.rejects(flow.command('m', makeBlock(wave)), /power is \[\], but must be at least one pair/);
  });

  it('counts pulses from run to run, until it is reset', async () => {
    await flow.load([node('m', 'stream-measure', { output: 'values', figures: ['count'] })]);
    const blocks = (run, sizes) =>
      makeBlocks((i) => Number(i % 10 >= 5), sizes, { kind: 'gpio', pins: ['P0'], sampleRate: 1000, run });
    for (const message of [
      ...blocks(1, [1000, 1500]),
      ...blocks(2, [1000]),
      { action: 'reset' },
      ...blocks(3, [1000]),
    ])
      await flow.command('m', message);
    await until(() => flow.received('m-out').length === 4);
    assert.deepEqual(
      pairs('m-out'),
      [100, 200, 350, 100].map((count) => ['P0/count', count]),
    );
  });

  it('sends in order what its thread still holds when a deploy closes it', async () => {
    const nodes = [
      node('m', 'stream-measure', { wires: [['f']] }),
      { id: 'f', type: 'function', func: 'global.get("seen").push(msg.payload.ch1.max)' },
    ];
    await flow.load(nodes, { stock: ['function/10-function'] });
    const seen = [];
    flow.node('f').context().global.set('seen', seen);
    for (const block of makeBlocks((i) => Math.floor(i / 1e5), Array(8).fill(50000), { format: 'float32le' }))
      flow.send('m', block);
    await flow.redeploy(nodes);
    assert.deepEqual(seen, [0, 1, 2, 3]);
  });
});

describe('blocks that come faster than they are measured', () => {
  const SAMPLES = 2 ** 19;
  const WINDOW_BLOCKS = 4000;

  /** Blocks of 1 MiB at once, until there are `enough`, and later the window's last. */
  async function flood(sampleRate, enough) {
    const { payload, stream } = makeBlock((i) => i % 1000, { samples: SAMPLES, sampleRate });
    const seen = { sent: 0, skipped: 0, windows: [] };
    const settings = readMeasureSettings({ window: (WINDOW_BLOCKS * SAMPLES) / sampleRate });
    const measurer = new BackgroundMeasurer(settings, (samples) => (seen.skipped += samples));
    const add = (n) =>
      measurer.add({ payload, stream: { ...stream, firstSample: n * SAMPLES } }, (all) =>
        seen.windows.push(...all),
      );
    while (!enough(seen) && seen.sent < WINDOW_BLOCKS - 1) add(seen.sent++);
    await measurer.idle();
    add(WINDOW_BLOCKS - 1);
    await measurer.close();
    const neverSent = (WINDOW_BLOCKS - 1 - seen.sent) * SAMPLES;
    return { skipped: seen.skipped, lost: seen.windows.map(({ lost }) => lost - neverSent) };
  }

  it('wait if they are a replay', async () => {
    assert.deepEqual(await flood(1e6, ({ sent }) => sent === 100), { skipped: 0, lost: [0] });
  });

  it('are counted as lost if they are live', async () => {
    // At this rate no machine hands them over faster than real time.
    const { skipped, lost } = await flood(2 ** 36, ({ skipped }) => skipped > 0);
    assert.deepEqual([skipped, lost], [SAMPLES, [SAMPLES]]);
  });
});
