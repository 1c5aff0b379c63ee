// The demo of `npm start`, while other packages come and go by Manage palette.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const manifest = require('../../package.json');
const { until } = require('../support/flow');
const { assertInstalled, liveFrame, typesOf } = require('../support/installed');
const { freePort, root } = require('../support/node-red');
const { run } = require('../support/run');

const GUEST = 'node-red-contrib-guest';

function writeFiles(folder, files) {
  fs.mkdirSync(folder, { recursive: true });
  for (const [file, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, file), content);
}

/** Returns the packed file of a package with one node. */
function packGuest(folder) {
  writeFiles(folder, {
    'package.json': JSON.stringify({
      name: GUEST,
      version: '1.0.0',
      'node-red': { nodes: { guest: 'guest.js' } },
    }),
    'guest.js': `module.exports = (RED) => RED.nodes.registerType('guest', function () {});`,
    'guest.html': '<script type="text/html" data-template-name="guest"></script>',
  });
  return path.join(folder, run(['npm', 'pack', '--silent'], { cwd: folder }).trim());
}

/** A built clone. One development package stands for the rest, which it finds in the checkout above. */
function copyClone(clone) {
  for (const part of ['package.json', 'scripts', 'dist', 'resources', 'examples', 'node_modules/globals'])
    fs.cpSync(path.join(root, part), path.join(clone, part), { recursive: true });
}

/** When each file outside the demo's folder was last written. */
const writeTimes = (clone) =>
  fs
    .readdirSync(clone)
    .filter((part) => part !== '.demo')
    .map((part) => path.join(clone, part))
    .flatMap((part) =>
      fs.statSync(part).isDirectory()
        ? fs.readdirSync(part, { recursive: true }).map((file) => path.join(part, file))
        : part,
    )
    .map((file) => [file, fs.statSync(file).mtimeMs]);

async function withDemo(clone, work) {
  const port = await freePort();
  const demo = spawn(process.execPath, ['scripts/start.js', '--port', port], { cwd: clone });
  const exited = once(demo, 'close');
  let log = '';
  for (const output of [demo.stdout, demo.stderr]) output.on('data', (data) => (log += data));
  try {
    await until(() => /Started flows|Waiting for missing/.test(log) || demo.exitCode !== null);
    assert.match(log, /Started flows/);
    await work(`http://127.0.0.1:${port}`);
    assert.doesNotMatch(log, /\[error\]/);
  } finally {
    demo.kill();
    await exited;
  }
}

describe('the demo', () => {
  let [scratch, clone, guest] = [];

  beforeEach(() => {
    fs.mkdirSync(path.join(root, '.cache'), { recursive: true });
    scratch = fs.mkdtempSync(path.join(root, '.cache/demo-'));
    guest = packGuest(path.join(scratch, 'guest'));
    clone = path.join(scratch, 'clone');
    copyClone(clone);
  });
  afterEach(() => fs.rmSync(scratch, { recursive: true }));

  async function assertWhole(url, guests) {
    assert.deepEqual(await typesOf(url, GUEST), guests);
    await assertInstalled(url);
    assert.equal((await liveFrame(url)).traces.length, 4);
  }

  async function install(url) {
    const reply = await fetch(`${url}/nodes`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ module: GUEST, url: guest }),
    });
    assert.equal(reply.status, 200, await reply.text());
    await assertWhole(url, ['guest']);
  }

  async function uninstall(url) {
    const reply = await fetch(`${url}/nodes/${GUEST}`, { method: 'DELETE' });
    assert.equal(reply.status, 204, await reply.text());
    await assertWhole(url, []);
  }

  async function assertSurvives(...changes) {
    const before = writeTimes(clone);
    await withDemo(clone, async (url) => {
      for (const change of changes) await change(url);
    });
    assert.deepEqual(writeTimes(clone), before);
  }

  function moveClone() {
    fs.renameSync(clone, `${clone} moved`);
    clone = `${clone} moved`;
  }

  /** Earlier releases linked the clone among the packages that npm manages. */
  function linkAsEarlier() {
    fs.mkdirSync(path.join(clone, '.demo/node_modules'), { recursive: true });
    fs.symlinkSync(clone, path.join(clone, '.demo/node_modules', manifest.name));
  }

  it('keeps its examples, icons and scope through an install, a move and an uninstall', async () => {
    await assertSurvives(install);
    moveClone();
    await assertSurvives((url) => assertWhole(url, ['guest']), uninstall);
  });

  it('does so in the folder of an earlier release, where npm has removed the link before', async () => {
    linkAsEarlier();
    const userDir = path.join(clone, '.demo');
    writeFiles(userDir, { 'package.json': '{"private": true}' });
    run(['npm', 'install', '--no-audit', '--no-fund', '--omit=dev', guest], { cwd: userDir });
    linkAsEarlier();
    await assertSurvives(uninstall, install);
  });

  it('does so where the link of an earlier release leads nowhere after a move', async () => {
    linkAsEarlier();
    moveClone();
    await assertSurvives(install);
  });
});
