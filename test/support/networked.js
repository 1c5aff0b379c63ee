// A board on each network backend, behind a proxy, with a steady load of 2300 W on inputs 1 and 2.
const { setTimeout: sleep } = require('node:timers/promises');
const { startProxy } = require('./proxy');
const { HOST, remote, startServer } = require('./served');
const { startStandInServer } = require('./stand-in-server');

const WATTS = 2300;
const POWER = [{ voltage: 1, current: 2 }];
const inputs = [
  { name: 'mains', unit: 'V', scale: 460 },
  { name: 'load', unit: 'A', scale: 20 },
];

/** Each takes `own` of `useClosing`. */
const NETWORKED = {
  async remote(own) {
    let server = own(await startServer());
    const proxy = own(await startProxy(server.port));
    const signals = Array(4).fill({ shape: 'dc', offset: 0.5 });
    return {
      proxy,
      settings: remote(proxy.port, { inputs, signals }),
      async reboot(downMs) {
        proxy.cut();
        await Promise.all([server.close(), sleep(downMs)]);
        server = own(await startServer());
        proxy.targetPort = server.port;
      },
    };
  },
  async 'streaming-server'(own, options) {
    const server = own(await startStandInServer({ signal: () => 16384, ...options }));
    const proxy = own(await startProxy(server.port, { ports: 2 }));
    return {
      proxy,
      server,
      settings: { backend: 'streaming-server', host: HOST, port: proxy.port, inputs },
      reboot: (downMs) => server.reboot(downMs),
    };
  },
};

module.exports = { NETWORKED, WATTS, POWER };
