const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { makeBlock, makeBlocks, TIMESTAMP } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { node } = require('../support/nodes');

describe('stream-record', () => {
  const flow = useFlows();
  const folder = () => path.join(flow.userDir, 'recordings');
  const files = () =>
    flow
      .received('r-out')
      .filter(({ topic }) => topic === 'file')
      .map(({ payload }) => payload);
  const load = (settings) => flow.load([node('r', 'stream-record', settings)]);

  async function record(blocks, payload) {
    await flow.command('r', { action: 'start', payload });
    for (const block of blocks) await flow.command('r', block);
    await flow.command('r', { action: 'stop' });
    return files();
  }

  it('records only between start and stop, with a sidecar that keeps rate, scale, time and gaps', async () => {
    await load();
    const [before, ...blocks] = makeBlocks((i) => i, [100, 200, -50, 300], {
      channels: [2, 3],
      sampleRate: 125e6 / 48,
    });
    await flow.command('r', before);
    const [{ filename, bytes }] = await record(blocks);
    assert.deepEqual(
      [path.basename(filename), bytes, fs.statSync(filename).size],
      ['recording_20260102T030405.000Z.wav', 44 + 550 * 4, bytes],
    );
    const { version, sampleRate, voltsPerCount, timestamp, firstSample, samples, gaps, complete } =
      JSON.parse(fs.readFileSync(`${filename}.json`));
    assert.deepEqual(
      [version, sampleRate, voltsPerCount, timestamp],
      [1, 125e6 / 48, [1 / 32768, 1 / 32768], blocks[0].stream.timestamp],
    );
    assert.deepEqual(
      [firstSample, samples, gaps, complete],
      [100, 550, [{ sample: 200, samples: 50, disk: 0 }], true],
    );
    assert.equal(fs.readdirSync(folder()).length, 2);
  });

  it('rotates by time at the exact sample', async () => {
    await load({ format: 'csv', maxSeconds: 0.01 });
    const written = await record(makeBlocks((i) => i, [700, 700, 1300]));
    assert.deepEqual(
      written.map(({ samples, timestamp }) => [samples, timestamp - TIMESTAMP]),
      [
        [1000, 0],
        [1000, 10],
        [700, 20],
      ],
    );
    assert.deepEqual(fs.readFileSync(written[1].filename, 'utf8').split('\n').slice(0, 3), [
      'time,ch1',
      '0.000000000,0.030518',
      '0.000010000,0.030548',
    ]);
  });

  for (const format of ['wav', 'tdms', 'csv', 'vcd']) {
    it(`rotates ${format} before the size limit, losing nothing`, async () => {
      await load({ format, maxMegabytes: 0.01 });
      const written = await record(
        makeBlocks((i) => i, [9000, 1, 9000], { kind: format === 'vcd' ? 'gpio' : 'adc' }),
      );
      assert.ok(written.length >= 4 && written.every(({ filename }) => fs.statSync(filename).size <= 10000));
      assert.equal(
        written.reduce((end, { firstSample, samples }) => (firstSample === end ? end + samples : NaN), 0),
        18001,
      );
    });
  }

  it('begins a new file for a capture, a new run, a new scale and a gap too long to pad', async () => {
    await load();
    const trigger = { index: 1, count: 1, source: 'ch1', forced: false };
    const fields = [
      {},
      { firstSample: 1e9, lostBefore: 1e9 - 1000 },
      { firstSample: 1e9 + 1000, voltsPerCount: [1] },
      { run: 2 },
      { trigger },
      { trigger, firstSample: 1000 },
    ];
    const written = await record(fields.map((each) => makeBlock(() => 0, each)));
    assert.deepEqual(
      written.map(({ samples }) => samples),
      Array(6).fill(1000),
    );
    assert.equal(written[1].lostBefore, 1e9 - 1000);
  });

  it('never overwrites, and keeps a name from a message inside the directory', async () => {
    await load();
    fs.mkdirSync(folder());
    fs.writeFileSync(path.join(folder(), 'run.wav'), 'mine');
    fs.writeFileSync(path.join(folder(), 'run-2.wav.json'), 'mine');
    fs.symlinkSync(path.join(flow.userDir, 'outside'), path.join(folder(), 'run-3.wav'));
    for (const payload of [
      '../escape',
      path.join(flow.userDir, 'escape'),
      'a\\b',
      '..',
      '.hidden',
      'a\0b',
      '$(x)',
      'x'.repeat(101),
      { filename: 7 },
    ]) {
      await assert.rejects(flow.command('r', { action: 'start', payload }), /filename is .* plain file name/);
    }
    const block = makeBlock(() => 0);
    const written = await record([block, { ...block, topic: '../../up' }], 'run.wav');
    assert.deepEqual(
      written.map(({ filename }) => path.relative(folder(), filename)),
      ['run-4.wav', 'run_-up.wav'],
    );
    assert.deepEqual(
      ['run.wav', 'run-2.wav.json'].map((name) => fs.readFileSync(path.join(folder(), name), 'utf8')),
      ['mine', 'mine'],
    );
    assert.deepEqual(fs.readdirSync(flow.userDir), ['recordings']);
  });

  it('counts what a slow disk cannot take as a gap, keeping the time axis', async () => {
    await load({ autostart: true });
    const { payload, stream } = makeBlock(() => 1, { samples: 2 ** 19 });
    const block = (n) => ({ payload, stream: { ...stream, firstSample: n * 2 ** 19 } });
    // 48 MiB in one turn of the event loop is faster than any disk.
    for (let n = 0; n < 48; n++) flow.send('r', block(n));
    await until(() => flow.received('done').length === 48);
    await flow.command('r', block(48));
    await flow.command('r', { action: 'stop' });
    const [{ samples, gaps }] = files();
    const [{ payload: gap }] = flow.received('r-out');
    assert.deepEqual(
      [samples, gap.cause, gaps],
      [49 * 2 ** 19, 'disk', [{ sample: 48 * 2 ** 19 - gap.lost, samples: gap.lost, disk: gap.lost }]],
    );
    assert.ok(gap.lost >= 16 * 2 ** 19);
  });

  it('stops with a clear error when the directory cannot be made', async () => {
    fs.writeFileSync(folder(), 'a file');
    await load({ autostart: true });
    await assert.rejects(
      flow.command(
        'r',
        makeBlock(() => 0),
      ),
      /Writing failed. Recording to \S+recordings has stopped/,
    );
    await until(() => flow.statuses('r').at(-1).text === 'Writing failed');
  });

  it('finishes its file when the flow stops', async () => {
    await load({ autostart: true, format: 'tdms' });
    await flow.command(
      'r',
      makeBlock(() => 0),
    );
    await flow.unload();
    const sidecar = fs.readdirSync(folder()).find((name) => name.endsWith('.json'));
    assert.equal(JSON.parse(fs.readFileSync(path.join(folder(), sidecar))).complete, true);
  });
});
