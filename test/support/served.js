// `serve` on loopback, in this process or as the command, and a client that speaks its protocol by hand.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const tls = require('node:tls');
const { serve } = require('../..');
const { clientEncryption } = require('../../dist/src/link/remote/encryption');
const { frameHead, FrameReader } = require('../../dist/src/link/remote/frames');
const { PROTOCOL_VERSION } = require('../../dist/src/link/remote/wire');
const { CLI } = require('./command');
const { temporaryFolder, until } = require('./flow');

const HOST = '127.0.0.1';
const KEY = 'a key that only these tests know';

const remote = (port, more) => ({ backend: 'remote', host: HOST, port, key: KEY, ...more });

/** Call inside `describe`. Returns `own(thing)`: its `close()` is called after the test, last first. */
function useClosing() {
  const things = [];
  afterEach(async () => {
    for (const thing of things.splice(0).reverse()) await thing.close();
  });
  return (thing) => (things.push(thing), thing);
}

async function startServer(options) {
  const lines = [];
  const server = await serve({
    host: HOST,
    port: 0,
    key: KEY,
    backend: 'simulator',
    log: (line) => lines.push(line),
    ...options,
  });
  return { ...server, port: server.address.port, lines };
}

/** `node` is the command that runs a script, such as an emulator with its options. */
async function startServeCommand({
  args = ['--simulator'],
  port = 0,
  node = [process.execPath],
  cli = CLI,
  key = KEY,
  detached = false,
} = {}) {
  const folder = temporaryFolder();
  const keyFile = path.join(folder, 'key');
  if (key) fs.writeFileSync(keyFile, `${key}\r\n`, { mode: 0o600 });
  const child = spawn(
    node[0],
    [...node.slice(1), cli, 'serve', '--port', port, '--key-file', keyFile, ...args],
    { detached },
  );
  const ended = once(child, 'close');
  const server = {
    child,
    keyFile,
    output: '',
    async close(signal = 'SIGTERM') {
      child.kill(signal);
      await ended;
      fs.rmSync(folder, { recursive: true, force: true });
    },
  };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (server.output += text));
  await until(() => /Key {2}/.test(server.output) || child.exitCode !== null);
  if (child.exitCode !== null) throw new Error(server.output);
  return Object.assign(server, { port: Number(/listening on \S+:(\d+)/.exec(server.output)[1]) });
}

/** Has the key, and sends whatever it is told to. It keeps the link alive until `fallSilent`. */
async function connectByHand(port, greeting = { protocol: PROTOCOL_VERSION, name: 'by hand' }) {
  const socket = tls.connect({ host: HOST, port, ...clientEncryption(KEY) }).on('error', () => {});
  await once(socket, 'secureConnect');
  const heard = [];
  const reader = new FrameReader({ header: 2 ** 24, body: 2 ** 27 }, ({ header }) => heard.push(header));
  socket.on('data', (bytes) => reader.feed(bytes));
  const send = (header, body = Buffer.alloc(0)) =>
    socket.write(Buffer.concat([frameHead(header, body.length), body]));
  send(greeting);
  const heartbeat = setInterval(() => send({ ping: 0 }), 200);
  socket.on('close', () => clearInterval(heartbeat));
  let calls = 0;
  const fault = () => heard.find(({ about }) => about === 'fault');
  return {
    socket,
    heard,
    send,
    fault,
    /** Resolves with the reply, or with the fault that came instead. */
    call(method, ...args) {
      const call = calls++;
      send({ method, args, call });
      return until(() => heard.find((answer) => answer.call === call) ?? fault());
    },
    fallSilent: () => clearInterval(heartbeat),
    close: () => socket.destroy(),
  };
}

module.exports = { HOST, KEY, remote, useClosing, startServer, startServeCommand, connectByHand };
