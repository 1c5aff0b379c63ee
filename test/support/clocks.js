// Holds the system's clock and the monotonic one still, and moves them on demand. Timers run as ever.

/** Call inside `describe`. */
function useClocks() {
  const { now } = Date;
  let [monotonic, system] = [0, 0];
  beforeEach(() => {
    [monotonic, system] = [performance.now(), now()];
    // A hair each time, so that what happens later has a later time.
    performance.now = () => (monotonic += 0.001);
    Date.now = () => system;
  });
  afterEach(() => {
    delete performance.now;
    Date.now = now;
  });
  return {
    pass(seconds) {
      monotonic += 1000 * seconds;
      system += 1000 * seconds;
    },
    /** Moves the system's clock alone. */
    set: (seconds) => void (system += 1000 * seconds),
  };
}

module.exports = { useClocks };
