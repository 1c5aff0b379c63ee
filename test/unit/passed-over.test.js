// Inputs that the first release read rightly, although they hold more than it needed.
const assert = require('node:assert/strict');
const { importCalibration } = require('../../dist/src/files/calibration-file');
const { readPattern } = require('../../dist/src/pattern/pattern-input');
const { adcStreamSchema } = require('../../dist/src/settings/adc-stream');
const { bandList } = require('../../dist/src/settings/bands');
const { calibrateSchema, readMeasurement } = require('../../dist/src/settings/calibration');
const { readChannelChanges } = require('../../dist/src/settings/channel-changes');
const { coefficientsField } = require('../../dist/src/settings/equalizer');
const { inputsField } = require('../../dist/src/settings/inputs');
const { parse } = require('../../dist/src/settings/parse');
const { noticesTo } = require('../../dist/src/settings/passed-over');
const { readingSchema } = require('../../dist/src/settings/play');
const { stimulusSchema } = require('../../dist/src/settings/simulator');

/** `read` must give `meant`, and in two runs one warning that matches `warning`, or none without it. */
function assertReads(read, meant, warning) {
  const warnings = [];
  const noticing = noticesTo((message) => warnings.push(message));
  assert.deepEqual([noticing(read), noticing(read)], [meant, meant]);
  assert.equal(warnings.length, warning ? 1 : 0, warnings.join());
  if (warning) assert.match(warnings[0], warning);
}

const ranges = ['LV', 'LV', 'LV', 'LV'];
function offsets(channels, more) {
  const items = channels.map((channel) => ({ channel, offset: channel, gain: 1, ...more }));
  const file = { format: 'redpitaya-stream-calibration', version: 1, ranges, channels: items };
  return importCalibration(JSON.stringify(file), ranges).channels.map(({ offset }) => offset);
}
const signal = (item) => parse(stimulusSchema, { signals: [item, {}, {}, {}] }).signals[0];
const band = (more) => parse(bandList, [{ from: 1, to: 2, ...more }]);
const decimation = (text) => parse(adcStreamSchema, { decimation: text }).decimation;
const pattern = (payload) => readPattern(payload, { pins: ['P0', 'P1'] });

describe('a key that is not ours', () => {
  it('is passed over with a warning', () => {
    assertReads(() => offsets([1, 2, 3, 4]), [1, 2, 3, 4], /"channel" is passed over/);
    assertReads(() => offsets([0, 1, 2, 3]), [0, 1, 2, 3], /"channel"/);
    assertReads(() => signal({ id: 7, frequency: 50 }).frequency, 50, /"id"/);
    assertReads(
      () => parse(stimulusSchema, { pinSignals: [{ pin: 'P1', id: 7 }] }).pinSignals[0].pin,
      'P1',
      /"id"/,
    );
    assertReads(
      () => parse(coefficientsField, { kk: 0x800000, channel: 1, gain: '' }).kk,
      0x800000,
      /"channel"/,
    );
    for (const key of ['limit', 'min', 'tolerance', 'topic'])
      assertReads(() => band({ [key]: 4.5 }), [{ from: 1, to: 2 }], new RegExp(`"${key}"`));
    assertReads(() => parse(bandList, [[1, 2, 'bearing']]), [{ from: 1, to: 2 }], /"bearing"/);
    assertReads(() => band({ name: 'bearing' }), [{ from: 1, to: 2 }]);
  });

  it('is refused if it looks like one of ours', () => {
    for (const key of [
      'ofset',
      'offsets',
      'offest',
      'Offset',
      'offset_mV',
      'offsetmv',
      'dcOffset',
      'gain (dB)',
    ])
      assert.throws(() => offsets([1, 2, 3, 4], { [key]: 1 }), /is none of those/, key);
    for (const key of ['freq', 'frequenzy', 'amp', 'amplitudeMv', 'Hz', 'unit'])
      assert.throws(() => signal({ [key]: 1 }), /is none of those/, key);
    for (const key of ['form', 'toKHz', 'to_hz', 'units'])
      assert.throws(() => band({ [key]: 1 }), /only from and to/, key);
    for (const unit of ['kHz', 'kHz.', 'k', 'cpm', 'X'])
      assert.throws(() => parse(bandList, [[1, 2, unit]]), /a band from low to high/, unit);
    assert.throws(() => band({ in: 'kHz' }), /only from and to, and "in"/);
    assertReads(() => band({ tol: 3 }), band({}), /"tol"/);
    assert.throws(() => parse(coefficientsField, { zer0: 5 }), /is none of those/);
  });

  it('is refused if passing it over would mix up channels, or lose a scale', () => {
    assert.throws(() => offsets([2, 1, 3, 4]), /channels is .* in the order of the channels/);
    for (const channels of [
      [{ channel: 3 }, { channel: 4 }, {}, {}],
      [{ ch: 2 }, { ch: 1 }, {}, {}],
    ])
      assert.throws(() => parse(calibrateSchema, { channels }), /in the order of the channels/);
    assert.throws(() => parse(inputsField, [{ sensitivity: 100 }]), /is none of those/);
  });

  it('may repeat what a command says, or be overruled by it', () => {
    assertReads(() => readMeasurement({ channel: 2, channels: [2] }), { channels: [2] });
    const set = () =>
      readChannelChanges({ source: 'eeprom', channel: 1, gain: 2 }, calibrateSchema.shape.source, ['gain']);
    assertReads(() => set().channels[0], { gain: 2 }, /source "eeprom" is passed over/);
  });
});

describe('a whole number with decimals', () => {
  it('is read as it stands', () => {
    assertReads(() => decimation('125.000'), 125, /"125.000" is read as 125/);
    assertReads(() => decimation('125.00'), 125);
    assertReads(() => decimation('1.250e3'), 1250);
    assertReads(() => decimation('1,000'), 1000);
    assert.throws(() => decimation('1.250'), /could mean 1250 or 1.25/);
  });
});

describe('a pattern with more than it needs', () => {
  const step = { value: 1, duration: 0.002 };
  const pwm = [{ pin: 'P0', frequency: 50 }];

  it('plays, with a warning for what is passed over', () => {
    const cases = [
      [[{ ...step, state: 'on' }], /"state"/],
      [[{ ...step, valve: 'A' }], /"valve"/],
      [[{ ...step, state: 'H' }], /"state"/],
      ['Value,Duration,State\n1,0.002,on', /"State"/],
      [[{ col1: 1, col2: '2 ms', col3: 'valve opens' }], /without a header/],
      ['Value,Duration\n1,0.002,2nd pulse', /without a header/],
      [[{ ...step, col3: 'start' }], /without a header/],
      [[{ '': 0, ...step }], /without a header/],
      [[{ col1: 1, col2: 0.002, note: 'start' }]],
      [[{ 'Value (0-255)': 1, 'Duration (Ms)': 2 }]],
      [[{ value: 1, duration: '2 Ms' }]],
    ];
    for (const [payload, warning] of cases) assertReads(() => pattern(payload), pattern([step]), warning);
    assertReads(() => pattern({ pwm, tag: 1 }), pattern(pwm), /"tag"/);
    const samples = { samples: Buffer.from([1, 0]), sampleRate: 500 };
    assertReads(() => pattern({ ...samples, id: 1 }), pattern([step]), /"id"/);
  });

  it('is refused where that may be meant to change it', () => {
    for (const key of ['Druation', 'dur', 'unti', 'Repeats', 'delay_ms'])
      assert.throws(() => pattern([{ ...step, [key]: 1 }]), /a column name/, key);
    assert.throws(() => pattern([{ ...pwm[0], dutty: 0.1 }]), /a column name/);
    assert.throws(() => pattern('Value,Duration\n1,2,ms'), /cell 3 of row 2/);
    for (const unit of ['msek', 'ticks', 'mss', 'мс', 'Minuten'])
      assert.throws(() => pattern(`1,2,${unit}`), /a unit of time/, unit);
    const unclear = [
      'value,duration,jednotka\n1,10,ms',
      [{ ...step, u: 'ms' }],
      [{ ...step, q: 'ms' }],
      'pin,frequency,on\nP0,50,10%',
      'value,duration,DIO1_P\n1,1,1',
    ];
    for (const payload of unclear) assert.throws(() => pattern(payload), /a column name/);
    assert.throws(() => pattern({ pwm, for: 2 }), /one of pwm, duration/);
    assert.throws(() => pattern([{ value: 1, duration: 2, col3: 5 }]), /decimal comma/);
  });
});

describe('an object without a prototype', () => {
  it('is a wrong range', () => {
    assert.throws(
      () => parse(readingSchema, { range: [Object.create(null)] }),
      /range\[0\] is \{\}, but must be LV/,
    );
  });
});
