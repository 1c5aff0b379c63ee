const assert = require('node:assert/strict');
const zlib = require('node:zlib');
const fc = require('fast-check');
const { BlockReceiver, BlockSender } = require('../../dist/src/transport/block-transport');
const { pack, unpack } = require('../../dist/src/transport/packed-block');
const { readBlock } = require('../../dist/src/block/read-block');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { anything, RUNS, damaged, readOrRefuse } = require('../support/damage');

describe('packed blocks', () => {
  const block = makeBlock((i, channel) => i * channel, {
    channels: [2, 4],
    samples: 50,
    trigger: { index: 3, count: 9, source: 'ch2', forced: false },
  });
  const envelope = { sender: 'a', sequence: 0, before: 0 };

  it('come back as they went, in every format', () => {
    const edges = {
      ...makeBlock(() => 0, { kind: 'gpio', format: 'uint16le' }),
      payload: [{ pin: 'N3', level: 1, sample: 5 }],
    };
    edges.stream = { ...edges.stream, format: 'edges', pins: ['N3'], initial: 0 };
    const others = ['int8', 'float32le'].map((format) => makeBlock((i) => i % 100, { format }));
    for (const each of [block, edges, makeBlock((i) => i, { kind: 'gpio' }), ...others])
      assert.deepEqual(unpack(pack(each, envelope)).block, each);
  });

  it('read version 2, the parts of a capture', () => {
    const receiver = new BlockReceiver();
    const parts = [0, 1].map((n) =>
      require('node:fs').readFileSync(require.resolve(`../fixtures/packed-v2-part-${n}.bin`)),
    );
    assert.deepEqual(
      parts.flatMap((part) => receiver.unpack(part).blocks),
      [block],
    );
  });

  it('are refused after any damage', () => {
    const packed = pack(block, envelope);
    fc.assert(
      fc.property(
        damaged(packed, 24),
        (bytes) => bytes.equals(packed) || readOrRefuse(() => unpack(bytes)) === undefined,
      ),
      RUNS,
    );
    assert.throws(() => unpack(packed.toString()), /set an MQTT node to output a Buffer/);
  });

  it('turn missing blocks into lostBefore, and refuse repeats', () => {
    const [sender, receiver] = [new BlockSender(), new BlockReceiver()];
    const packed = makeBlocks(() => 0, [10, 10, 20, -5, 30, -7, 10]).flatMap((each) =>
      sender.pack(each, 'bench'),
    );
    const arrived = [1, 4].map((n) => receiver.unpack(packed[n]));
    assert.deepEqual(
      arrived.map(({ blocks: [{ stream }], topic }) => [stream.firstSample, stream.lostBefore, topic]),
      [
        [10, 0, 'bench'],
        [82, 62, 'bench'],
      ],
    );
    assert.throws(() => receiver.unpack(packed[3]), /twice or out of order/);
  });
});

const edgeBlock = (count, fields) => ({
  payload: Array.from({ length: count }, (_, i) => ({
    pin: i % 3 ? 'P1' : 'N7',
    level: (i >> 1) & 1,
    sample: 8e15 + (i >> 1),
  })),
  stream: {
    ...makeBlock(() => 0, { kind: 'gpio' }).stream,
    ...{ format: 'edges', firstSample: 8e15, samples: count, initial: 0, ...fields },
  },
});

describe('large packed blocks', () => {
  const trigger = { index: 300000, count: 1, source: 'ch1', forced: false };
  const large = (fields) =>
    makeBlock((i, channel) => (i * channel) % 30011, { channels: [1, 2, 3, 4], samples: 390528, ...fields });
  const [first, second] = [large({ unsettled: 200000 }), large({ firstSample: 390528 })];
  const arriving = (packets, receiver = new BlockReceiver()) =>
    packets.flatMap((packet) => receiver.unpack(packet).blocks);
  const places = (blocks) =>
    blocks.map(({ stream }) => [stream.firstSample, stream.samples, stream.lostBefore]);
  const captures = [first, second].map(({ payload, stream }) => ({
    payload,
    stream: { ...stream, trigger },
  }));
  const packAll = (blocks, sender = new BlockSender()) => blocks.flatMap((block) => sender.pack(block));

  it('travel in packets of at most 1,000,000 bytes, and come back whole', () => {
    for (const block of [first, captures[0], edgeBlock(100000)]) {
      const packets = packAll([block]);
      assert.ok(packets.length > 1 && packets.every(({ length }) => length <= 1e6));
      assert.equal(packets[0].readUInt32LE(4), block.stream.trigger ? 2 : 1);
      assert.deepEqual(arriving(packets), [block]);
    }
  });

  it('lose only the missing packet of a continuous block', () => {
    const part = 122952;
    const blocks = arriving(packAll([first, second]).filter((_, n) => n !== 1 && n !== 3));
    assert.deepEqual(places(blocks), [
      [0, part, 0],
      [2 * part, part, part],
      [390528, 390528, 390528 - 3 * part],
    ]);
    assert.equal(blocks[1].payload.readInt16LE(2 * part), (2 * part * 2) % 30011);
  });

  it('lose a capture whole', () => {
    assert.deepEqual(places(arriving(packAll(captures).filter((_, n) => n !== 2))), [
      [390528, 390528, 390528],
    ]);
  });

  it('wait for their other parts within a bound, and count what had to go', () => {
    const receiver = new BlockReceiver();
    const [packets, { block, envelope }] = [packAll([first]), unpack(packAll([first])[0])];
    receiver.unpack(packets[0]);
    for (let n = 0; n < 90; n++) receiver.unpack(pack(block, { ...envelope, sender: `other ${n}` }));
    assert.deepEqual(places(arriving(packets.slice(1), receiver)), [[122952, 390528 - 122952, 122952]]);
  });

  it('that the sender skips are loss, even to a receiver that has only just begun', () => {
    const sender = new BlockSender();
    const blocks = makeBlocks(() => 0, [10, -5, 20, 30]);
    sender.skip(blocks[0]);
    sender.skip(blocks[1]);
    assert.deepEqual(places(arriving(sender.pack(blocks[2]))), [[35, 30, 35]]);
  });
});

describe('the check of a block', () => {
  /** A packet as another program might make it, from the manual's description. */
  function foreignPacket(stream, body) {
    const header = Buffer.from(JSON.stringify({ sender: 'x', sequence: 0, before: 0, stream }));
    const packet = Buffer.concat([
      Buffer.from('RPSB'),
      Buffer.from(Uint32Array.of(1, 0, header.length, body.length).buffer),
      header,
      body,
    ]);
    zlib.gzipSync(packet.subarray(12), { level: 0 }).subarray(-8, -4).copy(packet, 8);
    return packet;
  }

  it('refuses what would make an index or a time inexact, in a message and in a packet', () => {
    const { payload, stream } = makeBlock(() => 0, { samples: 8 });
    for (const [fields, reason] of [
      [{ firstSample: 2 ** 53 - 1 }, /stream.firstSample is 9007199254740991/],
      [{ firstSample: 9e15 - 7 }, /ends by sample 9000000000000000/],
      [{ lostBefore: 2 ** 53 - 1 }, /stream.lostBefore/],
      [{ timestamp: 8.64e15 }, /stream.timestamp/],
      [{ timestamp: Date.UTC(9999, 11, 31, 23, 59), sampleRate: 0.001 }, /before the year 10000/],
      [{ trigger: { index: 9, count: 1, source: 'ch1', forced: false } }, /stream.trigger.index is 9/],
      [{ sampleRate: '10 kHz' }, /stream.sampleRate/],
      [{ pins: ['P0', 'P0'] }, /free of repeats/],
    ]) {
      assert.throws(() => readBlock({ payload, stream: { ...stream, ...fields } }), reason);
      assert.throws(() => unpack(foreignPacket({ ...stream, ...fields }, payload)), reason);
    }
    assert.deepEqual(unpack(foreignPacket(stream, payload)).block, { payload, stream });
  });

  it('refuses too long a list of edges before it is parsed', () => {
    const { stream, payload } = edgeBlock(100001);
    assert.throws(() => readBlock({ stream, payload }), /at most 100000 edges/);
    // None is valid JSON, so parsing would have given another reason.
    for (const body of [' '.repeat(12e6), '{}'.repeat(2e5), '['.repeat(2e5), '0,'.repeat(1e6)])
      assert.throws(() => unpack(foreignPacket(stream, Buffer.from(body))), /at most 100000 edges/);
  });

  it('a block with any field replaced is whole or refused', () => {
    const block = makeBlock((i) => i, { channels: [1, 2], samples: 8 });
    const property = fc.property(
      fc.constantFrom(...Object.keys(block.stream), 'pins', 'trigger'),
      anything,
      (name, value) => {
        const read = readOrRefuse(() => readBlock({ ...block, stream: { ...block.stream, [name]: value } }));
        if (read)
          assert.deepEqual(
            [read.stream.samples * read.stream.channels.length, read.stream.voltsPerCount.length],
            [16, 2],
          );
      },
    );
    fc.assert(property, RUNS);
  });
});
