const { inFreshProcess } = require('../fresh-process');
const { brief } = require('../stats');

const ROUND_SECONDS = 8;

async function measure() {
  const ours = inFreshProcess('flow.js', 'latency', ROUND_SECONDS);
  const bare = inFreshProcess('bare-message.js', ROUND_SECONDS);
  const detail = `median ${brief(ours.p50)} ms; p99 ${brief(ours.coldP99)} ms in the first 40 s`;
  return [
    ['latencyP99Ms', ours.p99, null, null, detail],
    ['bareMessageP99Ms', bare.p99, null, null, `median ${brief(bare.p50)} ms, from a worker that only posts`],
  ];
}

module.exports = { names: ['latencyP99Ms', 'bareMessageP99Ms'], measure };
