const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const tls = require('node:tls');
const { Session } = require('../..');
const { GPIO } = require('../../dist/src/board/registers');
const { serverEncryption } = require('../../dist/src/link/remote/encryption');
const { frameHead } = require('../../dist/src/link/remote/frames');
const { PROTOCOL_VERSION } = require('../../dist/src/link/remote/wire');
const { useDeviceTrees } = require('../support/device-tree');
const { until } = require('../support/flow');
const { startProxy } = require('../support/proxy');
const { connectByHand, HOST, KEY, remote, startServer, useClosing } = require('../support/served');
const { assertAccounted, assertRamp, started } = require('../support/session');

const DIRECTION_P = GPIO.inputsP;

describe('a remote session', () => {
  const own = useClosing();
  const open = (port, more) => own(new Session(remote(port, { clock: 'stepped', ...more })));

  async function listen(server) {
    const sockets = [];
    await once(own(server.on('connection', (socket) => sockets.push(socket))).listen(0, HOST), 'listening');
    own({ close: () => sockets.forEach((socket) => socket.destroy()) });
    return server.address().port;
  }

  it('streams without the key or the samples being readable on the way', async () => {
    const passed = [];
    const proxy = own(
      await startProxy(own(await startServer()).port, { onBytes: (bytes) => passed.push(bytes) }),
    );
    const session = open(proxy.port, { key: ` ${KEY}\n` });
    const seen = await started(session.adcStream({ testPattern: true, decimation: 1251 }));
    await session.simulator.step(0.3);
    await seen.stream.stop();
    assertRamp(seen.blocks);
    assert.equal(assertAccounted(seen.blocks), seen.named('stop')[0].produced);
    assert.equal(seen.blocks[0].stream.simulated, true);
    const wire = Buffer.concat(passed);
    assert.ok(wire.length > 200000);
    for (const secret of [KEY, 'startStream', seen.blocks[0].payload.subarray(0, 16)])
      assert.equal(wire.includes(secret), false);
  });

  it('says what is wrong with the key, the address or the port', async () => {
    const { port } = own(await startServer());
    const closed = await startServer();
    await closed.close();
    const web = await listen(
      net.createServer((socket) => socket.resume().end('HTTP/1.1 400 Bad Request\r\n\r\n')),
    );
    await assert.rejects(open(port, { key: 'another' }).open(), { code: 'key', message: /^Wrong key/ });
    await assert.rejects(open(port, { key: '' }).open(), { code: 'key', message: /^No key/ });
    await assert.rejects(open(closed.port).open(), {
      code: 'network',
      message: /Nothing listens at 127.0.0.1:/,
    });
    await assert.rejects(open(web).open(), { code: 'network', message: /^Wrong port/ });
    assert.throws(() => open(port, { host: '' }), /host is missing, but must be the board's name or address/);
    assert.throws(() => open(port, { host: 'rp-f0a235.local:18950' }), /the port has a field of its own/);
  });

  for (const [protocol, advice] of [
    [PROTOCOL_VERSION - 1, /^Update the board/],
    [PROTOCOL_VERSION + 1, /^Update this side/],
  ]) {
    it(`says which side to update when the server speaks version ${protocol}`, async () => {
      const greet = (socket) =>
        socket
          .on('error', () => {})
          .resume()
          .write(frameHead({ protocol, name: '' }, 0));
      const port = await listen(tls.createServer(serverEncryption(KEY), greet));
      await assert.rejects(open(port).open(), { code: 'version', message: advice });
    });
  }

  it('is told who owns the board, and takes over when that lets go', async () => {
    const { port } = own(await startServer());
    const owner = open(port, { name: 'Line 3\n' });
    const owned = await started(owner.adcStream());
    const waiting = open(port).adcStream();
    await assert.rejects(waiting.start(), {
      code: 'locked',
      message: /"Line 3 {2}on .+" at 127.0.0.1 owns it/,
    });
    assert.deepEqual(owned.named('fault'), []);
    await owner.close();
    await until(() => waiting.running);
  });
});

describe('serve', () => {
  const own = useClosing();
  const makeTree = useDeviceTrees();

  it('lets the owner in past any number of peers that stay silent or send rubbish', async () => {
    const { port } = own(await startServer());
    const strangers = Array.from({ length: 80 }, () =>
      net
        .connect(port, HOST)
        .on('error', () => {})
        .resume(),
    );
    own({ close: () => strangers.forEach((socket) => socket.destroy()) });
    strangers
      .slice(0, 10)
      .forEach((socket) => socket.write(frameHead({ method: 'open', args: [{}], call: 0 }, 0)));
    await until(() => strangers.filter(({ closed }) => closed).length >= 48);
    assert.equal((await own(new Session(remote(port))).open()).simulated, true);
  });

  it('gives nothing to a client of TLS that has no key', async () => {
    const { port } = own(await startServer());
    for (const maxVersion of ['TLSv1.2', 'TLSv1.3'])
      await assert.rejects(
        once(tls.connect({ host: HOST, port, maxVersion, rejectUnauthorized: false }), 'secureConnect'),
      );
  });

  it('answers another version with its own, and nothing more', async () => {
    const client = own(
      await connectByHand(own(await startServer()).port, { protocol: 99, name: '', novel: true }),
    );
    client.send({ method: 'open', args: [{}], call: 0 });
    await until(() => client.socket.closed);
    assert.deepEqual(
      client.heard.map(({ protocol }) => protocol),
      [PROTOCOL_VERSION],
    );
  });

  it('takes no path, no unknown call and nothing oversized, and stays up', async () => {
    const tree = makeTree();
    const { port } = own(await startServer({ backend: 'board', root: tree.root }));
    const refusalOf = async (misbehave) => {
      const client = own(await connectByHand(port));
      await misbehave(client);
      await until(() => client.socket.closed);
      return client.fault().message;
    };
    const opened =
      (...call) =>
      async (client) =>
        (await client.call('open', {})).result && client.call(...call);
    assert.match(
      await refusalOf((client) => client.call('open', { root: '/' })),
      /a request to open with a wrong 0/,
    );
    assert.match(await refusalOf((client) => client.call('stall', 1)), /out of turn/);
    assert.match(await refusalOf(opened('constructor')), /a request with a wrong/);
    assert.match(await refusalOf(opened('stall', 5000)), /a stall of more than 400 ms/);
    assert.match(await refusalOf(opened('inspect')), /only the simulator takes/);
    assert.match(await refusalOf(opened('openOutput', 1, 2 ** 16, 0)), /openOutput with a wrong 1/);
    assert.match(await refusalOf(({ socket }) => socket.write(Buffer.alloc(8, 0xff))), /too large/);
    assert.equal((await own(new Session(remote(port))).open()).simulated, false);
  });

  for (const mishap of ['close', 'fallSilent']) {
    it(`makes the pins inputs when its client does "${mishap}"`, async () => {
      const tree = makeTree();
      const client = own(
        await connectByHand(own(await startServer({ backend: 'board', root: tree.root })).port),
      );
      await client.call('open', {});
      // Files play no pattern, so the test stands in for an output that has come to drive its lines.
      tree.setRegister('gpio', DIRECTION_P, 0xfc);
      await client.call('ticksPerClock');
      assert.equal(tree.register('gpio', DIRECTION_P), 0xfc);
      client[mishap]();
      await until(() => tree.register('gpio', DIRECTION_P) === 0xff);
    });
  }
});
