const assert = require('node:assert/strict');
const fc = require('fast-check');
const { integralUnit } = require('../../dist/src/filter/integral-unit');
const { SlicedQueue } = require('../../dist/src/filter/sliced-queue');
const { designFilter } = require('../../dist/src/filter/dsp/design');
const { MAX_SECTIONS } = require('../../dist/src/filter/dsp/kernels');
const { gainOf, warp } = require('../../dist/src/filter/dsp/sections');
const { makeBlock, makeBlocks, noise, TIMESTAMP } = require('../support/blocks');
const {
  filterAll,
  filterWith,
  RECURSIVE,
  samplesOf,
  unsettledIn,
  worstError,
} = require('../support/filtering');

const RATE = 100000;
const FLOAT = { format: 'float32le' };
const BAND = { cutoff: 2000, from: 2000, to: 9000, sampleRate: 25600 };
const OPERATIONS = [...RECURSIVE, 'resample'];
const NOISE = noise(40000);
const noisy = (i, channel) => 4000 * NOISE[(i + 977 * channel) % NOISE.length] + 3000;
const angle = (frequency, i, rate = RATE) => (2 * Math.PI * frequency * i) / rate;
const sensor = (unit, scale = 1, offset = 0) => ({ name: 'motor', unit, scale, offset });

describe('recursive filters', () => {
  it("have Butterworth's gain at every order", () => {
    const [from, to] = [warp(2000, RATE), warp(30000, RATE)];
    const inBand = (w) => (w * w - from * to) / (w * (to - from));
    const distances = {
      lowpass: (w) => w / from,
      highpass: (w) => from / w,
      bandpass: inBand,
      bandstop: (w) => 1 / inBand(w),
    };
    for (const [operation, distance] of Object.entries(distances)) {
      for (let order = 1; order <= 16; order++) {
        const edges = operation.startsWith('band') ? { from: 2000, to: 30000 } : { cutoff: 2000 };
        const { sections } = designFilter({ operation, order, ...edges }, RATE);
        for (const w of [300, 2000, 2500, 11000, 30000, 45000].map((frequency) => warp(frequency, RATE))) {
          const expected = 1 / Math.sqrt(1 + distance(w) ** (2 * order));
          assert.ok(Math.abs(gainOf(sections, w) / expected - 1) < 1e-9, `${operation} ${order}`);
        }
      }
    }
  });

  it('fit their scratch memory at the widest settings', () => {
    const design = designFilter(
      { operation: 'envelope', order: 16, from: 0.0001, to: 62499999.99999999 },
      125e6,
    );
    assert.ok(design.sections.length + design.quadrature.flat().length <= MAX_SECTIONS);
  });

  it('take a 1 Hz high-pass at 1 MS/s, with a small tone on a large offset', () => {
    const fields = { ...FLOAT, sampleRate: 1e6, inputs: [sensor('V', 1, 1e6)] };
    const period = makeBlock((i) => 0.001 * Math.sin(angle(1, i, 1e6)), { ...fields, samples: 1e6 });
    const blocks = [0, 1, 2, 3, 4].map((n) => ({
      ...period,
      stream: { ...period.stream, firstSample: n * 1e6 },
    }));
    const output = filterAll({ operation: 'highpass', cutoff: 1 }, blocks);
    assert.equal(Math.round(unsettledIn(output) / 1e5), 38);
    // At its cutoff, a fourth-order filter turns a tone by half a cycle.
    assert.ok(
      worstError(samplesOf(output.slice(4)), (i) => -0.001 * Math.SQRT1_2 * Math.sin(angle(1, i, 1e6))) <
        2e-7,
    );
  });

  it('integrate g to mm/s, whatever the offset, and up to 0.4 of the rate', () => {
    const fields = { ...FLOAT, sampleRate: 2560, inputs: [sensor('g', 10, 1)] };
    for (const frequency of [80, 256, 640, 1000]) {
      const blocks = makeBlocks((i) => 0.1 * Math.cos(angle(frequency, i, 2560)), [5120, 2560], fields);
      const [, settled] = filterAll({ operation: 'integrate', cutoff: 5 }, blocks);
      assert.deepEqual([settled.stream.inputs, settled.stream.unsettled], [[sensor('mm/s')], undefined]);
      const rms = Math.hypot(...samplesOf([settled])) / Math.sqrt(2560);
      const expected = 9806.65 / (2 * Math.PI * frequency) / Math.SQRT2;
      assert.ok(Math.abs(rms / expected - 1) < 0.007, `${frequency} Hz: ${rms} for ${expected}`);
    }
    assert.throws(
      () => filterWith({ operation: 'integrate', order: 1 }),
      /order is 1, but must be at least 2/,
    );
  });

  it('name the unit of an integral', () => {
    for (const [given, unit, factor] of [
      ['mg', 'mm/s', 9.80665],
      ...['m/s²', 'm/s2', 'm/s^2', 'm / s/s'].map((spelling) => [spelling, 'mm/s', 1000]),
      ['in/s2', 'in/s', 1],
      ['mm/s', 'mm', 1],
      ['l/min', 'l', 1 / 60],
      ['V', 'V·s', 1],
      ['N/m', 'N/m·s', 1],
      ['', 's', 1],
    ]) {
      const result = integralUnit(given);
      assert.equal(result.unit, unit);
      assert.ok(Math.abs(result.factor / factor - 1) < 1e-12, given);
    }
  });

  it("give a tone's amplitude as its envelope, anywhere in the band", () => {
    for (const [from, to, frequency] of [
      [2000, 10000, 4500],
      [100, 45000, 400],
      [100, 45000, 30000],
      [9900, 10100, 10000],
    ]) {
      const blocks = makeBlocks((i) => 5 + 0.7 * Math.sin(angle(frequency, i)), [20000], FLOAT);
      const output = filterAll({ operation: 'envelope', from, to }, blocks);
      assert.ok(worstError(samplesOf(output), () => 0.7, unsettledIn(output)) < 0.001, `${frequency} Hz`);
    }
  });

  it('refuse a block with NaN, count it as lost, and go on', () => {
    const filter = filterWith({});
    const [before, bad, after] = makeBlocks((i) => (i === 1500 ? NaN : 1), [1000, 1000, 1000], FLOAT);
    filter(before);
    assert.throws(() => filter(bad), /NaN or infinite/);
    const result = filter(after);
    assert.deepEqual([result.stream.lostBefore, worstError(samplesOf([result]), () => 1)], [1000, 0]);
  });
});

describe('filtered blocks', () => {
  it('do not depend on how the input is cut', () => {
    const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 6, max: 3000 })), {
      minLength: 2,
    });
    fc.assert(
      fc.property(
        fc.constantFrom(...OPERATIONS),
        sizes,
        fc.integer({ min: 1, max: 4 }),
        (operation, lengths, count) => {
          const channels = [1, 2, 3, 4].slice(0, count);
          const [whole, parts] = [[lengths.reduce((a, b) => a + b) + 9000], [...lengths, 9000]].map((each) =>
            filterAll({ operation, ...BAND }, makeBlocks(noisy, each, { channels })),
          );
          assert.deepEqual(samplesOf(parts, count - 1), samplesOf(whole, count - 1));
          assert.equal(unsettledIn(parts), unsettledIn(whole));
        },
      ),
      { seed: 3, numRuns: 40 },
    );
  });

  for (const operation of OPERATIONS) {
    it(`${operation}: after a gap, are marked until they agree with an unbroken stream, and keep their times`, () => {
      const settings = { operation, ...BAND };
      const unbroken = samplesOf(filterAll(settings, makeBlocks(noisy, [9000])));
      const output = filterAll(settings, makeBlocks(noisy, [3000, -1003, ...Array(400).fill(10)]));
      let end = 0;
      for (const { stream } of output) {
        assert.equal(stream.firstSample, end + stream.lostBefore);
        assert.ok(
          Math.abs(stream.timestamp - TIMESTAMP - (1000 * stream.firstSample) / stream.sampleRate) < 1e-3,
        );
        end = stream.firstSample + stream.samples;
      }
      const after = output.slice(1);
      const { firstSample, sampleRate } = after[0].stream;
      assert.equal(firstSample, Math.ceil((4003 * sampleRate) / RATE));
      assert.ok(
        after[1].stream.unsettled > 0 && after.slice(1).every(({ stream }) => stream.lostBefore === 0),
      );
      const errorFrom = (from) =>
        worstError(samplesOf(after), (i) => unbroken[firstSample + i], from) / Math.max(...unbroken);
      assert.ok(errorFrom(unsettledIn(after)) < 2e-4 && errorFrom(0) > 0.01);
    });
  }

  it('are in units, and flag clipping that the filter has smoothed away', () => {
    const fields = {
      channels: [2, 4],
      inputs: [sensor('bar', -4, 1), sensor('A')],
      clipLevels: [
        [-1, 0.9],
        [-1, 0.9],
      ],
    };
    const blocks = makeBlocks(
      (i, channel) => (i === 1999 && channel === 4 ? 32000 : 8192),
      [1000, 1000, 1000, 1000],
      fields,
    );
    const flags = (output) => output.map(({ stream }) => stream.clipped.join());
    const smoothed = filterAll({ cutoff: 100 }, blocks);
    assert.deepEqual(flags(smoothed), ['false,false', 'false,true', 'false,false', 'false,false']);
    assert.deepEqual(flags(filterAll({ operation: 'resample', ...BAND }, blocks)).slice(2), [
      'false,true',
      'false,false',
    ]);
    const { format, inputs, clipLevels, voltsPerCount } = smoothed[0].stream;
    assert.deepEqual(
      [format, inputs, clipLevels, voltsPerCount],
      ['float32le', [sensor('bar'), sensor('A')], undefined, undefined],
    );
    assert.deepEqual([samplesOf(smoothed, 0)[500], samplesOf(smoothed, 1)[500]], [0, 0.25]);
  });

  it('stay unsettled for longer than their input was', () => {
    const [first, second] = makeBlocks(noisy, [2000, 2000]);
    Object.assign(second.stream, { revision: 1, unsettled: 300 });
    const [start, changed] = filterAll(BAND, [first, second]);
    assert.equal(changed.stream.unsettled, 300 + start.stream.unsettled);
  });

  it('report an estimated loss with the first samples that follow it', () => {
    const blocks = makeBlocks(noisy, [-5000, 10, 5000], { run: 2 });
    blocks[0].stream.lostInexact = true;
    const [{ stream }] = filterAll({ operation: 'resample', sampleRate: 1000 }, blocks);
    assert.deepEqual([stream.lostBefore, stream.lostInexact], [50, true]);
  });

  it("keep a capture's trigger on its event through resampling, and count no loss between captures", () => {
    const capture = (firstSample, index, samples = 4000) =>
      makeBlock((i) => (i === firstSample + index ? 1 : 0), {
        ...FLOAT,
        firstSample,
        samples,
        trigger: { index, count: 1, source: 'ch1', forced: false },
      });
    const filter = filterWith({ operation: 'resample', sampleRate: 11025 });
    for (const block of [capture(123457, 1001), capture(125000, 2222), capture(9e9, 3985)].map(filter)) {
      const samples = samplesOf([block]);
      assert.equal(block.stream.trigger.index, samples.indexOf(Math.max(...samples)));
      assert.equal(block.stream.lostBefore, 0);
      assert.equal(block.stream.unsettled === samples.length, block.stream.firstSample > 1e6);
    }
    assert.throws(() => filter(capture(1, 1, 3)), /high enough to put a sample in a capture/);
  });

  it('are refused at once where upsampling would make them too long', () => {
    const filter = filterWith({ operation: 'resample', sampleRate: '100 MHz' });
    assert.throws(() => filter(makeBlock(() => 0, { samples: 5000 })), /stays within 4194304 samples/);
  });
});

describe('the queue of blocks to filter', () => {
  it('stops pausing rather than let more than 32 MiB wait', async () => {
    const queue = new SlicedQueue();
    const done = [];
    function* job(name) {
      for (const end = performance.now() + 6; performance.now() < end;) yield;
      yield;
      done.push(name);
    }
    const jobs = [0, 1, 2, 3, 4].map((name) => queue.add(job(name), 15 * 2 ** 20));
    assert.deepEqual(done, [0, 1]);
    await Promise.all(jobs);
    assert.deepEqual(done, [0, 1, 2, 3, 4]);
  });
});
