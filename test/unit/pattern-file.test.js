const assert = require('node:assert/strict');
const fc = require('fast-check');
const { readPattern } = require('../../dist/src/pattern/pattern-input');
const { RUNS, damaged, readOrRefuse } = require('../support/damage');

const options = { pins: ['P0', 'P1', 'P2', 'P3'] };

function steps(payload, more) {
  const { values, ends } = readPattern(payload, { ...options, ...more });
  return [...values].map((value, i) => [value, ends[i] - (ends[i - 1] ?? 0)]);
}

describe('a pattern file', () => {
  const MEANT = [
    [1, 312.5],
    [10, 187500],
  ];
  const PLAIN = 'Value,Duration (µs)\n1,2.5\n10,1500\n';
  const LAYOUTS = {
    plain: PLAIN,
    'a title': `Start-up, revision 2\n\nAuthor,Lab 3\n${PLAIN}`,
    'blank lines, spaces and comments':
      '\n  \nValue , Duration (µs)\r\n1, "2.5"\r\n   \r\n,\r\n# next\n10,1500',
    'semicolons and decimal commas': 'Test, bench 2;\nValue;Duration (µs)\n1;2,5\n10;1.500\n',
    'semicolons and three decimals': 'Value;Duration (ms)\n1;2500 ns\n10;1,500\n',
    tabs: 'Value\tDuration (µs)\t\r1\t2,5\t\r10\t1 500\t\r',
    "Excel's separator line": 'sep=;\r\nValue;Duration (µs)\r\n1;2.5\r\n10;1500\r\n',
    'quotes and remarks': '"Value","Duration (µs)",Note\n"1","2.5","a; b,\n""c"""\n10,"1,500",\n',
    "pandas' row numbers": ',duration_us,value\n0,2.5,1\n1,1500.0,10\n',
    "NumPy's header": '# value,duration\n1.000000e+00,2.500000e-06\n1.000000e+01,1.500000e-03\n',
    'hex and a unit column': 'Value (hex),Duration,Units\n01,2.5,µs\n0A,1.5,ms\n',
    'no header': 'Start-up\n1,2.5 µs\n0xA,1.5,ms\n',
    'two files joined': 'Value,Duration (µs)\n1,2.5\nValue,Duration (ms)\n10,1.5\n',
    JSON: '[{"value": 1, "duration": "2.5 µs"}, [10, "1.5 ms"],]',
  };
  const ENCODINGS = {
    text: (text) => text,
    'UTF-8': (text) => Buffer.from(text),
    'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
    'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'UTF-16, big-endian, without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
    'Windows-1252': (text) => Buffer.from(text, 'latin1'),
    'Windows-1252, read as UTF-8': (text) => Buffer.from(text, 'latin1').toString(),
    'UTF-16, read as UTF-8': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').toString(),
  };

  for (const [layout, text] of Object.entries(LAYOUTS)) {
    it(`plays with ${layout}, in every encoding`, () => {
      for (const [name, encode] of Object.entries(ENCODINGS))
        assert.deepEqual(steps(encode(text)), MEANT, name);
    });
  }

  it('keeps every row of a long file, whatever ends its lines', () => {
    const meant = Array.from({ length: 9000 }, (_, i) => [i, 2 + (i % 977)]);
    for (const newline of ['\n', '\r\n', '\r']) {
      const rows = meant.map(([value, clocks]) => `${value},"a${newline}b","${clocks}"`);
      const text = ['Value,Note,Duration (clk)', ...rows].join(newline);
      assert.deepEqual(steps(text), meant);
      assert.throws(() => steps(`${text}${newline}x,,1`), /the value in row 9002 is "x"/);
    }
  });

  it('plays from the CSV node, where that was not told of the header', () => {
    const rows = [{ col1: 'Start-up' }, { col1: 'Value', col2: 'Duration (us)' }, { col1: 1, col2: 2.5 }];
    assert.deepEqual(steps([...rows, { col1: '  ' }, { col1: 10, col2: 1500 }]), MEANT);
  });

  it('is not taken for samples when the message has a sample rate, nor samples for a file', () => {
    const sampleRate = '1 MS/s';
    assert.deepEqual(steps(Buffer.from(PLAIN), { sampleRate }), MEANT);
    const samples = [
      [1, 250],
      [2, 125],
    ];
    assert.deepEqual(steps(Buffer.from('Value\n1\n1\n2\n'), { sampleRate }), samples);
    assert.deepEqual(steps(Buffer.from('1A1A2A'), { sampleRate }), samples);
    assert.equal(steps(Buffer.from('1,2\n3,4\n', 'utf16le'), { sampleRate }).length, 8);
  });

  it('is refused with the row and the cause', () => {
    const causes = [
      ['Value,Duration\n1,1\n\n0,1 Hz', /the duration in row 4 is "1 Hz".*not a unit of time/],
      ['Value,Duration\n1,0,5', /cell 3 of row 2 is "5".*decimal comma/],
      ['1,0,5', /cell 3 of row 1/],
      ['Value;Duration\n1;1.500', /could mean 1500 or 1.5/],
      ['Value\tDuration\n1\t1,500', /could mean 1500 or 1.5/],
      ['Value,Time (ms)\n1,5', /column name is "Time \(ms\)"/],
      ['Wert;Dauer (ms)\n1;5', /column name is "Wert"/],
      ['l,5\n0,5', /column name is "l"/],
      ['All times in ms\nValue,Duration\n1,5', /says "ms", which belongs in the column's header/],
      ['Value,Duration\n#N/A,5', /the value in row 2 is "#N\/A"/],
      ['Value,Duration\n1,"5\n0,5', /Row 2 has a quotation mark/],
      ['Value,Duration\n1', /the duration in row 2 is missing/],
      ['Pin,Frequency,Duty\nP0,50,', /the duty in row 2 is missing/],
      ['Value,Duration,Unit\n1,5,ms\n0,5,', /the unit in row 3 is missing/],
      ['Value,Duration\n', /number of rows is 0/],
      ['pattern.csv', /must be a header such as Value, Duration/],
      ['', /file is empty/],
      [Buffer.from('PK\x03\x04'), /Save its sheet as CSV/],
      [','.repeat(70000), /Row 1 has more than 65536 characters/],
      [Buffer.alloc(2 ** 25 + 1, '1'), /at most 33554432 bytes/],
    ];
    for (const [file, cause] of causes) assert.throws(() => readPattern(file, options), cause);
  });

  it('gives playable steps or a reason when damaged', () => {
    const files = Object.values(LAYOUTS).map((text) => damaged(Buffer.from(text)));
    const property = fc.property(fc.oneof(...files), (bytes) => {
      for (const [, clocks] of readOrRefuse(() => steps(bytes)) ?? []) assert.ok(clocks > 1.99);
    });
    fc.assert(property, RUNS);
  });
});
