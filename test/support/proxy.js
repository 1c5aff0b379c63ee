// A TCP proxy on loopback that is as untidy as a real network: it delays, splits, throttles, stalls, freezes and cuts.
const { once } = require('node:events');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');

const HOST = '127.0.0.1';

/** Listens on `handlers.length` adjacent ports. The first handler gets the highest. */
async function listenAdjacent(handlers) {
  for (;;) {
    const servers = handlers.map((handler) => net.createServer({ noDelay: true }, handler));
    try {
      await once(servers[0].listen(0, HOST), 'listening');
      const { port } = servers[0].address();
      for (let i = 1; i < servers.length; i++) await once(servers[i].listen(port - i, HOST), 'listening');
      return { servers, port };
    } catch (error) {
      for (const server of servers) server.close();
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
}

/**
 * Stands in front of `targetPort`, and with `ports: 2` also of the port below it. Its settings may be changed at
 * any time: `delay` in milliseconds, `split` for cutting what passes at random bytes, and `bytesPerSecond`.
 */
async function startProxy(targetPort, { ports = 1, ...settings } = {}) {
  const sockets = new Set();
  const targets = new Set();
  const stalls = {};
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const proxy = { targetPort, delay: 0, split: false, bytesPerSecond: Infinity, frozen: false, ...settings };

  async function deliver(bytes, to) {
    for (let at = 0; at < bytes.length;) {
      const size = proxy.split ? Math.ceil(bytes.length ** random()) : bytes.length;
      await new Promise((resolve) => to.write(bytes.subarray(at, (at += size)), resolve));
      if (proxy.split) await new Promise(setImmediate);
    }
    if (proxy.bytesPerSecond < Infinity) await sleep((1000 * bytes.length) / proxy.bytesPerSecond);
  }

  function pump(from, to, pair, way) {
    let [queue, queued] = [Promise.resolve(), 0];
    const later = (work) => {
      const due = performance.now() + proxy.delay;
      queue = queue.then(async () => {
        if (due > performance.now()) await sleep(due - performance.now());
        await stalls[way];
        if (!pair.frozen) await work();
      });
    };
    from.on('data', (bytes) => {
      if (pair.forgotten && way === 'up') from.resetAndDestroy();
      if (pair.frozen) return;
      proxy.onBytes?.(bytes);
      if ((queued += bytes.length) > 2 ** 18) from.pause();
      later(async () => {
        await deliver(bytes, to);
        if ((queued -= bytes.length) <= 2 ** 18) from.resume();
      });
    });
    from.on('close', () => later(() => to.end()));
  }

  const pairs = new Set();
  const handlerFor = (below) => (client) => {
    const pair = { frozen: proxy.frozen };
    const target = pair.frozen
      ? undefined
      : net.connect({ host: HOST, port: proxy.targetPort - below, noDelay: true });
    pairs.add(pair);
    for (const socket of target ? [client, target] : [client.resume()]) {
      sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
    }
    if (!target) return;
    targets.add(target.on('close', () => targets.delete(target)));
    pump(client, target, pair, 'up');
    pump(target, client, pair, 'down');
  };
  const { servers, port } = await listenAdjacent(
    Array.from({ length: ports }, (_, below) => handlerFor(below)),
  );

  return Object.assign(proxy, {
    port,
    /** Ends all connections, as a reboot or a killed peer does. */
    cut() {
      for (const socket of sockets) socket.destroy();
    },
    clientsOf: (localPort) => [...sockets].filter((socket) => socket.localPort === localPort),
    /** Holds all bytes, or those of one way, until the returned function is called. None is lost. */
    stall(ways = ['up', 'down']) {
      let release;
      const held = new Promise((resolve) => (release = resolve));
      for (const way of ways) stalls[way] = held;
      return release;
    },
    /** A pulled cable: nothing passes, and neither side is told. */
    freeze() {
      proxy.frozen = true;
      for (const pair of pairs) pair.frozen = true;
    },
    /** New connections pass again. The frozen ones are reset, as a peer that has given them up would do. */
    thaw() {
      proxy.frozen = false;
      proxy.cut();
    },
    /** After `freeze`: the peer has rebooted. It resets an old connection only when something is sent on it. */
    forget() {
      proxy.frozen = false;
      for (const pair of pairs) pair.forgotten = true;
      for (const socket of targets) socket.destroy();
    },
    close() {
      proxy.cut();
      return Promise.all(servers.map((server) => once(server.close(), 'close')));
    },
  });
}

module.exports = { startProxy, listenAdjacent };
