const assert = require('node:assert/strict');
const { encode } = require('iconv-lite');
const { readBack, useFolder } = require('../support/playback');

const lines = (count, row) => Array.from({ length: count }, (_, i) => `${row(i)}\n`).join('');
const PLAIN = `Time (ms),Current (A),Größe [µm]\n${lines(12, (i) => `${(i / 2).toFixed(1)},${i - 0.25},${1200.5 + i}`)}`;
const VALUES = [
  Array.from({ length: 12 }, (_, i) => i - 0.25),
  Array.from({ length: 12 }, (_, i) => 1200.5 + i),
];

describe('playing a table', () => {
  const folder = useFolder();
  const play = (content, settings) => readBack(folder.write('table.csv', content), settings);
  const german = PLAIN.replaceAll(',', ';').replaceAll('.', ',');

  for (const [form, content] of Object.entries({
    commas: PLAIN,
    'semicolons and decimal commas in Windows-1252': encode(german.replaceAll('\n', '\r\n'), 'windows1252'),
    'thousands marks': german.replace(/;12(?=\d\d)/g, ';1.2'),
    'tabs in UTF-16': encode(PLAIN.replaceAll(',', '\t'), 'utf16le', { addBOM: true }),
    'quotes and no last line break': PLAIN.replace(/[^,\n]+/g, '"$&"').trimEnd(),
    'a title, blank rows and empty columns': `\ufeffPump test,,,\nGain,10,,\n,,,\n${PLAIN.replaceAll('\n', ',\n')},,,\n`,
    'a row of units': PLAIN.replace(/.*/, 'Time,Current,Größe\n(ms),(A),(µm)'),
    'row numbers and notes': `,${PLAIN.replace(
      /\n(?=.)/g,
      (
        (n) => () =>
          `,note\n${n++},`
      )(0),
    )}`,
  })) {
    it(`reads ${form}`, async () => {
      const { stream, values, warnings } = await play(content);
      const labels = stream.inputs.map(({ name, unit }) => `${name} ${unit}`);
      assert.deepEqual(
        [stream.sampleRate, labels, values, warnings],
        [2000, ['Current A', 'Größe µm'], VALUES, []],
      );
    });
  }

  it('reads a single column with decimal commas', async () => {
    assert.deepEqual((await play('U (V)\n0,5\n12,25\n3\n', { sampleRate: 1 })).values, [[0.5, 12.25, 3]]);
    assert.deepEqual((await play('0,5\n-0,25\n1,0625\n', { sampleRate: 1 })).values, [[0.5, -0.25, 1.0625]]);
  });

  it('finds the rate behind rounded times, with no false gaps, across many pieces of a file', async () => {
    for (const [rate, print] of [
      [48000, (time) => time.toFixed(6)],
      [25600, (time) => time.toFixed(5)],
      [2500, (time) => time.toFixed(3)],
      [1e6, (time) => time.toExponential(2)],
    ]) {
      const { stream, values, gaps } = await play(
        `time,ch1\n${lines(8000, (i) => `${print(i / rate)},${i}`)}`,
      );
      assert.deepEqual([stream.sampleRate, gaps, values[0].length, values[0][7999]], [rate, [], 8000, 7999]);
    }
  });

  it('takes a jump in time, and a missing value, for a gap', async () => {
    const cell = (i) => ({ 0: 'NaN', 5: '', 6: '#N/A' })[i] ?? i;
    const { gaps, values } = await play(
      `t (s),x (V)\n${lines(20, (i) => `${i < 10 ? i : i + 7},${cell(i)}`)}`,
    );
    assert.deepEqual(gaps, [
      [0, 1],
      [5, 2],
      [10, 7],
    ]);
    assert.equal(values[0].length, 17);
  });

  it('starts at the date that the table has, and goes on past midnight', async () => {
    const start = Date.UTC(2026, 2, 14, 23, 59, 58);
    const iso = (i) => new Date(start + 500 * i).toISOString();
    for (const [time, isDated] of [
      [iso, true],
      [(i) => iso(i).replace(/(\d+)-(\d+)-(\d+)T(.*)Z/, '$3.$2.$1 $4'), true],
      [(i) => iso(i + 7200).replace('Z', '+01:00'), true],
      [(i) => start + 500 * i, true],
      [(i) => iso(i).replace(/\d+-\d+-(\d+)T(.*)Z/, '$1 Mar 2026 $2'), false],
    ]) {
      const { stream, gaps } = await play(`Timestamp;x (V)\n${lines(9, (i) => `${time(i)};${i}`)}`);
      assert.deepEqual([stream.sampleRate, stream.timestamp === start, gaps], [2, isDated, []]);
    }
  });

  it('asks for a rate that the table does not settle', async () => {
    for (const [content, doubt] of [
      [`x (V)\n${lines(9, (i) => i)}`, /its rate\. Set sampleRate/],
      [`time,x (V)\n${lines(9, (i) => `${10 * i},${i}`)}`, /no unit; as seconds they would give 0\.1 Hz/],
      [`time,x (V)\n${lines(9, (i) => `${46095.5 + i / 86400},${i}`)}`, /no unit/],
      [`time (s),x (V)\n${lines(9, (i) => `${i ** 3},${i}`)}`, /not evenly spaced, as row \d+ shows/],
    ]) {
      await assert.rejects(play(content), doubt);
      const { stream, values } = await play(content, { sampleRate: '1k' });
      assert.deepEqual([stream.sampleRate, values], [1000, [[0, 1, 2, 3, 4, 5, 6, 7, 8]]]);
    }
  });

  it("prefers the table's own rate, and does not call numbers without a unit volts", async () => {
    const { stream, warnings } = await play('time (s),x\n0,1\n1,2\n', { sampleRate: 50 });
    assert.deepEqual([stream.sampleRate, stream.inputs[0].unit, warnings], [1, '', ['rate', 'range']]);
  });

  it('leaves out a last row that is cut short', async () => {
    const whole = `time,ch1\n${lines(20, (i) => `${i.toFixed(1)},${(i + 0.125).toFixed(6)}`)}`;
    for (const content of [whole.slice(0, -6), whole.slice(0, -12), whole.slice(0, -6) + '\0'.repeat(99)]) {
      const { values, warnings } = await play(content);
      assert.deepEqual([values[0].at(-1), warnings], [18.125, ['cut-short']]);
    }
  });

  it('names the row and the cause of damage', async () => {
    for (const [from, to, cause] of [
      ['-0.25', '#DIV/0!', /row 2, column 2: "#DIV\/0!" is no number/],
      ['0.0,', 'about 0.0,', /row 2: "about 0.0" is no time/],
      [',1203.5', '', /row 5, column 3: the row ends before it/],
      [',1203.5', ',1203,5', /row 5: it has 4 cells, and not 3/],
      ['4.0,', '1.0,', /row 10: its time goes back/],
      ['3.0,', '"3.0,', /Row 8 has a quotation mark/],
    ])
      await assert.rejects(play(PLAIN.replace(from, to)), cause);
    await assert.rejects(play('a,b\n'), /holds no samples/);
    await assert.rejects(play('PK\x03\x04....'), /Save the sheet as CSV/);
  });
});
