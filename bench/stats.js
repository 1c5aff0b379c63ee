const quantile = (values, share) =>
  [...values].sort((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];

const median = (values) => quantile(values, 0.5);

/** Runs ours and the baseline in turns, so that both meet the same state of the machine. */
async function compare(rounds, ours, baseline) {
  const pairs = [];
  for (let round = 0; round < rounds; round++) pairs.push([await ours(), await baseline()]);
  return {
    ours: median(pairs.map(([value]) => value)),
    baseline: median(pairs.map(([, value]) => value)),
    ratio: median(pairs.map(([a, b]) => a / b)),
  };
}

/** How many times a second `work` runs. */
function rate(work, seconds = 0.2) {
  const began = performance.now();
  let calls = 0;
  for (; performance.now() - began < 1000 * seconds; calls++) work(calls);
  return (1000 * calls) / (performance.now() - began);
}

const brief = (value) => Number(value.toPrecision(3));

/** The two speeds of a comparison, in a unit such as GB/s or MS/s. */
function against({ ours, baseline }, unit, other) {
  const size = { G: 1e9, M: 1e6 }[unit[0]];
  return `${brief(ours / size)} ${unit}, ${other} ${brief(baseline / size)} ${unit}`;
}

module.exports = { quantile, median, compare, rate, brief, against };
