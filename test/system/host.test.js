// Nothing that these nodes do may end Node-RED or lock it.
const assert = require('node:assert/strict');
const { until } = require('../support/flow');
const { freePort, startNodeRed } = require('../support/node-red');
const { prepareTarget } = require('../support/targets');

/** Keeps V8 allocating in the background, which makes a rare abort at the end of a thread a common one. */
const STRESS = '--stress-concurrent-allocation';
const DEPLOYS = 20;

const placed = (nodes) => [
  { id: 'tab', type: 'tab' },
  ...nodes.map((node) =>
    node.type === 'redpitaya-session' ? node : { z: 'tab', x: 0, y: 0, wires: [], ...node },
  ),
];

/** Uses each kind of thread: a driver, the measuring one, and a link that keeps failing. */
const everyThread = (port, name) =>
  placed([
    { id: 's', type: 'redpitaya-session', regionBytes: 2 ** 21 },
    {
      id: 'far',
      type: 'redpitaya-session',
      backend: 'remote',
      host: '127.0.0.1',
      port,
      credentials: { key: 'k'.repeat(32) },
    },
    { id: 'adc', type: 'adc-stream-4ch', session: 's', channels: [1], decimation: 200, wires: [['m']] },
    { id: 'absent', type: 'adc-stream-4ch', session: 'far' },
    { id: 'm', type: 'stream-measure', window: 0.01, wires: [['log']] },
    {
      id: 'log',
      type: 'function',
      func: `if (!context.get('told')) node.warn('${name} measures'); context.set('told', 1);`,
      initialize: "context.set('told', 0)",
    },
  ]);

/** Under the flag, Node itself now and then hangs in its exit, even with no flow and no thread. That alone is let pass. */
async function assertExitsWithoutAbort(nodeRed) {
  const logged = nodeRed.log.length;
  const timer = setTimeout(() => process.kill(nodeRed.pid, 'SIGKILL'), 20000);
  const [code, signal] = await nodeRed.stop();
  clearTimeout(timer);
  const hungInExit = signal === 'SIGKILL' && /Stopped flows/.test(nodeRed.log.slice(logged));
  assert.ok(code === 0 || hungInExit, `It ended with ${code ?? signal}\n${nodeRed.log}`);
}

describe('Node-RED, while V8 allocates in the background', () => {
  const NODES = {
    'this Node': () => [process.execPath],
    'Node 22': () => prepareTarget('node-22').node,
    'Node 24': () => prepareTarget('node-24').node,
  };
  for (const [name, node] of Object.entries(NODES)) {
    it(`lives through ${DEPLOYS} full deploys and failed connections, and does not abort at its exit, on ${name}`, async () => {
      const port = await freePort();
      const nodeRed = await startNodeRed({ command: [...node(), STRESS], flows: [] });
      try {
        for (let n = 1; n <= DEPLOYS; n++) {
          await nodeRed.deploy(everyThread(port, `deploy ${n}`));
          if (n % 10 === 0) await until(() => nodeRed.log.includes(`deploy ${n} measures`));
        }
      } finally {
        await assertExitsWithoutAbort(nodeRed);
      }
      assert.doesNotMatch(
        nodeRed.log,
        /Assertion failed|crashed|Experimental.*measureMemory|cannot be used as before/,
      );
    });
  }
});

describe('a function that takes 100 ms for each block of 50 ms', () => {
  it('lets requests and a deploy through between its blocks, and has the rest counted', async () => {
    const nodeRed = await startNodeRed({
      flows: placed([
        { id: 's', type: 'redpitaya-session' },
        {
          id: 'adc',
          type: 'adc-stream-4ch',
          session: 's',
          decimation: 1250,
          blockSamples: 5000,
          wires: [['slow']],
        },
        {
          id: 'slow',
          type: 'function',
          func: "for (const end = Date.now() + 100; Date.now() < end; ); node.log('took one');",
        },
      ]),
    });
    const taken = () => nodeRed.log.split('took one').length - 1;
    /** Blocks are the clock here, so a busy machine changes nothing. */
    async function blocksDuring(work) {
      const before = taken();
      await work();
      return taken() - before;
    }
    try {
      await until(() => taken() >= 100);
      const request = await blocksDuring(async () => (await fetch(`${nodeRed.url}/flows`)).json());
      const deploy = await blocksDuring(() =>
        nodeRed.deploy(placed([])).then(() => until(() => /Stopped flows/.test(nodeRed.log))),
      );
      assert.ok(
        request <= 10 && deploy <= 60,
        `${request} blocks during a request, and ${deploy} during a deploy`,
      );
      assert.match(nodeRed.log, /\d+ samples were lost at the stream's end/);
    } finally {
      assert.deepEqual(await nodeRed.stop(), [0, null]);
    }
  });
});
