// Takes the steps of a flow, and gives its messages as JSON.
const { createHash } = require('node:crypto');
const { withFlow } = require('./runtime');

const KEPT_VALUES = 16;

/** A few values spread over a long list, with its length. */
function thinned(values) {
  const step = Math.ceil(values.length / KEPT_VALUES) | 1;
  return { length: values.length, values: Array.from(values).filter((_, i) => i % step === 0) };
}

/** Whole samples must stay the same to the bit. Those in volts may round differently. */
function shortened(value, format) {
  if (Buffer.isBuffer(value) && format === 'float32le')
    return thinned(new Float32Array(Uint8Array.from(value).buffer));
  if (Buffer.isBuffer(value))
    return format
      ? `${value.length} bytes, ${createHash('sha256').update(value).digest('hex').slice(0, 16)}`
      : 'a Buffer';
  return Array.isArray(value) && value.length > KEPT_VALUES ? thinned(value) : value;
}

function asJson(msg) {
  const text = JSON.stringify({ ...msg, _msgid: undefined }, function (key) {
    return shortened(this[key], msg.stream?.format);
  });
  return JSON.parse(text);
}

/**
 * A step is `{to, msg}`, `{seconds}` of simulated time, or `{get}` for a route. `settle` is awaited after each.
 * Errors and the answers of routes count as messages.
 */
function replay(root, { nodes, steps }, settle) {
  return withFlow(root, nodes, async ({ helper, received, command }) => {
    const [errors, answers] = [(received.errors = []), (received.answers = [])];
    for (const [index, { to, msg, seconds, get, waits = true }] of steps.entries()) {
      if (to && !waits) helper.getNode(to).receive(structuredClone(msg));
      else if (to) {
        const error = await command(to, structuredClone(msg));
        if (error) errors.push({ step: index, error });
      }
      if (seconds) await helper.getNode('s').session.simulator.step(seconds);
      if (get)
        answers.push(
          await helper
            .request()
            .get(get)
            .then(({ status, body }) => ({ status, body })),
        );
      await settle(received, index);
    }
    return Object.fromEntries(Object.entries(received).map(([id, messages]) => [id, messages.map(asJson)]));
  });
}

module.exports = { replay };
