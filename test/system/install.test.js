const assert = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const manifest = require('../../package.json');
const { temporaryFolder, until } = require('../support/flow');
const { freePort, root, startNodeRed } = require('../support/node-red');
const { run } = require('../support/targets');

const getJson = async (url) => (await fetch(url, { headers: { Accept: 'application/json' } })).json();
const liveFrame = (url) => until(async () => (await getJson(`${url}/redpitaya-stream/scope`)).frame);

describe('installing', () => {
  let scratch;
  let repository;

  before(() => {
    scratch = temporaryFolder();
    // A repository of the files as they are now, committed or not.
    repository = path.join(scratch, 'repository');
    const files = run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
      cwd: root,
    }).split('\0');
    for (const file of files.filter((name) => name && fs.existsSync(path.join(root, name))))
      fs.cpSync(path.join(root, file), path.join(repository, file));
    const git = (...args) =>
      run(['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args], {
        cwd: repository,
      });
    git('init');
    git('add', '.');
    git('commit', '-m', 'Snapshot');
  });
  after(() => fs.rmSync(scratch, { recursive: true, force: true }));

  function userDirWith(name, ...install) {
    const userDir = path.join(scratch, name);
    fs.mkdirSync(userDir);
    fs.writeFileSync(path.join(userDir, 'package.json'), '{"private": true}');
    run(['npm', 'install', '--no-audit', '--no-fund', ...install], { cwd: userDir });
    return userDir;
  }

  async function assertWorks(userDir) {
    const nodeRed = await startNodeRed({ userDir, flows: [] });
    try {
      const sets = (await getJson(`${nodeRed.url}/nodes`)).filter(({ module }) => module === manifest.name);
      assert.deepEqual(
        sets.flatMap(({ types, err }) => err ?? types),
        Object.keys(manifest['node-red'].nodes),
      );
      const icons = (await getJson(`${nodeRed.url}/icons`))[manifest.name];
      assert.deepEqual(icons.sort(), fs.readdirSync(path.join(root, 'icons')));
      assert.match(
        await (await fetch(`${nodeRed.url}/icons/${manifest.name}/${icons[0]}`)).text(),
        /stroke="#fff"/,
      );
      assert.ok((await fetch(`${nodeRed.url}/resources/${manifest.name}/uPlot.iife.min.js`)).ok);
      const library = `${nodeRed.url}/library/examples/flows/${manifest.name}`;
      const [{ fn }] = await getJson(library);
      await nodeRed.deploy(await getJson(`${library}/${encodeURIComponent(fn)}`));
      assert.equal((await liveFrame(nodeRed.url)).traces.length, 4);
      assert.doesNotMatch(nodeRed.log, /\[error\]/);
    } finally {
      await nodeRed.stop();
    }
  }

  it('npm start in a fresh clone serves the demo, and a taken port gets a clear message', async () => {
    const port = await freePort();
    // A process group of its own, so that npm and Node-RED end together.
    const demo = spawn('npm', ['start', '--', '--port', port], { cwd: repository, detached: true });
    const exited = once(demo, 'exit');
    try {
      let log = '';
      const served = new Promise((resolve) =>
        demo.stdout.on('data', (data) => /Started flows/.test((log += data)) && resolve(true)),
      );
      demo.stderr.on('data', (data) => (log += data));
      assert.equal(await Promise.race([served, exited]), true, log);
      assert.equal((await liveFrame(`http://127.0.0.1:${port}`)).traces.length, 4);
      const second = spawnSync('npm', ['start', '--', '--port', port], { cwd: repository, encoding: 'utf8' });
      assert.deepEqual(
        [
          second.status,
          /is taken by another program. Choose another: npm start -- --port/.test(second.stderr),
        ],
        [1, true],
      );
      assert.equal(run(['git', 'status', '--porcelain'], { cwd: repository }), '');
    } finally {
      if (demo.exitCode === null) process.kill(-demo.pid, 'SIGTERM');
      await exited;
    }
  });

  const pack = () =>
    path.join(
      scratch,
      run(['npm', 'pack', '--silent', '--pack-destination', scratch], { cwd: repository })
        .trim()
        .split('\n')
        .at(-1),
    );

  it('from npm pack, with the command and the types', async () => {
    const userDir = userDirWith('packed', pack());
    await assertWorks(userDir);
    assert.match(
      run([
        path.join(userDir, 'node_modules/.bin/redpitaya-stream'),
        'doctor',
        '--simulator',
        '--only',
        'continuity',
      ]),
      /PASS {2}continuity/,
    );
    const script = `import { Session } from '${manifest.name}';\nnew Session().adcStream().on('block', ({ stream }) => stream.lostBefore.toFixed());\n`;
    fs.writeFileSync(path.join(userDir, 'script.ts'), script);
    const options = [
      '--noEmit',
      '--strict',
      '--skipLibCheck',
      '--module',
      'node16',
      '--types',
      'node',
      '--typeRoots',
      path.join(root, 'node_modules/@types'),
    ];
    run([process.execPath, require.resolve('typescript/bin/tsc'), ...options, 'script.ts'], { cwd: userDir });
  });

  it('from a git URL', () => assertWorks(userDirWith('git', `git+file://${repository}`)));

  it('with neither native module', async () => {
    const userDir = userDirWith('plain', '--omit=optional', pack());
    assert.deepEqual(
      fs.readdirSync(path.join(userDir, 'node_modules')).filter((name) => /koffi|mmap/.test(name)),
      [],
    );
    await assertWorks(userDir);
  });
});
