// The examples that take many seconds, or need a broker.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { deployExample } = require('../support/examples');
const { until, useFlows } = require('../support/flow');
const { useMosquitto } = require('../support/mosquitto');
const { assertNear } = require('../support/session');
const { run } = require('../support/targets');

const payloads = (messages) => messages.map(({ payload }) => payload);
const first = (messages, condition = () => true) => until(() => payloads(messages).find(condition));

/** RMS mm/s of a sine at the simulated motor's 49 Hz. */
const velocityOf = (peakG) => (peakG * 9806.65) / (2 * Math.PI * 49) / Math.SQRT2;

/** Peak volts of the motor's 49 Hz in a second of a WAV file, as SoX reads it. */
function unbalanceAt(filename, second) {
  const rows = run(['sox', filename, '-t', 'dat', '-', 'trim', second, '1', 'rate', '1000']).match(
    /^ +\d.*/gm,
  );
  const samples = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const along = (wave) =>
    samples.reduce((sum, [time, value]) => sum + value * wave(2 * Math.PI * 49 * time), 0);
  return (2 * Math.hypot(along(Math.sin), along(Math.cos))) / samples.length;
}

describe('slower examples', () => {
  const flow = useFlows();
  afterEach(() => assert.deepEqual(flow.errors(), []));

  it('vibration alarm', async () => {
    const { shown, press } = await deployExample(flow, '03');
    async function settlesAt(peakG) {
      shown('Velocity').length = 0;
      const isRight = (velocity) => Math.abs(velocity / velocityOf(peakG) - 1) < 0.005;
      await until(() => payloads(shown('Velocity')).filter(isRight).length >= 3);
      assert.equal(shown('Velocity').at(-1).unit, 'mm/s');
      return payloads(shown('State'));
    }
    assert.deepEqual(await settlesAt(0.1), ['ok']);
    press('Simulate: 4.1 mm/s');
    assert.deepEqual(await settlesAt(0.18), ['ok']);
    assert.deepEqual(shown('Files'), []);
    press('Simulate: 6.8 mm/s');
    assert.deepEqual(await settlesAt(0.3), ['ok', 'alarm']);
    press('Simulate: 4.1 mm/s');
    assert.deepEqual(await settlesAt(0.18), ['ok', 'alarm']);
    press('Simulate: 2.3 mm/s');
    assert.deepEqual(await settlesAt(0.1), ['ok', 'alarm', 'ok']);

    const { filename } = await first(shown('Files'));
    assert.deepEqual([shown('Files').length, Number(run(['soxi', '-s', filename]))], [1, 10 * 25600]);
    assert.match(path.basename(filename), /^alarm_.*\.wav$/);
    // The alarm is at 5 s, within two windows of the change.
    assertNear(unbalanceAt(filename, '5') / unbalanceAt(filename, '1.5'), 0.3 / 0.18, 0.02);
  });

  it('record and play back', async () => {
    const { shown, press } = await deployExample(flow, '06');
    press('Record 3 s');
    const { ch1, ch2 } = await first(shown('Channel 1'));
    assert.equal(Number(run(['soxi', '-s', shown('Files')[0].filename])), 30000);
    assert.deepEqual([ch1.name, ch1.unit, ch2.name, ch2.unit], ['test', 'V', 'machine', 'g']);
    assertNear(ch1.frequency, 1000, 0.1);
    assertNear(ch1.rms, 0.8 / Math.SQRT2, 0.002);
    assertNear(ch2.rms, Math.hypot(0.1, 0.1, 0.4, 0.1) / Math.SQRT2, 0.003);
    await first(shown('Player'), ({ event }) => event === 'loop');
    press('Stop playing');
    await first(shown('Player'), ({ event, reason }) => event === 'stop' && reason === 'stopped');
  });

  it('calibrate an input', async () => {
    const { shown, press } = await deployExample(flow, '07');
    function reads(figure, volts) {
      shown('Channel 1').length = 0;
      return first(shown('Channel 1'), ({ ch1 }) => Math.abs(ch1[figure] - volts) < 0.002);
    }
    function answer(button, name) {
      shown(name).length = 0;
      press(button);
      return first(shown(name));
    }
    await reads('rms', 0.8 / Math.SQRT2);
    assert.deepEqual(fs.readdirSync(flow.userDir), []);
    press('1. Simulate: square wave');
    await reads('rms', (0.4 * 4) / Math.PI / Math.SQRT2);
    const { fit } = await answer('2. Fit', 'Overshoot');
    assert.equal(fit.length, 1);
    assertNear(fit[0].tail, 0.05, 0.003);
    press('3. Simulate: short circuit');
    await reads('rms', 0);
    await answer('4. Zero', 'Correction');
    press('5. Simulate: 0.5 V');
    await reads('mean', 0.5);
    const measured = await answer('6. Reference is 0.5 V', 'Correction');
    assertNear(measured.channels[0].gain, 1 / 1.03, 0.002);
    press('7. Simulate: test signal');
    await reads('rms', 0.8 / Math.SQRT2);
    const restored = await answer('Undo', 'Correction');
    assert.notEqual(measured.source, 'eeprom');
    assert.deepEqual([restored.source, restored.channels.slice(1)], ['eeprom', measured.channels.slice(1)]);
  });

  it('arrays for a slow consumer', async () => {
    const { shown, press, idOf } = await deployExample(flow, '12');
    press('Start');
    await until(() => shown('Block').length >= 10);
    await flow.command(idOf('adc-stream-4ch'), { action: 'status' });
    const { delivered } = await first(shown('Events'), ({ event }) => event === 'status');
    assert.ok(delivered <= 500 * (shown('Block').length + 2), `${delivered} samples were sent`);
    shown('Block').forEach(({ payload, stream }, i) => {
      assert.equal(stream.firstSample - shown('Block')[0].stream.firstSample, 500 * i);
      assertNear(Math.hypot(...payload.ch1) / Math.sqrt(500), 0.8 / Math.SQRT2, 0.002);
    });
  });

  describe('with Mosquitto', () => {
    const broker = useMosquitto();

    it('board to server over MQTT', async () => {
      const { shown, press } = await deployExample(flow, '11', { brokerPort: broker.port });
      press('1. Connect');
      press('2. Start');
      const { payload, topic } = await until(() => shown('Channel 1')[0]);
      assert.deepEqual([payload.board, topic, payload.ch3.name], ['bench-1', 'redpitaya/bench-1', 'mains']);
      assertNear(payload.ch3.rms, 230, 0.5);
    });
  });
});
