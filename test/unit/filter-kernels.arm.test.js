const assert = require('node:assert/strict');
const { designFilter } = require('../../dist/src/filter/dsp/design');
const { SectionFilter } = require('../../dist/src/filter/dsp/section-filter');
const { noise } = require('../support/blocks');
const { RECURSIVE, workspaces } = require('../support/filtering');

const RATE = 100000;
const NOISE = noise(40000);

describe('recursive filters', () => {
  it('have SIMD kernels that agree with the plain ones, for one to four channels', () => {
    for (const [i, operation] of RECURSIVE.entries()) {
      const design = designFilter(
        i < 2 || i === 4
          ? { operation, order: 5, cutoff: 900 }
          : { operation, order: 3, from: 900, to: 9000 },
        RATE,
      );
      for (let channels = 1; channels <= 4; channels++) {
        const [simd, plain] = [workspaces.simd, workspaces.plain].map((workspace) => {
          const lanes = Array.from({ length: channels }, (_, lane) => ({
            input: [Int16Array, Float32Array, Int8Array][i % 3].from(
              NOISE.subarray(lane, lane + 1303),
              (v) => 20 * v,
            ),
            factor: 1 + lane,
            offset: lane,
            output: new Float32Array(1303),
          }));
          return { ranges: new SectionFilter(design, workspace).process(lanes), lanes };
        });
        assert.deepEqual(simd, plain);
      }
    }
  });
});
