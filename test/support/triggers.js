// Shorthand for the tests of triggers.
const assert = require('node:assert/strict');
const { started, volts, watch } = require('./session');

function assertCrossing(block, edge, level, position = 0) {
  const { index } = block.stream.trigger;
  const [before, at] = volts(block, position).slice(index - 1, index + 1);
  const rose = before < level && at >= level;
  const fell = before > level && at <= level;
  assert.ok(
    { rising: rose, falling: fell, either: rose || fell }[edge],
    `${before} V then ${at} V is not ${edge}`,
  );
  return rose;
}

/** Returns a maker of a triggered stream with its trigger. `open` is from `useSessions`. */
function rigsOn(open) {
  return async function rig(sessionSettings, streamSettings, triggerSettings) {
    const session = open(sessionSettings);
    const trigger = session.trigger({ pre: 100, post: 200, ...triggerSettings }, 'the trigger');
    const triggers = watch(trigger);
    const seen = await started(session.adcStream({ mode: 'triggered', ...streamSettings }, 'the stream'));
    return { session, trigger, triggers, seen, step: (seconds) => session.simulator.step(seconds) };
  };
}

module.exports = { assertCrossing, rigsOn };
