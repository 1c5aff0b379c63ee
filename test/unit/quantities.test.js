const assert = require('node:assert/strict');
const fc = require('fast-check');
const { bandList } = require('../../dist/src/settings/bands');
const { calibrateSchema, readMeasurement, readReference } = require('../../dist/src/settings/calibration');
const { readChannelChanges } = require('../../dist/src/settings/channel-changes');
const { channelList } = require('../../dist/src/settings/channels');
const { coefficientsField } = require('../../dist/src/settings/equalizer');
const { field, integer, list, number } = require('../../dist/src/settings/fields');
const { parse } = require('../../dist/src/settings/parse');
const { lineSet, pinList } = require('../../dist/src/settings/pins');
const { stimulusSchema } = require('../../dist/src/settings/simulator');
const { triggerSchema } = require('../../dist/src/settings/trigger');
const { withPrefix } = require('../../dist/src/signal/units');
const { RUNS } = require('../support/damage');

const any = (unit) => number(-1e15, 1e15, unit);
const count = integer(0, 1e12);

function assertReads(schema, meanings) {
  for (const [text, meaning] of Object.entries(meanings))
    assert.deepEqual(parse(schema, text), meaning, text);
}

function assertRefuses(schema, causes) {
  for (const [text, cause] of Object.entries(causes)) assert.throws(() => parse(schema, text), cause, text);
}

describe('quantities', () => {
  it("are read in the setting's unit", () => {
    // prettier-ignore
    const meanings = {
      s: {
        '100ms': 0.1, '1h': 3600, '1,5 min': 90, '2 days': 172800, '5 msec': 0.005, '3 µs': 3e-6, '3 μs': 3e-6,
        '0,5 MS': 5e-4, '20 Milliseconds': 0.02, '1e3 ns': 1e-6, '１００ｍｓ': 0.1, '10\u00a0s': 10, '.5': 0.5,
      },
      Hz: {
        '48 kHz': 48000, '25.6k': 25600, '48 kS/s': 48000, '1 MSPS': 1e6, '10 mHz': 0.01, '10 MHz': 1e7,
        '10 mhz': 1e7, '10 KHZ': 1e4, '1 000': 1000, '1,000,000': 1e6, '1.000,5': 1000.5, "1'000.5": 1000.5,
      },
      V: { '50 mV': 0.05, '−0,125 V': -0.125, '50m': 0.05, '+2 volts': 2, '1.500': 1.5 },
      MB: { '2 GB': 2000, '500 kB': 0.5, '2G': 2000, '10 mb': 10, '1 MiB': 1.048576, 7: 7 },
      days: { '36 h': 1.5, 2: 2 },
      Wh: { '2 kWh': 2000 },
      '': { '25%': 0.25, '12,5 %': 0.125, '1k': 1000 },
    };
    for (const [unit, texts] of Object.entries(meanings)) assertReads(any(unit), texts);
    assertReads(count, { '10k': 1e4, '1 000': 1000, '1,000': 1000, '1.1k': 1100, '4M': 4e6, '0x1F': 31 });
  });

  it('are refused with the cause where they have no single meaning', () => {
    assertRefuses(any('s'), {
      '1,500': /could mean 1500 or 1.5/,
      '5m': /milliseconds or minutes/,
      '1 Ms': /capital M means a million/,
      '10 Hz': /"Hz" is not a unit of time/,
      '10\ufffds': /wrong text encoding/,
      '1e-400': /too small to tell from 0/,
      '1 00': /must be a number/,
      '10²': /"²" is not/,
      '1:30': /must be a number/,
      '1 constructor': /is not a unit/,
    });
    assertRefuses(any('MB'), { '8 Mb': /bits/ });
    assertRefuses(number(-40, 40, 'V'), { '5 MV': /from -40 to 40 V/ });
    assertRefuses(count, { '10 ms': /is a count/, '1m': /whole number/, '4.500': /could mean 4500 or 4.5/ });
  });

  it('read back what we display, and what Intl writes in any country', () => {
    const locales = fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH', 'sv-SE', 'pt-BR');
    const property = fc.property(fc.integer({ min: -1e9, max: 1e9 }), locales, (hundredths, locale) => {
      const value = hundredths / 100;
      assert.equal(parse(any('V'), value.toLocaleString(locale, { minimumFractionDigits: 2 })), value);
      assert.equal(parse(any('Hz'), withPrefix(value, 'Hz')), Number(value.toPrecision(4)));
    });
    fc.assert(property, RUNS);
  });

  it('make bands', () => {
    const bands = (...ends) => ends.map(([from, to]) => ({ from, to }));
    assertReads(bandList, {
      '10-1000 Hz': bands([10, 1000]),
      '2 – 10 kHz': bands([2000, 10000]),
      '10 Hz to 1k; 0,5..2,5': bands([10, 1000], [0.5, 2.5]),
      '10-1 000 Hz, 1k-5k': bands([10, 1000], [1000, 5000]),
      '10-20,30-40 50 - 60 Hz': bands([10, 20], [30, 40], [50, 60]),
      '20-20k': bands([20, 20000]),
      '0-5k': bands([0, 5000]),
      '1e-1-1e3': bands([0.1, 1000]),
      '[{"from": "1k", "to": "2 kHz"}, [1, 2]]': bands([1000, 2000], [1, 2]),
    });
    assertRefuses(bandList, {
      '10-20k': /could begin at 10 or 10000 Hz/,
      '1000-10': /from low to high/,
      '1-2 V': /not a unit of frequency/,
      '[{"from": 1, "to": 2, "unit": "kHz"}]': /only from and to/,
    });
  });
});

describe('channels and pins', () => {
  it('go by any of their names', () => {
    assertReads(channelList, { ch1: [1], 'CH2, IN4': [2, 4], 'Channel 3; ch 1': [3, 1], '1 2': [1, 2] });
    assertReads(pinList(1), { DIO0_P: ['P0'], 'dio7_n, p1 DIO2P': ['P1', 'P2', 'N7'] });
    assertReads(lineSet, { 'DIO0_P, DIO0_N': 0x101, '0b11': 3 });
    assertReads(triggerSchema.shape.source, { IN2: 'ch2', 3: 'ch3', External: 'external' });
    assert.deepEqual(readReference({ volts: '500 mV', channel: 'ch2' }), { volts: 0.5, channels: [2] });
    assert.equal(parse(stimulusSchema, { pinSignals: [{ pin: 'DIO3_N' }] }).pinSignals[0].pin, 'N3');
    assertRefuses(lineSet, { '0011': /could be binary or decimal/ });
    assertRefuses(channelList, { ch0: /ch1 to ch4/, 'ch-1,5': /\[1\] is "5"/ });
    assertRefuses(pinList(1), { DIO8_P: /one of P0/, DIO0: /one of P0/, 3: /one of P0/ });
  });

  it('keep spaces as separators between plain numbers', () => {
    assertReads(list(integer(-8192, 8191), 1, 9, 'codes'), { '1 100, 2\n3': [1, 100, 2, 3] });
  });
});

describe('a list', () => {
  it('is read no further than its first wrong item', () => {
    let read = 0;
    const counted = field('a code', () => void read++);
    assert.throws(
      () => parse(list(counted, 1, 1e6, 'codes'), Array(1e6).fill(9000), 'codes'),
      /codes\[0\] is 9000/,
    );
    assert.ok(read <= 2, `${read} items were read`);
  });
});

describe('a setting that would be ignored', () => {
  it('is refused', () => {
    const set = (payload) => readChannelChanges(payload, calibrateSchema.shape.source, ['gain']);
    assert.throws(() => parse(calibrateSchema, { channels: [{ ofset: 5 }, {}, {}, {}] }), /"ofset" is none/);
    assert.throws(
      () => parse(stimulusSchema, { signals: [{}, { freq: 50 }, {}, {}] }),
      /\[1\].*"freq" is none/,
    );
    assert.throws(() => parse(coefficientsField, { AA: 5 }), /"AA" is none of those/);
    assert.throws(() => set({ channel: 1, source: 'factory' }), /a source holds for all four/);
    assert.throws(() => set({ channel: 1, channels: [{}, {}, {}, {}] }), /left out when channel is given/);
    assert.throws(() => readMeasurement({ channel: 1, channels: [2] }), /left out when channels is given/);
  });

  it('is refused where its register would round it to nothing', () => {
    assert.throws(() => parse(coefficientsField, { zero: '10 mHz', pole1: 0.1 }), /zero of 0, or of 74 mHz/);
    assert.throws(() => parse(coefficientsField, { pole1: 0.1 }), /pole1 of 0, or of 590 mHz/);
  });
});
