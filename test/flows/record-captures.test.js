const assert = require('node:assert/strict');
const fs = require('node:fs');
const { makeBlock, makeCaptures } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { node } = require('../support/nodes');

/** The blocks of a 16-bit WAV file of captures, by the manual alone. */
function rebuild(filename) {
  const about = JSON.parse(fs.readFileSync(`${filename}.json`));
  const { kind, channels, blockFormat: format, sampleRate, voltsPerCount, run, simulated } = about;
  const data = fs.readFileSync(filename).subarray(44);
  return about.captures.map(({ sample, ...place }) => {
    const valueAt = (i, channel) =>
      data.readInt16LE(2 * ((sample + i) * channels.length + channels.indexOf(channel)));
    const { payload } = makeBlock(valueAt, { channels, samples: place.samples });
    return {
      payload,
      stream: { kind, channels, format, sampleRate, voltsPerCount, run, simulated, ...place },
    };
  });
}

describe('stream-record with captures', () => {
  const flow = useFlows();
  const files = () => flow.received('r-out').map(({ payload }) => payload);
  const value = (i, channel) => (i * channel) % 30011;

  async function send(settings, blocks) {
    await flow.load([node('r', 'stream-record', { autostart: true, ...settings })]);
    for (const block of blocks) flow.send('r', { ...block });
    await until(() => flow.received('done').length === blocks.length);
  }
  const record = (settings, blocks) =>
    send(settings, blocks)
      .then(() => flow.command('r', { action: 'stop' }))
      .then(files);

  it('keeps 600 at 1 kHz, many to a file, so that each can be rebuilt', async () => {
    const blocks = makeCaptures(value, 600, 100, { channels: [1, 3] });
    blocks[400].stream.lostBefore = 7;
    const written = await record({}, blocks);
    assert.deepEqual(
      written.map(({ version, captureCount, trigger, complete }) => [
        version,
        captureCount,
        trigger.count,
        complete,
      ]),
      [...[1, 2, 3].map((count) => [1, 1, count, true]), [2, 597, 4, true]],
    );
    assert.deepEqual(
      written.flatMap(({ filename }) => rebuild(filename)),
      blocks,
    );
  });

  it('keeps overlapping ones whole within the size and time limits', async () => {
    const blocks = makeCaptures(value, 300, 20);
    for (const [settings, fits] of [
      [{ maxMegabytes: 0.005 }, ({ bytes }) => bytes <= 5000],
      [{ maxSeconds: 0.01 }, ({ captureCount }) => captureCount <= 48],
    ]) {
      const written = await record(settings, blocks);
      assert.ok(written.length < 15 && written.every(fits));
      assert.deepEqual(
        written.flatMap(({ filename }) => rebuild(filename)),
        blocks,
      );
      await flow.unload();
    }
  });

  it('lists the part of a long one that each file holds', async () => {
    const written = await record({ maxMegabytes: 0.005 }, makeCaptures(value, 1, 0, { samples: 3000 }));
    assert.deepEqual(
      written
        .flatMap(({ filename }) => rebuild(filename))
        .map(({ stream }) => [stream.firstSample, stream.samples, stream.trigger.index]),
      [
        [0, 2478, 10],
        [2478, 522, -2468],
      ],
    );
  });

  it('gives each its own file at once when they are seldom, or when asked to', async () => {
    for (const [settings, spacing] of [
      [{}, 200000],
      [{ filePerCapture: true }, 100],
    ]) {
      await send(settings, makeCaptures(value, 6, spacing));
      await until(() => files().length === 6);
      assert.deepEqual(
        files().map(({ trigger }) => trigger.count),
        [1, 2, 3, 4, 5, 6],
      );
      await flow.unload();
    }
  });

  it('keeps the sidecar of an open file up to date, and finishes the file when they cease', async () => {
    const blocks = makeCaptures(value, 10, 100);
    await send({}, blocks);
    const open = files()[0].filename.replace('05.000Z', '05.003Z');
    assert.deepEqual(rebuild(open), blocks.slice(3));
    const { filename, complete } = await until(() => files()[3]);
    assert.deepEqual([filename, complete], [open, true]);
  });
});
