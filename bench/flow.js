// One measurement of the real path, in a process of its own: node bench/flow.js <name> [seconds]
const { setTimeout: sleep } = require('node:timers/promises');
const { DEFAULT_REGION_BYTES, layoutOf } = require('../dist/src/driver/layout');
const { startRuntime } = require('./runtime');
const { compare, median, quantile, rate } = require('./stats');

const MIB = 2 ** 20;
const LATENCY_ROUNDS = 5;
/** 62.5 MB/s in messages of 1 MiB. */
const FULL_RATE = { decimation: 16, blockSamples: MIB / 8 };

/** Bytes a second: the same runs of the same ring, copied into one buffer that is used over and over. */
function memcpyBaseline() {
  const { adc } = layoutOf(DEFAULT_REGION_BYTES);
  const [region, target] = [Buffer.alloc(DEFAULT_REGION_BYTES, 1), Buffer.alloc(MIB, 1)];
  const run = MIB / 4;
  return () =>
    MIB *
    rate((call) =>
      adc.forEach(({ offset, bytes }, channel) => {
        const from = offset + ((call * run) % bytes);
        target.set(region.subarray(from, from + run), channel * run);
      }),
    );
}

const measurements = {
  async throughput() {
    const runtime = await startRuntime({ clock: 'stepped' }, FULL_RATE);
    await runtime.start();
    async function stream() {
      const [began, before] = [performance.now(), runtime.totals.bytes];
      await runtime.session.simulator.step(32);
      return (1000 * (runtime.totals.bytes - before)) / (performance.now() - began);
    }
    await stream();
    const result = await compare(9, stream, memcpyBaseline());
    await runtime.stop();
    return result;
  },

  async load(seconds) {
    const runtime = await startRuntime({}, FULL_RATE);
    async function utilisation() {
      const before = performance.eventLoopUtilization();
      await sleep(1000);
      return performance.eventLoopUtilization(before).utilization;
    }
    await sleep(1000);
    const idleShare = await utilisation();
    const idle = process.memoryUsage.rss();
    await runtime.start();
    const shares = [];
    for (let second = 0; second < seconds; second++) shares.push(await utilisation());
    // The kernel's own high-water mark, which no peak between two samples can escape.
    const peak = 1024 * process.resourceUsage().maxRSS;
    if (runtime.totals.bytes < 62.5e6 * (seconds - 1)) throw new Error('The stream did not reach 62.5 MB/s');
    await runtime.stop();
    return {
      share: median(shares),
      idleShare,
      idleMb: idle / 1e6,
      extraMb: (peak - idle - DEFAULT_REGION_BYTES) / 1e6,
    };
  },

  async latency(seconds) {
    const runtime = await startRuntime({}, { decimation: 125, blockSamples: 9984 });
    const delays = [];
    // A block's last sample is the moment at which its buffer was full.
    process.on('bench-message', ({ stream }) => {
      delays.push(
        performance.timeOrigin +
          performance.now() -
          stream.timestamp -
          (1000 * stream.samples) / stream.sampleRate,
      );
    });
    await runtime.start();
    const rounds = [];
    for (let round = 0; round < 2 * LATENCY_ROUNDS; round++) {
      delays.length = 0;
      await sleep(1000 * seconds);
      rounds.push({ p99: quantile(delays, 0.99), p50: median(delays) });
    }
    await runtime.stop();
    // At 100 messages a second, V8 goes on compiling in the background for the first half minute.
    const [cold, warm] = [rounds.slice(0, LATENCY_ROUNDS), rounds.slice(LATENCY_ROUNDS)];
    const typical = (some, name) => median(some.map((round) => round[name]));
    return { p99: typical(warm, 'p99'), p50: typical(warm, 'p50'), coldP99: typical(cold, 'p99') };
  },

  /** Not the real path: how much faster than real time the simulator makes its default signals. */
  async simulator() {
    const runtime = await startRuntime({ clock: 'stepped', synthesis: 'fast' }, FULL_RATE);
    await runtime.start();
    const speeds = [];
    for (let round = 0; round < 5; round++) {
      const began = performance.now();
      await runtime.session.simulator.step(1);
      speeds.push(1000 / (performance.now() - began));
    }
    await runtime.stop();
    return { speed: median(speeds) };
  },
};

measurements[process.argv[2]](Number(process.argv[3])).then((result) => console.log(JSON.stringify(result)));
