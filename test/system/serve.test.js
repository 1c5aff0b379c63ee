// The commands that run on the board, as processes, with real flows at the other end.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { Session } = require('../..');
const { command } = require('../support/command');
const { temporaryFolder, until, useFlows } = require('../support/flow');
const { adc } = require('../support/nodes');
const { HOST, KEY, remote, startServeCommand, useClosing } = require('../support/served');
const { assertRamp, started } = require('../support/session');

/** A board without a network time: it begins in 1970, and its clock is set while it streams. */
const IN_1970 = `
  const { now } = Date;
  const boot = Number(process.env.BOOTED ??= now());
  Object.defineProperty(performance, 'timeOrigin', { value: performance.timeOrigin - boot });
  Date.now = () => (require('node:fs').existsSync(__filename + '.set') ? now() - 3e9 : now() - boot);
`;

describe('redpitaya-stream serve', () => {
  const own = useClosing();
  const flow = useFlows();
  const scratch = () => {
    const folder = temporaryFolder();
    own({ close: () => fs.rmSync(folder, { recursive: true }) });
    return folder;
  };

  it('makes a strong key that only its user can read, keeps it out of a log, and listens on loopback alone', async () => {
    const server = own(await startServeCommand({ key: '' }));
    const key = fs.readFileSync(server.keyFile, 'utf8');
    assert.match(key, /^[\da-f]{64}\n$/);
    assert.equal(fs.statSync(server.keyFile).mode & 0o777, 0o600);
    assert.equal(server.output.includes(key.trim()), false);
    assert.match(server.output, /listening on 127\.0\.0\.1:/);
    const { stdout, status } = command(
      'doctor',
      '--host',
      HOST,
      '--port',
      server.port,
      '--key-file',
      server.keyFile,
      '--only',
      'continuity',
    );
    assert.equal(status, 0);
    assert.match(stdout, /SIMULATOR[^]*PASS {2}continuity/);
    assert.match(
      command('serve', '--simulator', '--port', server.port, '--key-file', server.keyFile).stderr,
      /is in use/,
    );
  });

  it('refuses an empty key, and warns of a short one', async () => {
    await assert.rejects(startServeCommand({ key: ' ' }), /must be a file with a key/);
    assert.match(own(await startServeCommand({ key: 'secret' })).output, /short enough to be guessed/);
  });

  it("dates blocks by the client's clock, whatever the board's says", async () => {
    const preload = path.join(scratch(), 'in-1970.js');
    fs.writeFileSync(preload, IN_1970);
    const server = own(await startServeCommand({ node: [process.execPath, '--require', preload] }));
    const before = Date.now();
    const seen = await started(own(new Session(remote(server.port))).adcStream({ decimation: 1250 }));
    await until(() => seen.blocks.length >= 2);
    fs.writeFileSync(`${preload}.set`, '');
    const count = seen.blocks.length;
    await until(() => seen.blocks.length >= count + 5);
    for (const { stream } of seen.blocks)
      assert.ok(stream.timestamp > before && stream.timestamp < Date.now());
  });

  it('keeps the link, and every sample, while the flow blocks its thread for longer than either side waits', async () => {
    const server = own(await startServeCommand());
    const seen = await started(
      own(new Session(remote(server.port))).adcStream({ decimation: 1251, testPattern: true }),
    );
    await until(() => seen.blocks.length > 0);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4500);
    await until(() => seen.blocks.length > 100);
    assert.deepEqual(
      seen.events.filter(
        ({ event, cause }) => event === 'fault' || (event === 'gap' && cause !== 'hardware'),
      ),
      [],
    );
    assertRamp(seen.blocks);
  });

  it('feeds a flow that has the key as a credential, and again after kill -9', async () => {
    const first = own(await startServeCommand());
    const session = { id: 's', type: 'redpitaya-session', ...remote(first.port, { key: undefined }) };
    await flow.load([session, adc({ sampleRate: '8 kHz', wires: [['blocks'], ['events']] })], {
      credentials: { s: { key: KEY } },
    });
    const runs = () => new Set(flow.received('blocks').map(({ stream }) => stream.run)).size;
    await until(() => runs() === 1);
    await first.close('SIGKILL');
    await until(() =>
      flow.statuses('adc').some(({ fill, text }) => fill === 'red' && /Link lost|not reached/.test(text)),
    );
    own(await startServeCommand({ port: first.port }));
    await until(() => runs() === 2);
    await flow.unload();
  });
});
