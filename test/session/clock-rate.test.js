// Boards on an external clock.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { runDoctor } = require('../..');
const { writeResult } = require('../../dist/src/link/remote/answers');
const { writeRequest } = require('../../dist/src/link/remote/requests');
const { Resampler } = require('../../dist/src/filter/dsp/resampler');
const { temporaryFolder } = require('../support/flow');
const { edgesOf, loopbacksOn } = require('../support/gpio');
const { remote, startServeCommand, useClosing } = require('../support/served');
const {
  assertAccounted,
  assertNear,
  assertRamp,
  four,
  joined,
  started,
  useSessions,
} = require('../support/session');

const AUDIO = { clockRate: '122.88 MHz' };
const SINES = four({ shape: 'sine', frequency: 1000, amplitude: 0.8 });

/** Samples from one rise through 0 to the next, on average. */
function periodOf(samples) {
  const rises = samples.flatMap((sample, i) =>
    samples[i - 1] < 0 && sample >= 0 ? [i - sample / (sample - samples[i - 1])] : [],
  );
  return (rises.at(-1) - rises[0]) / (rises.length - 1);
}

const stepsOf = (edges) => edges.slice(1).map(({ sample }, i) => sample - edges[i].sample);

describe("a session's clock rate", function () {
  this.timeout(60000);
  const open = useSessions();
  const own = useClosing();
  const loopback = loopbacksOn(open);

  async function assertKilohertz(settings, stream, sampleRate) {
    const session = open({ ...settings, signals: SINES });
    const seen = await started(session.adcStream({ channels: [1], format: 'volts', ...stream }));
    await session.simulator.step(0.5);
    await seen.stream.stop();
    const [first, last] = [seen.blocks[0].stream, seen.blocks.at(-1).stream];
    assert.deepEqual(
      [first.sampleRate, seen.named('start')[0].sampleRate, seen.stream.status().sampleRate],
      [sampleRate, sampleRate, sampleRate],
    );
    assertNear(periodOf(joined(seen.blocks)), sampleRate / 1000, sampleRate / 1e8, 'the period');
    assertNear((last.firstSample + last.samples) / sampleRate, 0.5, 0.003, 'the length');
    const elapsedMs = (1000 * (last.firstSample - first.firstSample)) / sampleRate;
    assertNear(last.timestamp - first.timestamp, elapsedMs, 0.5, 'the time between blocks');
    await session.close();
  }

  for (const [clockRate, stream, sampleRate] of [
    ['122.88 MHz', { decimation: 1024 }, 120_000],
    ['122.88 MHz', { sampleRate: '48 kHz' }, 48_000],
    [100e6, { sampleRate: 44_100 }, 44_100],
    // Decimation 125, which this rate usually gets, would give only 400 kS/s.
    ['50M', { sampleRate: '250 kHz' }, 250_000],
  ]) {
    it(`measures 1 kHz as 1 kHz at ${clockRate} with ${JSON.stringify(stream)}`, () =>
      assertKilohertz({ clockRate }, stream, sampleRate));
  }

  it('resamples by an exact ratio, for years', () => {
    // 122.88 MHz / 250 is 256 / 25 of 48 kHz, and 100 MHz / 651 is 1,000,000 / 287,091 of 44.1 kHz.
    assert.equal(new Resampler(122.88e6 / 250, 48000).outputAt(256e12), 25e12);
    assert.equal(new Resampler(100e6 / 651, 44100).outputAt(1e15), 287_091e9);
    assert.equal(new Resampler(100e6 / 651, 44100).outputAt(1e15 + 1), 287_091e9 + 1);
  });

  it('refuses a clock out of range, and rates that the clock cannot give', async () => {
    for (const clockRate of [122.88, '126 MHz', '49 MHz', '8 ns'])
      assert.throws(() => open({ clockRate }), /clockRate is .*, but must be a rate from 50 MHz to 125 MHz/);
    const session = open({ clockRate: '100 MHz' });
    assert.throws(
      () => session.adcStream({ sampleRate: '101 MHz' }),
      /at most 100 MHz, the board's clock rate/,
    );
    await session.adcStream({ decimation: 1000 }).start();
    await assert.rejects(session.adcStream({ sampleRate: '60 kHz' }).start(), /at most 50 kHz while/);
  });

  it('counts lost samples exactly on the slowest clock, with a busy processor', async () => {
    const session = open({ clockRate: '50 MHz', timingSeed: 5 });
    const seen = await started(session.adcStream({ testPattern: true, decimation: 125, blockSamples: 4096 }));
    for (let stalls = 0; stalls < 5; stalls++) {
      await session.simulator.step(0.05);
      await session.stall(100);
    }
    await session.simulator.step(0.1);
    assert.ok(seen.named('gap').length >= 5);
    assertAccounted(seen.blocks);
    assertRamp(seen.blocks, undefined, 50e6);
  });

  for (const [stream, pre, post, index, samples] of [
    [{ decimation: 1024 }, '1 ms', '2 ms', 120, 360],
    [{ decimation: 1 }, '1000 clk', '100 us', 1000, 13_288],
    [{ sampleRate: '10 MHz' }, '10 us', '90 us', 100, 1000],
  ]) {
    it(`captures ${pre} and ${post} with ${JSON.stringify(stream)}`, async () => {
      const session = open({ ...AUDIO, signals: SINES });
      session.trigger({ level: 0, pre, post, mode: 'single' });
      const seen = await started(session.adcStream({ mode: 'triggered', channels: [1], ...stream }));
      await session.simulator.step(0.05);
      assert.deepEqual(
        [seen.blocks[0].stream.trigger.index, seen.blocks[0].stream.samples],
        [index, samples],
      );
    });
  }

  it('plays steps, samples and PWM for their true times', async () => {
    const { output, seen, until } = await loopback(undefined, AUDIO);
    const played = async (pattern, options) => {
      seen.blocks.length = 0;
      await until(output.play(pattern, options));
      return stepsOf(edgesOf(seen));
    };
    const steps = [
      { value: 1, duration: '1 ms' },
      { value: 0, duration: '300 clk' },
      { value: 1, duration: '2 clk' },
    ];
    assert.deepEqual(await played(steps), [122_880, 300, 2]);
    assert.deepEqual(
      await played(Buffer.from([1, 0, 0, 0, 1, 0]), { sampleRate: 48_000 }),
      [2560, 2560, 2560],
    );
    const pwm = { pwm: { pin: 'P0', frequency: '10 kHz', duty: 0.25 }, duration: '200 us' };
    assert.deepEqual(await played(pwm), [3072, 9216, 3072]);
    await assert.rejects(output.play([{ value: 1, duration: '16 ns' }]), /from 16.28 ns/);
    await assert.rejects(output.play([{ pin: 'P0', frequency: '31 MHz' }]), /to 30720000 Hz/);
  });

  it('records lines at its rate, and keeps quiet ones alive in true seconds', async () => {
    const session = open({ ...AUDIO, pinSignals: [{ pin: 'P1', frequency: 100 }] });
    const input = { format: 'edges', decimation: 1024 };
    const busy = await started(session.gpioInput({ ...input, pins: ['P1'] }));
    const quiet = await started(session.gpioInput({ ...input, pins: ['P2'], keepAlive: 0.1 }));
    await session.simulator.step(0.35);
    assert.deepEqual(new Set(stepsOf(edgesOf(busy))), new Set([600]));
    const [second, third] = quiet.blocks.slice(1).map(({ stream }) => stream);
    assert.deepEqual([second.sampleRate, second.samples], [120_000, 12_000]);
    assertNear(third.timestamp - second.timestamp, 100, 0.1);
  });

  it("gives the equalizer's corners and time constants in true hertz and seconds", async () => {
    const signals = four({ shape: 'square', frequency: 1000, amplitude: 0.5 });
    const session = open({ clockRate: '100 MHz', clock: 'realtime', frontEnd: 'uncalibrated', signals });
    const equalizer = session.equalizer({
      source: 'manual',
      channels: four({ zero: 1e4, pole1: 1e4, gain: 0.9 }),
    });
    const { channels, corners, response } = await equalizer.response();
    // 2²⁵ × (1 − exp(−2π × 10 kHz / 100 MHz))
    assert.equal(channels[0].aa, 21_076);
    assertNear(corners[0].pole1, 1e4, 1);
    assertNear(response[0].frequency.at(-1), 50e6, 1);
    assert.equal(response[0].time[0], 10e-9);
    assert.equal((await equalizer.set({ channel: 2, zero: 2e4, pole1: 2e4 })).channels[1].aa, 42_139);
    await equalizer.set({ source: 'bypass' });
    const { fit } = await equalizer.fit({ channels: [1] });
    assertNear(fit[0].timeConstant, 8e-6, 0.3e-6);
  });

  it('sets stored filters aside on another clock', async () => {
    const folder = temporaryFolder();
    own({ close: () => fs.rmSync(folder, { recursive: true }) });
    const file = path.join(folder, 'equalizer.json');
    const sourceAt = async (clockRate) => (await open({ clockRate }).equalizer({}, { file }).get()).source;
    await open(AUDIO).equalizer({}, { file }).set({ channel: 1, kk: 0x800000 });
    assert.deepEqual([await sourceAt(122.88e6), await sourceAt(undefined)], ['manual', 'eeprom']);
  });

  it('holds through serve', async () => {
    const settings = remote(own(await startServeCommand()).port, AUDIO);
    await assertKilohertz(settings, { sampleRate: '48 kHz' }, 48_000);
    const { session, output, seen, until } = await loopback(undefined, settings);
    assert.equal((await session.open()).clockRate, 122.88e6);
    await until(output.play([{ value: 1, duration: '1 ms' }]));
    assert.deepEqual(stepsOf(edgesOf(seen)), [122_880]);
  });

  it('is not named to an older serve at 125 MHz, nor ever to an older client', async () => {
    const session = open({ clockRate: '125 MHz' });
    const { stream } = await started(session.adcStream());
    const sent = [
      ...[false, true].map((simulated) =>
        writeRequest({ method: 'open', args: [session.settings] }, simulated),
      ),
      stream.hardware,
      writeResult('open', await open(AUDIO).open()),
    ];
    assert.doesNotMatch(JSON.stringify(sent), /clockRate/);
  });

  it('is checked by the doctor, whose cure works', async () => {
    const examine = (settings) =>
      runDoctor({ faults: ['external-clock'], ...settings }, { only: 'clock-rate' });
    const [wrong, cured] = await Promise.all([examine(), examine(AUDIO)]);
    assert.deepEqual([wrong.ok, wrong.checks[1].fault], [false, 'clock-rate']);
    assert.match(wrong.checks[1].detail, /not 125 MHz.*Set the session's clock rate/);
    assertNear(wrong.facts.measuredClockRate, 122.88e6, 0.7e6);
    assert.equal(cured.checks[1].status, 'pass');
  });
});
