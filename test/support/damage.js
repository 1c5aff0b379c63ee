const fc = require('fast-check');

/** Copies of `bytes` with some changed, cut off, cut out or added. */
function damaged(bytes, hotBytes = bytes.length) {
  const edit = fc.record({
    at: fc.oneof(fc.nat(hotBytes - 1), fc.nat(bytes.length - 1)),
    kind: fc.constantFrom('change', 'change', 'change', 'end', 'cut', 'add'),
    value: fc.integer({ min: 1, max: 255 }),
  });
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) =>
    edits.reduce((copy, { at, kind, value }) => {
      const [before, after] = [copy.subarray(0, at), copy.subarray(at)];
      const rest = {
        change: [Buffer.of(after[0] ^ value), after.subarray(1)],
        end: [],
        cut: [after.subarray(value)],
        add: [Buffer.of(value), after],
      };
      return Buffer.concat([before, ...rest[kind]]);
    }, bytes),
  );
}

/** Returns what `read` gives, or undefined if it refuses. A refusal must be deliberate, not a slip of the code. */
function readOrRefuse(read) {
  try {
    return read();
  } catch (error) {
    if (error instanceof TypeError || error instanceof RangeError || error instanceof SyntaxError)
      throw error;
    return undefined;
  }
}

const anything = fc.anything({
  withBigInt: true,
  withTypedArray: true,
  withNullPrototype: true,
  maxDepth: 2,
});

/** Seeded, so that a failure repeats. */
const RUNS = { seed: 3, numRuns: 600 };

module.exports = { anything, RUNS, damaged, readOrRefuse };
