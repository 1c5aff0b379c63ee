const { inFreshProcess } = require('../fresh-process');
const { against } = require('../stats');

async function measure() {
  const speeds = inFreshProcess('flow.js', 'throughput');
  return [['rawVsMemcpy', speeds.ratio, '≥', 0.35, against(speeds, 'GB/s', 'memcpy')]];
}

module.exports = { names: ['rawVsMemcpy'], measure };
