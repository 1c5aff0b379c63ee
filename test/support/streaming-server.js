const assert = require('node:assert/strict');
const dgram = require('node:dgram');
const { once } = require('node:events');
const { Session, channelSamples } = require('../..');
const { startStandInServer, rampValue } = require('./stand-in-server');

/** Call inside `describe`. What it makes is closed after each test, and no server may have died. */
function useStandIns() {
  const [servers, sessions] = [[], []];
  afterEach(async () => {
    await Promise.all(sessions.splice(0).map((session) => session.close()));
    await Promise.all(servers.map((server) => server.close()));
    for (const { died } of servers.splice(0)) assert.equal(died, undefined);
  });
  function sessionAt({ port }, settings) {
    const session = new Session({ backend: 'streaming-server', host: '127.0.0.1', port, ...settings });
    Object.assign(session, { faults: [], warnings: [] });
    session.on('fault', (fault) => session.faults.push(fault));
    session.on('warning', (warning) => session.warnings.push(warning));
    sessions.push(session);
    return session;
  }
  async function standIn(options, settings) {
    const server = await startStandInServer(options);
    servers.push(server);
    return { server, session: sessionAt(server, settings) };
  }
  return { standIn, sessionAt };
}

/** The frames of a recorded conversation with the maker's server that went one way on one socket. */
const recorded = (os, name, socket, direction = 'from-server') =>
  require(`../fixtures/streaming-server/os-${os}-${name}.json`)
    .filter((entry) => entry.socket === socket && entry.direction === direction)
    .map(({ hex }) => Buffer.from(hex, 'hex'));

/** Sends `datagrams` over and over to a free UDP `port` on loopback. */
async function startBeacon(datagrams) {
  const [socket, placeholder] = [dgram.createSocket('udp4'), dgram.createSocket('udp4')];
  for (const each of [socket, placeholder]) await once(each.bind(0, '127.0.0.1'), 'listening');
  const { port } = placeholder.address();
  placeholder.close();
  const timer = setInterval(() => datagrams.forEach((bytes) => socket.send(bytes, port, '127.0.0.1')), 20);
  function close() {
    clearInterval(timer);
    socket.close();
  }
  return { port, close };
}

/** Every sample must be the stand-in's at its index. `origin` is the server's index of the stream's first. */
function assertServerRamp(blocks, origin = 0) {
  assert.ok(blocks.length > 0);
  for (const block of blocks) {
    const { channels, firstSample, format } = block.stream;
    channels.forEach((channel, position) => {
      const expected = (i) => rampValue(channel, origin + firstSample + i, format === 'int8' ? 8 : 16);
      const wrong = channelSamples(block, position).findIndex((sample, i) => sample !== expected(i));
      assert.equal(wrong, -1, `channel ${channel}, sample ${firstSample + wrong}`);
    });
  }
}

module.exports = { useStandIns, recorded, startBeacon, assertServerRamp };
