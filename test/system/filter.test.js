const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { makeBlocks, noise } = require('../support/blocks');
const { editNode, leaveForm, openEditor, screenshot } = require('../support/browser');
const { filterAll, joined, samplesOf, unsettledIn, worstError } = require('../support/filtering');
const { until } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');
const { darkNodeRed5 } = require('../support/targets');

const NOISE = noise(100000);
const sine = (frequency, seconds) => Math.sin(2 * Math.PI * frequency * seconds);

/**
 * For each of `cases`, our result and SciPy's for `valueAt(seconds, index)`, which we take in uneven blocks.
 * They share one run of Python, which takes longer to load SciPy than to filter.
 */
function bothForEach(cases, rate, seconds, valueAt) {
  const sizes = [1, 777, rate * seconds - 778];
  const blocks = makeBlocks((i) => valueAt(i / rate, i), sizes, { format: 'float32le', sampleRate: rate });
  const jobs = JSON.stringify(cases.map((settings) => ({ order: 4, ...settings, rate })));
  const args = [path.join(__dirname, 'python/filtered.py'), jobs];
  const options = { input: samplesOf(blocks), maxBuffer: 2 ** 27 };
  const results = joined([execFileSync(process.env.PYTHON ?? '/usr/bin/python3', args, options)]);
  const length = results.length / cases.length;
  return cases.map((settings, n) => {
    const output = filterAll(settings, blocks);
    const theirs = results.subarray(n * length, (n + 1) * length);
    return { ours: samplesOf(output), theirs, unsettled: unsettledIn(output) };
  });
}

const both = (settings, ...signal) => bothForEach([settings], ...signal)[0];

describe('stream-filter beside SciPy', () => {
  for (const operation of ['lowpass', 'highpass', 'bandpass', 'bandstop']) {
    it(`${operation} is butter and sosfilt, from the first sample`, () => {
      const cases = [
        [1, 1000, 3000],
        [4, 48, 52],
        [7, 300, 20000],
        [4, 15000, 23900],
        [16, 15000, 18000],
      ].map(([order, from, to]) => ({ operation, order, cutoff: from, from, to }));
      for (const [n, { ours, theirs }] of bothForEach(cases, 48000, 1, (_, i) => 2 + NOISE[i]).entries())
        assert.ok(worstError(ours, (i) => theirs[i]) < 1e-6, `order ${cases[n].order}`);
    });
  }

  it('so is a 1 Hz high-pass at 1 MS/s', () => {
    const valueAt = (t, i) => 10 + sine(0.7, t) + sine(50, t) + NOISE[i % NOISE.length];
    const { ours, theirs } = both({ operation: 'highpass', cutoff: 1 }, 1e6, 3, valueAt);
    assert.ok(worstError(ours, (i) => theirs[i]) < 1e-4);
  });

  it('integrate is a high-pass and the trapezoidal rule, far below the rate', () => {
    const valueAt = (t) => 1 + sine(25, t) + sine(160, t);
    const { ours, theirs } = both({ operation: 'integrate', cutoff: 10 }, 48000, 1, valueAt);
    assert.ok(worstError(ours, (i) => theirs[i]) < 1e-4 / (2 * Math.PI * 25));
  });

  it("envelope is the magnitude of Hilbert's analytic signal, less than a cycle later", () => {
    const valueAt = (t) => (1 + 0.8 * sine(40, t)) * sine(5000, t) + 3 * sine(50, t);
    const { ours, theirs } = both({ operation: 'envelope', from: 2000, to: 10000 }, 50000, 1, valueAt);
    const errors = Array.from({ length: 10 }, (_, lag) =>
      worstError(ours.subarray(0, 45000), (i) => theirs[i - lag], 5000),
    );
    assert.ok(Math.min(...errors) < 0.005, String(errors));
  });

  it('resample is resample_poly, within the band', () => {
    for (const [rate, sampleRate] of [
      [1e6, 48000],
      [48000, 44100],
      [32000, 48000],
    ]) {
      const valueAt = (t) => sine(440, t) + sine(9000, t) + (rate === 1e6 ? sine(49000, t) : 0);
      const { ours, theirs, unsettled } = both({ operation: 'resample', sampleRate }, rate, 0.5, valueAt);
      assert.ok(worstError(ours, (i) => theirs[i], unsettled) < 2e-4, `${rate} to ${sampleRate}`);
    }
  });
});

describe("stream-filter's form", () => {
  const HOSTS = {
    light: () => ({}),
    dark: darkNodeRed5,
  };
  for (const [theme, prepare] of Object.entries(HOSTS)) {
    it(`shows each operation's fields and response, in the ${theme} theme`, async () => {
      const options = prepare();
      const flows = [
        { id: 'tab', type: 'tab', label: 'Flow' },
        { id: 'filter', type: 'stream-filter', z: 'tab', x: 200, y: 80, channels: [1, 3], wires: [] },
        { id: 'array', type: 'stream-array', z: 'tab', x: 200, y: 140, wires: [] },
      ];
      const nodeRed = await startNodeRed({ ...options, flows });
      const { page, errors, close } = await openEditor(nodeRed.url, options);
      try {
        await editNode(page, 'stream-filter');
        const pictures = new Set();
        const picture = () =>
          page.evaluate(() => document.querySelector('#rp-filter-plot canvas')?.toDataURL());
        for (const [operation, fields, tip] of [
          ['lowpass', 'cutoff,order', /faster than 2 kS\/s.*settles about 3.8 ms/],
          ['bandstop', 'from,to,order', /faster than 2 kS\/s/],
          ['integrate', 'cutoff,order', /become mm\/s/],
          ['resample', 'sampleRate', /flat to 400 Hz, and 80 dB down from 600 Hz/],
          ['envelope', 'from,to,order', /peak amplitude/],
        ]) {
          await page.selectOption('#node-input-operation', operation);
          const shown = await page
            .locator('[data-operations] input:visible')
            .evaluateAll((all) => all.map(({ id }) => id));
          assert.equal(shown.join().replaceAll('node-input-', ''), fields);
          assert.match(await page.textContent('#rp-filter-tip'), tip);
          pictures.add(await until(() => picture().then((drawn) => !pictures.has(drawn) && drawn)));
          await screenshot(page, `filter-${theme}-${operation}`);
        }
        await page.fill('#node-input-from', '2k');
        assert.match(await page.textContent('.rp-reason'), /^To: must be above the band's start, 2000 Hz/);
        await page.fill('#node-input-to', '10 kHz');
        await leaveForm(page, '#node-dialog-ok');
        // The canvas is redrawn some time after the form has gone.
        await page.locator('[id="filter"]', { hasText: 'envelope 2 kHz – 10 kHz' }).waitFor();
        await editNode(page, 'stream-array');
        await screenshot(page, `array-${theme}`);
        assert.deepEqual(errors, []);
      } finally {
        await close();
        await nodeRed.stop();
      }
    });
  }
});
