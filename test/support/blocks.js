// Blocks made from formulas, for the nodes that take them.

const TIMESTAMP = Date.UTC(2026, 0, 2, 3, 4, 5);
const ARRAYS = { int16le: Int16Array, int8: Int8Array, float32le: Float32Array, uint16le: Uint16Array };

/** `valueAt(index, channel)` gives a stored value by its index in the stream. */
function makeBlock(valueAt, fields = {}) {
  const {
    kind = 'adc',
    format = kind === 'adc' ? 'int16le' : 'uint16le',
    samples = 1000,
    firstSample = 0,
  } = fields;
  const { channels = [1], sampleRate = 100000 } = fields;
  const data = new ARRAYS[format](channels.length * samples);
  channels.forEach((channel, position) => {
    for (let i = 0; i < samples; i++) {
      const value = valueAt(firstSample + i, channel);
      data[position * samples + i] = format === 'float32le' ? value : Math.round(value);
    }
  });
  const fullScale = { int16le: 32768, int8: 128 }[format];
  const stream = {
    kind,
    channels,
    format,
    samples,
    sampleRate,
    firstSample,
    lostBefore: 0,
    ...(fullScale && { voltsPerCount: channels.map(() => 1 / fullScale) }),
    timestamp: TIMESTAMP + (1000 * firstSample) / sampleRate,
    run: 1,
    simulated: true,
    ...fields,
  };
  return { payload: Buffer.from(data.buffer), stream };
}

/** Consecutive blocks of these sizes; a negative size is a gap. */
function makeBlocks(valueAt, sizes, fields = {}) {
  let [firstSample, lostBefore] = [0, 0];
  return sizes.flatMap((samples) => {
    const blocks = samples < 0 ? [] : [makeBlock(valueAt, { ...fields, samples, firstSample, lostBefore })];
    lostBefore = Math.max(0, -samples);
    firstSample += Math.abs(samples);
    return blocks;
  });
}

/** Captures of 50 samples that begin `spacing` samples apart. */
function makeCaptures(valueAt, count, spacing, fields = {}) {
  return Array.from({ length: count }, (_, n) => {
    const trigger = { index: 10, count: n + 1, source: 'ch1', forced: n % 7 === 6 };
    return makeBlock(valueAt, {
      samples: 50,
      firstSample: n * spacing,
      trigger,
      deadTime: n / 1e6,
      ...fields,
    });
  });
}

/** Repeatable Gaussian noise. */
function noise(count, seed = 1) {
  let state = seed;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return Float64Array.from(
    { length: count },
    () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
  );
}

module.exports = { makeBlock, makeBlocks, makeCaptures, noise, TIMESTAMP };
