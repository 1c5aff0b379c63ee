// What the driver does about the gateware's oddities and faults.
const assert = require('node:assert/strict');
const { channelSamples } = require('../..');
const { LoadBudget } = require('../../dist/src/link/worker/load-budget');
const { gatewareMissing } = require('../../dist/src/board/fault');
const { slotBytes } = require('../../dist/src/driver/dma/ring/slot-size');
const { itemImage } = require('../support/eeprom');
const {
  assertAccounted,
  assertRamp,
  four,
  started,
  useSessions,
  volts,
  watch,
} = require('../support/session');

describe('the gateware', () => {
  const open = useSessions();

  async function captures(sessionSettings, triggerSettings, streamSettings, seconds = 0.05) {
    const session = open(sessionSettings);
    if (streamSettings.equalized) await session.equalizer({ source: 'manual' }).get();
    session.trigger({ pre: 100, post: 100, ...triggerSettings });
    const seen = await started(session.adcStream({ mode: 'triggered', decimation: 1, ...streamSettings }));
    await session.simulator.step(seconds);
    return seen.blocks;
  }

  for (const gateware of ['2.07', '3.00', 'later']) {
    it(`marks the sample that reached an odd level on ${gateware}`, async () => {
      // Negative codes widen to odd counts, and each lasts 32 samples.
      const codes = Array.from({ length: 6400 }, (_, i) => Math.floor(i / 32) - 300);
      for (const level of [-1001, -1003, -1002]) {
        const blocks = await captures(
          { gateware, signals: four({ shape: 'codes', codes }) },
          { level: level / 32768, hysteresis: 0.001 },
          {},
          0.02,
        );
        assert.deepEqual(
          new Set(blocks.map((block) => channelSamples(block, 0).findIndex((v) => v >= level))),
          new Set([100]),
        );
      }
    });

    it(`counts a late driver's loss exactly on ${gateware}, whenever it wakes`, async () => {
      const session = open({ gateware, faults: ['left-running'], regionBytes: 2 ** 18 });
      const seen = await started(
        session.adcStream({ testPattern: true, decimation: 17, blockSamples: 1000 }),
      );
      const slotMs = (3072 * 17) / 125000;
      // From before the dangerous moment to beyond it, and through every phase of a word.
      for (let clocks = -1200; clocks < 200; clocks += 11) {
        const { adcSamples } = await session.simulator.inspect();
        const { delivered, lost } = seen.stream.status();
        const behind = ((adcSamples - delivered - lost) * 17) / 125000;
        await session.stall(2 * slotMs - behind + clocks / 125000);
        await session.simulator.step(0.002);
      }
      assertAccounted(seen.blocks);
      assertRamp(seen.blocks);
      assert.ok(
        seen.named('gap').length > 20 && seen.named('gap').every((gap) => !gap.inexact && !gap.tolerance),
      );
    });
  }

  it('takes no capture from a pin that is steadily high, at decimation 1 either', async () => {
    for (const decimation of [1, 2]) {
      const blocks = await captures(
        { pinSignals: [{ pin: 'P0', duty: 1 }] },
        { source: 'external' },
        { decimation },
      );
      assert.equal(blocks.length, 0);
    }
  });

  for (const [decimation, averaging, equalized] of [
    [1, false, false],
    [1, false, true],
    [2, false, false],
    [16, true, false],
    [16, true, true],
  ]) {
    it(`lines the samples up with the pin at decimation ${decimation}${averaging ? ', averaged' : ''}${equalized ? ', equalized' : ''}`, async () => {
      const together = {
        signals: four({ shape: 'square', frequency: 997 }),
        pinSignals: [{ pin: 'P0', frequency: 997 }],
      };
      const blocks = await captures(together, { source: 'external' }, { decimation, averaging, equalized });
      const offsets = blocks.map(
        (block) => volts(block).findIndex((v) => v >= 0) - block.stream.trigger.index,
      );
      assert.ok(
        offsets.length > 1 && offsets.every((offset) => Math.abs(offset) <= (decimation > 2 ? 1 : 0)),
        String(offsets),
      );
    });
  }

  it('keeps a hysteresis of less than one 8-bit count', async () => {
    const signals = four({ shape: 'triangle', frequency: 5, amplitude: 2, noise: 0.003 });
    const window = { level: 1, hysteresis: 0.05, pre: 1000, post: 1000 };
    const blocks = await captures(
      { ranges: four('HV'), signals },
      window,
      { decimation: 1250, resolution: 8 },
      2,
    );
    assert.equal(blocks.length, 10);
    assert.ok(blocks.every((block) => volts(block).at(-1) > volts(block)[0]));
  });

  it('is done arming once it watches', async () => {
    const session = open();
    const trigger = session.trigger({ source: 'external', pre: 100000, post: 100, armed: false });
    const seen = await started(session.adcStream({ mode: 'triggered' }));
    await session.simulator.step(1);
    await trigger.arm();
    await session.simulator.step(0.05);
    await session.simulator.stimulate({ pinSignals: [{ pin: 'P0', duty: 1 }] });
    await session.simulator.step(0.05);
    assert.equal(seen.blocks.length, 1);
  });

  it('counts what slow memory drops, although no loss counter does', async () => {
    const session = open({ faults: ['memory-bandwidth'], regionBytes: 2 ** 20 });
    const seen = await started(session.adcStream({ testPattern: true, decimation: 1 }));
    await session.simulator.step(0.005);
    await seen.stream.stop();
    for (const block of seen.blocks) assertRamp([block]);
    assert.ok(seen.named('stop').reduce((sum, { lost }) => sum + lost, 0) > 500000);
  });

  it('refuses a garbled GPIO input whatever the lines carry, drives no pin, and leaves the ADC running', async () => {
    for (const pinSignals of [[], [{ pin: 'P0', duty: 1 }], [{ pin: 'P3', frequency: 62.5e6 }]]) {
      const session = open({ faults: ['gpio-input-width'], pinSignals });
      const adc = await started(session.adcStream());
      const input = session.gpioInput();
      await assert.rejects(input.start(), /GPIO input garbled.* too narrow/);
      assert.deepEqual(
        [input.running, adc.stream.running, (await session.simulator.inspect()).driven],
        [false, true, 0],
      );
      await session.simulator.stimulate({ faults: [] });
      await input.start();
      assert.equal(input.running, true);
    }
  });

  it('warns of a pattern that is too long to be exact, except on the later gateware', async () => {
    const steps = (count) =>
      Array.from({ length: count }, (_, i) => ({ value: 1 - (i % 2), duration: '1 us' }));
    for (const [gateware, expected] of [
      ['2.07', [0, 1, 2, 2]],
      ['later', [0, 0, 0, 0]],
    ]) {
      const session = open({ gateware });
      const output = session.gpioOutput({ pins: ['P0'] });
      const seen = watch(output);
      const counts = [];
      const statuses = [];
      for (const pattern of [steps(1000), steps(1001), [{ value: 1, duration: '3 ms' }], steps(10)]) {
        await Promise.all([output.play(pattern), session.simulator.step(0.1)]);
        counts.push(seen.named('warning').length);
        statuses.push(output.warning !== undefined);
      }
      assert.deepEqual(
        [counts, statuses],
        [expected, expected.map((count, i) => count > (expected[i - 1] ?? 0))],
      );
    }
  });

  it('lets the output run out before it resets it, after a close or a stop', async () => {
    const session = open();
    const faults = [];
    session.on('fault', (fault) => faults.push(fault.message));
    await session.open();
    for (const end of ['close', 'stop', 'close']) {
      const output = session.gpioOutput({ pins: ['P0'] });
      const playing = output.play([{ value: 1, duration: 10 }]);
      await session.simulator.step(0.1);
      assert.equal((await session.simulator.inspect()).levels, 1);
      await output[end]();
      if (end === 'stop') await session.simulator.step(0.11);
      await output.close();
      assert.deepEqual([await playing, (await session.simulator.inspect()).driven], ['stopped', 0]);
      // This changes the buffer size and the coding, which the output shares.
      await (await started(session.gpioInput({ pins: ['N0'] }))).stream.close();
    }
    assert.deepEqual(faults, []);
  });

  it('says that a reload cures a wedged output, and goes on streaming', async () => {
    for (const faults of [['gpio-output-wedged'], ['gpio-output-wedged', 'left-running']]) {
      const session = open({ faults });
      const adc = await started(session.adcStream({ decimation: 12500 }));
      const output = session.gpioOutput({ pins: ['P0'] });
      const refused = () =>
        assert.rejects(output.play([{ value: 1, duration: 1 }]), {
          code: 'gpio-wedged',
          message: /reloading the gateware/,
        });
      await Promise.all([refused(), session.simulator.step(0.6)]);
      await refused();
      assert.deepEqual(
        [output.fault.code, adc.stream.running, (await session.simulator.inspect()).driven],
        ['gpio-wedged', true, 0],
      );
    }
  });

  it('refuses a two-channel board by its revision', async () => {
    const eeprom = itemImage(5, { gain: 1, offset: 0 });
    eeprom.write('hw_rev=STEM_125-14_v1.1\0', 0x1804);
    await assert.rejects(open({ eeprom }).open(), { code: 'revision', message: /names STEM_125-14_v1\.1/ });
  });

  it('is loaded three times at most, further and further apart, with the real error on show', () => {
    let now = 0;
    const budget = new LoadBudget(() => now);
    const [loads, shown] = [[], new Set()];
    for (; now < 3_600_000; now += 4000) {
      const fault = gatewareMissing();
      if (budget.mayLoad) {
        budget.noteLoad();
        loads.push(now);
        fault.message = 'No bitstream';
      }
      shown.add(budget.explain(fault).message.replace(/\. .*\. /, ': '));
    }
    assert.deepEqual(
      [loads, [...shown]],
      [
        [0, 12000, 72000],
        ['No bitstream', 'Gave up loading the gateware: No bitstream'],
      ],
    );
    budget.noteUptime(600_000);
    assert.equal(budget.mayLoad, true);
  });

  it('gets slots as long as the blocks allow', () => {
    const slotMs = (blockSamples) => slotBytes(2e6, 786432, 2 * blockSamples) / 2000;
    assert.deepEqual([0, 100, 49920, 50000, 1e6].map(slotMs).map(Math.round), [10, 10, 50, 25, 50]);
  });
});
