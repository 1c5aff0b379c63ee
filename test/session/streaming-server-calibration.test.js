const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { Session, channelSamples } = require('../..');
const { itemImage } = require('../support/eeprom');
const { temporaryFolder, until } = require('../support/flow');
const { started, assertNear, four } = require('../support/session');
const { useStandIns } = require('../support/streaming-server');

describe('calibration through the streaming server', () => {
  const { standIn, sessionAt } = useStandIns();
  const level = (block, position = 0) => channelSamples(block, position)[0];

  it("measures over the board's own calibration, and keeps the values for that host alone", async () => {
    const folder = temporaryFolder();
    const file = path.join(folder, 'calibration.json');
    let volts = 0;
    const { server, session } = await standIn({
      signal: (_channel, _index, { use_calib }) => (use_calib === 'ON' ? 40 + 0.98 * 32768 * volts : 5000),
    });
    const calibrator = session.calibrator({}, { file });
    const seen = await started(session.adcStream({ channels: [2], decimation: 1000, format: 'volts' }));
    assert.equal((await calibrator.zero()).channels[1].offset, -40);
    volts = 0.5;
    await until(() => level(seen.blocks.at(-1)) > 0.4);
    const report = await calibrator.reference(0.5);
    assert.equal(report.overBoard, true);
    await until(() => seen.blocks.at(-1).stream.revision === report.revision);
    assertNear(level(seen.blocks.at(-1)), 0.5, 1e-4);
    assert.deepEqual(
      [seen.blocks[0].stream.calibration, seen.blocks.at(-1).stream.calibration],
      ['eeprom', 'measured'],
    );
    assert.deepEqual([seen.named('start').length, session.warnings], [1, []]);
    const exported = JSON.stringify(await calibrator.export());
    await session.close();

    const again = sessionAt(server);
    assert.deepEqual(
      { ...(await again.calibrator({}, { file }).get()), revision: 0 },
      { ...report, revision: 0 },
    );
    await again.close();
    const elsewhere = sessionAt(server, { host: 'localhost' }).calibrator({}, { file });
    assert.equal((await elsewhere.get()).source, 'eeprom');
    assert.equal((await elsewhere.import(Buffer.from(exported))).overBoard, true);
    const simulated = new Session();
    await assert
      .rejects(simulated.calibrator().import(exported), /only with that backend/)
      .finally(() => simulated.close());
    fs.rmSync(folder, { recursive: true });
  });

  it("switches the board's own off under a running stream, which goes on in a new run", async () => {
    const { session } = await standIn({
      signal: (_channel, _index, { use_calib }) => (use_calib === 'ON' ? 0 : 2000),
    });
    const calibrator = session.calibrator();
    const seen = await started(session.adcStream({ channels: [1], decimation: 1000, blockSamples: 700 }));
    const expected = { eeprom: 0, none: 2000 };
    const arrives = (source) => until(() => seen.blocks.at(-1)?.stream.calibration === source);
    await arrives('eeprom');
    await calibrator.set({ source: 'none' });
    await arrives('none');
    const image = itemImage(6, { gain: 1.25, offset: 100, filter: [0, 0, 0, 0xffffff] });
    const [{ offset, gain }] = (await calibrator.import(image)).channels;
    assertNear(gain, 1.25, 1e-4);
    expected.imported = (2000 + offset) * gain;
    await arrives('imported');
    for (const block of seen.blocks)
      for (const sample of channelSamples(block, 0))
        assertNear(sample, expected[block.stream.calibration], 1);
    assert.equal(seen.named('start').length, 2);
    assert.ok(seen.blocks.some(({ stream }) => stream.lostInexact));
  });

  describe("the equalizer's kept state", () => {
    const HALF = 16384;
    /** The level and the warnings of a session with this source. */
    async function useOnce(server, source) {
      const session = sessionAt(server);
      await session.open();
      session.calibrator({ source });
      const seen = await started(session.adcStream({ channels: [1], decimation: 1000 }));
      const block = await until(() => seen.blocks[0]);
      await session.close();
      return [level(block), session.warnings.length];
    }

    it('is warned of from the first calibrated stream until the gateware is reloaded', async () => {
      const { server } = await standIn({ signal: () => HALF });
      const found = [];
      for (const source of ['none', 'manual', 'eeprom', 'eeprom', 'none', 'manual'])
        found.push(await useOnce(server, source));
      await server.reboot();
      found.push(await useOnce(server, 'none'));
      const [right, wrong] = [
        [HALF, 0],
        [HALF + 1606, 1],
      ];
      assert.deepEqual(found, [right, right, right, right, wrong, wrong, right]);
    });

    it('is not made by the probe, and is warned of where saved settings leave it in doubt', async () => {
      const { server } = await standIn({ signal: () => HALF, saved: { channel_state_1: 'ON' } });
      assert.deepEqual(await useOnce(server, 'none'), [HALF, 1]);
    });

    it('is warned of once, with the cure, however often a command makes the switch', async () => {
      const { session } = await standIn();
      const calibrator = session.calibrator();
      const seen = await started(session.adcStream({ channels: [1], decimation: 1000 }));
      for (const source of ['eeprom', 'none', 'eeprom', 'none']) {
        await calibrator.set({ source });
        await until(() => seen.blocks.at(-1)?.stream.calibration === source);
      }
      assert.equal(session.warnings.length, 1);
      assert.match(session.warnings[0], /false offset.*Reload the gateware and restart/);
    });
  });

  for (const resolution of [16, 8]) {
    it(`clips where the converter or the correction does, at ${resolution} bits`, async () => {
      const { session } = await standIn({ signal: (channel) => [32764, -32768, 30000, 16000][channel - 1] });
      const channels = four({ offset: -700, gain: 0.9 });
      session.calibrator({ source: 'manual', channels: channels.with(2, { offset: 0, gain: 1.5 }) });
      const seen = await started(session.adcStream({ decimation: 1000, resolution }));
      const block = await until(() => seen.blocks[0]);
      const { clipLevels, voltsPerCount } = block.stream;
      const volts = voltsPerCount.map((scale, i) => scale * level(block, i));
      assert.deepEqual(
        volts.map((value, i) => value <= clipLevels[i][0] || value >= clipLevels[i][1]),
        [true, true, true, false],
      );
      assertNear(volts[2], 1, 0.008);
      assertNear(volts[3], (0.9 * 15300) / 32768, 2 ** (1 - resolution));
    });
  }

  it('refuses the equalizer and the factory values, naming the backends that have them', async () => {
    const { session } = await standIn();
    assert.throws(() => session.equalizer(), /cannot set the equalizer.*board or remote/);
    assert.throws(() => session.calibrator({ source: 'factory' }), /factory.*board or remote/);
    await assert.rejects(session.calibrator().set({ source: 'factory' }), /factory/);
  });
});
