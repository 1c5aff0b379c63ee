// Runs a whole Node-RED, editor included, in a process of its own on loopback.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { temporaryFolder, until } = require('./flow');

const root = path.join(__dirname, '../..');

/** Node-RED 5 shows a tip one second into loading, and throws if a busy machine has not yet built the box for it. */
const USER_SETTINGS = { _: { editor: { view: { 'view-show-tips': false } } } };

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A user directory in which this checkout is installed as a link. */
function linkedUserDir() {
  const userDir = temporaryFolder();
  fs.mkdirSync(path.join(userDir, 'node_modules'));
  const { name } = require('../../package.json');
  fs.symlinkSync(root, path.join(userDir, 'node_modules', name));
  fs.writeFileSync(path.join(userDir, 'package.json'), JSON.stringify({ dependencies: { [name]: '*' } }));
  return userDir;
}

/**
 * `command` is the Node executable with its leading arguments. A `userDir` that is passed in is kept.
 * `codeEditor` is Ace unless a test asks for Monaco, which users have: no form uses either, and Monaco is half the
 * work of loading the editor.
 */
async function startNodeRed({
  flows,
  userDir,
  settings,
  command = [process.execPath],
  red,
  codeEditor = 'ace',
} = {}) {
  const folder = userDir ?? linkedUserDir();
  const port = await freePort();
  const allSettings = {
    uiHost: '127.0.0.1',
    uiPort: port,
    flowFile: 'flows.json',
    credentialSecret: false,
    telemetry: { enabled: false, updateNotification: false },
    editorTheme: { tours: false, palette: { catalogues: [] }, codeEditor: { lib: codeEditor } },
    ...settings,
  };
  fs.writeFileSync(path.join(folder, 'settings.js'), `module.exports = ${JSON.stringify(allSettings)};`);
  fs.writeFileSync(path.join(folder, '.config.users.json'), JSON.stringify(USER_SETTINGS));
  if (flows) fs.writeFileSync(path.join(folder, 'flows.json'), JSON.stringify(flows));
  const script = red ?? require.resolve('node-red/red.js');
  const child = spawn(command[0], [...command.slice(1), script, '--userDir', folder]);
  const exited = once(child, 'close');
  const instance = {
    url: `http://127.0.0.1:${port}`,
    userDir: folder,
    pid: child.pid,
    stdin: child.stdin,
    log: '',
    async deploy(nodes, type = 'full') {
      const response = await fetch(`${instance.url}/flows`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json', 'Node-RED-Deployment-Type': type },
        body: JSON.stringify(nodes),
      });
      if (!response.ok) throw new Error(`Deploy failed: ${await response.text()}`);
    },
    /** Returns the exit code and the signal. */
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      const ending = await exited;
      if (!userDir) fs.rmSync(folder, { recursive: true, force: true });
      return ending;
    },
  };
  for (const output of [child.stdout, child.stderr]) output.on('data', (data) => (instance.log += data));
  try {
    await until(() => /Started flows|Waiting for missing/.test(instance.log) || child.exitCode !== null);
    if (child.exitCode !== null) throw new Error('Node-RED exited');
  } catch (error) {
    await instance.stop('SIGKILL');
    throw new Error(`${error.message}\n${instance.log}`, { cause: error });
  }
  return instance;
}

module.exports = { startNodeRed, freePort, linkedUserDir, root };
