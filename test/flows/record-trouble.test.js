const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { limitFiles, restoreDisk, stallDisk } = require('../support/disk');
const { until, useFlows } = require('../support/flow');
const { node } = require('../support/nodes');

const MIB = 2 ** 19;
const sidecarOf = (filename) => JSON.parse(fs.readFileSync(`${filename}.json`));
/** Holds the event loop, as a busy function node does. */
const blockFlow = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

describe('stream-record in trouble', () => {
  const flow = useFlows();
  const folder = () => path.join(flow.userDir, 'recordings');
  const events = (name) =>
    flow
      .received('r-out')
      .filter(({ topic }) => topic === name)
      .map(({ payload }) => payload);
  const recorder = (settings) => [node('r', 'stream-record', { autostart: true, ...settings })];
  const stop = () => flow.command('r', { action: 'stop' });
  const allDone = (count) => until(() => flow.received('done').length >= count);
  afterEach(restoreDisk);

  /** Sends blocks `from` to `to` of a stream of ones, all in one turn of the event loop. */
  function burst(samples, from, to) {
    const { payload, stream } = makeBlock(() => 1, { samples });
    for (let n = from; n < to; n++) {
      const place = { firstSample: n * samples, timestamp: stream.timestamp + (n * samples) / 100 };
      flow.send('r', { payload, stream: { ...stream, ...place } });
    }
  }

  /** Until the recorder has seen the event loop come round, and the disk do nothing. */
  async function idleTurns() {
    for (let turn = 0; turn < 8; turn++) await new Promise((resolve) => setTimeout(resolve, 21));
  }

  it('loses nothing when the flow pauses with a block waiting, and then brings its backlog', async () => {
    await flow.load(recorder());
    burst(MIB, 0, 1);
    blockFlow(1100);
    burst(MIB, 1, 49);
    await stop();
    assert.deepEqual(
      [events('gap'), events('file').map(({ samples, gaps, complete }) => [samples, gaps, complete])],
      [[], [[49 * MIB, [], true]]],
    );
  });

  it('blames the flow when its backlog is more than the queue takes', async () => {
    await flow.load(recorder());
    burst(MIB, 0, 1);
    blockFlow(150);
    burst(MIB, 1, 70);
    await stop();
    assert.deepEqual(events('gap'), [
      { event: 'gap', cause: 'flow', lost: 6 * MIB, run: 1, firstSample: 64 * MIB },
    ]);
    assert.equal(sidecarOf(events('file')[0].filename).lostAfter, 6 * MIB);
  });

  it('blames a stalled disk once the queue is full, keeps the time axis, and spares a slow stream', async () => {
    await flow.load(recorder());
    const resume = stallDisk();
    burst(MIB, 0, 1);
    await idleTurns();
    burst(MIB, 1, 48);
    for (const block of makeBlocks(() => 1, [10, 10, 10])) flow.send('r', { ...block, topic: 'slow' });
    await allDone(16);
    resume();
    await allDone(51);
    burst(MIB, 48, 49);
    await stop();
    assert.deepEqual(events('gap'), [
      { event: 'gap', cause: 'disk', lost: 16 * MIB, run: 1, firstSample: 32 * MIB },
    ]);
    assert.deepEqual(
      events('file').map(({ filename }) => [sidecarOf(filename).samples, sidecarOf(filename).gaps]),
      [
        [30, []],
        [49 * MIB, [{ sample: 32 * MIB, samples: 16 * MIB, disk: 16 * MIB }]],
      ],
    );
    await until(() => /disk too slow/.test(flow.statuses('r').at(-1).text));
  });

  it('bounds its queue by memory for blocks of one sample too', async () => {
    await flow.load(recorder());
    const resume = stallDisk();
    burst(1, 0, 1);
    await idleTurns();
    burst(1, 1, 8200);
    resume();
    await stop();
    assert.deepEqual([events('file')[0].samples, events('gap')[0].lost], [8189, 11]);
  });

  for (const [what, harm] of Object.entries({
    'its file is deleted': (file) => fs.rmSync(file),
    'its folder is deleted': (file) => fs.rmSync(path.dirname(file), { recursive: true }),
    'its file is emptied': (file) => fs.truncateSync(file),
    'its file is moved': (file) => fs.renameSync(file, `${file}.moved`),
  })) {
    it(`reports that ${what}, and goes on in a new file`, async () => {
      await flow.load(recorder());
      const [first, ...rest] = makeBlocks((i) => i, [100, 200, 300]);
      await flow.command('r', first);
      const file = path.join(folder(), fs.readdirSync(folder()).sort()[0]);
      harm(file);
      for (const block of rest) await flow.command('r', block);
      await stop();
      assert.match(
        flow.errors().join(),
        /^Error: The open file was deleted.* 100 samples.* goes on in a new file$/,
      );
      const [{ filename, firstSample, lostBefore, complete }, ...others] = events('file');
      assert.deepEqual(
        [firstSample, lostBefore, complete, fs.statSync(filename).size, others],
        [100, 100, true, 1044, []],
      );
      assert.equal(fs.existsSync(`${file}.json`), !what.endsWith('deleted'));
    });
  }

  it('does not announce a file that was deleted before the stop, and restores a deleted sidecar', async () => {
    await flow.load(recorder());
    for (const topic of ['a', 'b']) await flow.command('r', { ...makeBlock(() => 0), topic });
    const [a, , , bSidecar] = fs.readdirSync(folder()).sort();
    for (const name of [a, bSidecar]) fs.rmSync(path.join(folder(), name));
    await stop();
    assert.deepEqual(
      events('file').map(({ filename }) => [sidecarOf(filename).topic, sidecarOf(filename).complete]),
      [['b', true]],
    );
    assert.equal(flow.errors().length, 1);
  });

  for (const [part, limit] of [
    ['.wav', 4300],
    ['.json', 760],
  ]) {
    it(`ends only the stream whose ${part} file fails, and does not call that file complete`, async () => {
      await flow.load(recorder());
      limitFiles((file) => (file.includes('_bad_') && file.endsWith(part) ? limit : Infinity));
      for (const block of makeBlocks(() => 1, Array(12).fill([500, -10]).flat()))
        for (const topic of ['bad', 'good']) await flow.command('r', { ...block, topic }).catch(() => {});
      await stop();
      assert.match(
        flow.errors().join('\n'),
        /^Error: The disk is full. Recording to \S+ has stopped for bad.*$/,
      );
      const [bad, good] = events('file').map(({ filename }) => ({
        ...sidecarOf(filename),
        size: fs.statSync(filename).size,
      }));
      assert.deepEqual(
        [bad.complete, bad.size, bad.samples],
        [false, 44 + 2 * bad.samples, 500 + 510 * bad.gaps.length],
      );
      assert.deepEqual([good.complete, good.samples, good.gaps.length], [true, 12 * 510 - 10, 11]);
    });
  }

  it('writes all that it was given through deploys, and logs the files that it cannot announce', async () => {
    await flow.load(recorder());
    for (let n = 0; n < 3; n++) {
      burst(1000, 10 * n, 10 * n + 10);
      await flow.redeploy(recorder({ name: `deploy ${n}` }), ['full', 'flows', 'nodes'][n]);
    }
    const logged = flow.helper
      .log()
      .args.map(([{ msg }]) => /^Finished (.*) with 10000 samples/.exec(msg)?.[1])
      .filter(Boolean);
    assert.deepEqual(
      logged.map((file) => [sidecarOf(file).firstSample, sidecarOf(file).complete]),
      [0, 10000, 20000].map((first) => [first, true]),
    );
  });
});
