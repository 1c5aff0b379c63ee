const { inFreshProcess } = require('../fresh-process');
const { against, brief } = require('../stats');

const FIGURES = {
  remoteVsSocket() {
    const speeds = inFreshProcess('remote.js', 'throughput');
    return [speeds.ratio, '≥', 0.6, against(speeds, 'MB/s', 'a bare TLS socket')];
  },
  // It reads the high-water mark of another process, which only Linux offers.
  ...(process.platform === 'linux' && {
    serveRssMb: () => [
      inFreshProcess('remote.js', 'memory').megabytes,
      '≤',
      80,
      'at 62.5 MB/s, without the simulated region',
    ],
  }),
  sixteenBoardsLost() {
    const { lost, sampleRate } = inFreshProcess('remote.js', 'boards');
    return [lost, '≤', 0, `samples, with each board at 4 × ${brief(sampleRate / 1000)} kS/s`];
  },
};

module.exports = {
  names: Object.keys(FIGURES),
  measure: async (wanted) => wanted.map((name) => [name, ...FIGURES[name]()]),
};
