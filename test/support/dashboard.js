// Node-RED with the real FlowFuse Dashboard, which is installed in .cache the first time.
const fs = require('node:fs');
const path = require('node:path');
const { linkedUserDir, root, startNodeRed } = require('./node-red');
const { run } = require('./targets');

const [NAME, VERSION] = ['@flowfuse/node-red-dashboard', '1.31.0'];

function installed() {
  const folder = path.join(root, '.cache/dashboard');
  const stamp = path.join(folder, `installed-${VERSION}`);
  if (!fs.existsSync(stamp)) {
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(folder, 'package.json'), '{}');
    run(['npm', 'install', '--no-audit', '--no-fund', '--ignore-scripts', `${NAME}@${VERSION}`], {
      cwd: folder,
    });
    fs.writeFileSync(stamp, '');
  }
  return path.join(folder, 'node_modules', NAME);
}

/** Takes the options of `startNodeRed`. The Dashboard is at `${url}/dashboard`. */
async function startWithDashboard(options) {
  const userDir = linkedUserDir();
  const link = path.join(userDir, 'node_modules', NAME);
  fs.mkdirSync(path.dirname(link));
  fs.symlinkSync(installed(), link);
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
