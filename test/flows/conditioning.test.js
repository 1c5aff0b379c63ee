const assert = require('node:assert/strict');
const { until, useFlows } = require('../support/flow');
const { adc, node, session, step } = require('../support/nodes');
const { assertNear, four } = require('../support/session');

describe('calibrate and equalizer in a flow', () => {
  const flow = useFlows();
  async function ask(id, action, payload, more) {
    const answers = flow.received(`${id}-out`);
    const count = answers.length;
    await flow.command(id, { action, payload, ...more });
    return (await until(() => answers[count])).payload;
  }

  it('keeps measured values over a restart, and puts them in force before the first sample', async () => {
    const nodes = [
      adc(),
      node('cal', 'calibrate'),
      session({ clock: 'realtime', frontEnd: 'uncalibrated', signals: four({ shape: 'dc' }) }),
    ];
    await flow.load(nodes);
    const { channels } = await ask('cal', 'zero', Date.now());
    assertNear(channels[0].offset, -655, 4);
    await flow.unload();
    await flow.load(nodes);
    const { stream, payload } = await until(() => flow.received('adc-out')[0]);
    assert.deepEqual([stream.firstSample, stream.calibration], [0, 'measured']);
    assertNear(payload.readInt16LE(0), 0, 1);
    assert.deepEqual((await ask('cal', 'get')).channels, channels);
  });

  it('sets, exports, imports and goes back to a source', async () => {
    await flow.load([session({ frontEnd: 'realistic' }), node('cal', 'calibrate', { source: 'factory' })]);
    const factory = await ask('cal', 'get');
    const exported = JSON.stringify(await ask('cal', 'export'));
    const changed = await ask('cal', 'set', {
      channels: [{ offset: '7', gain: '1.01' }, null, {}, { gain: 1 }],
    });
    assert.deepEqual(changed.channels, [
      { offset: 7, gain: 1.01 },
      factory.channels[1],
      factory.channels[2],
      { ...factory.channels[3], gain: 1 },
    ]);
    assert.deepEqual((await ask('cal', 'import', Buffer.from(exported))).channels, factory.channels);
    assert.deepEqual((await ask('cal', 'set', { source: 'none' })).channels, four({ offset: 0, gain: 1 }));
    assert.deepEqual((await ask('cal', 'set', factory)).channels, factory.channels);
  });

  it('measures only the channels that are named, and keeps a chosen source', async () => {
    const nodes = [
      session({ clock: 'realtime', frontEnd: 'uncalibrated', signals: four({ shape: 'dc' }) }),
      node('cal', 'calibrate'),
    ];
    await flow.load(nodes);
    const zeroed = async (...args) =>
      (await ask('cal', 'zero', ...args)).channels.map(({ offset }) => offset !== 0);
    assert.deepEqual(await zeroed(2), [false, true, false, false]);
    assert.deepEqual(await zeroed(Date.now(), { channels: '4' }), [false, true, false, true]);
    await assert.rejects(ask('cal', 'zero', 7), /channels\[0\] is 7/);
    await ask('cal', 'set', { source: 'factory' });
    await flow.redeploy(nodes);
    assert.equal((await ask('cal', 'get')).source, 'factory');
  });

  it('lets a refused copy take over once the original is deleted', async () => {
    const copy = [session(), node('copy', 'calibrate', { source: 'none' })];
    await flow.load([node('cal', 'calibrate'), ...copy]);
    await assert.rejects(ask('copy', 'get'), /One too many/);
    await flow.redeploy(copy, 'nodes');
    assert.equal((await ask('copy', 'get')).source, 'none');
  });

  it('gives the response, and fits a block that is sent to it', async () => {
    const signals = four({ shape: 'square', frequency: 5000 });
    await flow.load([
      session({ frontEnd: 'uncalibrated', signals }),
      node('eq', 'equalizer'),
      adc({ decimation: 16, blockSamples: 20000 }),
    ]);
    await step(flow, 0.011);
    const { fit, channels } = await ask('eq', 'fit', undefined, {
      ...flow.received('adc-out')[0],
      channels: [2],
    });
    assert.deepEqual(
      [fit.map(({ channel }) => channel), channels.map(({ aa }) => aa > 0)],
      [[2], [false, true, false, false]],
    );
    const { response } = await ask('eq', 'response');
    assertNear(response[1].step[0], 1 / 1.05, 0.002);
    assertNear(response[1].gain[0], 0, 0.001);
    await step(flow, 0.02);
    assert.equal(flow.received('adc-out').at(-1).stream.equalizer, 'fitted');
  });

  it('goes back to the EEPROM when the node is removed, and allows only one', async () => {
    const others = [session(), adc()];
    await flow.load([
      ...others,
      node('cal', 'calibrate', { source: 'none', name: 'First' }),
      node('twin', 'calibrate'),
    ]);
    await step(flow, 0.06);
    assert.match(flow.errors().join(), /"First" \(cal\) already sets/);
    await flow.redeploy(others, 'nodes');
    await step(flow, 0.1);
    const streams = flow.received('adc-out').map(({ stream }) => stream);
    assert.deepEqual(
      [streams[0].calibration, streams.at(-1).calibration, streams.at(-1).run],
      ['none', 'eeprom', streams[0].run],
    );
  });
});
