const assert = require('node:assert/strict');
const { until } = require('../support/flow');
const {
  assertAccounted,
  assertRamp,
  assertRunsRight,
  started,
  useSessions,
  watch,
} = require('../support/session');

describe('faults', () => {
  const open = useSessions();

  const fatal = {
    'gateware-swapped': 'gateware',
    'clock-unlocked': 'clock',
    'dma-stopped': 'dma-stopped',
    'worker-crash': 'worker',
  };
  for (const [fault, code] of Object.entries(fatal)) {
    it(`${fault} ends in an event, and everything comes back with a new run`, async () => {
      const session = open();
      const { simulator } = session;
      await session.calibrator().set({ channel: 1, offset: 40 });
      const adc = await started(session.adcStream({ testPattern: true }));
      const gpio = await started(session.gpioInput({ pins: ['P3'], format: 'edges' }));
      const output = session.gpioOutput({ pins: ['P3'], idle: 'high' });
      const outputEvents = watch(output);
      const playing = assert.rejects(output.play([{ value: 0, duration: 100 }]), { code });
      await simulator.step(0.2);

      await simulator.stimulate({ faults: [fault] });
      await simulator.step(1).catch(() => {});
      await playing;
      for (const seen of [adc, gpio, outputEvents]) assert.equal(seen.named('fault')[0].code, code);
      assert.deepEqual([adc.stream.status().state, adc.named('stop').length], ['fault', 1]);

      await simulator.stimulate({ faults: [] });
      const before = adc.blocks.length;
      await until(() =>
        simulator.step(0.2).then(
          () => adc.blocks.length > before,
          () => false,
        ),
      );
      const [first, last] = [adc.blocks[0].stream, adc.blocks.at(-1).stream];
      assert.ok(last.run > first.run);
      assert.deepEqual(
        [adc.stream.status().state, gpio.stream.status().state, last.calibration],
        ['running', 'running', 'manual'],
      );
      assertRunsRight(adc);
      // The output rests at its idle level: an interrupted pattern is not resumed.
      assert.equal((await simulator.inspect()).levels, 8);
    });
  }

  for (const health of ['lost', 'spurious']) {
    it(`${health} interrupts are reported, and cost no sample`, async () => {
      const session = open();
      const seen = await started(session.adcStream({ testPattern: true, blockSamples: 6400 }));
      await session.simulator.stimulate({ faults: [`interrupts-${health}`] });
      await session.simulator.step(0.3);
      assert.equal(seen.stream.status().interrupts, health);
      await session.simulator.stimulate({ faults: [] });
      await session.simulator.step(0.3);
      assert.deepEqual(
        seen.events.map(({ event }) => event),
        ['start', 'warning', 'recovered'],
      );
      assert.ok(assertAccounted(seen.blocks) > 590000);
      assertRamp(seen.blocks);
    });
  }

  it('starts cleanly on hardware that a killed process left running', async () => {
    const session = open({ faults: ['left-running'], pinSignals: [{ pin: 'P0', duty: 1 }] });
    const adc = await started(session.adcStream({ testPattern: true }));
    const gpio = await started(session.gpioInput({ pins: ['P0', 'P1'] }));
    await session.simulator.step(0.11);
    assert.equal(assertAccounted(adc.blocks), 2 * 49920);
    assertRamp(adc.blocks);
    assert.deepEqual(
      [gpio.blocks[0].payload.readUInt16LE(), (await session.simulator.inspect()).driven],
      [1, 0],
    );
  });

  it('starts by itself when the board was not there at first', async () => {
    const session = open({ faults: ['gateware-swapped'] });
    const stream = session.adcStream();
    await assert.rejects(stream.start(), /not loaded/);
    await session.simulator.stimulate({ faults: [] });
    await until(() => stream.running);
    assert.equal(stream.status().fault, undefined);
  });

  it('lends the board out and takes it back', async () => {
    const session = open();
    const seen = await started(session.adcStream());
    await session.lend('Lent', () => assert.rejects(seen.stream.start(), /Lent/));
    assert.deepEqual(
      seen.events.map(({ event }) => event),
      ['start', 'stop', 'fault', 'start'],
    );
  });

  it('keeps the board lent while its parts are replaced', async () => {
    const session = open();
    const { stream } = await started(session.adcStream());
    const next = await session.lend('Lent', async () => {
      await stream.close();
      const replacement = session.adcStream();
      await assert.rejects(replacement.start(), /Lent/);
      return replacement;
    });
    assert.equal(next.running, true);
  });

  it('refuses N lines beside an output even while the board is down', async () => {
    const session = open({ faults: ['clock-unlocked'] });
    session.gpioOutput({ pins: ['P0'] });
    await assert.rejects(session.gpioInput({ pins: ['N0'] }).start(), /N lines cannot be recorded/);
  });

  it('slows simulated time, and says so, where the host cannot keep up', async () => {
    // Five hundred million exact steps a second are beyond any host.
    const seen = await started(
      open({ clock: 'realtime', synthesis: 'exact' }).adcStream({ decimation: 1000 }),
    );
    await until(() => seen.stream.status().speed < 1);
    assert.deepEqual(seen.named('gap'), []);
  });
});
