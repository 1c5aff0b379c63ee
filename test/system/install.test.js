const assert = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const lock = require('../../package-lock.json');
const manifest = require('../../package.json');
const { temporaryFolder } = require('../support/flow');
const { assertInstalled, firstExample, liveFrame } = require('../support/installed');
const { freePort, root, startNodeRed } = require('../support/node-red');
const { run } = require('../support/targets');

/** The package allows ranges, but a new release of a dependency must not change what this test does. */
const LOCKED = Object.fromEntries(
  Object.entries(lock.packages)
    .filter(([folder, { dev }]) => folder && !dev)
    .map(([folder, { version }]) => [folder.split('node_modules/').at(-1), version]),
);

/** npm has these packages in its cache from installing the checkout, and need not ask about each again. */
const QUICK_NPM = { ...process.env, npm_config_prefer_offline: 'true', npm_config_audit: 'false' };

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
    fs.writeFileSync(
      path.join(userDir, 'package.json'),
      JSON.stringify({ private: true, overrides: LOCKED }),
    );
    run(['npm', 'install', ...install], { cwd: userDir, env: QUICK_NPM });
    return userDir;
  }

  async function assertWorks(userDir) {
    const nodeRed = await startNodeRed({ userDir, flows: [] });
    try {
      await assertInstalled(nodeRed.url);
      await nodeRed.deploy(await firstExample(nodeRed.url));
      assert.equal((await liveFrame(nodeRed.url)).traces.length, 4);
      assert.doesNotMatch(nodeRed.log, /\[error\]/);
    } finally {
      await nodeRed.stop();
    }
  }

  it('npm start in a fresh clone serves the demo, and a taken port gets a clear message', async () => {
    const port = await freePort();
    // A process group of its own, so that npm and Node-RED end together.
    const demo = spawn('npm', ['start', '--', '--port', port], {
      cwd: repository,
      detached: true,
      env: QUICK_NPM,
    });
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

  let packed;
  function pack() {
    packed ??= run(['npm', 'pack', '--silent', '--pack-destination', scratch], { cwd: repository });
    return path.join(scratch, packed.trim().split('\n').at(-1));
  }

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
