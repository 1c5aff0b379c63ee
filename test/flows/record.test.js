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

  it('begins a new file when the system clock is set, forwards or back', async () => {
    await load();
    const blocks = makeBlocks(() => 0, Array(6).fill(1000));
    const steps = [0, 20, 1084 * 864e5, 1084 * 864e5, -2000, -2000];
    blocks.forEach(({ stream }, n) => (stream.timestamp += steps[n]));
    assert.deepEqual(
      (await record(blocks)).map(({ firstSample, samples, timestamp }) => [firstSample, samples, timestamp]),
      [0, 2, 4].map((n) => [1000 * n, 2000, blocks[n].stream.timestamp]),
    );
  });

  it('writes a day without an edge into one VCD file, and keeps the edges after it', async () => {
    await load({ format: 'vcd', maxSeconds: 60 });
    const day = 86400e6;
    const edges = (firstSample, samples, initial, ...at) => ({
      payload: at.map((sample, n) => ({ pin: 'P0', level: (initial + n + 1) % 2, sample })),
      stream: {
        ...makeBlock(() => 0, { kind: 'gpio', pins: ['P0'], sampleRate: 1e6, firstSample }).stream,
        ...{ format: 'edges', samples, initial },
      },
    });
    const written = await record([
      edges(0, 100, 0, 10),
      edges(100, day, 1, day + 50),
      edges(day + 100, 100, 0, day + 150),
    ]);
    assert.deepEqual(
      written.map(({ firstSample, samples, filename }) => [
        firstSample,
        samples,
        fs.readFileSync(filename, 'utf8').split('$end\n').at(-1).replaceAll('\n', ' '),
      ]),
      [
        [0, day, `#0 0a #10 1a #100 #${day} `],
        [day, 200, '#0 1a #50 0a #100 #150 1a #200 '],
      ],
    );
  });

  it('bounds the files that one block can ask for', async () => {
    await load({ maxSeconds: 1 });
    const written = await record([makeBlock(() => 0, { sampleRate: 1, samples: 100000 })]);
    assert.deepEqual([written.length, written.at(-1).samples], [257, 100000 - 256]);
  });

  it('bounds the zeros that gaps can ask for, and still accounts for every sample', async () => {
    await load();
    const sizes = Array(100).fill([-33e6, 1]).flat().slice(1);
    const written = await record(makeBlocks(() => 1, sizes, { sampleRate: 1e6 }));
    const sum = (of) => written.reduce((total, file) => total + of(file), 0);
    assert.ok(sum(({ filename }) => fs.statSync(filename).size) < 2 ** 26);
    assert.equal(
      sum(({ samples, lostBefore }) => samples + lostBefore),
      99 * 33e6 + 100,
    );
  });

  it('gives streams names that tell them apart', async () => {
    await load();
    const block = (topic, fields) => ({ ...makeBlock(() => 0, fields), topic });
    const written = await record(
      [
        ...['温度', '压力', 'Größe', 'a/b', 'a:b', 'A-B', '温'.repeat(200)].map((topic) => block(topic)),
        ...[1, 2].map((n) => block(`plant/bench/ch${n}`, { board: 'bench', channels: [n] })),
        ...[1, 2].map((n) => block(undefined, { channels: [n] })),
      ],
      'run',
    );
    assert.deepEqual(
      written.map(({ file }) => file.replace(/_[\da-f]{6}\./, '_#.')).sort(),
      [
        '_温度',
        '_压力',
        '_Größe',
        '_a-b',
        '_a-b_#',
        '_A-B_#',
        `_${'温'.repeat(40)}`,
        '_bench_ch1',
        '_bench_ch2',
        '',
        '_ch2',
      ]
        .map((label) => `run${label}.wav`)
        .sort(),
    );
    assert.equal(written[4].topic, 'a:b');
  });

  it('says in its status, and in one error, that GPIO does not go into WAV', async () => {
    await load({ autostart: true });
    for (const block of makeBlocks(() => 0, [10, 10, 10], { kind: 'gpio' }))
      await flow.command('r', block).catch(() => {});
    await until(() => flow.statuses('r').at(-1).text === 'GPIO needs format vcd');
    assert.deepEqual(flow.errors(), ['Error: format is "wav", but must be vcd for GPIO blocks']);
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
    assert.deepEqual(fs.readdirSync(flow.userDir), ['recordings', 'redpitaya-stream']);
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
