// SOAK_SECONDS makes this last longer, and SOAK_SEED draws other mishaps.
const assert = require('node:assert/strict');
const { fork } = require('node:child_process');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Random } = require('../../dist/src/board/simulator/random');
const { temporaryFolder, until } = require('../support/flow');
const { NETWORKED, POWER, WATTS } = require('../support/networked');
const { useClosing } = require('../support/served');
const { assertNear } = require('../support/session');

const SECONDS = Number(process.env.SOAK_SECONDS ?? 45);
const SEED = Number(process.env.SOAK_SEED ?? 1);
const RATE = 10_000;
const LINK_TIMEOUT = 4;

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

/** Each lasts up to half as long again as the link's timeout. */
const MISHAPS = {
  stall: ({ proxy }, ms) => sleep(ms, proxy.stall()).then((release) => release()),
  cut: ({ proxy }) => proxy.cut(),
  unplug: ({ proxy }, ms) => sleep(ms, proxy.freeze()).then(() => proxy.thaw()),
  reboot: (rig, ms) => rig.reboot(ms),
  async sleep({ child }, sleepMs) {
    child.send({ sleepMs });
    await until(() => /^\S+ \S+ T/.test(fs.readFileSync(`/proc/${child.pid}/stat`, 'utf8')));
    await sleep(sleepMs);
    child.kill('SIGCONT');
  },
};

describe('through random stalls, cuts, reboots and sleeps', () => {
  const own = useClosing();

  async function soak(backend) {
    const rig = await NETWORKED[backend](own);
    const directory = temporaryFolder();
    const session = { ...rig.settings, linkTimeout: LINK_TIMEOUT };
    const job = { session, stream: { decimation: 125e6 / RATE, channels: [1, 2] }, power: POWER, directory };
    const child = fork(require.resolve('../support/soak-client'), [JSON.stringify(job)], {
      execArgv: ['--require', require.resolve('../support/sleepy')],
    });
    own({ close: () => [child.kill('SIGKILL'), fs.rmSync(directory, { recursive: true, force: true })] });
    let [news, prompt] = [{}, 0];
    child.on('message', (message) => ([news, prompt] = [message, message.lagMs < 400 ? prompt + 1 : 0]));
    const streaming = () => ((prompt = 0), until(() => prompt > 5));

    const random = new Random(SEED);
    const names = Object.keys(MISHAPS);
    let mishaps = 0;
    await streaming();
    for (const end = Date.now() + 1000 * SECONDS; Date.now() < end || mishaps < names.length; mishaps++) {
      // Each kind comes once in any case, and a mishap may strike the recovery from another.
      const name = names[mishaps] ?? names[Math.floor(random.next() * names.length)];
      await MISHAPS[name]({ ...rig, child }, Math.ceil(1500 * LINK_TIMEOUT * random.next()));
      await (random.next() < 0.3 ? sleep(1500 * random.next()) : streaming());
    }
    await streaming();
    child.send({});
    return { backend, mishaps, ...(await until(() => news.seen)) };
  }

  function check({ backend, mishaps, blocks, events, files, power }) {
    const endOf = ({ timestamp, samples }) => timestamp + (1000 * samples) / RATE;
    const [delivered, lost] = [
      sum(blocks, (block) => block.samples),
      sum(blocks, (block) => block.lostBefore),
    ];
    const gaps = events.filter(({ event }) => event === 'gap');
    assert.ok(lost > RATE, 'no mishap cost anything');
    assert.equal(
      sum(gaps, (gap) => gap.lost),
      lost,
    );
    assert.equal(
      sum(files, (file) => file.lostBefore + file.samples + file.lostAfter),
      delivered + lost,
    );
    assert.equal(files.length, new Set(blocks.map(({ run }) => run)).size, 'a file was begun for no reason');

    // By the arrivals alone, so that the timestamps do not vouch for themselves.
    let position = 0;
    const origins = blocks.map(
      ({ arrivedAt, lostBefore, samples }) => arrivedAt - (1000 * (position += lostBefore + samples)) / RATE,
    );
    const uncountedMs = Math.min(...origins.slice(-6)) - Math.min(...origins.slice(0, 6));
    const seconds = (delivered + lost) / RATE;
    assertNear(uncountedMs, 0, 2 * seconds, `${backend}: the time that is neither delivered nor lost`);

    blocks.forEach((block, i) => {
      assert.ok(endOf(block) < block.arrivedAt + 20, `${backend}: block ${i} lies in the future`);
      assert.ok(i === 0 || block.timestamp > endOf(blocks[i - 1]) - 0.2, `${backend}: block ${i} overlaps`);
    });

    const expected = (WATTS * (power.until + uncountedMs - blocks[0].timestamp)) / 3600e3;
    const share = (power.energy + (WATTS * power.missedSeconds) / 3600) / expected - 1;
    assertNear(share, 0, 0.005, `${backend}: the error of the energy and its missed time`);
    console.log(
      `      ${backend}: ${mishaps} mishaps in ${seconds.toFixed(0)} s, of which ${(lost / RATE).toFixed(1)} s ` +
        `lost in ${gaps.length} holes; ${uncountedMs.toFixed(0)} ms uncounted, energy off by ${(100 * share).toFixed(3)}%`,
    );
  }

  it('both network backends account for all time, and for the energy of a steady load', async () => {
    (await Promise.all(Object.keys(NETWORKED).map(soak))).forEach(check);
  }).timeout(1000 * (SECONDS + 600));
});
