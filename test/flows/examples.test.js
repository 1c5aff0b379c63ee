// The examples that take longer, or need a broker or a browser, are in system/examples*.test.js.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const manifest = require('../../package.json');
const { deployExample, exampleFiles, readExample } = require('../support/examples');
const { until, useFlows } = require('../support/flow');
const { assertNear } = require('../support/session');

describe('examples', () => {
  const flow = useFlows();
  const first = (messages, condition = () => true) =>
    until(() => messages.map(({ payload }) => payload).find(condition));
  const drivenLines = async (idOf) =>
    (await flow.node(idOf('redpitaya-session')).session.simulator.inspect()).driven;
  const all = exampleFiles().flatMap(readExample);
  const ofType = (wanted) => all.filter(({ type }) => type === wanted);
  afterEach(() => assert.deepEqual(flow.errors(), []));

  it('use every node, and no function node', () => {
    const unused = Object.keys(manifest['node-red'].nodes).filter((type) => ofType(type).length === 0);
    assert.deepEqual([unused, ofType('function')], [[], []]);
    assert.equal(exampleFiles().length, 12, 'a new example needs a test of its own');
  });

  it('share one simulated session, which belongs to no tab, and nothing else', () => {
    const sessions = ofType('redpitaya-session');
    assert.deepEqual(sessions, Array(exampleFiles().length).fill(sessions[0]));
    assert.deepEqual([sessions[0].backend, sessions[0].z], ['simulator', undefined]);
    assert.equal(new Set(all.map(({ id }) => id)).size, all.length - sessions.length + 1);
  });

  it('wait for a click before they drive a pin, connect or inject, and bound their files', () => {
    assert.deepEqual(
      [
        ...ofType('gpio-stream-out').filter(({ autostart }) => autostart !== false),
        ...ofType('mqtt-broker').filter(({ autoConnect }) => autoConnect !== false),
        ...ofType('inject').filter(({ once, repeat }) => once || repeat),
        ...ofType('stream-record').filter(({ keepMegabytes }) => !(keepMegabytes > 0)),
      ],
      [],
    );
  });

  it('live scope', async () => {
    const { shown, press } = await deployExample(flow, '01');
    const { ch1, ch2, ch3, ch4 } = await first(shown('Channel 1'));
    assertNear(ch1.frequency, 1000, 0.1);
    assertNear(ch1.rms, 0.8 / Math.SQRT2, 0.002);
    assert.deepEqual(
      [ch1, ch2, ch3, ch4].map(({ name, unit }) => `${name} ${unit}`),
      ['test V', 'machine g', 'mains V', 'load A'],
    );
    press('Stop');
    await first(shown('Starts, stops, gaps'), ({ event }) => event === 'stop');
  });

  it('triggered capture to a file', async () => {
    const { shown, press } = await deployExample(flow, '02');
    press('Arm');
    const rows = fs
      .readFileSync((await first(shown('Files'))).filename, 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(',').map(Number));
    // 2 ms and 8 ms at 50 kHz.
    assert.deepEqual(
      [rows.length, rows[100][0], rows[99][1] < 0.4, rows[100][1] >= 0.4],
      [500, 0, true, true],
    );
    press('Force');
    await first(shown('Files'), ({ trigger }) => trigger.count === 2);
  });

  it('bearing envelope', async () => {
    const { shown } = await deployExample(flow, '04');
    const { unit, mean, peaks } = (await first(shown('Strongest lines'))).ch2;
    // 0.4 g with 0.1 g on either side, 7 × 24.5 Hz away, has the envelope 0.4 g + 0.2 g × cos(2π × 171.5 Hz × t).
    assert.equal(unit, 'g');
    assertNear(mean, 0.4, 0.004);
    assertNear(peaks[0].frequency, 171.5, 0.1);
    assertNear(peaks[0].amplitude, 0.2, 0.004);
  });

  it('mains power', async () => {
    const { shown } = await deployExample(flow, '05');
    // 230 V, and 5 A that lags by 30° with 1 A of third harmonic. The first window is one second.
    const [amperes, watts] = [Math.hypot(5, 1), 230 * 5 * Math.cos(Math.PI / 6)];
    for (const [name, value] of Object.entries({
      Voltage: 230,
      Current: amperes,
      Frequency: 50,
      'Real power': watts,
      'Power factor': watts / (230 * amperes),
      'Current THD': 1 / 5,
      Energy: watts / 3600,
    }))
      assertNear(await first(shown(name)), value, 0.002 * value);
  });

  it('edges into a switch', async () => {
    const { shown } = await deployExample(flow, '08');
    assert.deepEqual([(await first(shown('P6'))).pin, (await first(shown('P7'))).pin], ['P6', 'P7']);
  });

  it('PWM out and back', async () => {
    const { shown, press, idOf } = await deployExample(flow, '09');
    const output = idOf('gpio-stream-out');
    await flow.command(output, { action: 'stop' });
    await first(shown('P1'), ({ P1 }) => P1.edges === 0);
    assert.deepEqual(
      [await drivenLines(idOf), flow.statuses(output).at(-1).text],
      [0, 'not driving, simulated'],
    );
    press('25% duty');
    await first(
      shown('P1'),
      ({ P1, P2 }) => P1.frequency === 1000 && P1.duty === 0.25 && P2.frequency === 400,
    );
    assert.equal(await drivenLines(idOf), 0b110);
    press('80% duty');
    await first(shown('P1'), ({ P1 }) => P1.duty === 0.8);
    press('Stop');
    shown('P1').length = 0;
    await first(shown('P1'), ({ P1 }) => P1.edges === 0 && P1.level === 0);
  });

  it('pattern from CSV to VCD', async () => {
    const { shown, press, idOf } = await deployExample(flow, '10');
    await until(() => flow.statuses(idOf('gpio-stream-in')).some(({ shape }) => shape === 'dot'));
    assert.equal(await drivenLines(idOf), 0);
    press('Play');
    const text = fs.readFileSync((await first(shown('Files'))).filename, 'utf8');
    assert.match(text, /\$timescale\s+1 us/);
    const microseconds = text.match(/^#\d+/gm).map((time) => Number(time.slice(1)));
    assert.deepEqual(microseconds, [0, 100, 300, 340, 500, 508, 808, 1000]);
  });
});
