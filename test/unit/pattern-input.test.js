const assert = require('node:assert/strict');
const fc = require('fast-check');
const { readPattern } = require('../../dist/src/pattern/pattern-input');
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
    reason([{ level: 1, duration: 1 }], /column name is "level"/);
    reason([{ 'value;duration': '1;2' }], /check the CSV node's separator/);
    reason([], /number of rows is 0/);
    reason(Array(1000001), /from 1 to 1000000/);
    reason(12, /a list of \{value, duration\}/);
    reason(Buffer.alloc(4), /sampleRate is missing/);
    reason(Buffer.from([0, 0, 1, 0]), /held for 16 ns or more/, { sampleRate: 125e6 });
    reason([{ pin: 'P7', frequency: 1 }], /pin is "P7", but must be one of P0, P1, N0/);
    reason([{ pin: 'P0', frequency: 1000, duty: 25 }], /duty is 25/);
    reason([{ pin: 'P0', frequency: '20 MHz', duty: 0.1 }], /both levels 16 ns or more/);
  });

  const pwm = (payload) => {
    const { lines, clocks } = readPattern(payload, options);
    return { ...lines[0], clocks };
  };

  it('obeys every column and key of a PWM', () => {
    const row = { pin: 'DIO1_P', frequency: 1000 };
    assert.deepEqual(pwm([row]), { bit: 2, period: 125000, duty: 0.5, clocks: Infinity });
    for (const duty of [
      { 'Duty cycle (%)': 10 },
      { dutyCycle: 0.1 },
      { duty_percent: '10' },
      { 'Duty %': '10%' },
    ])
      assert.equal(pwm([{ ...row, ...duty }]).duty, 0.1);
    assert.equal(pwm([{ ...row, duration: '5 ms' }]).clocks, 625000);
    assert.equal(pwm({ pwm: [row], durationMs: 5 }).clocks, 625000);
    assert.equal(pwm([{ ...row, frequency: '10 mHz' }]).period, 125e8);
    assert.equal(pwm([{ pin: 'P0', 'Freq (mHz)': 10 }]).period, 125e8);
    assert.equal(pwm([{ pin: 'P0', frequency: 10, Unit: 'MHz' }]).period, 12.5);
    assert.deepEqual(pwm('Pin;Frequency [kHz];Duty cycle (%)\nN0;2,5;12,5'), {
      bit: 256,
      period: 50000,
      duty: 0.125,
      clocks: Infinity,
    });
  });

  it("obeys a unit column, and a header's unit or base", () => {
    const meanings = [
      [{ value: 1, duration: 2, Units: 'ms' }, 1, 250000],
      [{ value: 1, 'Duration (seconds)': 0.001 }, 1, 125000],
      [{ value: 1, 'Duration (msec)': 0.001 }, 1, 125],
      [{ value: 1, 'Duration (\ufffds)': 2 }, 1, 250],
      [{ value: 1, 'Duration in ms': '2 us' }, 1, 250],
      [{ 'Value (hex)': 10, duration: 1e-6 }, 16, 125],
      [{ value_bin: '0000 0011', duration: 1e-6, Step: 1, '# by': 'me' }, 3, 125],
      [[5, '1 us'], 5, 125],
    ];
    for (const [row, ...step] of meanings) assert.deepEqual(steps([row]), [step]);
  });

  it('refuses whatever it would have to ignore or guess', () => {
    const [step, line] = [
      { value: 1, duration: 1 },
      { pin: 'P0', frequency: 1 },
    ];
    const causes = [
      [[{ ...step, repeat: 3 }], /column name is "repeat"/],
      [[{ ...line, phase: 90 }], /column name is "phase"/],
      [[{ ...step, duty: 0.1 }], /duty is 0.1, but must be left out in steps/],
      [[{ ...line, value: 1 }], /value is 1, but must be left out in PWM/],
      [[{ ...step, Duration: 2 }], /given once/],
      [[{ value: 1, 'Duration (V)': '1 s' }], /"V" is not a unit of time/],
      [[{ 'Value (V)': 3, duration: 1 }], /"V" is not hex/],
      [[{ value: '0011', duration: 1 }], /could be binary or decimal/],
      [[{ value: '1E3', duration: 1 }], /for hex, begin it with 0x/],
      [[{ value: 1, duration: '5 ms', unit: 'us' }], /the same as the duration's own unit, ms/],
      [[{ ...step, unit: 1000 }], /unit is 1000, but must be a unit of time/],
      [[{ value: 1, 'Duration (ns)': 1 }], /duration is "1 ns", but must be from 16 ns/],
      [
        [
          { ...line, duration: 1 },
          { ...line, pin: 'P1' },
        ],
        /the same for every pin/,
      ],
      [[line, line], /in one row only/],
      [[{ ...line, duty: 1e-12 }], /both levels 16 ns or more/],
      [{ pwm: [line], repeat: 2 }, /"repeat", but must be one of pwm, duration/],
      [{ samples: Buffer.alloc(2), sampleRate: 1, loop: true }, /"loop", but must be one of samples/],
    ];
    for (const [payload, cause] of causes) assert.throws(() => readPattern(payload, options), cause);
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
