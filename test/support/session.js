const assert = require('node:assert/strict');
const { Session, channelSamples } = require('../..');

/** Call inside `describe`. Returns a maker of stepped simulator sessions, which close after each test. */
function useSessions() {
  const sessions = [];
  afterEach(() => Promise.all(sessions.splice(0).map((session) => session.close())));
  return (settings) => {
    const session = new Session({ clock: 'stepped', ...settings });
    sessions.push(session);
    return session;
  };
}

/** Collects what a part emits. `named('gap')` gives the events of one kind. */
function watch(part) {
  const seen = { blocks: [], events: [], named: (name) => seen.events.filter(({ event }) => event === name) };
  part.on('block', (block) => seen.blocks.push(block));
  part.on('event', (event) => seen.events.push(event));
  return seen;
}

async function started(stream) {
  const seen = watch(stream);
  await stream.start();
  return Object.assign(seen, { stream });
}

/** One channel of consecutive blocks, as one plain array. */
const joined = (blocks, position = 0) => blocks.flatMap((block) => [...channelSamples(block, position)]);

const volts = (block, position = 0) =>
  [...channelSamples(block, position)].map(
    (sample) => sample * (block.stream.voltsPerCount?.[position] ?? 1),
  );

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

const four = (item) => [item, item, item, item];

function assertNear(actual, expected, tolerance, what = 'value') {
  assert.ok(
    Math.abs(actual - expected) <= tolerance,
    `${what} is ${actual}, not within ${tolerance} of ${expected}`,
  );
}

/** Each block must begin where the last one ended, plus what it says was lost. Returns the end. */
function assertAccounted(blocks) {
  return blocks.reduce((end, { stream }) => {
    assert.equal(stream.firstSample, end + stream.lostBefore);
    return stream.firstSample + stream.samples;
  }, 0);
}

/** Every sample of every channel must be the ramp's value at its index. `origin` is the value at index 0. */
function assertRamp(blocks, origin, clockRate = 125e6) {
  const decimation = Math.round(clockRate / blocks[0].stream.sampleRate);
  const base = origin ?? channelSamples(blocks[0], 0)[0] - blocks[0].stream.firstSample * decimation;
  for (const block of blocks) {
    const { channels, firstSample, format } = block.stream;
    const start = base + (firstSample % 65536) * decimation;
    channels.forEach((channel, position) => {
      const samples = channelSamples(block, position);
      for (let i = 0; i < samples.length; i++) {
        const expected = (((start + i * decimation) % 65536) << 16) >> (format === 'int8' ? 24 : 16);
        if (samples[i] !== expected)
          assert.fail(`ch${channel} sample ${firstSample + i}: ${samples[i]}, not ${expected}`);
      }
    });
  }
}

function assertRunsRight({ blocks }) {
  for (const run of new Set(blocks.map(({ stream }) => stream.run))) {
    const own = blocks.filter(({ stream }) => stream.run === run);
    assertRamp(own);
    assertAccounted(own);
  }
}

module.exports = {
  useSessions,
  watch,
  started,
  joined,
  volts,
  mean,
  four,
  assertNear,
  assertAccounted,
  assertRamp,
  assertRunsRight,
};
