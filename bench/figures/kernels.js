// The kernels as the driver and the nodes call them, copies in and out of WebAssembly memory included.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { EdgeSearch, thresholds } = require('../../dist/src/signal/edge-search');
const { kernels, summarize } = require('../../dist/src/signal/kernels');
const { against, compare, rate } = require('../stats');

/** One channel of a 1 MiB block: a sine of 1,000 samples a period, with a little noise. */
const counts = Int16Array.from(
  { length: 131072 },
  (_, i) => 20000 * Math.sin((2 * Math.PI * i) / 1000) + ((i * 7919) % 101),
);
const volts = new Float32Array(counts.length);

/** Each returns what its twin in kernels.c does. */
const loops = {
  volts() {
    kernels.toVolts(counts, 1 / 32768, volts);
    return volts.at(-1);
  },
  trigger() {
    let edges = 0;
    new EdgeSearch('rising').feed(counts, thresholds(0, 1 / 32, 1 / 32768), () => edges++);
    return edges;
  },
  measure() {
    const { min, max, sum, sumOfSquares } = summarize(counts);
    return min + max + sum + sumOfSquares;
  },
};

async function measure(wanted) {
  const program = path.join(__dirname, '../../.cache/kernels');
  fs.mkdirSync(path.dirname(program), { recursive: true });
  execFileSync('gcc', [
    '-O3',
    '-march=native',
    '-ffast-math',
    '-o',
    program,
    path.join(__dirname, '../kernels.c'),
  ]);
  const rows = [];
  for (const [name, loop] of Object.entries(loops)) {
    if (!wanted.includes(`${name}VsC`)) continue;
    const inC = () => {
      const [speed, result] = execFileSync(program, [name], { input: counts, encoding: 'utf8' })
        .split(' ')
        .map(Number);
      if (result !== loop()) throw new Error(`The ${name} loop gives ${loop()}, and its twin in C ${result}`);
      return speed;
    };
    rate(loop);
    const speeds = await compare(9, () => counts.length * rate(loop), inC);
    rows.push([`${name}VsC`, speeds.ratio, null, null, against(speeds, 'GS/s', 'C')]);
  }
  return rows;
}

module.exports = { names: Object.keys(loops).map((name) => `${name}VsC`), measure };
