// Users have these flows, so they must go on working. The two that need a broker are in mqtt.test.js.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { deployExample } = require('../support/examples').released;
const { until, useFlows } = require('../support/flow');
const { assertNear } = require('../support/session');

describe('the examples of the first release', () => {
  const flow = useFlows();
  const first = (messages, condition = () => true) =>
    until(() => messages.map(({ payload }) => payload).find(condition));
  afterEach(() => assert.deepEqual(flow.errors(), []));

  it('live scope', async () => {
    const { shown, press } = await deployExample(flow, '01');
    const { ch1, ch2, ch3, ch4 } = await first(shown('Channel 1'));
    [ch1, ch2, ch3, ch4].forEach(({ frequency }, i) => assertNear(frequency, [1000, 500, 250, 750][i], 0.1));
    press('Stop');
    await first(shown('Starts, stops, gaps'), ({ event }) => event === 'stop');
  });

  it('triggered capture to a file', async () => {
    const { shown, press } = await deployExample(flow, '02');
    const rows = fs
      .readFileSync((await first(shown('Files'))).filename, 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(','));
    assert.deepEqual(
      [rows.length, rows[501][0], rows[500][1] < 0.3, rows[501][1] > 0.3],
      [2501, '0.000000000', true, true],
    );
    press('Arm');
    await first(shown('Files'), ({ trigger }) => trigger.count === 2);
  });

  it('calibration walk-through', async () => {
    const { shown, press } = await deployExample(flow, '04');
    const reads = (volts, tolerance) => {
      shown('Channel 1').length = 0;
      return first(shown('Channel 1'), ({ ch1 }) => Math.abs(ch1.mean - volts) < tolerance);
    };
    await reads(0.535, 0.0005);
    press('1. Simulate: short inputs');
    await reads(0.02, 0.0005);
    press('2. Zero');
    await reads(0, 0.0002);
    press('3. Simulate: apply 0.5 V');
    await reads(0.515, 0.0005);
    press('4. Reference is 0.5 V');
    await reads(0.5, 0.0002);
    press('Export');
    await first(shown('Calibration'), ({ version }) => version === 1);
  });

  it('equalizer fit', async () => {
    const { shown, press } = await deployExample(flow, '05');
    press('Fit');
    for (const { tail } of (await first(shown('Coefficients'))).fit) assertNear(tail, 0.05, 0.003);
  });

  it('PWM loopback', async () => {
    const { shown, press } = await deployExample(flow, '06');
    await first(
      shown('P1'),
      ({ P1, P2 }) => P1.frequency === 1000 && P1.duty === 0.25 && P2.frequency === 400,
    );
    press('80% duty');
    await first(shown('P1'), ({ P1 }) => P1.duty === 0.8);
  });

  it('pattern from CSV to VCD', async () => {
    const { shown } = await deployExample(flow, '07');
    const times = fs.readFileSync((await first(shown('Files'))).filename, 'utf8').match(/^#\d+/gm);
    assert.deepEqual(times, ['#0', '#800', '#2800', '#3200', '#4800', '#4880', '#7880', '#9600']);
  });

  it('edges into a switch', async () => {
    const { shown } = await deployExample(flow, '08');
    assert.deepEqual([(await first(shown('P4'))).pin, (await first(shown('N3'))).pin], ['P4', 'N3']);
  });

  it('pacing a slow consumer', async () => {
    const { shown } = await deployExample(flow, '10');
    await first(shown('Events'), ({ cause }) => cause === 'flow');
    const { stream } = await until(() => shown('Block').find((msg) => msg.stream.lostBefore > 0));
    assert.ok(stream.firstSample > 10 * 49920);
  });
});
