const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { readBlock } = require('../../dist/src/block/read-block');
const { makeBlocks, makeCaptures, TIMESTAMP } = require('../support/blocks');
const { until, useFlows } = require('../support/flow');
const { eventsOf, node } = require('../support/nodes');
const { fixture, gapsOf, record, valuesOf, wavFile } = require('../support/playback');

const GAP = fixture('recordings-v1', 'gap.wav');
const play = (settings) => node('play', 'stream-play', { filename: GAP, speed: 0, ...settings });
const turns = async (count) => {
  for (let turn = 0; turn < count; turn++) await new Promise(setImmediate);
};

describe('stream-play', () => {
  const flow = useFlows();
  const blocks = () => flow.received('play-out');
  const stopped = (count = 1) => until(() => eventsOf(flow, 'play', 'stop')[count - 1]);
  const topics = () => flow.received('play-events').map(({ topic }) => topic);
  const write = (name, content) => fs.writeFileSync(path.join(flow.userDir, name), content);

  it('waits for a message, sends blocks and events, and ends with stop', async () => {
    await flow.load([play()]);
    await flow.command('play', { action: 'status' });
    assert.equal((await until(() => eventsOf(flow, 'play', 'status')[0])).state, 'stopped');
    await flow.command('play', { payload: Date.now() });
    const { reason, delivered, lost } = await stopped();
    assert.deepEqual(
      [reason, delivered, lost, topics()],
      ['end', 75, 25, ['status', 'start', 'gap', 'stop']],
    );
    assert.deepEqual(gapsOf(blocks().map(readBlock)), [[40, 25]]);
    await until(() => flow.statuses('play').at(-1).text === 'ended, 2.4 ms, 25 S lost');
  });

  it('plays msg.filename from the user directory, with the topic that was recorded', async () => {
    const [file] = await record(
      makeBlocks((i) => i, [10]),
      { directory: path.join(flow.userDir, 'in') },
      'pump',
    );
    await flow.load([play()]);
    await flow.command('play', { action: 'start', filename: path.relative(flow.userDir, file) });
    await stopped();
    assert.deepEqual(
      blocks().map(({ topic, stream }) => [topic, stream.samples]),
      [['pump', 10]],
    );
  });

  it('asks for a rate and a range, and takes them from a message', async () => {
    await flow.load([
      play({ filename: fixture('streaming-server-files', 'os-2.07-client-ch24-16-raw-loss.tdms') }),
    ]);
    await assert.rejects(flow.command('play', { action: 'start' }), /Set sampleRate, and range to LV or HV/);
    assert.equal((await stopped()).reason, 'error');
    await until(() => flow.statuses('play').at(-1).text === 'The file does not say its rate or its range');
    await flow.command('play', { action: 'configure', payload: { range: 'LV, HV' } });
    await flow.command('play', { action: 'start', payload: { sampleRate: '10 kHz' } });
    await stopped(2);
    const { sampleRate, voltsPerCount } = blocks()[0].stream;
    assert.deepEqual([sampleRate, voltsPerCount], [10000, [1 / 32768, 20 / 32768]]);
  });

  it('loops as one stream whose indexes and times go on', async () => {
    await flow.load([play({ loop: true, autostart: true })]);
    await until(() => blocks().length >= 6);
    await assert.rejects(flow.command('play', { filename: 'absent.wav' }), /no such file/);
    const before = blocks().length;
    await until(() => blocks().length > before);
    await flow.command('play', { action: 'stop' });
    assert.equal((await stopped()).reason, 'stopped');
    const streams = blocks()
      .slice(0, 6)
      .map(({ stream }) => stream);
    assert.deepEqual(
      streams.map(({ firstSample }) => firstSample),
      [0, 65, 100, 165, 200, 265],
    );
    assert.deepEqual(
      streams.map(({ lostBefore }) => lostBefore),
      [0, 25, 0, 25, 0, 25],
    );
    for (const { timestamp, firstSample, run } of streams) {
      assert.ok(Math.abs(timestamp - TIMESTAMP - firstSample * 0.024) < 0.002);
      assert.equal(run, streams[0].run);
    }
    assert.equal(topics().at(-1), 'stop');
  });

  it('counts looped captures on', async () => {
    const [filename] = await record(
      makeCaptures((i) => i, 1, 100),
      { directory: flow.userDir },
    );
    await flow.load([play({ filename, loop: true, autostart: true })]);
    await until(() => blocks().length >= 3);
    const marks = blocks()
      .slice(0, 3)
      .map(({ stream }) => [stream.firstSample, stream.trigger.count]);
    assert.deepEqual(marks, [
      [0, 1],
      [10050, 2],
      [20100, 3],
    ]);
  });

  it('holds a block until it is due, and obeys a new speed at once', async () => {
    write('slow.wav', wavFile(Buffer.alloc(2000), { rate: 1 }));
    await flow.load([play({ filename: 'slow.wav', speed: 1, blockSamples: 500 })]);
    await flow.command('play', {});
    await turns(200);
    assert.equal(blocks().length, 0);
    await flow.command('play', { action: 'configure', payload: { speed: 1e6 } });
    assert.equal((await stopped()).delivered, 1000);
  });

  it('waits for a node that has not finished its blocks, and sends stop only when it has', async () => {
    write('long.wav', wavFile(Buffer.alloc(2000)));
    const func = "if (flow.get('open')) return node.done(); flow.get('held').push(node.done);";
    const slow = { id: 'slow', type: 'function', func, outputs: 1 };
    const change = { id: 'via', type: 'change', rules: [], wires: [['slow']] };
    const wires = [['via', 'play-out'], ['play-events']];
    await flow.load([play({ filename: 'long.wav', blockSamples: 10, wires }), change, slow], {
      stock: ['function/10-function', 'function/15-change'],
    });
    const held = [];
    flow.node('slow').context().flow.set('held', held);
    await flow.command('play', {});
    await until(() => held.length >= 64);
    await turns(200);
    assert.ok(held.length <= 66, `${held.length} blocks wait`);
    for (const done of held.splice(0)) done();
    await until(() => blocks().length === 100);
    await turns(50);
    assert.deepEqual(topics(), ['start', 'warning']);
    for (const done of held.splice(0)) done();
    assert.equal((await stopped()).delivered, 1000);
  });

  it('keeps to an ack window', async () => {
    await flow.load([play({ ackWindow: 2, blockSamples: 10, autostart: true })]);
    await until(() => blocks().length === 2);
    await turns(100);
    assert.equal(blocks().length, 2);
    await flow.command('play', { ...blocks()[0], action: 'ack' });
    await until(() => blocks().length === 3);
    await assert.rejects(flow.command('play', blocks()[1]), /A block came back with no msg.action/);
  });

  it('plays the samples before a fault, then reports its place and stops', async () => {
    write(
      'bad.csv',
      `time (s),x (V)\n${Array.from({ length: 40 }, (_, i) => `${i},${i === 30 ? 'oops' : i}\n`).join('')}`,
    );
    await flow.load([play({ filename: 'bad.csv', blockSamples: 25, autostart: true })]);
    const { reason, delivered } = await stopped();
    assert.deepEqual([reason, delivered, topics()], ['error', 30, ['start', 'error', 'stop']]);
    assert.match(await until(() => flow.errors()[0]), /row 32, column 2: "oops" is no number.*bad\.csv/);
  });

  it('hands every block that it sent to a recorder at a deploy', async () => {
    const recorder = { id: 'record', type: 'stream-record', format: 'tdms', autostart: true };
    await flow.load([play({ loop: true, autostart: true, wires: [['record'], ['play-events']] }), recorder]);
    let sent = 0;
    const player = flow.node('play');
    player.on('call:send', ({ args: [msg] }) => (sent += msg.stream?.samples ?? 0));
    await until(() => sent > 1000);
    await flow.redeploy([play()]);
    const folder = path.join(flow.userDir, 'recordings');
    const sidecars = fs
      .readdirSync(folder)
      .filter((name) => name.endsWith('.json'))
      .map((name) => JSON.parse(fs.readFileSync(path.join(folder, name))));
    const kept = sidecars.map(
      ({ samples, gaps }) => samples - gaps.reduce((sum, gap) => sum + gap.samples, 0),
    );
    assert.equal(
      kept.reduce((sum, samples) => sum + samples),
      sent,
    );
  });

  it('waits out a deploy that replaces a node which held blocks', async () => {
    const func = "if (flow.get('open')) { node.send(msg); node.done(); }";
    const finalize = "flow.set('open', true);";
    const nodes = (name) => [
      play({ loop: true, autostart: true, wires: [['holder', 'play-out'], ['play-events']] }),
      { id: 'holder', type: 'function', name, func, outputs: 1, wires: [['passed']] },
      { id: 'slow', type: 'function', name, finalize, func: '', outputs: 1 },
    ];
    await flow.load(nodes('old'), { stock: ['function/10-function'] });
    await until(() => blocks().length === 64);
    await flow.redeploy(nodes('new'), 'nodes');
    await until(() => flow.received('passed').length > 0);
    assert.equal(flow.received('passed')[0].stream.firstSample, 3200);
  });

  it('feeds stream-measure at the rate and range that were set', async () => {
    write('knock.csv', Array.from({ length: 100 }, (_, i) => `${i % 2 ? 0.5 : -0.5}\n`).join(''));
    const settings = { filename: 'knock.csv', sampleRate: 100, range: '10 V', autostart: true };
    await flow.load([
      play({ ...settings, wires: [['measure', 'play-out'], ['play-events']] }),
      node('measure', 'stream-measure', { window: 1 }),
    ]);
    const { payload } = await until(() => flow.received('measure-out')[0]);
    assert.equal(payload.ch1.rms, 5);
    assert.deepEqual(valuesOf(blocks())[0].slice(0, 2), [-5, 5]);
  });
});
