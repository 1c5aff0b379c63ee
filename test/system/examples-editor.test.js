// All examples in one Node-RED, imported as a user imports them, with the real FlowFuse Dashboard.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const manifest = require('../../package.json');
const { deploy, editNode, editSession, leaveForm, openEditor, screenshot } = require('../support/browser');
const { openDashboard, startWithDashboard } = require('../support/dashboard');
const { exampleFiles } = require('../support/examples');
const { until } = require('../support/flow');
const { assertNear } = require('../support/session');

const NAMES = exampleFiles().map((file) => path.basename(file, '.json'));

describe('all examples together', () => {
  let [nodeRed, editor, page] = [];
  beforeEach(async () => {
    nodeRed = await startWithDashboard({ flows: [], settings: { flowFilePretty: true } });
    editor = await openEditor(nodeRed.url, { viewport: { width: 1640, height: 800 } });
    page = editor.page;
    page.setDefaultTimeout(40000);
  });
  afterEach(async () => {
    await editor?.close();
    await nodeRed?.stop();
  });

  /** From the second example on, Node-RED says that the session exists. `answer` picks a button there. */
  async function importExample(name, answer) {
    const entry = (text) =>
      page.locator('#red-ui-clipboard-dialog .red-ui-treeList-label', { hasText: text });
    await page.evaluate(() => RED.actions.invoke('core:show-examples-import-dialog'));
    // The dialog and its list slide open, and a click during that can miss.
    await until(async () => {
      if (!(await entry(name).isVisible())) await entry(manifest.name).click();
      await entry(name)
        .click({ timeout: 5000 })
        .catch(() => {});
      return page.isEnabled('#red-ui-clipboard-dialog-ok');
    });
    await page.click('#red-ui-clipboard-dialog-ok');
    if (answer) await page.getByRole('button', { name: answer }).click();
    if (answer === 'View nodes') await page.click('#red-ui-clipboard-dialog-import-conflict');
    await page.locator('.red-ui-tab', { hasText: name.slice(3) }).waitFor({ state: 'attached' });
    await page.getByRole('button', { name: 'Import copy' }).waitFor({ state: 'detached' });
  }

  const showTab = (name) =>
    page.evaluate(
      (label) => RED.nodes.eachWorkspace((tab) => void (tab.label === label && RED.workspaces.show(tab.id))),
      name.slice(3),
    );
  const exported = () => page.evaluate(() => RED.nodes.createCompleteNodeSet());
  const onCanvas = (text) => page.locator('#red-ui-workspace-chart').getByText(text).first().waitFor();
  const press = (name) =>
    page
      .locator('.red-ui-flow-node-group', { hasText: name })
      .locator('.red-ui-flow-node-button-button')
      .click();

  async function onlySession() {
    const nodes = await exported();
    const sessions = nodes.filter(({ type }) => type === 'redpitaya-session');
    assert.equal(sessions.length, 1);
    assert.deepEqual([...new Set(nodes.flatMap(({ session }) => session ?? []))], [sessions[0].id]);
    return sessions[0];
  }

  it('share one simulator, and give their results side by side', async () => {
    for (const [i, name] of NAMES.entries()) await importExample(name, i > 0 && 'Import copy');
    assert.equal((await onlySession()).backend, 'simulator');
    const invalid = await page.evaluate(() =>
      RED.nodes.filterNodes({}).flatMap((node) => (node.valid === false ? [node.type, node.name] : [])),
    );
    assert.deepEqual(invalid, []);
    await deploy(page);
    assert.doesNotMatch(await page.textContent('#red-ui-notifications'), /unused/);

    await showTab(NAMES[2]);
    await onCanvas('2.25 mm/s');
    const stored = fs.readdirSync(nodeRed.userDir, { withFileTypes: true }).map(({ name }) => name);
    assert.ok(!stored.includes('recordings'), 'nothing is recorded before a click');

    // For each example: what it shows on deploy or after these clicks.
    const results = [
      [/0\.56\d V RMS, 1000 Hz/],
      [/^capture_/, 'Arm'],
      [/^alarm_/, 'Simulate: 6.8 mm/s'],
      [/^171\.5 Hz$/],
      ['Real power'],
      [/0\.56\d V RMS, 1000 Hz/, 'Record 3 s'],
      [/^mean -?0\.000\d V/],
      [/^(rose|fell) at sample \d+/],
      ['1000 Hz, 25%', '25% duty'],
      [/^pattern_/, 'Play'],
      ['stopped, simulated'],
      [/^sample \d+, 0 lost/, 'Start'],
    ];
    for (const [i, [shown, button]] of results.entries()) {
      await showTab(NAMES[i]);
      if (button) await press(button);
      await onCanvas(shown);
      await screenshot(page, `example-${NAMES[i].slice(0, 2)}`);
    }

    const dashboard = await openDashboard(page, nodeRed.url);
    for (const text of [
      /^2(29\.9|30\.[01]) V$/,
      '5.10 A',
      '50.00 Hz',
      '0.849',
      '20.0%',
      /^99[5-7]$/,
      /\d Wh$/,
    ])
      await dashboard.page.getByText(text).first().waitFor();
    const chart = (await exported()).find(({ type }) => type === 'ui-chart');
    const { data } = await until(async () => (await dashboard.seriesOf(chart.id))[0]);
    // The greatest value of 7.071 A × sin(x − 30°) + 1.414 A × sin(3x).
    assertNear(Math.max(...data.map((point) => (point.value ?? point)[1])), 7.872, 0.05);
    await screenshot(dashboard.page, 'example-dashboard');

    assert.doesNotMatch(nodeRed.log, /\[error\]|\[warn\] \[/);
    assert.deepEqual(editor.errors, []);
  });

  it('keep the backend that the user has chosen, whichever way the next one is imported', async () => {
    await importExample(NAMES[0]);
    await showTab(NAMES[0]);
    await editNode(page, 'adc-stream-4ch');
    await editSession(page, 'edit');
    await page.selectOption('#node-config-input-backend', 'board');
    await leaveForm(page, '#node-config-dialog-ok');
    await leaveForm(page, '#node-dialog-ok');
    await importExample(NAMES[2], 'Import copy');
    await importExample(NAMES[3], 'View nodes');
    assert.equal((await onlySession()).backend, 'board');
  });

  it('say in the form of gpio out when its pins are driven', async () => {
    await importExample(NAMES[8]);
    await showTab(NAMES[8]);
    await editNode(page, 'gpio-stream-out');
    assert.match(await page.textContent('#rp-outputs'), /^P1, P2: driven from the first pattern on/);
    await page.getByLabel('Drive the pins on deploy').check();
    await page.locator('#rp-outputs', { hasText: 'driven from the moment of deploying' }).waitFor();
    await leaveForm(page, '#node-dialog-ok');
    assert.equal((await exported()).find(({ type }) => type === 'gpio-stream-out').autostart, true);
  });
});
