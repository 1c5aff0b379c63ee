const { inFreshProcess } = require('../fresh-process');
const { against } = require('../stats');

async function measure() {
  const speeds = inFreshProcess('streaming-server.js');
  const lost = `${(100 * speeds.lostShare).toFixed(1)} % overran the ring`;
  return [['serverVsSocket', speeds.ratio, '≥', 0.6, `${against(speeds, 'GB/s', 'bare socket')}; ${lost}`]];
}

module.exports = { names: ['serverVsSocket'], measure };
