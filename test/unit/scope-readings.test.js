const assert = require('node:assert/strict');
const Papa = require('papaparse');
const { Scope } = require('../../dist/src/scope/scope');
const { csvOf } = require('../../dist/src/scope/csv');
const { makeBlock, makeBlocks, noise } = require('../support/blocks');
const { assertNear } = require('../support/session');

const TIME = { view: 'time' };
const sine = (i, hertz) => Math.sin((2 * Math.PI * hertz * i) / 100000);
const input = (name, unit, scale = 1, offset = 0) => ({ name, unit, scale, offset });

function fed(span, blocks) {
  const scope = new Scope(span);
  blocks.forEach((block) => scope.add(block));
  return scope;
}

function exported(scope, request = TIME) {
  scope.frame(request);
  return Papa.parse([...csvOf(scope.shownTo(''), request)].join(''), { skipEmptyLines: true }).data;
}

describe("the scope's figures", () => {
  it("are in each input's unit, and the mean and RMS cover whole cycles", () => {
    const inputs = [input('Mains', 'V', 200), input('Tank', 'bar', -0.01, 1000)];
    const scope = fed(
      0.05,
      makeBlocks((i) => 26214.4 * sine(i, 50), [9000, 9123], { channels: [1, 2], inputs }),
    );
    const [mains, tank] = scope.frame({ ...TIME, cursors: [0.00377, 1] }).traces;
    assert.deepEqual([mains.name, mains.unit, tank.name, tank.unit], ['Mains', 'V', 'Tank', 'bar']);
    for (const [name, value] of Object.entries({ min: -160, max: 160, mean: 0, rms: 113.137, frequency: 50 }))
      assertNear(mains.readings[name], value, 0.01);
    assertNear(Math.min(...tank.y), 999.992, 1e-5);
    assertNear(mains.atCursors[0], -160, 0.01);
    assert.equal(mains.atCursors[1], null);
    const { peak } = scope.frame({ view: 'spectrum' }).traces[0];
    assertNear(peak.frequency, 50, 0.05);
    assertNear(peak.rms, 113.137, 0.2);
  });

  it('have no frequency for noise, a burst, or a line that is flat', () => {
    const hiss = noise(20000);
    const burst = (i) => (i > 19500 && i < 19700 ? sine(i, 5000) : 0);
    for (const signal of [(i) => hiss[i], burst, () => 1]) {
      const [{ readings }] = fed(0.01, makeBlocks(signal, [20000], { format: 'float32le' })).frame(
        TIME,
      ).traces;
      assert.equal(readings.frequency, null);
    }
  });

  it('tell of clipping at the converter, whatever the scale, and also among many small filtered blocks', () => {
    const clipped = (blocks) => fed(1, blocks).frame(TIME).traces[0].clipped;
    const inputs = [input('', 'g', 1000)];
    assert.deepEqual(
      [30000, 32767].map((count) => clipped(makeBlocks(() => count, [100], { inputs }))),
      [false, true],
    );
    const filtered = makeBlocks(() => 0, Array(600).fill(10), { format: 'float32le', clipped: [false] });
    assert.equal(clipped(filtered), false);
    filtered[77].stream.clipped = [true];
    filtered[99].stream.unsettled = 4;
    assert.equal(clipped(filtered), true);
    assert.deepEqual(fed(1, filtered).frame(TIME).unsettled, [[0.0099, 0.00994]]);
  });

  it('show a stream of 1 Hz, and pass over samples that are no number', () => {
    const blocks = makeBlocks((i) => (i === 290 ? NaN : i), Array(300).fill(1), {
      format: 'float32le',
      sampleRate: 1,
    });
    const { x, traces } = fed(0.01, blocks).frame({ ...TIME, trigger: { mode: 'off' } });
    assert.deepEqual([x.length, traces[0].y.at(-1), traces[0].y[90]], [100, 299, null]);
  });

  it('say when the history is shorter than the sweep or the spectrum, and why', () => {
    const block = makeBlock(() => 0, { samples: 2 ** 20, sampleRate: 2 ** 20 });
    const blocks = Array.from({ length: 9 }, (_, i) => ({
      ...block,
      stream: { ...block.stream, firstSample: i * 2 ** 20 },
    }));
    assert.deepEqual(fed(20, blocks.slice(0, 2)).frame(TIME).short, { held: 2, wanted: 20, full: false });
    assert.deepEqual(fed(20, blocks).frame(TIME).short, { held: 7, wanted: 20, full: true });
    assert.equal(fed(1, blocks).frame(TIME).short, undefined);
    const { short, resolution } = fed(
      1,
      makeBlocks(() => 0, [9000, -1, 5000]),
    ).frame({ view: 'spectrum', size: 8192 });
    assert.deepEqual([short.held, short.wanted, resolution], [0.04096, 0.08192, 100000 / 4096]);
  });
});

describe("the scope's CSV", () => {
  it('has every sample in view, no rows for a gap, and names that stay text', () => {
    const inputs = [input('=1+1', 'g', 32768, 0.5), input('温度,"in"', '°C', 32768)];
    const valueAt = (i, channel) => (channel === 2 && i === 2 ? 32767 : i);
    const [header, ...rows] = exported(
      fed(1, makeBlocks(valueAt, [1500, -500, 1500], { channels: [1, 2], inputs })),
    );
    assert.deepEqual(header, ['Time (s)', "'=1+1 (g)", '温度,"in" (°C)', '温度,"in" clipped']);
    assert.deepEqual(
      [rows.length, rows[2], rows[1500]],
      [3000, ['0.00002', '2.5', '32767', '1'], ['0.02', '2000.5', '2000', '0']],
    );
  });

  it('has every bin of a spectrum, and every change of the GPIO lines', () => {
    const tone = makeBlocks((i) => Math.SQRT2 * sine(i, 12500), [2000], { format: 'float32le' });
    const bins = exported(fed(1, tone), { view: 'spectrum', size: 1024 });
    assert.deepEqual([bins.length, bins[0], bins[128][0]], [513, ['Frequency (Hz)', 'ch1 (V RMS)'], '12500']);
    assertNear(Number(bins[128][1]), 1, 1e-5);
    const lines = makeBlocks((i) => (i === 7 ? 3 : 2), [10, 10, -10, 10], {
      kind: 'gpio',
      pins: ['P0', 'P1'],
    });
    assert.deepEqual(exported(fed(1, lines)).map(String), [
      'Time (s),P0,P1',
      '0,0,1',
      '0.00007,1,1',
      '0.00008,0,1',
      '0.0002,,',
      '0.0003,0,1',
    ]);
  });
});
