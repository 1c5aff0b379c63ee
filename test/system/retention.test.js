const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { until } = require('../support/flow');
const { linkedUserDir, startNodeRed } = require('../support/node-red');
const { adc, session } = require('../support/nodes');

describe('retention in a whole Node-RED', () => {
  const flows = (limits, autostart) => [
    { id: 'tab', type: 'tab' },
    session({ clock: 'realtime' }),
    ...[
      adc({ channels: [1], decimation: 1250, autostart, wires: [['mine', 'other']] }),
      { id: 'mine', type: 'stream-record', autostart, maxSeconds: 0.5, wires: [], ...limits },
      { id: 'other', type: 'stream-record', autostart, maxSeconds: 0.5, wires: [] },
    ].map((node) => ({ ...node, z: 'tab', x: 0, y: 0 })),
  ];

  it("makes room after kill -9 with its own finished files, among another node's of the same names", async () => {
    const userDir = linkedUserDir();
    const folder = path.join(userDir, 'recordings');
    const names = () => (fs.existsSync(folder) ? fs.readdirSync(folder).sort() : []);
    let nodeRed = await startNodeRed({ flows: flows({}, true), userDir });
    try {
      await until(() => names().length >= 20);
      await nodeRed.stop('SIGKILL');
      const before = names();
      const isComplete = (name) => /"complete": true/.test(fs.readFileSync(path.join(folder, name)));
      const complete = before.filter((name) => name.endsWith('.json') && isComplete(name));
      // No disk has this much room.
      nodeRed = await startNodeRed({ flows: flows({ minFreeMegabytes: '1000 TB' }, false), userDir });
      await until(() => /no old recording left to delete/.test(nodeRed.log));
      const logged = [...nodeRed.log.matchAll(/Deleted (\S+) and its sidecar, to meet minFreeMegabytes/g)];
      const deleted = logged.map(([, file]) => path.basename(file));
      assert.deepEqual(
        names(),
        before.filter((name) => !deleted.includes(name.replace('.json', ''))),
      );
      assert.ok(deleted.every((name) => complete.includes(`${name}.json`)));
      // Each node has a file for each time, and the other's are all there.
      const times = (list) => new Set(list.map((name) => /\d{8}T[\d.]+Z/.exec(name)[0])).size;
      assert.deepEqual([times(deleted), times(names())], [deleted.length, times(before)]);
      assert.ok(deleted.length >= 3, String(deleted));
    } finally {
      await nodeRed.stop('SIGKILL');
      fs.rmSync(userDir, { recursive: true });
    }
  });
});
