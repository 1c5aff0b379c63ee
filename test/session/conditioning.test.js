const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { channelSamples } = require('../..');
const { itemImage } = require('../support/eeprom');
const { temporaryFolder } = require('../support/flow');
const {
  assertAccounted,
  assertNear,
  four,
  mean,
  started,
  useSessions,
  volts,
} = require('../support/session');

const dc = (offset, more) => ({ signals: four({ shape: 'dc', offset, noise: 0.002, ...more }) });

/** Steps the clock for as long as `work` takes. */
async function stepping(session, work) {
  let busy = true;
  const result = work.finally(() => (busy = false));
  result.catch(() => {});
  while (busy) await session.simulator.step(0.02);
  return result;
}

async function oneBlock(session, settings) {
  const seen = await started(session.adcStream({ format: 'volts', blockSamples: 20000, ...settings }));
  while (seen.blocks.length === 0) await session.simulator.step(0.01);
  await seen.stream.close();
  return seen.blocks[0];
}

async function assertReads(session, expected, tolerance) {
  const block = await oneBlock(session);
  for (const position of [0, 1, 2, 3])
    assertNear(mean(volts(block, position)), expected, tolerance, `ch${position + 1}`);
  return block;
}

describe('calibration', () => {
  const open = useSessions();

  for (const gateware of ['2.07', '3.00']) {
    for (const range of ['LV', 'HV']) {
      it(`gives true volts from the EEPROM on ${gateware} in the ${range} range`, async () => {
        const scale = range === 'HV' ? 20 : 1;
        const session = open({ gateware, ranges: four(range), frontEnd: 'realistic', ...dc(0.6 * scale) });
        await session.open();
        await assertReads(session, 0.6 * scale, 0.0003 * scale);
      });
    }

    for (const format of [5, 6]) {
      it(`applies format ${format} in its own order on ${gateware}`, async () => {
        // The filter halves the level: 8000 counts become 4000 − 400 behind it, and (8000 − 400) / 2 in front.
        const eeprom = itemImage(format, { gain: 1, offset: 100, filter: [0, 0, 0, 0x800000] });
        const session = open({ gateware, eeprom, signals: four({ shape: 'codes', codes: [2000] }) });
        assert.equal(
          channelSamples(await oneBlock(session, { format: 'raw', decimation: 16 }), 2)[9],
          format === 5 ? 3600 : 3800,
        );
      });
    }

    it(`brings a 3% gain and 20 mV offset error below 0.05% on ${gateware}`, async () => {
      const session = open({ gateware, frontEnd: 'uncalibrated', ...dc(0) });
      const calibrator = session.calibrator();
      assertNear(mean(volts(await oneBlock(session))), 0.02, 0.001);
      await stepping(session, calibrator.zero());
      await session.simulator.stimulate(dc(0.5));
      assertNear(mean(volts(await oneBlock(session))), 0.515, 0.001);
      await stepping(session, calibrator.reference(0.5));
      for (const level of [-0.9, -0.1, 0, 0.3, 0.9]) {
        await session.simulator.stimulate(dc(level));
        assert.equal((await assertReads(session, level, 0.0005)).stream.calibration, 'measured');
      }
    });
  }

  it('follows the offset sign that the session is told', async () => {
    const session = open({
      gateware: '3.00',
      frontEnd: 'realistic',
      faults: ['offset-sign'],
      offsetSign: 'added',
      ...dc(0),
    });
    await assertReads(session, 0, 0.0003);
  });

  it('keeps volts true when the equalizer is given another gain', async () => {
    const session = open({ frontEnd: 'realistic', ...dc(0.5) });
    const calibrator = session.calibrator();
    await session.equalizer().set({ channels: four({ gain: 0.8 }) });
    await session.simulator.stimulate(dc(0));
    await stepping(session, calibrator.zero());
    await session.simulator.stimulate(dc(0.5));
    await assertReads(session, 0.5, 0.0005);
  });

  it('refuses a clipped, unsteady or wrong input, and changes nothing', async () => {
    const session = open({ frontEnd: 'uncalibrated' });
    const calibrator = session.calibrator();
    const before = await calibrator.get();
    const cases = [
      [dc(1.2), () => calibrator.reference(0.95), /Channel 1 is clipped/],
      [
        { signals: four({ frequency: 1e5, amplitude: 0.1 }) },
        () => calibrator.zero(),
        /Channel 1 is unsteady/,
      ],
      [
        { signals: four({ frequency: 0.9, amplitude: 0.01 }) },
        () => calibrator.zero({ channels: [3] }),
        /Channel 3 is unsteady/,
      ],
      [dc(0.5), () => calibrator.zero(), /not at zero/],
      [dc(0), () => calibrator.reference(0.5), /far from the reference/],
      [dc(0.01), () => calibrator.reference(0.01), /too small/],
      [dc(0), () => calibrator.reference('lots'), /volts is "lots"/],
      [dc(0), () => calibrator.set({ channel: 2, gain: 7 }), /channels\[1\].gain is 7/],
      [dc(0), () => calibrator.set({ channel: 2, gian: 1 }), /"gian"/],
    ];
    for (const [stimulus, command, message] of cases) {
      await session.simulator.stimulate(stimulus);
      await assert.rejects(stepping(session, command()), message);
    }
    await started(session.adcStream({ testPattern: true }, 'the ramp'));
    await assert.rejects(calibrator.zero(), /while the ramp shows the test pattern/);
    assert.deepEqual(await calibrator.get(), before);
  });

  it('warns once about a blank EEPROM, and uses neutral values', async () => {
    const session = open({ eeprom: Buffer.alloc(8192, 0xff), ...dc(0.25) });
    const warnings = [];
    session.on('warning', (warning) => warnings.push(warning));
    const { stream } = await assertReads(session, 0.25, 0.0002);
    await oneBlock(session);
    assert.deepEqual([stream.calibration, stream.equalizer, warnings.length], ['none', 'bypass', 1]);
    assert.match(warnings[0], /user zone .* blank/);
  });

  it('applies a change under a running stream, and shows where', async () => {
    const session = open({ signals: four({ shape: 'codes', codes: [1000] }) });
    const calibrator = session.calibrator();
    const seen = await started(session.adcStream());
    await session.simulator.step(0.0777);
    const { revision } = await calibrator.set({ channel: 1, offset: 500, gain: 1.5 });
    await session.simulator.step(0.2);
    assertAccounted(seen.blocks);
    const changed = seen.blocks.findIndex(({ stream }) => stream.revision === revision);
    const { firstSample, unsettled } = seen.blocks[changed].stream;
    assertNear(firstSample, 77700, 70);
    assert.ok(unsettled > 0 && unsettled < 80);
    seen.blocks.forEach((block, i) => {
      const values = new Set(channelSamples(block, 0).subarray(block.stream.unsettled));
      assert.deepEqual(
        [values, block.stream.calibration],
        i < changed ? [new Set([4000]), 'eeprom'] : [new Set([6750]), 'manual'],
      );
    });
    assert.equal(seen.named('start').length, 1);
  });

  describe('stored values', () => {
    let file;
    beforeEach(() => (file = path.join(temporaryFolder(), 'deep', 'calibration.json')));
    afterEach(() => fs.rmSync(path.join(file, '../..'), { recursive: true }));

    it('survive a restart, until the settings that they were measured with change', async () => {
      const first = open({ frontEnd: 'uncalibrated', ...dc(0) });
      const measured = await stepping(first, first.calibrator({}, { file }).zero());
      measured.channels.forEach(({ offset }, i) => assertNear(offset, [-655, 655, 655, -655][i], 4));
      assert.deepEqual((await open().calibrator({}, { file }).get()).channels, measured.channels);
      assert.equal((await open().calibrator({ source: 'none' }, { file }).get()).source, 'none');
      assert.equal(
        (
          await open({ ranges: four('HV') })
            .calibrator({}, { file })
            .get()
        ).source,
        'eeprom',
      );
      assert.equal((await open().calibrator({}, { file }).reset()).source, 'eeprom');
      assert.deepEqual(fs.readdirSync(path.dirname(file)), ['calibration.json.previous']);
    });

    it('are passed over with a warning when damaged, and not destroyed', async () => {
      await open().calibrator({}, { file }).set({ channel: 1, offset: 9 });
      const damaged = fs.readFileSync(file).subarray(0, 90);
      fs.writeFileSync(file, damaged);
      const session = open();
      const warnings = [];
      session.on('warning', (warning) => warnings.push(warning));
      await session.calibrator({}, { file }).set({ channel: 2, offset: 5 });
      assert.match(warnings.join(), /not used: it is not valid JSON/);
      assert.deepEqual(fs.readFileSync(`${file}.previous`), damaged);
    });

    it('are not applied when they cannot be written', async () => {
      fs.writeFileSync(path.dirname(file), 'a file where the folder should be');
      const calibrator = open().calibrator({}, { file });
      await assert.rejects(calibrator.set({ channel: 1, offset: 9 }), /could not be stored/);
      assert.equal((await calibrator.get()).source, 'eeprom');
    });
  });

  it('imports what it exports, and an EEPROM image', async () => {
    const exported = await open({ frontEnd: 'realistic', gateware: '3.00' }).calibrator().export();
    const calibrator = open().calibrator();
    assert.equal(exported.version, 1);
    assert.deepEqual((await calibrator.import(JSON.stringify(exported))).channels, exported.channels);
    const fromImage = await calibrator.import(itemImage(5, { gain: 1.5, offset: -3 }));
    assert.deepEqual([fromImage.source, fromImage.channels[3]], ['imported', { offset: 12, gain: 1.5 }]);
  });
});

describe('equalizer', () => {
  const open = useSessions();
  const square = { signals: four({ shape: 'square', frequency: 4000, amplitude: 0.4, noise: 0.0005 }) };

  /** The top's spread as a share of the step, from 0.5 µs after an edge. */
  async function unevenness(session, position) {
    const levels = volts(
      await oneBlock(session, { decimation: 32, averaging: true, blockSamples: 4000 }),
      position,
    );
    const rise = levels.findIndex((level, i) => i > 1000 && level > 0 && levels[i - 1] <= 0);
    const top = levels.slice(rise + 2, rise + 480);
    return (Math.max(...top) - Math.min(...top)) / 0.8;
  }

  for (const synthesis of ['fast', 'exact']) {
    it(`flattens a 5% tail to within 0.5% (${synthesis} simulation)`, async () => {
      const session = open({ frontEnd: 'uncalibrated', synthesis, ...square });
      const equalizer = session.equalizer();
      assert.ok((await unevenness(session, 0)) > 0.04);
      const { fit, corners } = await equalizer.fit(
        {},
        await oneBlock(session, { decimation: 16, blockSamples: 16000 }),
      );
      fit.forEach(({ tail }) => assertNear(tail, 0.05, 0.002, 'tail'));
      assertNear(fit[3].timeConstant, 12e-6, 0.5e-6);
      assertNear(corners[0].gain, 1, 1e-4);
      for (const position of [0, 3]) assertNear(await unevenness(session, position), 0, 0.005, 'unevenness');
    });
  }

  it('fits through a wrong equalizer, from a capture of its own', async () => {
    const session = open({ frontEnd: 'uncalibrated', ...square });
    const equalizer = session.equalizer({
      source: 'manual',
      channels: four({ aa: '0x7D93', bb: '0x437C7', kk: '0xD9999A', pp: '0x2666' }),
    });
    const { fit, source } = await stepping(session, equalizer.fit({ channels: [2] }));
    assert.deepEqual([fit.length, source], [1, 'fitted']);
    assertNear(await unevenness(session, 1), 0, 0.005, 'unevenness');
  });

  it('is flat with the matching EEPROM', async () => {
    assertNear(await unevenness(open({ frontEnd: 'realistic', ...square }), 2), 0, 0.002);
  });

  describe('state', () => {
    const eeprom = itemImage(5, { gain: 1, offset: 0, filter: [0x7d93, 0x437c7, 0x2666, 0xd9999a] });
    const steady = (offset) => dc(offset, { noise: 0 });
    const FLAT = { aa: 0, bb: 0, kk: 0xffffff, pp: 0 };
    const settledCounts = (blocks) => [
      ...new Set(blocks.flatMap((block) => [...channelSamples(block, 0).subarray(block.stream.unsettled)])),
    ];

    for (const synthesis of ['fast', 'exact']) {
      it(`does not become an offset under a flat filter (${synthesis} simulation)`, async () => {
        const session = open({ eeprom, synthesis, ...steady(0.5) });
        const read = async () => mean(volts(await oneBlock(session, { decimation: 16 })).slice(1000));
        assertNear(await read(), 0.5375, 0.002);
        await session.equalizer().set({ channels: four(FLAT) });
        await session.simulator.stimulate(steady(0));
        assertNear(await read(), 0, 0.0001);
      });
    }

    for (const [filter, expected] of [
      [FLAT, [16383]],
      [{ aa: 0x8000, bb: 0x20000, kk: 0xffffff, pp: 0x8000 }, undefined],
    ]) {
      it(`is cleared within the unsettled samples of a running stream, for aa ${filter.aa}`, async () => {
        const session = open({ eeprom, synthesis: 'exact', ...steady(0.5) });
        const [equalizer, calibrator] = [session.equalizer(), session.calibrator()];
        const seen = await started(session.adcStream({ decimation: 1, blockSamples: 65536 }));
        const countsAfter = async (change) => {
          const { revision } = await change;
          const own = () => seen.blocks.filter(({ stream }) => stream.revision === revision);
          while (own().length < 2) await session.simulator.step(0.001);
          return settledCounts(own());
        };
        await session.simulator.step(0.001);
        const filtered = await countsAfter(equalizer.set({ channels: four(filter) }));
        assert.equal(filtered.length, 1);
        if (expected) assert.deepEqual(filtered, expected);
        // A calibration alone leaves few samples unsettled, so it must not restart the filter.
        const calibrated = await countsAfter(calibrator.set({ channel: 1, offset: 100, gain: 1 }));
        assert.deepEqual(calibrated, [filtered[0] + 100]);
        assert.ok(seen.blocks.findLast(({ stream }) => stream.unsettled).stream.unsettled < 200);
      });
    }
  });

  it('refuses to fit what is no usable square wave', async () => {
    const signals = [
      { shape: 'sine' },
      { shape: 'dc', noise: 0.01 },
      { shape: 'square', amplitude: 2 },
      { shape: 'square', frequency: 2.5e5 },
    ];
    const session = open({ signals });
    const equalizer = session.equalizer();
    await assert.rejects(
      stepping(session, equalizer.fit()),
      /channel 1 shows no square.*2 shows no square.*3 is clipped.*4 .*lower its frequency/,
    );
    const stale = await oneBlock(session);
    await equalizer.set({ channel: 1, kk: 0x800000 });
    await assert.rejects(equalizer.fit({}, stale), /predates/);
  });

  it('refuses unstable and out-of-range values', async () => {
    const equalizer = open().equalizer();
    await assert.rejects(
      equalizer.set({ channel: 1, aa: 2 ** 17 }),
      /aa is 131072, but must be a whole number from 0 to 131071/,
    );
    await assert.rejects(equalizer.set({ channel: 1, pp: '0x10000' }), /pp is "0x10000"/);
    await assert.rejects(equalizer.set({ channel: 1, bb: 5 }), /unstable/);
    await assert.rejects(
      equalizer.set({ channel: 1, zero: 2e4, pole1: 2e4, gain: 3 }),
      /a gain of at most (1|0.9999) /,
    );
    await assert.rejects(equalizer.set({ channel: 1, zero: 2e4, aa: 3 }), /not both/);
    assert.equal((await equalizer.get()).source, 'eeprom');
  });
});
