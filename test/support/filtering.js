// Signals and shorthand for the tests of filters.
const { BlockFilter } = require('../../dist/src/filter/block-filter');
const { readBlock } = require('../../dist/src/block/read-block');
const { filterSchema, operationOf } = require('../../dist/src/settings/filter');
const { parse } = require('../../dist/src/settings/parse');
const { channelSamples } = require('../../dist/src/block/block');
const { plainFilterKernels } = require('../../dist/src/filter/dsp/plain-kernels');
const { simdFilterKernels, Workspace } = require('../../dist/src/filter/dsp/workspace');

const RECURSIVE = ['lowpass', 'highpass', 'bandpass', 'bandstop', 'integrate', 'envelope'];

const workspaces = { simd: new Workspace(simdFilterKernels()), plain: new Workspace(plainFilterKernels()) };

const joined = (arrays) =>
  new Float32Array(
    Uint8Array.from(
      Buffer.concat(
        arrays.map(({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength)),
      ),
    ).buffer,
  );

/** One channel of a row of blocks. */
const samplesOf = (blocks, position = 0) => joined(blocks.map((block) => channelSamples(block, position)));

/** `values` in pieces of these sizes, over and over. */
function cut(values, sizes) {
  const pieces = [];
  for (let at = 0; at < values.length; at += pieces.at(-1).length)
    pieces.push(values.subarray(at, at + sizes[pieces.length % sizes.length]));
  return pieces;
}

/** The largest distance of `values` from `expected(i)`, from index `from` on. NaN if any is NaN, or none is there. */
function worstError(values, expected, from = 0) {
  let worst = from < values.length ? 0 : NaN;
  for (let i = from; i < values.length; i++) worst = Math.max(worst, Math.abs(values[i] - expected(i)));
  return worst;
}

/** A function that filters one stream's next block. Its results have passed the check that every node makes. */
function filterWith(settings, channels = 1) {
  const filter = new BlockFilter(operationOf(parse(filterSchema, settings)), [...Array(channels).keys()]);
  return (block) => {
    const steps = filter.filter(block);
    for (;;) {
      const { done, value } = steps.next();
      if (done) return value && readBlock(value);
    }
  };
}

const filterAll = (settings, blocks) =>
  blocks.map(filterWith(settings, blocks[0].stream.channels.length)).filter(Boolean);

const unsettledIn = (blocks) => blocks.reduce((sum, { stream }) => sum + (stream.unsettled ?? 0), 0);

module.exports = {
  RECURSIVE,
  filterWith,
  filterAll,
  unsettledIn,
  workspaces,
  joined,
  samplesOf,
  cut,
  worstError,
};
