// Measurements of signals made from formulas.
const { Measurer } = require('../../dist/src/measure/measurer');
const { readMeasureSettings } = require('../../dist/src/settings/measure');
const { makeBlocks } = require('./blocks');

/** A sine by its phase in cycles. */
const wave = (cycles) => Math.sin(2 * Math.PI * cycles);

/** A small `partSamples` makes short windows take the way of long ones. */
function measure(blocks, settings = {}, partSamples = undefined) {
  const measurer = new Measurer(readMeasureSettings(settings), undefined, partSamples);
  return blocks.flatMap((block) => measurer.add(block));
}

/** One window of 1 s. `voltsAt(seconds, channel)` is called in order. */
function measureSecond(voltsAt, sampleRate, settings = {}, fields = {}, partSamples = undefined) {
  const blocks = makeBlocks((i, channel) => voltsAt(i / sampleRate, channel), [sampleRate], {
    format: 'float32le',
    sampleRate,
    ...fields,
  });
  return measure(blocks, settings, partSamples)[0];
}

function seededRandom(seed) {
  let state = seed;
  const between = (low = 0, high = 1) =>
    low + ((high - low) * (state = (state * 48271) % 2147483647)) / 2147483647;
  const gauss = () => Math.sqrt(-2 * Math.log(between())) * wave(between());
  return { between, gauss };
}

module.exports = { measure, measureSecond, seededRandom, wave };
