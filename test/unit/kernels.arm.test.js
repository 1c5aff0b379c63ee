const assert = require('node:assert/strict');
const fc = require('fast-check');
const { addSummary, emptySummary, kernels } = require('../../dist/src/signal/kernels');
const { plainKernels } = require('../../dist/src/signal/kernels/plain');
const { EdgeSearch, thresholds } = require('../../dist/src/signal/edge-search');

const RUNS = { seed: 2, numRuns: 80 };

/** A short random motif, repeated to a length that runs across the kernels' pieces, at an odd place in memory. */
const samples = (Type, value) =>
  fc
    .tuple(
      fc.array(value, { minLength: 1, maxLength: 40 }),
      fc.oneof(fc.nat(40), fc.nat(20000)),
      fc.nat(7),
      fc.integer({ min: 1, max: 900 }),
    )
    .map(([motif, length, skip, stretch]) =>
      Type.from({ length: length + skip }, (_, i) => motif[Math.floor(i / stretch) % motif.length]).subarray(
        skip,
      ),
    );
const int16 = samples(
  Int16Array,
  fc.oneof(fc.integer({ min: -32768, max: 32767 }), fc.constantFrom(-32768, 32767)),
);
const int8 = samples(Int8Array, fc.integer({ min: -128, max: 127 }));
const float32 = samples(
  Float32Array,
  fc.integer({ min: -1e6, max: 1e6 }).map((value) => value / 3e4),
);

function summary(implementation, values) {
  const total = emptySummary();
  implementation.scan(values, (scanner) => addSummary(total, scanner.summarize(0, scanner.length)));
  return total;
}

describe('SIMD kernels against the plain ones', () => {
  it('are the ones in use', () => assert.equal(kernels.name, 'simd'));

  it('convert to the same volts', () => {
    const property = fc.property(
      fc.oneof(int16, int8),
      fc.constantFrom(1 / 32768, 20 / 32768, 0.0123),
      (counts, scale) => {
        const [fast, plain] = [kernels, plainKernels].map((implementation) => {
          const volts = new Float32Array(counts.length + 3).fill(7);
          implementation.toVolts(counts, scale, volts);
          return Buffer.from(volts.buffer);
        });
        assert.ok(fast.equals(plain));
      },
    );
    fc.assert(property, RUNS);
  });

  it('summarize counts exactly, and volts to rounding', () => {
    fc.assert(
      fc.property(fc.oneof(int16, int8), (counts) =>
        assert.deepEqual(summary(kernels, counts), summary(plainKernels, counts)),
      ),
      RUNS,
    );
    const property = fc.property(float32, (volts) => {
      const [fast, plain] = [summary(kernels, volts), summary(plainKernels, volts)];
      assert.deepEqual([fast.min, fast.max], [plain.min, plain.max]);
      for (const name of ['sum', 'sumOfSquares'])
        assert.ok(Math.abs(fast[name] - plain[name]) <= 1e-9 * (1 + plain.sumOfSquares));
    });
    fc.assert(property, RUNS);
  });

  it('find the same samples outside a band', () => {
    const bound = fc.oneof(
      fc.double({ min: -40000, max: 40000, noNaN: true }),
      fc.integer({ min: -40, max: 40 }),
      fc.constantFrom(-Infinity, Infinity),
    );
    const property = fc.property(fc.oneof(int16, int8, float32), bound, bound, (values, low, high) => {
      const [fast, plain] = [kernels, plainKernels].map((implementation) => {
        const found = [];
        implementation.scan(values, (scanner, offset) => {
          for (
            let i = scanner.findOutside(0, low, high);
            i < scanner.length;
            i = scanner.findOutside(i + 1, low, high)
          )
            found.push(offset + i);
        });
        return found.join();
      });
      assert.equal(fast, plain);
    });
    fc.assert(property, RUNS);
  });
});

describe('edge search', () => {
  it('agrees with a comparator in volts, however the stream is cut', () => {
    const level = fc.integer({ min: -900, max: 900 }).map((value) => value / 1000);
    const property = fc.property(
      int16,
      level,
      fc.constantFrom(0, 0.01, 0.3),
      fc.constantFrom('rising', 'falling', 'either'),
      fc.nat(20000),
      (counts, at, hysteresis, edge, cut) => {
        const expected = [];
        let [below, above] = [false, false];
        counts.forEach((count, i) => {
          const volts = count / 32768;
          if ((below && volts >= at && edge !== 'falling') || (above && volts <= at && edge !== 'rising'))
            expected.push(i);
          below = volts < at - hysteresis || (below && volts < at);
          above = volts > at + hysteresis || (above && volts > at);
        });
        const [search, found] = [new EdgeSearch(edge), []];
        search.feed(counts.subarray(0, cut), thresholds(at, hysteresis, 1 / 32768), (i) => found.push(i));
        search.feed(counts.subarray(cut), thresholds(at, hysteresis, 1 / 32768), (i) => found.push(cut + i));
        assert.equal(found.join(), expected.join());
      },
    );
    fc.assert(property, RUNS);
  });
});
