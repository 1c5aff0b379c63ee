// Rates and signals for the tests of the resampler.

const RATES = [
  [1e6, 48000],
  [125e6 / 651, 44100],
  [125e6 / 4883, 25600],
  [125e6 / 4000, 25600],
  [1e5, 5e4],
  [1000, 1000 / 3.9],
  [125e6 / 65536, 0.5],
  [8000, 44100],
  [1000, 1000],
];

const sine = (cycles) => Math.sin(2 * Math.PI * cycles + 1);

function tone(length, cyclesPerSample) {
  const values = new Float32Array(length);
  for (let i = 0; i < length; i++) values[i] = sine(i * cyclesPerSample);
  return values;
}

module.exports = { RATES, sine, tone };
