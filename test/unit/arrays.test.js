const assert = require('node:assert/strict');
const { fromArrays } = require('../../dist/src/array/from-arrays');
const { toArrays } = require('../../dist/src/array/to-arrays');
const { makeBlock } = require('../support/blocks');
const { samplesOf } = require('../support/filtering');

const inputs = [
  { name: 'tank', unit: 'bar', scale: 4, offset: -1 },
  { name: '', unit: 'A', scale: -2, offset: 0 },
];
const inUnits = inputs.map((input) => ({ ...input, scale: 1, offset: 0 }));
const trigger = { index: 2, count: 1, source: 'ch1', forced: false };

const arrays = (fields) =>
  toArrays(
    makeBlock((i, channel) => (channel === 1 ? -32768 : 8192 * (i % 4)), {
      channels: [3, 1],
      samples: 4,
      firstSample: 40,
      inputs,
      ...fields,
    }),
  );

function changed(change, fields) {
  const msg = arrays(fields);
  change(msg.payload, msg.stream, msg);
  return fromArrays(msg);
}

describe('blocks as arrays', () => {
  it('are in units, and come back with their description, also through JSON', () => {
    const msg = arrays();
    assert.deepEqual(msg.payload, { ch3: [-1, 0, 1, 2], ch1: [2, 2, 2, 2] });
    const block = fromArrays(JSON.parse(JSON.stringify(msg)));
    const { channels, format, clipped, firstSample, timestamp, original } = block.stream;
    assert.deepEqual(
      [channels, format, clipped, firstSample, timestamp, original, block.stream.inputs],
      [[3, 1], 'float32le', [false, true], 40, msg.stream.timestamp, undefined, inUnits],
    );
    assert.deepEqual(toArrays(block).payload, msg.payload);
  });

  it('may lose and gain channels', () => {
    const block = changed((payload) => {
      payload.ch2 = payload.ch3.map((value, i) => value * payload.ch1[i]);
      delete payload.ch3;
    });
    assert.deepEqual(
      [block.stream.channels, block.stream.clipped],
      [
        [1, 2],
        [true, true],
      ],
    );
    assert.deepEqual(
      block.stream.inputs.map(({ unit }) => unit),
      ['A', ''],
    );
    assert.deepEqual([...samplesOf([block], 1)], [-2, 0, 2, 4]);
  });

  it('count their indices anew when the rate is changed', () => {
    const halve = (payload, stream) => {
      for (const key in payload) payload[key] = payload[key].filter((_, i) => i % 2 === 0);
      stream.sampleRate /= 2;
    };
    const { stream } = changed(halve, { lostBefore: 10, trigger });
    assert.deepEqual(
      [stream.firstSample, stream.samples, stream.lostBefore, stream.trigger.index],
      [20, 2, 5, 1],
    );
    assert.throws(() => changed(halve, { samples: 5 }), /a block of 5 samples keeps a whole number/);
  });

  it('give each GPIO line its levels', () => {
    const msg = toArrays(
      makeBlock((i) => [0, 0x201, 0x200][i], { kind: 'gpio', samples: 3, pins: ['P0', 'N1'] }),
    );
    assert.deepEqual(msg.payload, { P0: [0, 1, 0], N1: [0, 1, 1] });
    msg.payload = { P2: msg.payload.P0.map((level) => !level), N1: msg.payload.N1 };
    const { payload, stream } = fromArrays(msg);
    assert.deepEqual([payload.toString('hex'), stream.pins], ['040000020402', ['P2', 'N1']]);
    msg.payload.N1[1] = 0.5;
    assert.throws(() => fromArrays(msg), /payload.N1\[1\] is 0.5, but must be 0, 1, true or false/);
    assert.throws(
      () => toArrays({ payload: [], stream: { ...stream, format: 'edges' } }),
      /an array already/,
    );
  });

  it('are refused with the place of the mistake', () => {
    const resize = (length) => (payload) =>
      Object.values(payload).forEach((values) => (values.length = length));
    for (const [change, reason, fields] of [
      ...[NaN, '1', null, undefined, 1e39].map((value) => [
        (payload) => (payload.ch1[2] = value),
        /payload.ch1\[2\] is/,
      ]),
      [(payload) => payload.ch1.pop(), /payload.ch1.length is 3, but must be 4, like ch3/],
      [(payload) => (payload.ch5 = []), /"ch5", but must be one of ch1, ch2, ch3, ch4/],
      [(payload) => (payload.ch1 = 7), /payload.ch1 is 7, but must be an array of numbers/],
      [resize(0), /length is 0, but must be from 1/],
      [resize(5), /overlaps the next/],
      [resize(2 ** 32 - 1), /must be from 1 to 1048576/],
      [resize(1), /trigger.index is 2, but must be within/, { trigger }],
      [(_payload, _stream, msg) => (msg.payload = [1, 2]), /must be an object with an array for any of ch1/],
      [(_payload, _stream, msg) => delete msg.stream, /msg.stream is missing.*return the same msg/],
      [(_payload, stream) => delete stream.samples, /stream.samples is missing/],
      [(_payload, stream) => (stream.sampleRate = 0), /stream.sampleRate is 0/],
    ])
      assert.throws(() => changed(change, fields), reason);
    const { stream } = makeBlock(() => 0, { channels: [1, 2] });
    assert.throws(
      () => toArrays({ stream: { ...stream, samples: 2 ** 20 + 1 } }),
      /at most 1048576.*resample first/,
    );
  });
});
