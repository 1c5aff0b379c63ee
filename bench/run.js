// npm run bench [-- --json]. docs/performance.md explains each figure.
const { execFileSync } = require('node:child_process');
const os = require('node:os');
const { measureKernels } = require('./kernels');
const { median } = require('./stats');

const LOAD_SECONDS = 8;

function flow(name, seconds = 0) {
  console.error(`Measuring ${name}`);
  const output = execFileSync(process.execPath, [require.resolve('./flow'), name, seconds], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 2],
  });
  return JSON.parse(output.trim().split('\n').at(-1));
}

const brief = (value) => Number(value.toPrecision(3));
const against = ({ ours, baseline }, unit, other) =>
  `${brief(ours / 1e9)} ${unit}, ${other} ${brief(baseline / 1e9)} ${unit}`;

async function main() {
  const kernels = await measureKernels();
  const throughput = flow('throughput');
  const loads = [1, 2, 3].map(() => flow('load', LOAD_SECONDS));
  const load = (name) => median(loads.map((each) => each[name]));
  const long = flow('load', 10 * LOAD_SECONDS);
  const latency = flow('latency', 8);
  const rows = [
    ['rawVsMemcpy', throughput.ratio, '≥', 0.35, against(throughput, 'GB/s', 'memcpy')],
    ...['volts', 'trigger', 'measure'].map((name) => [
      `${name}VsC`,
      kernels[name].ratio,
      '≥',
      0.6,
      against(kernels[name], 'GS/s', 'C'),
    ]),
    ['mainThreadShare', load('share'), '≤', 0.05, `idle ${brief(load('idleShare'))}`],
    [
      'latencyP99Ms',
      latency.p99,
      '≤',
      2,
      `median ${brief(latency.p50)} ms; p99 ${brief(latency.coldP99)} ms in the first 40 s`,
    ],
    [
      'extraRssMb',
      load('extraMb'),
      '≤',
      80,
      `above an idle ${brief(load('idleMb'))} MB, in ${LOAD_SECONDS} s`,
    ],
    ['extraRssLongMb', long.extraMb, '≤', 80, `in ${10 * LOAD_SECONDS} s`],
    ['simulatorSpeed', flow('simulator').speed, '≥', 1, 'times real time, four waveforms at decimation 16'],
  ];
  console.log(`${os.cpus().length} × ${os.cpus()[0].model}, Node ${process.version}, ${process.arch}`);
  for (const [name, value, relation, target, detail] of rows) {
    const met = relation === '≥' ? value >= target : value <= target;
    console.log(
      `${name.padEnd(17)}${String(brief(value)).padEnd(9)}${`${relation} ${target}`.padEnd(8)}${met ? 'met   ' : 'MISSED'}  ${detail}`,
    );
  }
  if (process.argv.includes('--json'))
    console.log(JSON.stringify(Object.fromEntries(rows.map(([name, value]) => [name, brief(value)]))));
}

main().catch((error) => {
  console.error(`The benchmark failed: ${error.message}`);
  process.exitCode = 1;
});
