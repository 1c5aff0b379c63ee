const assert = require('node:assert/strict');
const fc = require('fast-check');
const { channelSamples } = require('../..');
const { edgesOf, loopbacksOn } = require('../support/gpio');
const {
  assertAccounted,
  assertNear,
  assertRamp,
  four,
  started,
  useSessions,
  volts,
} = require('../support/session');

const clocks = (count) => `${8 * count} ns`;

/** Sample blocks as [value, length] runs. */
function runsOf(blocks) {
  const runs = [];
  for (const block of blocks) {
    const samples = channelSamples(block, 0);
    for (let start = 0, i = 1; i <= samples.length; i++) {
      if (samples[i] === samples[start]) continue;
      if (runs.at(-1)?.[0] === samples[start]) runs.at(-1)[1] += i - start;
      else runs.push([samples[start], i - start]);
      start = i;
    }
  }
  return runs;
}

describe('GPIO input', () => {
  const open = useSessions();
  const pinSignals = [
    { pin: 'P1', frequency: 1000, duty: 0.25 },
    { pin: 'N3', frequency: 400, duty: 0.5 },
    { pin: 'P5', frequency: 1, duty: 1 },
  ];

  it('records the chosen lines, with any of them inverted', async () => {
    const session = open({ pinSignals });
    const seen = await started(session.gpioInput({ pins: ['N3', 'P1', 'N7'], invert: ['N7', 'P1'] }));
    const start = Math.round((await session.simulator.inspect()).seconds * 125e6);
    await session.simulator.step(0.11);
    const { stream } = seen.blocks[0];
    assert.deepEqual(
      [stream.kind, stream.format, stream.pins, stream.sampleRate],
      ['gpio', 'uint16le', ['P1', 'N3', 'N7'], 1e6],
    );
    for (const block of seen.blocks) {
      channelSamples(block, 0).forEach((value, i) => {
        const clock = start + (block.stream.firstSample + i) * 125;
        assert.equal(
          value,
          0x8000 | (clock % 125000 < 31250 ? 0 : 0x02) | (clock % 312500 < 156250 ? 0x800 : 0),
        );
      });
    }
  });

  it('sends edges in bounded messages, N lines included', async () => {
    const session = open({ pinSignals: [{ pin: 'N3', frequency: 10000 }] });
    const seen = await started(session.gpioInput({ pins: ['N3', 'P0'], format: 'edges', maxEdges: 50 }));
    await session.simulator.step(0.1);
    assertAccounted(seen.blocks);
    assert.equal(Math.max(...seen.blocks.map(({ payload }) => payload.length)), 50);
    const edges = edgesOf(seen);
    assertNear(edges.length, 2000, 5);
    edges
      .slice(1)
      .forEach((edge, i) =>
        assert.deepEqual(edge, { pin: 'N3', level: 1 - edges[i].level, sample: edges[i].sample + 50 }),
      );
  });

  for (const [decimation, besideOutput, latency] of [
    [125, false, 0.01],
    [131072, false, 0.034],
    [131072, true, 0.035],
    [1, false, 0.034],
  ]) {
    it(`reports an edge within ${latency} s at decimation ${decimation}${besideOutput ? ' beside an output' : ''}`, async () => {
      const session = open();
      if (besideOutput) await session.gpioOutput({ pins: ['N0'] }).open();
      const seen = await started(session.gpioInput({ pins: ['P2'], format: 'edges', decimation }));
      await session.simulator.step(0.5);
      await session.simulator.stimulate({ pinSignals: [{ pin: 'P2', duty: 1 }] });
      await session.simulator.step(latency + decimation / 125e6);
      assert.deepEqual(
        edgesOf(seen).map(({ pin, level }) => [pin, level]),
        [['P2', 1]],
      );
      assertNear(edgesOf(seen)[0].sample, (0.5 * 125e6) / decimation, Math.max(1, 260 / decimation));
    });
  }

  for (const [gateware, decimation, inexact] of [
    ['2.07', 125, false],
    ['3.00', 125, false],
    ['later', 125, false],
    ['later', 5, false],
    ['2.07', 5, true],
  ]) {
    it(`accounts for loss on ${gateware} at decimation ${decimation}${inexact ? ', as an estimate' : ''}`, async () => {
      const session = open({ gateware, pinSignals });
      const seen = await started(session.gpioInput({ pins: ['P1'], format: 'edges', decimation }));
      await session.simulator.step(0.05);
      await session.stall(123.456);
      await session.simulator.step(0.1);
      assert.deepEqual(
        seen.named('gap').map((gap) => [gap.cause, gap.inexact]),
        [['hardware', inexact]],
      );
      assert.equal(seen.named('start').length, inexact ? 2 : 1);
      // Rises are 1 ms apart, so their phase shows whether the gap was counted right.
      const phases = seen.blocks.flatMap(({ payload, stream }) =>
        payload
          .filter(({ level }) => level)
          .map(({ sample }) => {
            const sinceStart = stream.timestamp - seen.blocks[0].stream.timestamp;
            return (sinceStart + (1000 * (sample - stream.firstSample)) / stream.sampleRate) % 1;
          }),
      );
      assertNear(Math.max(...phases), Math.min(...phases), inexact ? 0.005 : 0.0005);
      if (!inexact) assertAccounted(seen.blocks);
    });
  }

  for (const [decimation, tolerance] of [
    [16, 0.0006],
    [4, 0.0026],
  ]) {
    it(`lines up with the ADC to ${tolerance} ms at decimation ${decimation}`, async () => {
      const session = open({
        signals: four({ shape: 'square', frequency: 50 }),
        pinSignals: [{ pin: 'P1', frequency: 50 }],
      });
      const adc = await started(session.adcStream({ decimation: 16, channels: [1] }));
      await session.simulator.step(1.2345);
      adc.blocks.length = 0;
      const gpio = await started(session.gpioInput({ pins: ['P1'], format: 'edges', decimation }));
      await session.simulator.step(0.1);
      const { payload, stream } = gpio.blocks[0];
      const edgeTime =
        stream.timestamp + (1000 * (payload[0].sample - stream.firstSample)) / stream.sampleRate;
      const distances = adc.blocks.flatMap((block) =>
        volts(block).flatMap((v, i, all) =>
          v * all[i - 1] < 0 ? [Math.abs(block.stream.timestamp + i / 7812.5 - edgeTime)] : [],
        ),
      );
      assertNear(Math.min(...distances), 0, tolerance);
    });
  }

  it('triggers on patterns and on edges within a pattern', async () => {
    const session = open({ pinSignals });
    const trigger = session.trigger({ source: 'gpio', mask: ['P1', 'N3'], value: 0x802, pre: 10, post: 20 });
    const seen = await started(session.gpioInput({ pins: ['P1', 'N3'], mode: 'triggered' }));
    await session.simulator.step(0.1);
    const around = () => seen.blocks.splice(0).map((block) => [...channelSamples(block, 0).subarray(9, 11)]);
    const onsets = around();
    assertNear(onsets.length, 60, 1);
    assert.ok(onsets.every(([before, at]) => before !== 0x802 && at === 0x802));

    await trigger.configure({ mask: 'N3', value: 0, falling: 'P1' });
    await session.simulator.step(0.02);
    around();
    await session.simulator.step(0.1);
    assert.deepEqual(new Set(around().map(([before, at]) => `${before & 2} ${at}`)), new Set(['2 0']));
    await assert.rejects(trigger.configure({ rising: ['P7'] }), /within those that a GPIO input records/);
    await trigger.configure({ mode: 'single' });
    await session.simulator.step(0.1);
    assert.equal(trigger.armed, false);
  });
});

describe('GPIO output', () => {
  const open = useSessions();
  const loopback = loopbacksOn(open);

  it('plays random patterns that come back identical, across buffer boundaries', async () => {
    // A small region makes both buffers 2,048 words.
    const { output, seen, until } = await loopback(
      { format: 'samples', blockSamples: 100003 },
      { regionBytes: 2 ** 18 },
    );
    const length = fc.oneof(
      fc.integer({ min: 2, max: 40 }),
      fc.integer({ min: 250, max: 262 }),
      fc.integer({ min: 2, max: 1500 }),
    );
    const steps = fc.array(fc.tuple(fc.integer({ min: 1, max: 254 }), length), {
      minLength: 1,
      maxLength: 6000,
      size: 'max',
    });
    const property = fc.asyncProperty(steps, async (random) => {
      let value = 0;
      const expected = random.map(([change, count]) => [(value = ((value + change - 1) % 255) + 1), count]);
      seen.blocks.length = 0;
      await until(output.play(expected.map(([level, count]) => ({ value: level, duration: clocks(count) }))));
      assert.deepEqual(runsOf(seen.blocks).slice(1, -1), expected);
    });
    await fc.assert(property, { seed: 4, numRuns: 12, endOnFailure: true });
    assert.deepEqual(seen.named('gap'), []);
  });

  it('reports a pattern as played only once it has left the pins', async () => {
    const { session, output } = await loopback();
    let done = false;
    void output.play([{ value: 0x55, duration: 0.2 }]).then(() => (done = true));
    const levels = [];
    while (!done) {
      await session.simulator.step(0.001);
      levels.push((await session.simulator.inspect()).levels);
    }
    assertNear(levels.filter((level) => level === 0x55).length, 200, 1);
    assert.equal(levels.at(-1), 0);
  });

  it('expands a long hold as it plays', async () => {
    const { session, output, seen } = await loopback();
    await seen.stream.close();
    const before = process.memoryUsage.rss();
    const playing = output.play([{ value: 1, duration: '1 h' }]);
    await session.simulator.step(5);
    assert.equal((await session.simulator.inspect()).levels, 1);
    // The whole hold would be 7 GB of words.
    assert.ok(process.memoryUsage.rss() - before < 50e6);
    await output.stop();
    await session.simulator.step(0.11);
    assert.deepEqual([await playing, (await session.simulator.inspect()).levels], ['stopped', 0]);
  });

  it('loops until the next pattern, which follows a whole cycle', async () => {
    const { session, output, seen, until } = await loopback();
    const looping = output.play(
      [
        { value: 1, duration: '30 us' },
        { value: 0, duration: '70 us' },
      ],
      { loop: true },
    );
    await session.simulator.step(0.1);
    await until(output.play(Buffer.from([4, 0, 4, 0, 0, 0, 4, 0]), { sampleRate: '1 MHz' }));
    const edges = edgesOf(seen);
    const since = (pin) =>
      edges.filter((edge) => edge.pin === pin).map(({ sample }) => (sample - edges[0].sample) % 12500);
    assert.ok(since('P0').length > 1800 && since('P0').every((phase, i) => phase === (i % 2 ? 3750 : 0)));
    assert.deepEqual([since('P2'), await looping], [[0, 250, 375, 500], 'played']);
  });

  it('plays PWM on several pins, true over many periods', async () => {
    const { output, seen, until } = await loopback();
    const pwm = [
      { pin: 'P0', frequency: '30 kHz', duty: '20%' },
      { pin: 'P3', frequency: 7001, duty: 0.75 },
      { pin: 'P4', frequency: 5, duty: 1 },
    ];
    await until(output.play({ pwm, duration: '0.1 s' }));
    const edges = edgesOf(seen);
    for (const [pin, frequency, duty] of [
      ['P0', 30000, 0.2],
      ['P3', 7001, 0.75],
    ]) {
      const own = edges.filter((edge) => edge.pin === pin).slice(0, -1);
      assertNear(own.length, 0.2 * frequency, 2);
      own.forEach(({ sample }, i) =>
        assertNear(sample - edges[0].sample, ((Math.floor(i / 2) + (i % 2) * duty) * 125e6) / frequency, 1.5),
      );
    }
    assert.deepEqual(
      edges.filter(({ pin }) => pin === 'P4').map(({ sample }) => sample - edges[0].sample),
      [0, 12.5e6],
    );
  });

  it('drives only its own pins, at their idle level, and lets go when it closes', async () => {
    const session = open({ faults: ['left-running'] });
    await session.open();
    assert.equal((await session.simulator.inspect()).driven, 0);
    const first = session.gpioOutput({ pins: ['P2', 'N1'], idle: ['N1'] });
    const second = session.gpioOutput({ pins: ['N6'] });
    await first.open();
    void second.play([{ value: 0xffff, duration: 10 }]);
    const states = new Set();
    for (let i = 0; i < 100; i++) {
      await session.simulator.step(0.003);
      const { driven, levels } = await session.simulator.inspect();
      states.add(`${driven.toString(16)}:${levels.toString(16)}`);
    }
    // The first output may be ready a buffer before the second.
    states.delete('204:200');
    assert.deepEqual([...states], ['0:0', '4204:200', '4204:4200']);
    await first.close();
    assert.equal((await session.simulator.inspect()).driven, 0x4000);
    await second.close();
    assert.equal((await session.simulator.inspect()).driven, 0);
  });

  it('goes to the idle level and says so when it runs dry in mid-pattern', async () => {
    const { session, output, events, until } = await loopback();
    const playing = output.play([{ value: 3, duration: 5 }]);
    await session.simulator.step(0.1);
    await session.stall(200);
    await assert.rejects(until(playing), /ran dry in mid-pattern/);
    assert.deepEqual([events.named('underrun').length, (await session.simulator.inspect()).levels], [1, 0]);
    assert.equal(await until(output.play([{ value: 1, duration: 0.001 }])), 'played');
  });

  it('bounds its queue', async () => {
    const { output } = await loopback();
    const queued = Array.from({ length: 256 }, () => output.play([{ value: 1, duration: 1 }]));
    await assert.rejects(output.play([{ value: 1, duration: 1 }]), /Queue full/);
    await output.close();
    assert.deepEqual(new Set(await Promise.all(queued)), new Set(['stopped']));
  });

  it('names both parties to a claim on a pin', () => {
    const session = open();
    session.gpioOutput({ pins: ['P0', 'P1'] }, 'A');
    assert.throws(() => session.gpioOutput({ pins: ['P1'] }, 'B'), /P1 claimed twice: by A and by B/);
    assert.throws(() => session.trigger({ source: 'external' }, 'C'), /C needs DIO0_P .* A drives it/);
    const other = open();
    other.trigger({ source: 'external' }, 'D');
    assert.throws(() => other.gpioOutput({ pins: ['P0'] }, 'E'), /D needs DIO0_P .* E drives it/);
  });

  it('moves a running input to the shared size and coding when it starts second', async () => {
    const session = open();
    const seen = await started(session.gpioInput({ pins: ['P0'], format: 'edges' }));
    await session.simulator.step(0.05);
    void session.gpioOutput({ pins: ['P0'] }).play([{ value: 1, duration: '2 ms' }]);
    await session.simulator.step(0.3);
    const [rise, fall] = edgesOf(seen);
    assert.deepEqual([seen.named('start').length, fall.sample - rise.sample], [2, 2000]);
  });

  it("is refused when its coding would leave no room for a running trigger's window", async () => {
    const session = open();
    session.trigger({ source: 'gpio', post: 50000 });
    await session.gpioInput({ decimation: 12500, mode: 'triggered' }).start();
    assert.throws(() => session.gpioOutput({ pins: ['P0'] }), /at most 16106 samples.* run-length coding/);
  });

  it('refuses N lines beside an output, in either order', async () => {
    const session = open();
    const input = session.gpioInput({ pins: ['N2'] }, 'the analyser');
    await input.start();
    const reason = /the generator needs run-length coding.* the analyser would miss changes on N2/;
    assert.throws(() => session.gpioOutput({ pins: ['P0'] }, 'the generator'), reason);
    await input.stop();
    session.gpioOutput({ pins: ['P0'] }, 'the generator');
    await assert.rejects(input.start(), reason);
  });

  it('runs beside the ADC and the input in the smallest region, without overlap', async () => {
    const { session, output, seen, until } = await loopback({ format: 'edges' }, { regionBytes: 2 ** 18 });
    const adc = await started(session.adcStream({ testPattern: true }));
    await until(output.play({ pwm: [{ pin: 'P7', frequency: 10000 }], duration: 0.3 }));
    assertRamp(adc.blocks);
    assert.deepEqual(
      edgesOf(seen).map(({ sample }, i, all) => sample - all[0].sample),
      Array.from({ length: 6000 }, (_, i) => 6250 * i),
    );
    assert.deepEqual([...adc.named('gap'), ...seen.named('gap')], []);
  });
});
