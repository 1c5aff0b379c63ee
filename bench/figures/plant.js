const { inFreshProcess } = require('../fresh-process');
const { brief } = require('../stats');

const SECONDS = 10;

async function measure() {
  const { p99, max, idleP99, faults } = inFreshProcess('plant.js', SECONDS);
  const detail = `p99 ${brief(p99)} ms, longest ${brief(max)} ms; p99 ${brief(idleP99)} ms before the stream starts`;
  // The figure counts only with no loss.
  return faults.length > 0
    ? [['plantLoopDelayP99Ms', NaN, '≤', 20, `void: ${faults[0]}; ${detail}`]]
    : [['plantLoopDelayP99Ms', p99, '≤', 20, detail]];
}

module.exports = { names: ['plantLoopDelayP99Ms'], measure };
