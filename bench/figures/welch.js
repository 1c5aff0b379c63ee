const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { Spectrum } = require('../../dist/src/signal/spectrum');
const { against, compare, rate } = require('../stats');

const SIZE = 8192;
const SECONDS = 0.5;

async function measure() {
  const samples = Float32Array.from({ length: 2 ** 20 }, (_, i) => Math.sin(i / 7) + Math.random());
  function welch() {
    const spectrum = new Spectrum(SIZE, 1);
    spectrum.add(samples);
    return Array.from({ length: SIZE / 2 + 1 }, (_, bin) => spectrum.highest(bin, bin + 1));
  }
  function scipy() {
    const script = path.join(__dirname, '../welch.py');
    const env = { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };
    const output = execFileSync(process.env.PYTHON ?? '/usr/bin/python3', [script, SIZE, SECONDS], {
      input: samples,
      env,
    });
    const { speed, highest } = JSON.parse(output);
    if (Math.abs(highest / Math.max(...welch()) - 1) > 1e-4)
      throw new Error("The spectrum differs from SciPy's");
    return speed;
  }
  rate(welch);
  const result = await compare(5, () => samples.length * rate(welch, SECONDS), scipy);
  return [['welchVsScipy', result.ratio, '≥', 2, against(result, 'MS/s', 'SciPy')]];
}

module.exports = { names: ['welchVsScipy'], measure };
