const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { channelSamples } = require('../..');
const { runDoctor } = require('../../dist/src/doctor/doctor');
const { formatReport } = require('../../dist/src/doctor/report');
const { factsIn } = require('../../dist/src/streaming-server/board-facts');
const { itemImage } = require('../support/eeprom');
const { until } = require('../support/flow');
const { startProxy } = require('../support/proxy');
const { useClosing } = require('../support/served');
const { started, watch, assertNear } = require('../support/session');
const { MODELS } = require('../support/stand-in-server');
const { useStandIns, assertServerRamp } = require('../support/streaming-server');

const TWO_INPUTS = MODELS['STEMlab 125-14'];

describe('boards behind the streaming server', () => {
  const { standIn, sessionAt } = useStandIns();
  const own = useClosing();
  const decimations = (server) => server.started.map(({ adc_decimation }) => Number(adc_decimation));

  async function streaming(session, settings) {
    const seen = await started(session.adcStream({ decimation: 1024, blockSamples: 512, ...settings }));
    await until(() => seen.blocks.length > 0);
    return seen;
  }

  describe('on another clock', () => {
    for (const clockRate of [122.88e6, 62.5e6])
      it(`stream at the rate that ${clockRate / 1e6} MHz gives`, async () => {
        const { server, session } = await standIn({ clockRate });
        assert.equal((await session.open()).clockRate, clockRate);
        assert.equal(server.stream, undefined);
        const seen = await streaming(session);
        assert.equal(seen.blocks[0].stream.sampleRate, clockRate / 1024);
        assertServerRamp(seen.blocks);
      });

    it("count a trigger's clocks at their rate, though it was set before they were opened", async () => {
      const { session } = await standIn({ clockRate: 62.5e6 });
      session.trigger({ level: 0.1, mode: 'auto', pre: '64000 clk', post: '128000 clk' });
      const { stream } = (await streaming(session, { mode: 'triggered', decimation: 64 })).blocks[0];
      assert.deepEqual([stream.trigger.index, stream.samples], [1000, 3000]);
    });

    it('are told from the header of the slowest stream', () => {
      for (const clockRate of [122.88e6, 125e6, 100e6, 62.5e6])
        assert.equal(factsIn({ sampleRate: Math.floor(clockRate / 65536) }, 65536).clockRate, clockRate);
    });

    it('keep streaming where the probe cannot tell the last hertz', async () => {
      const { session } = await standIn({ clockRate: 100_000_063 });
      const seen = await streaming(session, { channels: [1], decimation: 21 });
      assertNear(21 * seen.blocks[0].stream.sampleRate, 100_000_063, 64);
      assert.deepEqual(session.faults, []);
    });

    it('are probed again after an outage only if they have changed, and no block has a wrong rate', async () => {
      const signal = () => server.options.clockRate / 10_000;
      const { server, session } = await standIn({ signal });
      const seen = await streaming(session);
      const { run } = seen.blocks[0].stream;
      await server.reboot();
      await until(() => seen.blocks.at(-1).stream.run > run);
      assert.deepEqual(decimations(server), [64, 1024, 1024]);

      const rebooted = server.reboot();
      server.options.clockRate = 122.88e6;
      await rebooted;
      await until(() => session.faults.at(-1).code === 'clock');
      assert.equal(server.stream, undefined);
      await until(() => seen.blocks.at(-1).stream.sampleRate === 120_000);
      assert.deepEqual(decimations(server).slice(3), [1024, 64, 1024]);
      for (const block of seen.blocks)
        assert.equal(1024 * block.stream.sampleRate, 10_000 * channelSamples(block, 0)[0]);
    });
  });

  describe('that send nothing', () => {
    for (const os of ['2.07', '3.00'])
      it(`open as a secondary on OS ${os}, and are learnt from their first stream`, async () => {
        const { server, session } = await standIn({
          ...TWO_INPUTS,
          os,
          clockRate: 122.88e6,
          secondary: true,
        });
        const { inputs, clockRate } = await session.open();
        assert.deepEqual([inputs, clockRate, server.stream], [os === '2.07' ? 4 : 2, 125e6, undefined]);
        const seen = await started(session.adcStream({ decimation: 7777, blockSamples: 512 }));
        // The primary never runs during a probe.
        Object.defineProperty(server.options, 'primaryRuns', {
          get: () => decimations(server).at(-1) !== 64,
        });
        const { stream } = await until(() => seen.blocks[0]);
        assert.deepEqual([stream.sampleRate, stream.channels], [122.88e6 / 7777, [1, 2]]);
        assert.equal(session.faults.length, 1);
      });

    it('are given up after linkTimeout, or when the session closes', async () => {
      const { server } = await standIn();
      const proxy = own(await startProxy(server.port, { ports: 2 }));
      const freezeInProbe = () => until(() => server.stream?.socket).then(() => proxy.freeze());
      const impatient = sessionAt(proxy, { linkTimeout: 2 });
      await Promise.all([assert.rejects(impatient.open(), /has not answered for/), freezeInProbe()]);
      await impatient.close();
      proxy.thaw();
      await server.reboot();
      const patient = sessionAt(proxy, { linkTimeout: 120 });
      const opening = assert.rejects(patient.open(), /while a node was closing/);
      await freezeInProbe();
      await Promise.all([patient.close(), opening]);
    });
  });

  it('go on opening when a node closes while their server is slow to stop', async () => {
    const { server, session } = await standIn({ stopMs: 1800 }, { linkTimeout: 20 });
    (await server.evict()).vanish();
    const other = session.adcStream({ decimation: 1024 });
    await Promise.all([streaming(session), other.close()]);
    assert.deepEqual(session.faults, []);
  });

  describe('with two inputs', () => {
    for (const os of ['2.07', '3.00'])
      it(`stream both on OS ${os} where all are asked for, and say so once`, async () => {
        const { server, session } = await standIn({ ...TWO_INPUTS, os });
        const seen = await streaming(session);
        const { run, channels } = seen.blocks[0].stream;
        await server.reboot();
        await until(() => seen.blocks.at(-1).stream.run > run);
        assertServerRamp(seen.blocks.filter(({ stream }) => stream.run === run));
        assert.deepEqual([channels, seen.stream.status().settings.channels], Array(2).fill([1, 2]));
        assert.deepEqual(session.warnings, [
          'The board has 2 inputs, so an ADC stream streams channels 1 and 2',
        ]);
      });

    it('capture at a sample rate', async () => {
      const signal = (channel, index) => 5000 * channel * Math.sin(index / 2000);
      const { session } = await standIn({ ...TWO_INPUTS, signal });
      session.trigger({ source: 'ch2', level: 0.2, pre: 10, post: 10 });
      const [capture] = (await streaming(session, { sampleRate: 20_000, mode: 'triggered', format: 'volts' }))
        .blocks;
      assert.deepEqual(capture.stream.channels, [1, 2]);
      assertNear(channelSamples(capture, 1)[10], 0.2, 0.01);
      assertNear(channelSamples(capture, 0)[10], 0.1, 0.005);
    });

    it('refuse a stream or a trigger on an input that they lack, and serve the rest', async () => {
      const { server, session } = await standIn(TWO_INPUTS, { inputCount: 4 });
      const trigger = session.trigger({ source: 'ch3', level: 0.5, pre: 10, post: 10 });
      const told = watch(trigger);
      await assert.rejects(session.adcStream({ channels: [1, 3] }).start(), {
        message: 'channels is [1,3], but must be from 1 to 2: the board has 2 inputs',
      });
      assert.match(session.warnings[0], /has 2 inputs, but the session is set to 4/);
      await assert.rejects(trigger.arm(), /source is "ch3".*2 inputs/);
      const captures = await started(
        session.adcStream({ channels: [2], decimation: 500, mode: 'triggered' }),
      );
      await until(() => server.stream?.number > 2);
      await trigger.configure({ source: 'ch2' });
      await until(() => captures.blocks.length > 0);
      await assert.rejects(trigger.configure({ source: 'ch4' }), /2 inputs/);
      assert.deepEqual([told.named('error').length, session.faults, decimations(server)], [1, [], [64, 500]]);
    });

    it('end a stream of input 4 when they take the place of a 4-Input', async () => {
      const { server, session } = await standIn();
      const [lacking, served] = [await streaming(session, { channels: [4] }), await streaming(session)];
      server.options.inputs = 2;
      await server.reboot();
      await until(() => served.blocks.at(-1).stream.channels.length === 2);
      assert.equal(lacking.named('error').length, 1);
      assertServerRamp(lacking.blocks);
    });

    it('are calibrated on those two', async () => {
      let volts = 0;
      const signal = (channel) => 10 * channel + 0.98 * 32768 * volts;
      const { session } = await standIn({ ...TWO_INPUTS, signal }, { ranges: ['LV', 'LV', 'HV', 'HV'] });
      const calibrator = session.calibrator();
      const offsets = ({ channels }) => channels.map(({ offset }) => offset);
      assert.deepEqual(offsets(await calibrator.zero()), [-10, -20]);
      volts = 0.5;
      const { channels } = await calibrator.reference(0.5);
      assertNear(channels[1].gain, 1 / 0.98, 1e-3);
      assert.deepEqual((await calibrator.set(await calibrator.get())).channels, channels);
      const file = await calibrator.export();
      assert.deepEqual([file.channels, file.ranges], [channels, ['LV', 'LV']]);
      assert.deepEqual(offsets(await calibrator.set([{ offset: 1 }, { offset: 2 }])), [1, 2]);
      assert.deepEqual((await calibrator.import(JSON.stringify(file))).channels, channels);
      await assert.rejects(calibrator.zero([3]), /2 inputs/);
      await assert.rejects(calibrator.set({ channel: 4, gain: 1 }), /2 inputs/);
      assert.deepEqual(session.warnings, []);
      const image = itemImage(5, { gain: 1.25, offset: 100, filter: [0, 0, 0, 0xffffff] });
      assert.deepEqual(offsets(await calibrator.import(image)), [-400, -400]);
      await assert.rejects((await standIn()).session.calibrator().import(file), /a list of 4/);
    });

    it('take manual values for those two, of which a board with four warns', async () => {
      const manual = { source: 'manual', channels: [{ offset: 1 }, { offset: 2 }] };
      const warnings = [];
      for (const [model, isOpen] of [[TWO_INPUTS], [{}, false], [{}, true]]) {
        const { session } = await standIn(model);
        if (isOpen) await session.open();
        await session.calibrator(manual).get();
        warnings.push(session.warnings.join());
      }
      const warning =
        'a calibrator has values for 2 inputs, but the board has 4. The others are not calibrated';
      assert.deepEqual(warnings, ['', warning, warning]);
    });

    it('are named by the doctor, which starts no calibrated stream', async () => {
      const { server } = await standIn({ ...TWO_INPUTS, lossEvery: 20 });
      const settings = { backend: 'streaming-server', host: '127.0.0.1', port: server.port };
      const doing = [];
      const report = await runDoctor(settings, {
        only: ['lossless-rate'],
        onProgress: (p) => doing.push(p.doing),
      });
      assert.match(formatReport(report), /^Red Pitaya STEMlab 125-14\n[^]*^inputs +2$/m);
      assert.match(doing.at(-1), /trying 2 × /);
      assert.deepEqual(
        server.started.map(({ use_calib }) => use_calib),
        ['OFF', 'OFF'],
      );
    });
  });

  describe('of other models', () => {
    for (const model of ['SIGNALlab 250-12', 'SDRlab 122-16', 'STEMlab 65-16'])
      it(`are refused by name: ${model}`, async () => {
        const { server, session } = await standIn(MODELS[model]);
        await assert.rejects(session.open(), {
          code: 'revision',
          message: new RegExp(`^Not served: a ${model}\\.`),
        });
        assert.equal(server.stream, undefined);
        // Some have an attenuator that really switches.
        assert.equal(server.started[0].channel_attenuator_1, 'A_1_20');
      });

    it('are refused once, and not started again until their server has been away', async () => {
      const { server, session } = await standIn(MODELS['SDRlab 122-16']);
      const stream = session.adcStream({ decimation: 1024 });
      const seen = watch(stream);
      await assert.rejects(stream.start(), { code: 'revision' });
      await until(() => server.controlConnections === 3);
      assert.deepEqual([server.started.length, session.faults.length, seen.named('fault').length], [1, 1, 1]);
      server.options.converterBits = 14;
      await server.reboot(2500);
      assert.equal((await until(() => seen.blocks[0])).stream.sampleRate, 120_000);
    });

    it('are left to another client, and stopped if they take the place of a served one', async () => {
      const { server, session } = await standIn();
      await streaming(session);
      Object.assign(server.options, MODELS['SIGNALlab 250-12']);
      await server.reboot();
      await until(() => session.faults.at(-1)?.code === 'revision');
      assert.deepEqual([server.stream, decimations(server)], [undefined, [64, 1024, 1024]]);
      await until(() => server.controlConnections === 3);
      const rival = await server.evict();
      await sleep(4500);
      assert.equal(rival.evicted, false);
      await rival.leave();
    });
  });
});
