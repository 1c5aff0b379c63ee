// Preloaded into every thread of a process, this lets it sleep as a Linux computer does: all of it stands still,
// its monotonic clock too, while the system's clock and the uptime go on.
const { getEnvironmentData, isMainThread, setEnvironmentData } = require('node:worker_threads');

if (isMainThread) setEnvironmentData('sleep', new SharedArrayBuffer(24));
const sleep = new Float64Array(getEnvironmentData('sleep'));
const [EARLIER, FROM, LENGTH] = [0, 1, 2];

const awake = performance.now.bind(performance);
const sleptBy = (now) => sleep[EARLIER] + Math.min(sleep[LENGTH], Math.max(0, now - sleep[FROM]));
performance.now = () => ((now) => now - sleptBy(now))(awake());

/** Whoever asked for it sends SIGCONT when the time is up. */
function fallAsleep(milliseconds) {
  sleep.set([sleptBy(awake()), awake(), milliseconds]);
  process.kill(process.pid, 'SIGSTOP');
}

module.exports = { fallAsleep };
