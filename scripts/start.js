// Serves Node-RED on 127.0.0.1 with this checkout's nodes and, the first time, the demo flow.
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { parseArgs } = require('node:util');

const HOST = '127.0.0.1';
const root = path.join(__dirname, '..');
const userDir = path.join(root, '.demo');

function fail(message) {
  console.error(message);
  process.exit(1);
}

function chosenPort() {
  let given;
  try {
    given = parseArgs({ options: { port: { type: 'string' } } }).values.port ?? (process.env.PORT || '1880');
  } catch (error) {
    fail(`${error.message}. The only option is --port.`);
  }
  if (!/^\d+$/.test(given) || given < 1 || given > 65535)
    fail(`The port is "${given}", but must be from 1 to 65535.`);
  return Number(given);
}

function removeLink(link) {
  if (fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()) fs.unlinkSync(link);
}

/**
 * Returns a folder in which Node-RED finds this checkout. The user directory's own node_modules will not do: npm
 * removes a link there that package.json does not list, and rebuilds the target of one that it does.
 */
function linkCheckout() {
  const { name } = require('../package.json');
  const nodesDir = path.join(userDir, 'checkout');
  const link = path.join(nodesDir, 'node_modules', name);
  fs.mkdirSync(path.dirname(link), { recursive: true });
  // The checkout may have been moved.
  removeLink(link);
  fs.symlinkSync(root, link, 'junction');
  // Earlier releases had the link here, where Node-RED would prefer it.
  removeLink(path.join(userDir, 'node_modules', name));
  return nodesDir;
}

function prepareUserDir(port) {
  const nodesDir = linkCheckout();
  const flows = path.join(userDir, 'flows.json');
  if (!fs.existsSync(flows)) fs.copyFileSync(path.join(root, 'examples', '01 Live scope.json'), flows);
  const settings = {
    uiHost: HOST,
    uiPort: port,
    nodesDir,
    flowFile: 'flows.json',
    flowFilePretty: true,
    telemetry: { enabled: false, updateNotification: false },
    editorTheme: { tours: false },
  };
  fs.writeFileSync(
    path.join(userDir, 'settings.js'),
    `// Written by npm start.\nmodule.exports = ${JSON.stringify(settings, null, 2)};\n`,
  );
}

const port = chosenPort();
const probe = net.createServer();
probe.on('error', (error) => {
  const cause =
    error.code === 'EADDRINUSE' ? 'is taken by another program' : `cannot be used (${error.code})`;
  fail(
    `Port ${port} on ${HOST} ${cause}. Choose another: npm start -- --port ${port === 1881 ? 1882 : 1881}`,
  );
});
probe.listen(port, HOST, () =>
  probe.close(() => {
    prepareUserDir(port);
    console.log(`Open http://${HOST}:${port}/ in a browser. Ctrl+C stops Node-RED.`);
    process.argv.splice(2, Infinity, '--userDir', userDir);
    require('node-red/red.js');
  }),
);
