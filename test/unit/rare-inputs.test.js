const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const zlib = require('node:zlib');
const { Recording } = require('../..');
const { readBlock, readPacket } = require('../../dist/src/block/read-block');
const { integralUnit } = require('../../dist/src/filter/integral-unit');
const { Scope } = require('../../dist/src/scope/scope');
const { Allowance } = require('../../dist/src/serve/allowance');
const { pack, unpack } = require('../../dist/src/transport/packed-block');
const { makeBlock } = require('../support/blocks');
const { temporaryFolder } = require('../support/flow');

const edges = { ...makeBlock(() => 0, { kind: 'gpio' }).stream, format: 'edges' };
const envelope = { sender: 'a', sequence: 0, before: 0 };

describe('a list of edges', () => {
  it('is refused by the edge that is out of order or outside it', () => {
    for (const samples of [
      [5, 4],
      [5, 1000],
    ]) {
      const payload = samples.map((sample) => ({ pin: 'P0', level: 1, sample }));
      assert.throws(
        () => readBlock({ payload, stream: edges }),
        /payload\[1\] .* within the block, in time order/,
      );
    }
    assert.throws(
      () => readPacket({ ...envelope, stream: edges }, Buffer.from('[{')),
      /a list of edges in JSON/,
    );
  });

  it("gives the scope's cursors the levels at their samples", () => {
    const scope = new Scope(0.01);
    scope.add({
      payload: [{ pin: 'P0', level: 1, sample: 500 }],
      stream: { ...edges, pins: ['P0'], initial: 0 },
    });
    const { traces } = scope.frame({ view: 'time', cursors: [0.00499, 0.005] });
    assert.deepEqual(traces[0].atCursors, [0, 1]);
  });
});

describe('a packed block', () => {
  it('has the same checksum on a Node without zlib.crc32', () => {
    const block = makeBlock((i) => i);
    const [expected, native] = [pack(block, envelope), Object.getOwnPropertyDescriptor(zlib, 'crc32')];
    Object.defineProperty(zlib, 'crc32', { ...native, value: undefined });
    try {
      assert.deepEqual(unpack(expected).block.payload, block.payload);
    } finally {
      Object.defineProperty(zlib, 'crc32', native);
    }
  });

  it('is refused if its header is no JSON, though its checksum fits', () => {
    const packed = pack(
      makeBlock(() => 0),
      envelope,
    );
    packed.write('?', 20);
    packed.writeUInt32LE(zlib.crc32(packed.subarray(12)), 8);
    assert.throws(() => unpack(packed), /damaged: it holds invalid JSON/);
  });
});

describe('the patterns of a remote client', () => {
  it('are bounded, and make room once they have finished or been stopped', () => {
    const allowance = new Allowance(false);
    const play = (job) =>
      allowance.admit({ method: 'play', args: [1, job, { kind: 'steps', values: { length: 3e6 } }] });
    allowance.admit({ method: 'open', args: [], call: 0 });
    for (let job = 0; job < 20; job++) {
      play(job);
      if (job < 10) allowance.note({ about: 'output', id: 1, notice: { type: 'finished', job } });
      else allowance.admit({ method: 'stopOutput', args: [1] });
    }
    play(20);
    assert.throws(() => play(20), /a pattern twice/);
    assert.throws(
      () => Array.from({ length: 20 }, (_, n) => play(21 + n)),
      /more patterns than the board can queue/,
    );
  });
});

describe('a table to play', () => {
  let folder;
  before(() => (folder = temporaryFolder()));
  after(() => fs.rmSync(folder, { recursive: true }));

  async function playAll(text, settings) {
    const file = path.join(folder, 'table.csv');
    fs.writeFileSync(file, text);
    const recording = await Recording.open(file, settings);
    const blocks = [];
    try {
      for await (const block of recording.blocks()) blocks.push(block);
    } finally {
      await recording.close();
    }
    return blocks;
  }

  it('is refused at the row where its rate changes', async () => {
    const rows = Array.from(
      { length: 60000 },
      (_, i) => `${(i < 50000 ? i : 50000 + 1.2 * (i - 50000)) / 1000},1`,
    );
    await assert.rejects(
      playAll(`time,ch1\n${rows.join('\n')}`),
      /spacing of its times has changed by row 5\d{4}/,
    );
  });
});

describe("an integral's unit", () => {
  it('is refused if it would be too long', () => {
    assert.throws(() => integralUnit('x'.repeat(100)), /too long to take "·s"/);
  });
});
