const assert = require('node:assert/strict');
const fc = require('fast-check');
const { ANSWER_LIMITS, AnswerReader, writeAnswer } = require('../../dist/src/link/remote/answers');
const { Congestion } = require('../../dist/src/link/remote/congestion');
const { frameHead, FrameReader, Violation } = require('../../dist/src/link/remote/frames');
const { readRequest, REQUEST_LIMITS, writeRequest } = require('../../dist/src/link/remote/requests');
const { BYPASS, NO_CALIBRATION } = require('../../dist/src/signal/conditioning');
const { PLAIN_VOLTS } = require('../../dist/src/block/inputs');

const hardware = { decimation: 250, averaging: true, resolution: 16, ramp: false, hardwareTrigger: false };
const reader = { triggered: false, blockSamples: 128, ackWindow: 0 };
const CALLS = [
  [
    'startStream',
    1,
    {
      kind: 'adc',
      hardware,
      sampleRate: 48000,
      channels: [2],
      inputs: [PLAIN_VOLTS],
      format: 'raw',
      ...reader,
    },
  ],
  [
    'setConditioning',
    { calibration: NO_CALIBRATION, equalization: BYPASS, fullScale: [1, 1, 20, 1], revision: 3 },
  ],
  [
    'play',
    2,
    3,
    { kind: 'steps', loop: false, ends: Float64Array.of(2, 4.5, 90), values: Uint16Array.of(1, 0, 7) },
  ],
  ['play', 2, 4, { kind: 'pwm', lines: [{ bit: 2, period: 125.5, duty: 0.2 }], clocks: Infinity }],
  ['setTrigger', 'adc', undefined, 4],
  ['credit', 1, 2, 4096],
].map(([method, ...args]) => ({ method, args, call: 7 }));

const placement = { samples: 3, firstSample: 9, lostBefore: 0, timestamp: 1.5 };
const block = (id, payload, description) => ({
  about: 'stream',
  id,
  notice: { type: 'block', payload, placement, cost: 6, ...description },
});
const ANSWERS = [
  block(1, Int16Array.of(1, 2, 3).buffer, {
    description: { kind: 'adc', channels: [2], format: 'int16le', voltsPerCount: [0.5] },
  }),
  block(2, [{ pin: 'P1', level: 1, sample: 10 }], {
    description: { kind: 'gpio', channels: [1], format: 'edges' },
  }),
  block(1, Int16Array.of(4, 5, 6).buffer),
  { about: 'output', id: 2, notice: { type: 'finished', job: 3, outcome: 'played', timestamp: 2 } },
  { about: 'fault', code: 'clock', message: 'Ünlocked' },
];

const DIRECTIONS = {
  requests: { sent: CALLS, limits: REQUEST_LIMITS, write: writeRequest, reading: () => readRequest },
  answers: {
    sent: ANSWERS,
    limits: ANSWER_LIMITS,
    write: writeAnswer,
    reading:
      (answers = new AnswerReader()) =>
      (frame) =>
        answers.read(frame),
  },
};

const bytesOf = (frames) =>
  Buffer.concat(
    frames.flatMap(({ header, body = Buffer.alloc(0) }) => [frameHead(header, body.length), body]),
  );

function replaced(value, path, by) {
  if (path.length === 0 || typeof value !== 'object' || value === null) return by;
  const keys = Object.keys(value);
  const key = keys[path[0] % keys.length];
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, {
    [key]: replaced(value[key], path.slice(1), by),
  });
}

for (const [direction, { sent, limits, write, reading }] of Object.entries(DIRECTIONS)) {
  describe(`the remote protocol's ${direction}`, () => {
    const frames = sent.map((message) => write(message));

    function readAll(bytes, cuts = []) {
      const [read, received] = [reading(), []];
      const frameReader = new FrameReader(limits, (frame) => received.push(read(frame)));
      const ends = [...cuts.map((cut) => cut % bytes.length).sort((a, b) => a - b), bytes.length];
      ends.forEach((end, i) => frameReader.feed(bytes.subarray(ends[i - 1] ?? 0, end)));
      return received;
    }

    /** What is let through must be as sound as what a peer would send: written and read again, it is the same. */
    function refusedOrSound(bytes) {
      let received;
      try {
        received = readAll(bytes);
      } catch (error) {
        assert.ok(error instanceof Violation, error.stack);
        return 'refused';
      }
      assert.equal(
        JSON.stringify(readAll(bytesOf(received.map((message) => write(message))))),
        JSON.stringify(received),
      );
      return 'sound';
    }

    it('arrive whole wherever the bytes are cut', () => {
      const arrive = (cuts) => assert.deepEqual(readAll(bytesOf(frames), cuts), sent);
      fc.assert(fc.property(fc.array(fc.nat(), { maxLength: 40 }), arrive), { seed: 1 });
    });

    it('are refused or sound after damage to any bytes, or to any field', () => {
      const outcomes = new Set();
      const damageBytes = (changes) => {
        const bytes = bytesOf(frames);
        for (const [at, value] of changes) bytes[at % bytes.length] = value;
        outcomes.add(refusedOrSound(bytes));
      };
      const damageField = (which, path, value) => {
        const damaged = frames.map((frame, i) =>
          i === which % frames.length ? { ...frame, header: replaced(frame.header, path, value) } : frame,
        );
        outcomes.add(refusedOrSound(bytesOf(damaged)));
      };
      const options = { seed: 2, numRuns: 300 };
      fc.assert(
        fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 }), damageBytes),
        options,
      );
      fc.assert(
        fc.property(fc.nat(), fc.array(fc.nat(), { maxLength: 5 }), fc.jsonValue(), damageField),
        options,
      );
      assert.equal(outcomes.size, 2);
    });
  });
}

describe('the link to serve', () => {
  it('refuses a block that is shorter than it says, and a pattern whose times fall', () => {
    assert.throws(
      () => new AnswerReader().read({ ...writeAnswer(ANSWERS[0]), body: new ArrayBuffer(4) }),
      /not as described/,
    );
    const { header, body } = writeRequest(CALLS[2]);
    assert.throws(
      () => readRequest({ header, body: Uint8Array.from(body).fill(0, 8, 16).buffer }),
      /times do not rise/,
    );
  });

  it("lets a second's worth be on the way while it is congested, and then ever more", () => {
    const congestion = new Congestion();
    const limits = [0, 0, 0, 200, 400, 700, 400, 0, 0].map((delay, beat) =>
      congestion.review(100000 * (beat + 1), delay),
    );
    assert.deepEqual(limits.slice(4), [undefined, 500000, undefined, 1000000, 2000000]);
  });
});
