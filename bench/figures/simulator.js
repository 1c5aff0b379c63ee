const { inFreshProcess } = require('../fresh-process');

async function measure() {
  const { speed } = inFreshProcess('flow.js', 'simulator');
  return [['simulatorSpeed', speed, '≥', 1, 'times real time, four waveforms at decimation 16']];
}

module.exports = { names: ['simulatorSpeed'], measure };
