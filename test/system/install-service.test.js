// The real command and the real service, under a stand-in for systemd.
const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { Session } = require('../..');
const { CLI } = require('../support/command');
const { temporaryFolder, until } = require('../support/flow');
const { freePort } = require('../support/node-red');
const { HOST, KEY, remote, startServeCommand, useClosing } = require('../support/served');

const SERVICE = 'redpitaya-stream.service';
const STAND_IN = require.resolve('../support/stand-in-systemd');

describe('redpitaya-stream install-service', () => {
  const own = useClosing();
  let folder, keyFile, port;
  const at = (file) => path.join(folder, file);
  const read = (file) => fs.readFileSync(at(file), 'utf8');
  const calls = () => read('calls').replaceAll(` ${SERVICE}`, '').trim().split('\n');
  const inFolder = (command, ...args) =>
    spawnSync(command, args, { encoding: 'utf8', env: { PATH: folder } });
  const install = (...more) =>
    inFolder(
      ...[process.execPath, CLI, 'install-service', '--simulator', '--host', HOST, '--port', port],
      ...['--key-file', keyFile, '--unit-folder', folder, ...more],
    );
  async function open(key) {
    const session = new Session(remote(port, { key }));
    await session.open().finally(() => session.close());
  }

  beforeEach(async () => {
    folder = temporaryFolder();
    keyFile = at('a "100%" $key');
    port = await freePort();
    for (const name of ['systemctl', 'journalctl']) {
      const script = `#!/bin/sh\nexec "${process.execPath}" "${STAND_IN}" "${folder}" ${name} "$@"\n`;
      fs.writeFileSync(at(name), script, { mode: 0o755 });
    }
  });
  afterEach(() => {
    inFolder(at('systemctl'), 'stop');
    fs.rmSync(folder, { recursive: true });
  });

  it('ends once the service listens, prints what to enter, and replaces the running service', async () => {
    const { stdout, status } = install();
    assert.equal(status, 0);
    assert.match(read('journal'), /listening on/);
    const key = fs.readFileSync(keyFile, 'utf8');
    assert.match(stdout, new RegExp(`Host +${HOST}\n +Port +${port}\n +Key +${key}`));
    const words = [process.execPath, CLI, 'serve', '--host', HOST, '--port', port, '--key-file'];
    words.push(`${folder}/a \\"100%%\\" $$key`, '--simulator');
    assert.ok(read(SERVICE).includes(`\nExecStart=${words.map((word) => `"${word}"`).join(' ')}\n`));
    assert.match(read(SERVICE), /^KillMode=mixed\nTimeoutStopSec=60$/m);
    assert.deepEqual(calls(), ['daemon-reload', 'enable', 'restart']);

    const first = read('pid');
    assert.equal(install().stdout, stdout);
    assert.notEqual(read('pid'), first);
    assert.doesNotMatch(read('journal'), /has the board/);
    await open(key);
  });

  it('installs nothing where another program has the port, or there is no systemd', async () => {
    const other = own(net.createServer().listen(port, HOST));
    await once(other, 'listening');
    const { status, stdout, stderr } = install();
    assert.deepEqual([status, stdout], [1, '']);
    assert.match(stderr, new RegExp(`${HOST}:${port} is in use by another program`));
    assert.deepEqual([fs.existsSync(at(SERVICE)), fs.existsSync(at('calls'))], [false, false]);
    assert.match(install('--unit-folder', at('none')).stderr, /this machine has no systemd/);
  });

  it('takes no other serve with the same key for the service, and leaves that running as it was', async () => {
    fs.writeFileSync(keyFile, KEY, { mode: 0o600 });
    assert.equal(install().status, 0);
    const unit = read(SERVICE);
    const byHand = own(await startServeCommand());
    const { status, stderr } = install('--port', byHand.port);
    assert.deepEqual([status, read(SERVICE)], [1, unit]);
    assert.match(stderr, /is in use by another program/);
    await until(() =>
      open(KEY).then(
        () => true,
        () => false,
      ),
    );
  });

  it("gives the service's own error, and disables a service that crashes", () => {
    fs.writeFileSync(at('crash.js'), 'console.error("A module is missing"); process.exit(1);');
    fs.writeFileSync(at('node-options'), `--require ${at('crash.js')}`);
    const { status, stdout, stderr } = install();
    assert.deepEqual([status, stdout, calls().at(-1)], [1, '', 'disable --now']);
    assert.match(stderr, /did not come to listen .* stopped and disabled[^]*A module is missing/);
  });
});
