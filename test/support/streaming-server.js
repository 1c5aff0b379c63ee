const assert = require('node:assert/strict');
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

async function until(condition, timeoutMs = 15_000) {
  for (const end = performance.now() + timeoutMs; !condition();) {
    assert.ok(performance.now() < end, `still not ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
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

module.exports = { useStandIns, until, assertServerRamp };
