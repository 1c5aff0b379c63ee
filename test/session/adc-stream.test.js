const assert = require('node:assert/strict');
const fc = require('fast-check');
const { channelSamples } = require('../..');
const {
  assertAccounted,
  assertNear,
  assertRamp,
  four,
  mean,
  started,
  useSessions,
  volts,
} = require('../support/session');

describe('ADC stream', () => {
  const open = useSessions();

  it('delivers every sample of the ramp, whatever the block size, decimation and resolution', async () => {
    const sessions = [open({ gateware: '2.07' }), open({ gateware: '3.00', regionBytes: 2 ** 21 })];
    await Promise.all(sessions.map((session) => session.open()));
    const settings = fc.record({
      decimation: fc.oneof(fc.integer({ min: 1, max: 200 }), fc.integer({ min: 1, max: 65536 })),
      blockSamples: fc.oneof(fc.integer({ min: 1, max: 300 }), fc.integer({ min: 1, max: 90000 })),
      resolution: fc.constantFrom(8, 16),
      channels: fc.oneof(fc.constant([1, 2, 3, 4]), fc.shuffledSubarray([1, 2, 3, 4], { minLength: 1 })),
    });
    const property = fc.asyncProperty(settings, fc.constantFrom(0, 1), async (chosen, which) => {
      const { simulator } = sessions[which];
      const seen = await started(sessions[which].adcStream({ ...chosen, testPattern: true }));
      // The ramp counts the simulator's clocks, so its first value is known beforehand.
      const origin = Math.round((await simulator.inspect()).seconds * 125e6) % 65536;
      while (seen.blocks.length < 4)
        await simulator.step((Math.max(chosen.blockSamples, 4096) * chosen.decimation) / 125e6);
      await seen.stream.close();
      assertRamp(seen.blocks, origin);
      assertAccounted(seen.blocks);
      for (const { stream, payload } of seen.blocks.slice(0, -1)) {
        assert.deepEqual(
          [stream.samples, stream.lostBefore, stream.channels],
          [chosen.blockSamples, 0, chosen.channels],
        );
        assert.equal(payload.length, (chosen.channels.length * chosen.blockSamples * chosen.resolution) / 8);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('describes its blocks', async () => {
    const session = open({ ranges: ['LV', 'HV', 'LV', 'HV'], signals: four({ shape: 'dc', offset: 0.5 }) });
    const before = Date.now();
    const raw = await started(session.adcStream({ channels: [2, 3] }));
    const scaled = await started(session.adcStream({ format: 'volts' }));
    await session.simulator.step(1.01);
    const { stream } = raw.blocks[1];
    assert.equal(raw.blocks.length, 20);
    assert.deepEqual(
      [
        stream.kind,
        stream.format,
        stream.sampleRate,
        stream.simulated,
        stream.voltsPerCount,
        stream.calibration,
      ],
      ['adc', 'int16le', 1e6, true, [20 / 32768, 1 / 32768], 'eeprom'],
    );
    assertNear(stream.timestamp - raw.blocks[0].stream.timestamp, stream.firstSample / 1000, 0.001);
    assertNear(raw.blocks[0].stream.timestamp, before, 60000);
    assert.equal(scaled.blocks[0].stream.format, 'float32le');
    for (const position of [0, 1, 2, 3]) assertNear(mean(volts(scaled.blocks[3], position)), 0.5, 0.0013);
    assert.deepEqual([...channelSamples(scaled.blocks[1], 1)], volts(raw.blocks[1], 0));
  });

  it('converts 8-bit samples to volts', async () => {
    const session = open({ signals: four({ shape: 'dc', offset: -0.25 }) });
    const seen = await started(session.adcStream({ resolution: 8, format: 'volts', blockSamples: 777 }));
    await session.simulator.step(0.03);
    assert.deepEqual(new Set(seen.blocks.flatMap((block) => volts(block, 3))), new Set([-0.25]));
  });

  it('loses nothing when the main thread is blocked for 2 s at 4 × 1 MS/s', async () => {
    const session = open();
    const seen = await started(session.adcStream({ testPattern: true }));
    await session.simulator.stepBlocking(2);
    await session.simulator.step(0.1);
    assert.ok(assertAccounted(seen.blocks) > 2e6);
    assertRamp(seen.blocks);
    assert.deepEqual(seen.named('gap'), []);
  });

  it("counts an overflowing ring as the flow's gap, with bounded memory", async () => {
    const session = open();
    const seen = await started(session.adcStream({ testPattern: true }));
    await session.simulator.step(4);
    seen.blocks.length = 0;
    const before = process.memoryUsage.rss();
    // 480 MB of samples go by.
    await session.simulator.stepBlocking(60);
    assert.ok(process.memoryUsage.rss() - before < 100e6);
    await session.simulator.step(0.1);
    const after = seen.blocks.findIndex(({ stream }) => stream.lostBefore > 0);
    const { lostBefore, firstSample } = seen.blocks[after].stream;
    const jump = channelSamples(seen.blocks[after], 0)[0] - channelSamples(seen.blocks[after - 1], 0).at(-1);
    assert.equal(jump & 0xffff, ((lostBefore + 1) * 125) % 65536);
    assertNear(lostBefore, 56e6, 1e6);
    assertRamp(seen.blocks);
    const [gap, ...others] = seen.named('gap');
    assert.deepEqual(
      [gap.cause, gap.lost, gap.firstSample, others],
      ['flow', lostBefore, firstSample - lostBefore, []],
    );
  });

  it('lets streams join and leave without disturbing the others', async () => {
    const session = open();
    const first = await started(session.adcStream({ testPattern: true, channels: [1] }));
    await session.simulator.step(0.12);
    const second = await started(session.adcStream({ testPattern: true, channels: [4], blockSamples: 1000 }));
    await session.simulator.step(0.12);
    await second.stream.stop();
    await session.simulator.step(0.12);
    for (const { blocks } of [first, second]) {
      assertAccounted(blocks);
      assertRamp(blocks);
    }
    assert.deepEqual(
      first.events.map(({ event }) => event),
      ['start'],
    );
    assert.equal(second.blocks[0].stream.timestamp, first.blocks[2].stream.timestamp);
  });

  it('sends a paced consumer no more than its window, and does not hold up the others', async () => {
    const session = open({ regionBytes: 2 ** 21 });
    const paced = await started(session.adcStream({ testPattern: true, ackWindow: 2, blockSamples: 5000 }));
    const free = await started(session.adcStream({ testPattern: true }));
    for (let i = 0; i < 10; i++) await session.simulator.step(0.1, { waitForFlow: false });
    assert.equal(paced.blocks.length, 2);
    paced.stream.acknowledge(paced.blocks[1].stream);
    paced.stream.acknowledge(paced.blocks[1].stream);
    await new Promise(setImmediate);
    await session.simulator.step(0.1, { waitForFlow: false });
    assert.equal(paced.blocks.length, 3);
    await paced.stream.stop();
    assert.ok(paced.blocks[2].stream.lostBefore > 700000);
    assertRamp(paced.blocks);
    const [{ produced, delivered, lost }] = paced.named('stop');
    assert.deepEqual([delivered, delivered + lost], [15000, produced]);
    assert.deepEqual(free.named('gap'), []);
  });

  it('refuses a region that is too small, and says what to do', async () => {
    await assert.rejects(
      open({ regionBytes: 65536 }).open(),
      /too small. It has 65536 bytes and needs 262144: enlarge/,
    );
  });
});
