// What stream-filter does with a block, beside SciPy and sox. Both sides are timed by the processor's clock.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { BlockFilter } = require('../../dist/src/filter/block-filter');
const { readBlock } = require('../../dist/src/block/read-block');
const { reclaim } = require('../../dist/nodes/host/reclaim');
const { against, compare } = require('../stats');

const SAMPLES = 131072;
const ROUNDS = 9;

/** Tones within both filters' bands and beyond them, with whole cycles in a block. */
const signalAt = (i) =>
  [131, 700, 30011].reduce((sum, cycles) => sum + 0.25 * Math.sin((2 * Math.PI * cycles * i) / SAMPLES), 0);

/** Filters `passes` blocks in a row. Returns samples a second, and the first and the last result. */
function ours(operation, samples, fields, passes) {
  const filter = new BlockFilter(operation, [...fields.channels.keys()]);
  const payload = Buffer.from(samples.buffer);
  const stream = { kind: 'adc', samples: SAMPLES, sampleRate: 1e6, timestamp: 0, ...fields };
  const results = {};
  const began = process.cpuUsage();
  for (let pass = 0; pass < passes; pass++) {
    const steps = filter.filter(readBlock({ payload, stream: { ...stream, firstSample: pass * SAMPLES } }));
    let step;
    while (!(step = steps.next()).done);
    reclaim(step.value.payload.length);
    results.last = new Float32Array(step.value.payload.buffer);
    results.first ??= results.last;
  }
  const { user, system } = process.cpuUsage(began);
  return { speed: (1e6 * passes * samples.length) / (user + system), ...results };
}

/** Runs `input` through one of filter-peers.py's peers in turns with ours, and checks that they agree. */
async function race(peer, input, passes, run, pick) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'redpitaya-bench-'));
  const [source, target] = [path.join(folder, 'input'), path.join(folder, 'output')];
  const command = [path.join(__dirname, '../filter-peers.py'), peer, source, target, passes];
  const options = { env: { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' } };
  try {
    fs.writeFileSync(source, input);
    const result = pick(run());
    const theirs = () => Number(execFileSync(process.env.PYTHON ?? '/usr/bin/python3', command, options));
    const speeds = await compare(ROUNDS, () => run().speed, theirs);
    const expected = new Float32Array(Uint8Array.from(fs.readFileSync(target)).buffer);
    for (let i = 100; i < expected.length - 100; i++) {
      if (!(Math.abs(result[i] - expected[i]) < 1e-3))
        throw new Error(`Sample ${i} is ${result[i]}, and ${expected[i]} from ${peer}`);
    }
    return speeds;
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

const figures = {
  async filterVsScipy() {
    const passes = 100;
    const volts = Float32Array.from({ length: 4 * SAMPLES }, (_, i) => signalAt(i));
    const operation = { operation: 'lowpass', cutoff: 10000, order: 4 };
    const run = () => ours(operation, volts, { format: 'float32le', channels: [1, 2, 3, 4] }, passes);
    const speeds = await race('sosfilt', volts, passes, run, ({ last }) => last);
    return [speeds.ratio, '≥', 2, against(speeds, 'MS/s', 'sosfilt')];
  },

  async resampleVsSox() {
    const passes = 400;
    const counts = Int16Array.from({ length: SAMPLES }, (_, i) => 32768 * signalAt(i));
    const fields = { format: 'int16le', channels: [1], voltsPerCount: [1 / 32768] };
    const run = () => ours({ operation: 'resample', sampleRate: 48000 }, counts, fields, passes);
    const file = Buffer.concat(Array(passes).fill(Buffer.from(counts.buffer)));
    const speeds = await race('sox', file, passes, run, ({ first }) => first);
    return [speeds.ratio, '≥', 1, against(speeds, 'MS/s', 'sox')];
  },
};

async function measure(wanted) {
  const rows = [];
  for (const name of wanted) rows.push([name, ...(await figures[name]())]);
  return rows;
}

module.exports = { names: Object.keys(figures), measure };
