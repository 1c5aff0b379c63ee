const assert = require('node:assert/strict');
const { until } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');

describe("the doctor's route", () => {
  const variable = (name, value) => ({ name, value, type: 'str' });
  let nodeRed;

  async function ask(flow, backend) {
    const url = `${nodeRed.url}/redpitaya-stream/doctor`;
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ id: 'new', flow, settings: { backend }, only: 'revision' }),
    });
    if (!response.ok) return (await response.json()).message;
    const state = await until(async () => {
      const { running, ...outcome } = await (await fetch(url)).json();
      return !running && outcome;
    });
    return state.report.simulated;
  }

  before(async () => {
    process.env.RP_OF_PROCESS = 'simulator';
    nodeRed = await startNodeRed({
      flows: [
        {
          id: 'global',
          type: 'global-config',
          env: [variable('GLOBAL', 'simulator'), variable('BACKEND', 'secret')],
        },
        { id: 'tab', type: 'tab', env: [variable('BACKEND', 'simulator')] },
        { id: 'group', type: 'group', z: 'tab', nodes: ['debug'], env: [variable('BACKEND', 'grouped')] },
        { id: 'debug', type: 'debug', z: 'tab', g: 'group', x: 100, y: 100, wires: [] },
      ],
    });
  });
  after(async () => {
    delete process.env.RP_OF_PROCESS;
    await nodeRed.stop();
  });

  it('reads the variables of the flow, the global ones and those of the process', async () => {
    assert.equal(await ask('tab', '${BACKEND}'), true);
    assert.equal(await ask('', '$(GLOBAL)'), true);
    assert.equal(await ask('not-deployed', '${RP_OF_PROCESS}'), true);
  });

  it('names a variable that is missing or wrong, and keeps its value to itself', async () => {
    assert.match(await ask('', '${NOWHERE}'), /"\$\{NOWHERE\}", but must be a variable that is set/);
    const refusal = await ask('', '${BACKEND}');
    assert.match(refusal, /"\$\{BACKEND\}", but must be a variable that holds one of simulator, board/);
    assert.doesNotMatch(refusal, /secret/);
  });
});
