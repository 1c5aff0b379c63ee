// The recorder behind a stream in real time, in a Node-RED of its own.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { makeBlock } = require('../support/blocks');
const { stallDisk } = require('../support/disk');
const { until, useFlows } = require('../support/flow');
const { adc, node, session } = require('../support/nodes');
const { logged, logger, withBoardHeap } = require('../support/small-node-red');

describe('recording in real time', () => {
  const flows = (stream, more = [], recorder = {}) => [
    { id: 'tab', type: 'tab' },
    session({ clock: 'realtime' }),
    ...[
      adc({
        wires: [['record', ...more.filter(({ func }) => func).map(({ id }) => id)], ['events']],
        ...stream,
      }),
      node('record', 'stream-record', { autostart: true, wires: [['files']], ...recorder }),
      logger('events', 'payload'),
      logger('files', 'payload'),
      ...more,
    ].map((each) => ({ ...each, z: 'tab', x: 0, y: 0 })),
  ];
  /** Runs `code` once, when the stream has got to this sample. */
  const at = (id, sample, code) => ({
    ...{ id, type: 'function', outputs: 1, wires: [] },
    func: `if (msg.stream.firstSample < ${sample} || context.get('done')) return; context.set('done', true); ${code}; node.log('reached');`,
  });
  const reached = (nodeRed, id) => until(() => nodeRed.log.includes(`[function:${id}] reached`));

  function sidecars({ userDir }) {
    const folder = path.join(userDir, 'recordings');
    const names = fs.existsSync(folder)
      ? fs.readdirSync(folder).filter((name) => name.endsWith('.json'))
      : [];
    return names.sort().map((name) => JSON.parse(fs.readFileSync(path.join(folder, name))));
  }
  const stopEvent = (nodeRed) => logged(nodeRed, 'events').find(({ event }) => event === 'stop');

  for (const format of ['raw', 'volts']) {
    it(`has no gap in 4 × 1 MS/s of ${format} when another branch blocks for 1.5 s`, () => {
      const busy = at('busy', 1e6, 'for (const end = Date.now() + 1500; Date.now() < end; );');
      return withBoardHeap({ flows: flows({ format }, [busy, at('end', 4e6, '')]) }, async (nodeRed) => {
        await reached(nodeRed, 'end');
        await nodeRed.stop('SIGINT');
        assert.deepEqual(
          sidecars(nodeRed).map(({ samples, gaps, complete }) => [samples, gaps, complete]),
          [[stopEvent(nodeRed).produced, [], true]],
        );
      });
    });
  }

  it('announces or logs every file through ten deploys and a SIGINT', () =>
    withBoardHeap({ flows: flows({ decimation: 12500 }) }, async (nodeRed) => {
      const folder = path.join(nodeRed.userDir, 'recordings');
      for (let n = 1; ; n++) {
        await until(() => fs.existsSync(folder) && fs.readdirSync(folder).length === 2 * n);
        if (n > 10) break;
        await nodeRed.deploy(
          flows({ decimation: 12500 }, [], { name: `deploy ${n}` }),
          ['full', 'flows', 'nodes'][n % 3],
        );
      }
      await nodeRed.stop('SIGINT');
      const told = sidecars(nodeRed).filter(({ file, complete }) => complete && nodeRed.log.includes(file));
      assert.equal(told.length, 11);
    }));

  it('keeps 50 samples from each trigger at 1 kHz, many to a file', () => {
    const trigger = node('trigger', 'trigger-config', { pre: 10, post: 40, wires: [] });
    return withBoardHeap(
      { flows: flows({ mode: 'triggered' }, [trigger, at('end', 12e6, '')]) },
      async (nodeRed) => {
        await reached(nodeRed, 'end');
        await nodeRed.stop('SIGINT');
        const files = sidecars(nodeRed);
        const counts = files.flatMap(({ captures }) => captures.map(({ trigger: { count } }) => count));
        assert.deepEqual([files.length, counts.length], [5, stopEvent(nodeRed).captures]);
        assert.ok(counts.length > 11990 && counts.every((count, n) => count === n + 1));
      },
    );
  });

  it('writes nothing when Node-RED is read-only, and says why', () => {
    const watchers = [
      at('end', 2e5, ''),
      { id: 'status', type: 'status', scope: ['record'], wires: [['shown']] },
      logger('shown', '[status.text]'),
    ];
    return withBoardHeap({ flows: flows({}, watchers), settings: { readOnly: true } }, async (nodeRed) => {
      await reached(nodeRed, 'end');
      assert.equal(nodeRed.log.match(/No file is recorded while settings.js has readOnly/g).length, 1);
      assert.deepEqual(logged(nodeRed, 'shown'), [['Node-RED is read-only']]);
      assert.ok(!fs.existsSync(path.join(nodeRed.userDir, 'recordings')));
    });
  });
});

describe('a recorder that closes on a stalled disk', () => {
  const flow = useFlows();

  it('says what still waits, and writes it when the disk is back', async () => {
    await flow.load([node('r', 'stream-record', { autostart: true })]);
    const resume = stallDisk();
    flow.send(
      'r',
      makeBlock(() => 1),
    );
    const deployed = flow.redeploy([]);
    await until(() =>
      flow.warnings().some((text) => /Still writing .* 1000 samples to go/.test(text)),
    ).finally(resume);
    await deployed;
    await until(() => flow.helper.log().args.some(([{ msg }]) => /^Finished .* with 1000 samples/.test(msg)));
  });
});
