// Shorthand for the nodes of a test flow. All use the session 's'.

const session = (settings) => ({
  id: 's',
  type: 'redpitaya-session',
  backend: 'simulator',
  clock: 'stepped',
  ...settings,
});

/** Output 1 goes to the sink `<id>-out`, and output 2 to `<id>-events`. */
const node = (id, type, settings) => ({
  id,
  type,
  session: 's',
  wires: [[`${id}-out`], [`${id}-events`]],
  ...settings,
});

const adc = (settings, id = 'adc') => node(id, 'adc-stream-4ch', settings);

/** Lets simulated time pass, and the messages that it causes arrive. */
async function step(flow, seconds, options) {
  await flow.node('s').session.simulator.step(seconds, options);
  for (let hop = 0; hop < 6; hop++) await new Promise(setImmediate);
}

const eventsOf = (flow, id, topic) =>
  flow
    .received(`${id}-events`)
    .filter((msg) => msg.topic === topic)
    .map(({ payload }) => payload);

module.exports = { session, node, adc, step, eventsOf };
