// Holds the system's clock, the monotonic one and the uptime still, and moves them on demand. Timers run as ever.
const os = require('node:os');

/** Call inside `describe`. */
function useClocks({ hairMs = 0.001 } = {}) {
  const [{ now }, { uptime }] = [Date, os];
  let [monotonic, system, up] = [0, 0, 0];
  beforeEach(() => {
    // With a fraction, as on Linux.
    [monotonic, system, up] = [performance.now(), now(), uptime() + 0.001];
    // A hair each time, so that what happens later has a later time.
    performance.now = () => (monotonic += hairMs);
    Date.now = () => system;
    os.uptime = () => up;
  });
  afterEach(() => {
    delete performance.now;
    Date.now = now;
    os.uptime = uptime;
  });
  const clocks = {
    pass(seconds) {
      monotonic += 1000 * seconds;
      clocks.sleep(seconds);
    },
    /** As on Linux, the monotonic clock stands still. */
    sleep(seconds) {
      up += seconds;
      clocks.set(seconds);
    },
    /** Moves the system's clock alone. */
    set: (seconds) => void (system += 1000 * seconds),
  };
  return clocks;
}

module.exports = { useClocks };
