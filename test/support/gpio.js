// Shorthand for the tests of the GPIO input and output.
const { started, watch } = require('./session');

const P_LINES = ['P0', 'P1', 'P2', 'P3', 'P4', 'P5', 'P6', 'P7'];
const edgesOf = (seen) => seen.blocks.flatMap(({ payload }) => payload);

/** Returns a maker of an output whose lines an input records. `open` is from `useSessions`. */
function loopbacksOn(open) {
  return async function loopback(inputSettings = { format: 'edges' }, sessionSettings) {
    const session = open(sessionSettings);
    const output = session.gpioOutput({ pins: P_LINES }, 'the generator');
    const events = watch(output);
    await output.open();
    await session.simulator.step(0.11);
    const seen = await started(session.gpioInput({ pins: P_LINES, decimation: 1, ...inputSettings }));
    async function until(work) {
      let busy = true;
      const result = work.finally(() => (busy = false));
      result.catch(() => {});
      while (busy) await session.simulator.step(0.005);
      await session.simulator.step(0.04);
      return result;
    }
    return { session, output, events, seen, until };
  };
}

module.exports = { edgesOf, loopbacksOn, P_LINES };
