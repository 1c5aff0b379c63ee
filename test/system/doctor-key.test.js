const assert = require('node:assert/strict');
const { until } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');
const { startProxy } = require('../support/proxy');
const { HOST, KEY, startServer, useClosing } = require('../support/served');

describe("the doctor's route, with a stored key", () => {
  const own = useClosing();

  it('uses it for the host and port that it was stored for, and for no other', async () => {
    const { port } = own(await startServer());
    let sent = 0;
    const other = own(await startProxy(port, { onBytes: (bytes) => (sent += bytes.length) }));
    const nodeRed = await startNodeRed({ flows: [] });
    own({ close: () => nodeRed.stop() });
    const stored = { backend: 'remote', host: HOST, port };
    await nodeRed.deploy([{ id: 's', type: 'redpitaya-session', ...stored, credentials: { key: KEY } }]);
    await until(() => nodeRed.log.match(/Started flows/g).length > 1);

    async function ask(key, changes) {
      const url = `${nodeRed.url}/redpitaya-stream/doctor`;
      const response = await fetch(url, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json' },
        body: JSON.stringify({ id: 's', key, settings: { ...stored, ...changes }, only: 'revision' }),
      });
      if (!response.ok) return (await response.json()).message;
      return (await until(async () => (await (await fetch(url)).json()).report)).ok;
    }

    for (const key of ['__PWRD__', undefined]) {
      assert.equal(await ask(key), true);
      for (const changes of [{ port: other.port }, { host: 'localhost' }])
        assert.match(await ask(key, changes), /stored key is for another host or port. Type the key of/);
    }
    assert.equal(sent, 0);
    assert.equal(await ask(KEY, { port: other.port }), true);
    assert.equal(await ask('__PWRD__', { backend: 'simulator', host: undefined }), true);
  });
});
