const { channelSamples } = require('../..');

/** A block's samples in the unit of the input, by the rule that the manual gives. */
function inUnits(block, position = 0) {
  const { voltsPerCount, inputs } = block.stream;
  const { scale, offset } = inputs[position];
  return [...channelSamples(block, position)].map(
    (sample) => sample * (voltsPerCount?.[position] ?? 1) * scale + offset,
  );
}

/**
 * The sine of this frequency that fits the blocks best, by their indexes or by `timeOf(stream)` in seconds.
 * `residual` is the largest distance of a sample from it.
 */
function fitTone(
  blocks,
  frequency,
  { position = 0, timeOf = (stream) => stream.firstSample / stream.sampleRate } = {},
) {
  const points = blocks.flatMap((block) => {
    const start = timeOf(block.stream);
    return inUnits(block, position).map((value, i) => {
      const angle = 2 * Math.PI * frequency * (start + i / block.stream.sampleRate);
      return [Math.sin(angle), Math.cos(angle), 1, value];
    });
  });
  const rows = [0, 1, 2].map((i) =>
    [0, 1, 2, 3].map((j) => points.reduce((sum, point) => sum + point[i] * point[j], 0)),
  );
  for (const [i, pivot] of rows.entries()) {
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[i] / pivot[i];
      pivot.forEach((value, j) => (row[j] -= factor * value));
    }
  }
  const [a, b, mean] = rows.map((row, i) => row[3] / row[i]);
  const residual = points.reduce(
    (most, [sin, cos, , value]) => Math.max(most, Math.abs(value - a * sin - b * cos - mean)),
    0,
  );
  return { amplitude: Math.hypot(a, b), degrees: (Math.atan2(b, a) * 180) / Math.PI, mean, residual };
}

const decibels = (ratio) => 20 * Math.log10(ratio);

module.exports = { inUnits, fitTone, decibels };
