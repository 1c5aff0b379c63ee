const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { Disk } = require('../../dist/src/record/disk');
const { Recorder } = require('../../dist/src/record/recorder');
const { Retention } = require('../../dist/src/record/retention/retention');
const { makeBlock } = require('../support/blocks');
const { useClocks } = require('../support/clocks');
const { restoreDisk } = require('../support/disk');
const { temporaryFolder } = require('../support/flow');

const DAY = 86400;

describe('retention', () => {
  const clocks = useClocks();
  let root, directory, nodes;
  const at = (name) => path.join(directory, name);
  const left = () =>
    fs
      .readdirSync(directory)
      .filter((name) => !name.endsWith('.json'))
      .map((name) => name.replace('.wav', ''))
      .sort();

  async function startNode(limits, id = 'a') {
    const settings = {
      format: 'wav',
      directory,
      keepDays: 0,
      keepMegabytes: 0,
      minFreeMegabytes: 0,
      ...limits,
    };
    const retention = new Retention(settings, path.join(root, `${id}.json`));
    const recorder = new Recorder(settings, (...file) => retention.seal(...file));
    const node = { retention, recorder, events: [], warnings: [] };
    recorder.on('event', ({ filename }) => retention.add(filename));
    retention
      .on('event', (event) => node.events.push(event))
      .on('warning', (text) => node.warnings.push(text));
    /** Files of 100 kB. */
    node.record = async (...names) => {
      for (const name of names) {
        await recorder.start(name);
        await recorder.write(makeBlock((i) => i, { samples: 50000 }));
        await recorder.stop();
        await retention.check();
      }
    };
    node.after = (seconds) => (clocks.pass(seconds), retention.check());
    nodes.push(node);
    await retention.check();
    return node;
  }

  /** Replaces some of the file system's functions. */
  function alterDisk(changes) {
    const { perform } = Disk.prototype;
    Disk.prototype.perform = function (operation) {
      return perform.call(this, (files) => operation({ ...files, ...changes(files) }));
    };
  }

  beforeEach(() => {
    root = fs.realpathSync(temporaryFolder());
    [directory, nodes] = [path.join(root, 'recordings'), []];
  });
  afterEach(async () => {
    restoreDisk();
    for (const { retention } of nodes) await retention.close();
    fs.rmSync(root, { recursive: true });
  });

  it('deletes nothing by default, and covers those files once a limit is set', async () => {
    const node = await startNode();
    await node.record('z', 'y', 'x');
    await node.after(1000 * DAY);
    assert.deepEqual(left(), ['x', 'y', 'z']);
    await node.retention.close();
    const bytes = fs.statSync(at('z.wav')).size + fs.statSync(at('z.wav.json')).size;
    const { events } = await startNode({ keepMegabytes: 0.25 });
    assert.deepEqual(events, [{ event: 'deleted', filename: at('z.wav'), bytes, reason: 'keepMegabytes' }]);
    assert.deepEqual(fs.readdirSync(directory).sort(), ['x.wav', 'x.wav.json', 'y.wav', 'y.wav.json']);
  });

  it('keeps the newest file and an open one, and does not count what the user took away', async () => {
    const node = await startNode({ keepMegabytes: 0.35 });
    await node.record('1', '2', '3');
    fs.rmSync(at('2.wav'));
    await node.record('4');
    assert.deepEqual(left(), ['1', '3', '4']);
    await node.recorder.start('open');
    await node.recorder.write(makeBlock(() => 0));
    await startNode({ keepMegabytes: 0.001 });
    assert.deepEqual(left(), ['4', 'open']);
    await node.recorder.stop();
  });

  it("leaves alone all that is not this node's, as it left it", async () => {
    const other = await startNode({}, 'b');
    await other.record('other');
    const node = await startNode({ keepDays: 1 });
    await node.record(
      'plain',
      'replaced',
      'edited',
      'forged',
      'noted',
      'linked',
      'linked-sidecar',
      'renamed',
    );
    const sameTimes = (name, change) => {
      const { mtimeMs } = fs.statSync(at(name), { bigint: true });
      change(at(name));
      fs.utimesSync(at(name), 0, (Number(mtimeMs) + 0.5) / 1000);
    };
    const elsewhere = (name) => {
      fs.renameSync(at(name), path.join(root, name));
      fs.symlinkSync(path.join(root, name), at(name));
    };
    fs.writeFileSync(at('plain-2.wav'), 'mine');
    fs.writeFileSync(at('plain-2.wav.json'), '{}');
    fs.mkdirSync(at('folder.wav.json'));
    fs.writeFileSync(at('replaced.wav'), 'mine');
    fs.writeFileSync(at('edited.wav'), fs.readFileSync(at('edited.wav')).fill(0, 50000, 50010));
    sameTimes('forged.wav', (file) => fs.writeFileSync(file, Buffer.alloc(fs.statSync(file).size)));
    fs.writeFileSync(
      at('noted.wav.json'),
      String(fs.readFileSync(at('noted.wav.json'))).replace('{', '{"note": 1,'),
    );
    elsewhere('linked.wav');
    elsewhere('linked-sidecar.wav.json');
    for (const end of ['', '.json']) fs.renameSync(at(`renamed.wav${end}`), at(`kept.wav${end}`));
    const before = fs.readdirSync(directory).filter((name) => !name.startsWith('plain.'));
    await node.after(2 * DAY);
    await node.retention.close();
    await startNode({ keepDays: 1, keepMegabytes: 0.001 });
    assert.deepEqual([fs.readdirSync(directory), node.warnings], [before, []]);
    assert.ok(fs.existsSync(at('linked.wav')));
  });

  it('does not follow its directory to an archive that a link now leads to', async () => {
    const node = await startNode({ keepDays: 1 });
    await node.record('1');
    fs.renameSync(directory, path.join(root, 'archive'));
    fs.symlinkSync(path.join(root, 'archive'), directory);
    await node.after(0.9 * DAY);
    await node.record('2');
    await node.after(0.2 * DAY);
    assert.deepEqual(left(), ['1', '2']);
    await node.after(DAY);
    assert.deepEqual(left(), ['1']);
  });

  it('goes by time that has passed, however the system clock is set', async () => {
    clocks.set(-1084 * DAY);
    const node = await startNode({ keepDays: 7 });
    await node.record('1');
    clocks.set(5000 * DAY);
    await node.after(3 * DAY);
    await node.record('2');
    clocks.set(-4000 * DAY);
    await node.after(3.9 * DAY);
    assert.deepEqual(left(), ['1', '2']);
    await node.after(0.2 * DAY);
    assert.deepEqual([left(), node.events[0].reason], [['2'], 'keepDays']);
  });

  it('counts a short break between runs, and not one that a wrong clock could explain', async () => {
    let node = await startNode({ keepDays: 7 });
    await node.record('1');
    const leftAfterBreak = async (days) => {
      await node.retention.close();
      clocks.set(days * DAY);
      node = await startNode({ keepDays: 7 });
      return left().length;
    };
    const counts = [];
    for (const days of [1084, -2000, 3, 3, 0.9, 0.2]) counts.push(await leftAfterBreak(days));
    assert.deepEqual(counts, [1, 1, 1, 1, 1, 0]);
  });

  it('keeps the order of its files through a crash that sets its clock back', async () => {
    const crashed = await startNode();
    await crashed.record('z');
    await crashed.after(1800);
    await crashed.record('y');
    const node = await startNode({ keepMegabytes: 0.25 });
    await node.record('b', 'a');
    assert.deepEqual(
      node.events.map(({ filename }) => path.basename(filename)),
      ['z.wav', 'y.wav'],
    );
  });

  it('deletes just enough for free space, even where the disk is slow to show it, and says when it cannot', async () => {
    let free = 10e6;
    alterDisk(() => ({ statfs: async () => ({ blocks: 1e9, bsize: 1, bavail: free }) }));
    const node = await startNode({ minFreeMegabytes: 5 });
    await node.record('1', '2', '3', '4', '5');
    free = 4.85e6;
    for (let i = 0; i < 3; i++) await node.after(1);
    assert.deepEqual([left(), node.warnings], [['3', '4', '5'], []]);
    free = 1e6;
    for (let i = 0; i < 3; i++) await node.after(1);
    assert.deepEqual([left(), node.warnings.length], [['5'], 1]);
    assert.match(node.warnings[0], /Less than 5 MB are free .* no old recording left/);
  });

  it('warns of a file that it cannot delete, and goes on with the next', async () => {
    const refusal = Object.assign(new Error('resource busy'), { code: 'EBUSY' });
    alterDisk(({ unlink }) => ({
      unlink: (file) => (file === at('1.wav') ? Promise.reject(refusal) : unlink(file)),
    }));
    const node = await startNode({ keepDays: 1 });
    await node.record('1', '2');
    await node.after(2 * DAY);
    assert.deepEqual([left(), node.warnings], [['1'], [`${at('1.wav')} cannot be deleted: resource busy`]]);
  });

  it('says so, and spares earlier files, when what it stored is damaged', async () => {
    const node = await startNode();
    await node.record('1', '2');
    await node.retention.close();
    fs.writeFileSync(path.join(root, 'a.json'), '{"format":');
    const { warnings } = await startNode({ keepMegabytes: 0.001 });
    assert.match(warnings[0], /a\.json is damaged, so earlier recordings will not be deleted/);
    assert.deepEqual(left(), ['1', '2']);
  });
});
