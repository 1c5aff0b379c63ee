// Node-RED with the real FlowFuse Dashboard, which is installed in .cache the first time.
const fs = require('node:fs');
const path = require('node:path');
const { install } = require('./installs');
const { linkedUserDir, startNodeRed } = require('./node-red');

const NAME = '@flowfuse/node-red-dashboard';

/** Takes the options of `startNodeRed`. The Dashboard is at `${url}/dashboard`. */
async function startWithDashboard(options) {
  const userDir = linkedUserDir();
  const link = path.join(userDir, 'node_modules', NAME);
  fs.mkdirSync(path.dirname(link));
  fs.symlinkSync(path.join(install('dashboard'), 'node_modules', NAME), link);
  const nodeRed = await startNodeRed({ ...options, userDir });
  const { stop } = nodeRed;
  nodeRed.stop = async (signal) => {
    await stop(signal);
    fs.rmSync(userDir, { recursive: true, force: true });
  };
  return nodeRed;
}

/**
 * Opens the Dashboard in the browser that `page` belongs to. `seriesOf(id)` gives what the chart node with this id
 * draws now, as a list of `{name, data}`.
 */
async function openDashboard(page, url) {
  const own = await page.context().browser().newPage({ viewport: page.viewportSize() });
  // The Dashboard lets its own tests reach the charts when it sees this.
  await own.addInitScript(() => (globalThis.Cypress = true));
  await own.goto(`${url}/dashboard`);
  const seriesOf = (id) =>
    own.evaluate(
      (chart) =>
        globalThis.uiCharts?.[chart]?.chart?.getOption().series.map(({ name, data }) => ({ name, data })) ??
        [],
      id,
    );
  return { page: own, seriesOf };
}

module.exports = { openDashboard, startWithDashboard };
