// What every backend promises. Those on the network run on real sockets, through a proxy that delays and splits.
const assert = require('node:assert/strict');
const { Session, runDoctor } = require('../..');
const { BACKENDS } = require('../../dist/src/settings/backends');
const { until } = require('../support/flow');
const { startProxy } = require('../support/proxy');
const { HOST, remote, startServer, useClosing } = require('../support/served');
const { assertAccounted, assertNear, assertRamp, four, started, watch } = require('../support/session');
const { startStandInServer } = require('../support/stand-in-server');
const { fitTone, inUnits } = require('../support/tones');

const HERTZ = 997;
const VOLTS = [0.8, 0.6, 0.4, 0.2];
const SIMULATED = {
  signals: VOLTS.map((amplitude) => ({ frequency: HERTZ, amplitude })),
  pinSignals: [{ pin: 'P0', frequency: 100 }],
};
const UNTIDY = { delay: 3, split: true };

const streamingServer = (os) => async (own) => {
  const signal = (channel, index, { adc_decimation }) =>
    Math.round(32768 * VOLTS[channel - 1] * Math.sin((2 * Math.PI * HERTZ * index * adc_decimation) / 125e6));
  const server = own(await startStandInServer({ os, signal }));
  const proxy = own(await startProxy(server.port, { ports: 2, ...UNTIDY }));
  return {
    settings: { backend: 'streaming-server', host: HOST, port: proxy.port },
    proxy,
    lose: () => server.lose(12345),
    reboot: () => server.reboot(300),
    verify: () => assert.equal(server.died, undefined),
  };
};

const RIGS = {
  simulator: () => ({ settings: SIMULATED, lose: (session) => session.stall(300) }),
  async remote(own) {
    const server = own(await startServer());
    const proxy = own(await startProxy(server.port, UNTIDY));
    return {
      settings: remote(proxy.port, SIMULATED),
      proxy,
      lose: (session) => session.stall(300),
      async reboot() {
        proxy.cut();
        await server.close();
        proxy.targetPort = own(await startServer()).port;
      },
    };
  },
  'streaming-server on OS 2.07': streamingServer('2.07'),
  'streaming-server on OS 3.00': streamingServer('3.00'),
};

/** A sample that is one place off lies 0.01 V or more from the tone. */
function assertInPlace(blocks, tolerance = 0.001) {
  assertAccounted(blocks);
  blocks[0].stream.channels.forEach((channel, position) => {
    const { amplitude, residual } = fitTone(blocks, HERTZ, { position });
    assertNear(amplitude, VOLTS[channel - 1], tolerance, `the amplitude of channel ${channel}`);
    assert.ok(residual < tolerance, `a sample of channel ${channel} is ${residual} V off`);
  });
}

for (const [title, makeRig] of Object.entries(RIGS)) {
  const [backend] = title.split(' ');
  const { lacks, defaultPort } = BACKENDS[backend];

  describe(`the ${title} backend`, () => {
    const own = useClosing();
    let rig;
    const open = (more) => own(new Session({ ...rig.settings, ...more }));
    const blocksOf = (seen, count) => until(() => seen.blocks.length >= count, `${count} blocks`);
    beforeEach(async () => (rig = await makeRig(own)));
    afterEach(() => rig.verify?.());

    /** Runs `test`, or where the backend declares that it lacks the feature, expects it to be refused. */
    function ifOffered(feature, what, test) {
      if (!lacks.includes(feature)) it(what, test);
      else
        it(`refuses, naming backends that can: ${what}`, () =>
          assert.rejects(test, /cannot .* backend to board or remote/));
    }

    it('delivers every sample in its place, to several streams that come and go', async () => {
      const session = open();
      const first = await started(session.adcStream({ decimation: 1250 }));
      await blocksOf(first, 2);
      const second = await started(
        session.adcStream({ decimation: 1250, channels: [2, 4], format: 'volts', blockSamples: 777 }),
      );
      await blocksOf(second, 10);
      await second.stream.stop();
      await blocksOf(first, first.blocks.length + 2);
      await first.stream.stop();
      for (const seen of [first, second]) {
        assertInPlace(seen.blocks);
        const [{ produced, delivered, lost }] = seen.named('stop');
        assert.equal(produced, delivered + lost);
        assert.equal(seen.named('start').length, 1);
      }
    });

    it('sends 8-bit samples, and dates them by this clock', async () => {
      const before = Date.now();
      const seen = await started(open().adcStream({ decimation: 1250, resolution: 8 }));
      await blocksOf(seen, 3);
      assertInPlace(seen.blocks, 0.009);
      const [first, second] = seen.blocks.map(({ stream }) => stream);
      assert.ok(first.timestamp > before && first.timestamp < Date.now());
      assertNear(second.timestamp - first.timestamp, second.firstSample / 100, 1);
    });

    it("gives an exact rate, in the inputs' units", async () => {
      const seen = await started(
        open({ inputs: [{ unit: 'g', scale: 10 }] }).adcStream({
          sampleRate: 2500,
          channels: [1],
          format: 'units',
        }),
      );
      await blocksOf(seen, 4);
      const { amplitude, residual } = fitTone(seen.blocks, HERTZ);
      assertNear(amplitude, 8, 0.04);
      assert.ok(residual < 0.01);
    });

    it("counts the hardware's loss exactly", async () => {
      const session = open();
      const seen = await started(session.adcStream({ decimation: 1250 }));
      await blocksOf(seen, 2);
      await rig.lose(session);
      await until(() => seen.named('gap').length > 0);
      await blocksOf(seen, seen.blocks.length + 2);
      assert.equal(seen.named('gap')[0].cause, 'hardware');
      assertInPlace(seen.blocks);
    });

    it("fills the ring for a slow flow, and then counts the flow's gap", async () => {
      const seen = await started(
        open({ regionBytes: 2 ** 19 }).adcStream({
          decimation: 250,
          channels: [1],
          ackWindow: 1,
          blockSamples: 2000,
        }),
      );
      await until(() => seen.stream.status().lost > 0);
      assert.equal(seen.blocks.length, 1);
      seen.stream.acknowledge();
      await blocksOf(seen, 2);
      assert.ok(seen.named('gap')[0].flow > 0);
      assertInPlace(seen.blocks);
    });

    it('finds triggers in the stream, and can be forced', async () => {
      const session = open();
      const trigger = session.trigger({
        source: 'ch2',
        edge: 'falling',
        level: 0.3,
        pre: '1 ms',
        post: 200,
        mode: 'single',
      });
      const seen = await started(session.adcStream({ decimation: 1250, mode: 'triggered' }));
      await blocksOf(seen, 1);
      const values = inUnits(seen.blocks[0], 1);
      assert.ok(values.length === 300 && values[99] > 0.3 && values[100] <= 0.3);
      await trigger.force();
      await blocksOf(seen, 2);
      assert.deepEqual(
        seen.blocks.map(({ stream }) => stream.trigger.forced),
        [false, true],
      );
    });

    it('applies a calibration under a running stream', async () => {
      const session = open();
      const calibrator = session.calibrator({ source: 'manual' });
      const seen = await started(session.adcStream({ decimation: 1250, channels: [3] }));
      await blocksOf(seen, 1);
      await calibrator.set(four({ gain: 1.25, offset: 1024 }));
      const changed = await until(() =>
        seen.blocks.find(
          ({ stream }) =>
            stream.revision > seen.blocks[0].stream.revision && !stream.unsettled && stream.samples > 1000,
        ),
      );
      const { amplitude, mean } = fitTone([changed], HERTZ);
      assertNear(amplitude, 0.5, 0.001);
      assertNear(mean, 1.25 / 32, 0.001);
    });

    it('passes the checks of the doctor that it can run', async () => {
      const { checks } = await runDoctor(rig.settings, {
        only: ['continuity', 'trigger', 'gpio-input'],
        pins: ['P1'],
      });
      const expected = ['ramp', 'fullRateCaptures', 'gpio'].map((feature) =>
        lacks.includes(feature) ? 'skip' : 'pass',
      );
      assert.deepEqual(
        checks.map(({ status }) => status),
        ['pass', ...expected],
      );
    });

    ifOffered('ramp', 'sends the ramp', async () => {
      const seen = await started(open().adcStream({ decimation: 1251, testPattern: true }));
      await blocksOf(seen, 3);
      assertRamp(seen.blocks);
    });

    ifOffered('averaging', 'averages', async () => {
      const seen = await started(open().adcStream({ decimation: 31250, averaging: true, channels: [1] }));
      await blocksOf(seen, 3);
      const angle = (Math.PI * HERTZ) / 4000;
      assertNear(fitTone(seen.blocks, HERTZ).amplitude, (0.8 * Math.sin(angle)) / angle, 0.001);
    });

    ifOffered('equalizer', 'sets the equalizer', async () => {
      const session = open();
      session.equalizer({ source: 'bypass' });
      const seen = await started(session.adcStream({ decimation: 1250 }));
      await blocksOf(seen, 1);
      assert.equal(seen.blocks[0].stream.equalizer, 'bypass');
    });

    for (const [feature, source, decimation] of [
      ['fullRateCaptures', 'ch1', 2],
      ['externalTrigger', 'external', 1250],
    ]) {
      ifOffered(feature, `captures on ${source} at decimation ${decimation}`, async () => {
        const session = open();
        session.trigger({ source, pre: 10, post: 90, mode: 'single' });
        const seen = await started(session.adcStream({ decimation, mode: 'triggered' }));
        await blocksOf(seen, 1);
        assert.deepEqual(
          [seen.blocks[0].stream.samples, seen.blocks[0].stream.trigger.source],
          [100, source],
        );
      });
    }

    ifOffered('gpio', 'plays steps and PWM, and records their edges', async () => {
      const session = open();
      const output = session.gpioOutput({ pins: ['P1'] });
      const played = watch(output);
      await output.open();
      const seen = await started(session.gpioInput({ pins: ['P1'], format: 'edges' }));
      await output.play(
        [1, 0, 1, 0].map((level, i) => ({ value: 2 * level, duration: `${100 * (i + 1)} us` })),
      );
      const edges = () => seen.blocks.flatMap(({ payload }) => payload.map(({ sample }) => sample));
      await until(() => edges().length === 4);
      assert.deepEqual(
        edges().map((sample) => sample - edges()[0]),
        [0, 100, 300, 600],
      );
      assert.ok(played.named('played')[0].timestamp > seen.blocks[0].stream.timestamp);
      const endless = output.play([{ pin: 'P1', frequency: 1000, duty: 0.5 }]).catch(() => 'ran dry');
      await until(() => edges().length > 6);
      await output.stop();
      assert.notEqual(await endless, 'played');
    });

    if (!defaultPort) return;

    const MISHAPS = {
      'a cut connection': () => rig.proxy.cut(),
      'a reboot': () => rig.reboot(),
      'a peer that falls silent': async (seen) => {
        rig.proxy.freeze();
        await until(() => seen.named('fault').length > 0);
        rig.proxy.thaw();
      },
    };
    for (const [mishap, cause] of Object.entries(MISHAPS)) {
      it(`reports ${mishap}, and comes back with a new run`, async () => {
        const seen = await started(open().adcStream({ decimation: 1250 }));
        await blocksOf(seen, 2);
        const { run } = seen.blocks[0].stream;
        await cause(seen);
        const ofRun = (same) => seen.blocks.filter(({ stream }) => (stream.run === run) === same);
        await until(() => ofRun(false).length >= 2);
        assert.equal(seen.named('fault')[0].code, 'network');
        assertInPlace(ofRun(true));
        assertInPlace(ofRun(false));
      });
    }

    it('turns a slow link into counted gaps, and still stops', async () => {
      rig.proxy.split = false;
      const seen = await started(open({ regionBytes: 2 ** 20 }).adcStream({ decimation: 125 }));
      await blocksOf(seen, 1);
      rig.proxy.bytesPerSecond = 3e6;
      await until(() => seen.named('gap').length > 0);
      await seen.stream.stop();
      assert.deepEqual(seen.named('fault'), []);
      assertAccounted(seen.blocks);
      assert.ok(fitTone([seen.blocks[0], seen.blocks.at(-1)], HERTZ).residual < 0.001);
    });
  });
}
