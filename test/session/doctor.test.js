const assert = require('node:assert/strict');
const { runDoctor } = require('../..');
const { command } = require('../support/command');
const { itemImage } = require('../support/eeprom');

const found = ({ checks }) => checks.flatMap(({ fault }) => fault ?? []);
const STREAM_CHECKS = ['continuity', 'interrupts', 'loss-counts', 'offset-sign', 'tick-unit', 'full-rate'];

describe('doctor', function () {
  this.timeout(120000);

  const cases = [
    [['gateware-swapped'], STREAM_CHECKS, ['gateware']],
    [['clock-unlocked'], STREAM_CHECKS, ['clock']],
    [['dma-stopped'], STREAM_CHECKS, ['dma-stopped']],
    [['worker-crash'], STREAM_CHECKS, ['worker']],
    [['interrupts-lost'], ['continuity', 'interrupts']],
    [['interrupts-spurious'], ['continuity', 'interrupts']],
    [['loss-counter-limit'], ['continuity', 'loss-counts']],
    [['offset-sign', 'tick-unit', 'memory-bandwidth'], STREAM_CHECKS],
    [['gpio-input-width'], ['gpio-input', 'gpio-output']],
    [['gpio-output-fifo'], ['gpio-input', 'gpio-output']],
    [
      ['gpio-input-width', 'gpio-output-fifo'],
      ['gpio-input', 'gpio-output'],
    ],
  ];
  for (const [faults, only, expected = faults] of cases) {
    it(`names ${faults.join(' and ')}`, async () => {
      const report = await runDoctor({ gateware: '3.00', faults }, { only, pins: ['P2'] });
      assert.deepEqual([report.ok, found(report)], [false, expected]);
    });
  }

  it('points out a doubtful revision, a small region and a blank zone, and drives no pin unasked', async () => {
    const eeprom = itemImage(5, { gain: 1, offset: 0 });
    eeprom.write('serial=1\0hw_rev=STEM_125-14_Z7020_4IN_v1.2\0', 0x1804);
    const report = await runDoctor(
      { eeprom, regionBytes: 2 ** 21 },
      { only: 'revision,memory,calibration,gpio-output,tick-unit' },
    );
    assert.deepEqual([report.ok, found(report)], [true, ['full-scale', 'small-region', 'eeprom']]);
    assert.deepEqual(
      report.checks.slice(-2).map(({ status }) => status),
      ['skip', 'skip'],
    );
  });

  it('exits 1 on a failure and 2 on a wrong command line', () => {
    const failed = command('doctor', '--simulator', '--fault', 'clock-unlocked');
    assert.equal(failed.status, 1);
    assert.match(failed.stdout, /^SIMULATOR[^]*FAIL {2}board +\[clock\] ADC clock unlocked/);
    const wrong = command('doctor', '--simulator', '--pins', 'N1');
    assert.equal(wrong.status, 2);
    assert.match(wrong.stderr, /pins\[0\] is "N1", but must be one of P0/);
  });
});
