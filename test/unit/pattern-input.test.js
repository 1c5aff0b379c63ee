const assert = require('node:assert/strict');
const fc = require('fast-check');
const { readPattern } = require('../../dist/src/formats/pattern-input');
const { anything, RUNS, damaged, readOrRefuse } = require('../support/damage');

describe('pattern input', () => {
  const options = { pins: ['P0', 'P1', 'N0'] };
  const steps = (payload, more) => {
    const { values, ends } = readPattern(payload, { ...options, ...more });
    return [...values].map((value, i) => [value, ends[i] - (ends[i - 1] ?? 0)]);
  };

  it('reads rows as people and the CSV node write them', () => {
    const rows = [
      { value: 1, duration: 16e-9 },
      { Value: '0x1F', DURATION: '10 us' },
      { ' value ': '0b101', '\ufeffDuration': '2µs' },
      {},
      { value: '', duration: '' },
      { value: '3', 'Duration (ms)': '1.5' },
      { col1: 4, col2: '0,5 MS' },
      { value: 5, duration: 2, Unit: 'us', note: 'x' },
      { value: 6, duration_ns: 20 },
      { value: 7, duration: '1e-3' },
    ];
    assert.deepEqual(steps(rows), [
      [1, 2],
      [31, 1250],
      [5, 250],
      [3, 187500],
      [4, 62500],
      [5, 250],
      [6, 2.5],
      [7, 125000],
    ]);
    assert.deepEqual(steps({ value: 1, duration: '1 h' }), [[1, 4.5e11]]);
  });

  it('merges equal samples, on the chosen pins', () => {
    const samples = Buffer.from(Uint16Array.of(1, 0x81, 0x100, 0x100, 0x100).buffer);
    assert.deepEqual(steps({ samples, sampleRate: 125e6 }), [
      [1, 2],
      [0x100, 3],
    ]);
  });

  it('refuses what cannot be played, naming the row', () => {
    const reason = (payload, message, more) =>
      assert.throws(() => readPattern(payload, { ...options, ...more }), message);
    reason(
      [
        { value: 1, duration: 1 },
        { value: 0, duration: '15 ns' },
      ],
      /payload\[1\].duration is "15 ns", but must be from 16 ns/,
    );
    reason([{ value: 1, duration: '1,500 us' }], /duration is "1,500 us"/);
    reason([{ value: 1, duration: '3 weeks' }], /duration is "3 weeks"/);
    reason([{ value: 65536, duration: 1 }], /payload\[0\].value is 65536/);
    reason([{ level: 1, duration: 1 }], /value is missing/);
    reason([{ 'value;duration': '1;2' }], /check the CSV node's separator/);
    reason([], /number of rows is 0/);
    reason(Array(1000001), /from 1 to 1000000/);
    reason('1,2', /a list of \{value, duration\}/);
    reason(Buffer.alloc(4), /sampleRate is missing/);
    reason(Buffer.from([0, 0, 1, 0]), /held for 16 ns or more/, { sampleRate: 125e6 });
    reason([{ pin: 'P7', frequency: 1 }], /pin is "P7", but must be one of P0, P1, N0/);
    reason([{ pin: 'P0', frequency: 1000, duty: 25 }], /duty is 25/);
    reason([{ pin: 'P0', frequency: '20 MHz', duty: 0.1 }], /both levels 16 ns or more/);
  });

  it('gives a playable program or a reason for anything', () => {
    const cell = fc.oneof(
      anything,
      fc.nat(70000),
      damaged(Buffer.from('12.5 us')).map(String),
      fc.constantFrom('P0', '1 kHz', '50%', '0b1'),
    );
    const row = fc.dictionary(
      fc.constantFrom(
        'value',
        'Duration',
        'duration (ns)',
        'unit',
        'pin',
        'frequency',
        'duty',
        'pwm',
        'samples',
        '__proto__',
        'constructor',
      ),
      cell,
    );
    const property = fc.property(
      fc.oneof(fc.array(row, { maxLength: 3 }), row, anything),
      cell,
      (payload, sampleRate) => {
        const program = readOrRefuse(() => readPattern(payload, { ...options, sampleRate }));
        program?.ends?.forEach((end, i) => assert.ok(end - (program.ends[i - 1] ?? 0) > 1.99));
        program?.lines?.forEach(({ period, duty }) => assert.ok(period >= 4 && duty >= 0 && duty <= 1));
      },
    );
    fc.assert(property, { ...RUNS, numRuns: 3000 });
  });
});
