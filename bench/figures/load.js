// What a stream of 62.5 MB/s costs the main thread and the memory.
const { inFreshProcess } = require('../fresh-process');
const { brief, median } = require('../stats');

const SECONDS = 8;

function shortRuns() {
  const runs = [1, 2, 3].map(() => inFreshProcess('flow.js', 'load', SECONDS));
  const typical = (name) => median(runs.map((run) => run[name]));
  const idle = `above an idle ${brief(typical('idleMb'))} MB, in ${SECONDS} s`;
  return [
    ['mainThreadShare', typical('share'), '≤', 0.05, `idle ${brief(typical('idleShare'))}`],
    ['extraRssMb', typical('extraMb'), '≤', 80, idle],
  ];
}

function longRun() {
  const { extraMb } = inFreshProcess('flow.js', 'load', 10 * SECONDS);
  return [['extraRssLongMb', extraMb, '≤', 80, `in ${10 * SECONDS} s`]];
}

async function measure(wanted) {
  return [
    ...(wanted.some((name) => name !== 'extraRssLongMb') ? shortRuns() : []),
    ...(wanted.includes('extraRssLongMb') ? longRun() : []),
  ];
}

module.exports = { names: ['mainThreadShare', 'extraRssMb', 'extraRssLongMb'], measure };
