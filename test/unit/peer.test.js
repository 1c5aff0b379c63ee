const assert = require('node:assert/strict');
const dns = require('node:dns');
const { EventEmitter } = require('node:events');
const { Peer } = require('../../dist/src/network/peer');

const [V6, DEAD, LIVE] = ['::1', '127.0.0.2', '127.0.0.3'];

describe('reaching a board by its name', () => {
  const { lookup } = dns;
  let lookups, sockets;
  afterEach(() => (dns.lookup = lookup));

  /** `ways` has, by address, an error's code or `connect`, and its delay. Any other address never answers. */
  function board(hosts, ways, signal) {
    [lookups, sockets] = [0, []];
    dns.lookup = (_name, _options, done) => {
      lookups++;
      if (typeof hosts === 'string') return done({ code: hosts });
      done(
        null,
        hosts.map((address) => ({ address, family: address.includes(':') ? 6 : 4 })),
      );
    };
    const peer = new Peer({ host: 'rp-f0a235.local', port: 18901 }, 'Start it.', signal);
    const open = ({ host }) => {
      const socket = Object.assign(new EventEmitter(), { host, destroy: () => (socket.destroyed = true) });
      const [code, delayMs = 0] = [ways[host]].flat();
      if (code)
        setTimeout(
          () => socket.destroyed || socket.emit(code === 'connect' ? code : 'error', { code }),
          delayMs,
        );
      sockets.push(socket);
      return socket;
    };
    return (options) => peer.connect(open, options);
  }
  const states = () => sockets.map(({ host, destroyed }) => `${host} ${destroyed ? 'dropped' : 'kept'}`);

  it('passes addresses that do not answer, and then keeps to the one that did', async () => {
    const connect = board([V6, DEAD, LIVE], { [LIVE]: 'connect' });
    await connect();
    await connect({ port: 18900 });
    assert.deepEqual([lookups, states()], [1, [`${DEAD} dropped`, `${LIVE} kept`, `${LIVE} kept`]]);
  });

  it('still takes a slow address after it has tried the others', async () => {
    const connect = board([LIVE, DEAD, V6], { [LIVE]: ['connect', 900], [V6]: 'ECONNREFUSED' });
    assert.equal((await connect()).host, LIVE);
  });

  it('takes IPv6 where nothing else listens', async () => {
    const connect = board([LIVE, V6], { [LIVE]: 'ECONNREFUSED', [V6]: 'connect' });
    assert.equal((await connect()).host, V6);
  });

  it('names the cause, and leaves no attempt behind', async () => {
    for (const [hosts, ways, message] of [
      [
        [DEAD, LIVE],
        { [LIVE]: ['ECONNREFUSED', 50] },
        /Nothing listens at rp-f0a235.local:18901. Start it.$/,
      ],
      [[V6, DEAD], { [V6]: 'EINVAL' }, /rp-f0a235.local:18901 does not answer/],
      [[DEAD], { [DEAD]: 'EHOSTUNREACH' }, /no way to rp-f0a235.local:18901 \(EHOSTUNREACH\)/],
      ['ENOTFOUND', {}, /The name rp-f0a235.local is not known/],
      ['EAI_AGAIN', {}, /The name rp-f0a235.local could not be looked up/],
    ]) {
      await assert.rejects(board(hosts, ways)({ timeoutMs: 200 }), { code: 'network', message });
      assert.ok(sockets.every(({ host, destroyed }) => destroyed || ways[host]));
    }
  });

  it('stops when the session lets go', async () => {
    const closing = new AbortController();
    const connect = board([DEAD], {}, closing.signal);
    setImmediate(() => closing.abort());
    await assert.rejects(connect({ timeoutMs: 1e6 }));
    await assert.rejects(connect(), { name: 'AbortError' });
    assert.deepEqual(states(), [`${DEAD} dropped`]);
  });
});
