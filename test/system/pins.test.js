// Every way to end, in every state of a board: the lines must be left as inputs. PINS_SEED chooses other timings.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Session } = require('../..');
const { QUIET_MS } = require('../../dist/src/board/linux/gateware');
const { Random } = require('../../dist/src/board/simulator/random');
const { useDeviceTrees } = require('../support/device-tree');
const { until, useFlows } = require('../support/flow');
const { startProxy } = require('../support/proxy');
const { KEY, remote, startServeCommand, startServer, useClosing } = require('../support/served');

const SEED = Number(process.env.PINS_SEED ?? 1);
const INPUTS = [0xff, 0xff];

const opened = ({ session }) => until(() => session.open().catch(() => false));

async function driving({ session, tree }) {
  await opened({ session });
  await session.adcStream({ decimation: 65536 }).start();
  // Files play no pattern, so the test stands in for an output.
  for (const offset of [0x70, 0x74]) tree.setRegister('gpio', offset, 0xf0);
}

/** Each resolves in its state, once the session has begun to open. In these the session has to load the gateware. */
const LOADING_STATES = {
  connecting: ({ upTo }) => sleep(upTo(10)),
  'waiting before a load': ({ upTo }) => sleep(400 + upTo(QUIET_MS - 400)),
  'script running': ({ tree }) => until(() => tree.has('began')),
  'devices appearing': ({ tree }) => until(() => tree.has('ended')),
};

const STATES = {
  ...LOADING_STATES,
  opened,
  'streaming and driving': driving,
  async closing(rig) {
    await driving(rig);
    rig.closing = rig.session.close();
    await sleep(rig.upTo(3));
  },
  async 'just reloaded'(rig) {
    await opened(rig);
    rig.tree.unloadGateware();
    rig.tree.loadGateware();
  },
  async 'faulted by a reload that is under way'(rig) {
    const { session, tree, upTo } = rig;
    await opened(rig);
    const fault = new Promise((resolve) => session.once('fault', resolve));
    tree.put('proc/412/comm', 'overlay.sh\n');
    tree.unloadGateware();
    await fault;
    setTimeout(
      () => {
        if (!tree.has('proc')) return;
        tree.loadGateware();
        fs.rmSync(tree.at('proc'), { recursive: true });
      },
      upTo(1.5 * QUIET_MS),
    );
  },
};

(process.platform === 'linux' ? describe : describe.skip)(`the lines, with seed ${SEED}`, () => {
  const makeTree = useDeviceTrees();
  const own = useClosing();
  const flow = useFlows();
  const random = new Random(SEED);

  const inProcess = ({ root }) => startServer({ backend: 'board', root });

  /** It has its own process group. */
  const asCommand = (tree) => startServeCommand({ args: [], node: tree.node(), detached: true });

  async function deploy({ key, ...settings }) {
    const credentials = key && { s: { key: KEY } };
    await flow.load([{ id: 's', type: 'redpitaya-session', ...settings }], { credentials });
    return flow.node('s').session;
  }

  const close = ({ session, closing }) => closing ?? session.close();
  const redeploy = ({ closing }) => Promise.all([closing, flow.redeploy([])]).then(flow.unload);
  const stop = ({ server }) => server.close();

  /** With `waits`, the lines must be inputs by the time that `end` resolves. Otherwise they must come to be. */
  const ENDINGS = {
    'the session closes': { end: close, waits: true },
    'a deploy removes the session': { makeSession: deploy, end: redeploy, waits: true },
    'the remote session closes': { serve: inProcess, end: close },
    'a deploy removes the remote session': { serve: inProcess, makeSession: deploy, end: redeploy },
    'the link is cut': { serve: inProcess, end: ({ unplug }) => unplug() },
    'the link falls silent': { serve: inProcess, end: ({ proxy }) => proxy.freeze() },
    'serve stops': { serve: inProcess, end: stop, waits: true },
    'serve stops after a cut': {
      serve: inProcess,
      end: (rig) =>
        rig
          .unplug()
          .then(() => sleep(50))
          .then(() => stop(rig)),
      waits: true,
    },
    'the command gets SIGTERM': { serve: asCommand, end: stop, waits: true },
    'the command gets Ctrl+C': {
      serve: asCommand,
      end({ server }) {
        process.kill(-server.child.pid, 'SIGINT');
        return server.close('SIGINT');
      },
      waits: true,
    },
  };

  async function prepare(state, { serve, makeSession = (settings) => new Session(settings) }) {
    const numbers = new Random(Math.floor(2 ** 31 * random.next()));
    const upTo = (most) => most * numbers.next();
    const tree = makeTree();
    const loadGateware = state in LOADING_STATES;
    // A script that fails may have loaded the gateware all the same.
    if (loadGateware)
      tree.putLoader({ seconds: 0.2 + upTo(0.3), lateSeconds: 0.2 + upTo(0.5), status: Math.round(upTo(1)) });
    const rig = { tree, upTo, hasGateware: () => !loadGateware || tree.has('began') };
    let settings = { backend: 'board', root: tree.root };
    if (serve) {
      rig.server = own(await serve(tree));
      rig.proxy = await startProxy(rig.server.port);
      let unplugged;
      rig.unplug = () => (unplugged ??= rig.proxy.close());
      settings = remote(rig.proxy.port);
    }
    rig.session = own(await makeSession({ ...settings, loadGateware }));
    if (serve) own({ close: rig.unplug });
    return rig;
  }

  async function endIn(state, ending) {
    const rig = await prepare(state, ending);
    const { tree } = rig;
    const directions = () => tree.has('sys/class/uio/uio3/name') && tree.directions();
    const assertInputs = () => assert.deepEqual(directions(), INPUTS, `${state}: ${directions()}`);
    rig.session.open().catch(() => {});
    await STATES[state](rig);
    await ending.end(rig);
    if (!ending.waits) {
      if (rig.hasGateware()) await until(() => `${directions()}` === `${INPUTS}`, `inputs, ${state}`);
      await rig.server.close();
    }
    if (rig.hasGateware()) return assertInputs();
    await sleep(QUIET_MS + 500);
    assert.equal(rig.hasGateware(), false, `${state}: a load began after the end`);
  }

  for (const [name, ending] of Object.entries(ENDINGS)) {
    it(`are inputs in every state, when ${name}`, async () => {
      const failures = [];
      const attempt = (state) => endIn(state, ending).catch(({ message }) => failures.push(message));
      // This process has only one Node-RED.
      if (ending.makeSession) for (const state in STATES) await attempt(state);
      else await Promise.all(Object.keys(STATES).map(attempt));
      assert.deepEqual(failures, []);
    });
  }
});
