// Links that stall, and boards that go away, in real time.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Session, runDoctor } = require('../..');
const { WorkerLink } = require('../../dist/src/link/worker/worker-link');
const { withPrefix } = require('../../dist/src/signal/units');
const { until, useFlows } = require('../support/flow');
const { NETWORKED, POWER, WATTS } = require('../support/networked');
const { adc, eventsOf, node } = require('../support/nodes');
const { KEY, useClosing } = require('../support/served');
const { assertAccounted, assertNear, started, watch } = require('../support/session');

const RATE = 10_000;
const SLOW = { decimation: 125e6 / RATE, channels: [1, 2] };
/** For a busy machine. */
const CLOCK_SLACK_MS = 500;

const endOf = ({ timestamp, samples, sampleRate }) => timestamp + (1000 * samples) / sampleRate;
const moreBlocks = (seen, count = 3) =>
  ((from) => until(() => seen.blocks.length >= from + count))(seen.blocks.length);

for (const [backend, makeRig] of Object.entries(NETWORKED)) {
  describe(`${backend}: a link`, () => {
    const own = useClosing();
    const flow = useFlows();
    let rig;
    beforeEach(async () => (rig = await makeRig(own)));
    const open = (more) => own(new Session({ ...rig.settings, ...more }));

    const streams = (id) => flow.received(id).map(({ stream }) => stream);
    const power = () => flow.received('measure-out').at(-1).payload.power[0];
    const status = (id) => flow.statuses(id).at(-1)?.text;
    const streamFor = (seconds) =>
      ((end) => until(() => streams('blocks').some(({ timestamp }) => timestamp > end)))(
        Date.now() + 1000 * seconds,
      );

    async function deploy(linkTimeout) {
      const session = { id: 's', type: 'redpitaya-session', ...rig.settings, linkTimeout };
      await flow.load(
        [
          session,
          adc({ ...SLOW, wires: [['blocks', 'measure', 'record', 'pack'], ['adc-events']] }),
          node('measure', 'stream-measure', { window: 0.1, power: POWER }),
          node('record', 'stream-record', { autostart: true }),
          node('pack', 'stream-pack', { wires: [['unpack']] }),
          node('unpack', 'stream-pack'),
        ],
        { credentials: { s: { key: KEY } } },
      );
      await until(() => flow.received('measure-out').length > 2);
    }

    async function sidecars() {
      await flow.command('record', { action: 'stop' });
      return flow
        .received('record-out')
        .map(({ filename }) => JSON.parse(fs.readFileSync(`${filename}.json`)));
    }

    function assertEnergyAccounted() {
      const { timestamp, window } = flow.received('measure-out').at(-1).payload;
      const seconds = (timestamp - streams('blocks')[0].timestamp) / 1000 + window;
      const { energy, missedSeconds = 0 } = power();
      assertNear((3600 * energy) / WATTS + missedSeconds, seconds, 0.005 * seconds, 'the time accounted for');
    }

    it('that holds its bytes for 4.5 s costs nothing, and the flow is told', async () => {
      await deploy(60);
      const release = rig.proxy.stall();
      await Promise.all([sleep(4500), until(() => /board does not answer/.test(status('adc')))]);
      release();
      await streamFor(0.5);
      const told = flow.received('adc-events').map(({ payload }) => payload.code ?? payload.event);
      assert.deepEqual(told.slice(0, 3), ['start', 'link-stalled', 'link-ok']);
      assert.deepEqual([eventsOf(flow, 'adc', 'gap'), eventsOf(flow, 'adc', 'fault')], [[], []]);
      assertAccounted(flow.received('blocks'));
      assert.equal(power().missedSeconds, undefined);
      assertEnergyAccounted();
      assert.deepEqual(
        (await sidecars()).map(({ gaps, lostBefore }) => [gaps, lostBefore]),
        [[[], 0]],
      );
    });

    it('that is given up leaves a hole, which every node counts alike', async () => {
      await deploy(2);
      await until(() => /^recording/.test(status('record')));
      const cutAt = Date.now();
      rig.proxy.freeze();
      await until(() => eventsOf(flow, 'adc', 'fault').length > 0 && status('record') === 'no blocks arrive');
      assert.match(
        eventsOf(flow, 'adc', 'fault')[0].message,
        /^Link lost. 127.0.0.1:\d+ has not answered for 2 s/,
      );
      const backAt = Date.now();
      rig.proxy.thaw();
      await streamFor(0.5);
      await until(
        () => streams('blocks').at(-5).run > streams('blocks')[0].run && /^recording/.test(status('record')),
      );

      const at = streams('blocks').findIndex(({ lostBefore }) => lostBefore > 0);
      const [before, after] = streams('blocks').slice(at - 1);
      const lost = after.lostBefore;
      assertNear(endOf(before), cutAt, CLOCK_SLACK_MS);
      assert.ok(after.timestamp > backAt);
      assertNear(lost, ((after.timestamp - endOf(before)) * RATE) / 1000, 100);
      assert.deepEqual([after.firstSample, after.lostInexact], [lost, true]);
      const [{ simulated, ...gap }, ...others] = eventsOf(flow, 'adc', 'gap');
      assert.equal(simulated, backend === 'remote');
      const hole = { lost, hardware: lost, flow: 0, cause: 'hardware', inexact: true, during: 'fault' };
      assert.deepEqual([gap, others], [{ event: 'gap', run: after.run, firstSample: 0, ...hole }, []]);
      assert.deepEqual(streams('unpack-out')[at], after);
      assertNear(power().missedSeconds, lost / RATE, 1e-9);
      assertEnergyAccounted();
      const [, second] = await sidecars();
      assert.deepEqual([second.lostBefore, second.lostInexact], [lost, true]);
    });

    it('that stalls or is lost leaves no recording short without a word', async () => {
      const session = { id: 's', type: 'redpitaya-session', ...rig.settings, linkTimeout: 9 };
      const timed = node('timed', 'stream-record', { postSeconds: 1 });
      const nodes = [
        adc({ ...SLOW, wires: [['blocks', 'record', 'timed'], ['adc-events']] }),
        timed,
        node('record', 'stream-record'),
      ];
      await flow.load([session, ...nodes], { credentials: { s: { key: KEY } } });
      await streamFor(0);
      const extent = (id, i) => until(() => flow.received(`${id}-out`)[i]?.payload);

      await flow.command('timed', { action: 'start' });
      await sleep(7500, rig.proxy.stall()).then((release) => release());
      const whole = await extent('timed', 0);
      assert.deepEqual([whole.samples, whole.lostAfter], [RATE, 0]);

      await streamFor(0);
      const startedAt = Date.now();
      for (const id of ['timed', 'record']) await flow.command(id, { action: 'start' });
      await streamFor(0.1);
      rig.proxy.freeze();
      rig.proxy.cut();
      const short = await extent('timed', 1);
      assert.ok(short.lostAfter > 0);
      assertNear(short.samples + short.lostAfter, RATE, 1);
      await flow.command('record', { action: 'stop' });
      const { samples, lostAfter } = await extent('record', 0);
      assertNear((1000 * (samples + lostAfter)) / RATE, Date.now() - startedAt, CLOCK_SLACK_MS);
    });

    it('that is given up after a stall does not let the recorder say "recording" again', async () => {
      await deploy(3);
      await until(() => /^recording/.test(status('record')));
      rig.proxy.freeze();
      await until(() => status('record') === 'no blocks arrive');
      const since = flow.statuses('record').length;
      await until(() => eventsOf(flow, 'adc', 'fault').length > 0);
      await sleep(1000);
      assert.deepEqual(flow.statuses('record').slice(since), []);
    });

    it('that never comes up keeps the recorder from saying "recording"', async () => {
      rig.proxy.freeze();
      const session = { id: 's', type: 'redpitaya-session', ...rig.settings };
      await flow.load(
        [session, adc({ wires: [['record']] }), node('record', 'stream-record', { autostart: true })],
        {
          credentials: { s: { key: KEY } },
        },
      );
      await until(() => status('record'));
      assert.deepEqual(
        flow.statuses('record').map(({ text }) => text),
        ['waiting for blocks'],
      );
    });

    it('that is down when the stream is stopped has its hole counted up to then', async () => {
      const seen = await started(open({ linkTimeout: 2 }).adcStream(SLOW));
      await moreBlocks(seen);
      rig.proxy.freeze();
      await until(() => seen.named('fault').length > 0);
      assert.ok(seen.stream.status().lost > 1.9 * RATE);
      await seen.stream.stop();
      const [{ lost }] = seen.named('gap');
      assertNear(endOf(seen.blocks.at(-1).stream) + (1000 * lost) / RATE, Date.now(), CLOCK_SLACK_MS);
      assert.equal(seen.stream.status().lost, lost);
    });

    it('that is down twice between two captures is dead time for the second', async () => {
      if (rig.server) rig.server.options.stopMs = 1000;
      const session = open({ linkTimeout: 2 });
      const trigger = session.trigger({ armed: false, pre: 10, post: 10 });
      const seen = await started(session.adcStream({ ...SLOW, mode: 'triggered' }));
      const beside = await started(session.adcStream(SLOW));
      for (const outages of [1, 2]) {
        await moreBlocks(beside);
        rig.proxy.freeze();
        await until(() => seen.named('stop').length === outages);
        rig.proxy.thaw();
        await until(() => beside.named('gap').length === outages);
      }
      await trigger.force();
      await until(() => seen.blocks.length > 0);
      const lost = seen.named('gap').map(({ lost }, i) => {
        assertNear(lost, beside.named('gap')[i].lost, (CLOCK_SLACK_MS * RATE) / 1000);
        return lost;
      });
      assertNear(seen.blocks[0].stream.deadTime, (lost[0] + lost[1]) / RATE, 1e-9);
    });

    it('that is stalled when its streams are closed has that time counted for each', async () => {
      const session = open({ linkTimeout: 60 });
      session.trigger({ armed: false, pre: 10, post: 10 });
      const all = [];
      for (const mode of ['continuous', 'continuous', 'triggered'])
        all.push(await started(session.adcStream({ ...SLOW, mode })));
      await moreBlocks(all[1]);
      const release = rig.proxy.stall();
      await until(() => all[0].named('warning').length > 0);
      const stalledFor = Date.now() - endOf(all[0].blocks.at(-1).stream);
      await session.close();
      release();
      for (const seen of all) {
        const [{ lost }, ...others] = seen.named('gap');
        assert.ok(lost > (RATE * (stalledFor - 100)) / 1000 && others.length === 0);
      }
    });

    it('that is too slow for the captures, and then cut, has those that were waiting as dead time', async () => {
      const session = open({ linkTimeout: 60 });
      session.trigger({ mode: 'auto', autoTimeout: 0.001, pre: 0, post: 2000 });
      const seen = await started(session.adcStream({ decimation: 1250, mode: 'triggered' }));
      await moreBlocks(seen);
      rig.proxy.bytesPerSecond = 2e5;
      await until(() => Date.now() - seen.blocks.at(-1).stream.timestamp > 2500);
      rig.proxy.bytesPerSecond = Infinity;
      rig.proxy.cut();
      const at = await until(() => seen.blocks.findIndex(({ stream }) => stream.deadTime > 0) + 1);
      const [before, after] = seen.blocks.slice(at - 2).map(({ stream }) => stream);
      assertNear(1000 * after.deadTime, after.timestamp - endOf(before), CLOCK_SLACK_MS);
    });

    it('that is cut is dead time for the very next capture, however busy the flow', async () => {
      const session = open({ linkTimeout: 60 });
      session.trigger({ mode: 'auto', autoTimeout: 0.001, pre: 0, post: 100 });
      const seen = await started(session.adcStream({ decimation: 1250, mode: 'triggered' }));
      await moreBlocks(seen);
      const { run } = seen.blocks[0].stream;
      const { call } = WorkerLink.prototype;
      WorkerLink.prototype.call = function (method, ...args) {
        return method === 'awaitSampling' ? new Promise(() => {}) : call.call(this, method, ...args);
      };
      own({ close: () => (WorkerLink.prototype.call = call) });
      rig.proxy.cut();
      const at = await until(() => seen.blocks.findIndex(({ stream }) => stream.run > run) + 1);
      const [before, after] = seen.blocks.slice(at - 2).map(({ stream }) => stream);
      assertNear(1000 * after.deadTime, after.timestamp - endOf(before), CLOCK_SLACK_MS);
      assertNear(seen.named('gap')[0].lost, after.deadTime * after.sampleRate, 1);
    });

    it('that stalls stays stalled through a change of the stream', async () => {
      const session = open({ linkTimeout: 60 });
      const seen = await started(session.adcStream(SLOW));
      await moreBlocks(seen);
      const release = rig.proxy.stall();
      await until(() => seen.named('warning').length > 0);
      const changed = session.calibrator({ source: 'none' }).get();
      await sleep(300);
      assert.deepEqual([seen.named('recovered'), seen.stream.status().linkStalled], [[], true]);
      release();
      await changed;
      await until(() => seen.named('recovered').length > 0);
    });

    it('that is down while the files are changed is counted once', async () => {
      await deploy(2);
      rig.proxy.freeze();
      await until(() => eventsOf(flow, 'adc', 'fault').length > 0);
      for (const action of ['stop', 'start']) await flow.command('record', { action });
      rig.proxy.thaw();
      await streamFor(0.3);
      const release = rig.proxy.stall();
      await until(() => /board does not answer/.test(status('adc')));
      await flow.command('record', { action: 'start' });
      release();
      await streamFor(0.3);
      await flow.command('adc', { action: 'stop' });
      const files = await sidecars();
      const sum = (items) =>
        items.reduce(
          (total, { lostBefore, samples, lostAfter = 0 }) => total + lostBefore + samples + lostAfter,
          0,
        );
      assert.deepEqual(
        [files.map(({ lostAfter }) => lostAfter > 0), sum(files)],
        [[true, false, false], sum(streams('blocks'))],
      );
    });

    it('that is down while the stream is stopped is counted in the file before', async () => {
      await deploy(2);
      rig.proxy.freeze();
      await until(() => eventsOf(flow, 'adc', 'stop').length > 0);
      await flow.command('adc', { action: 'stop' });
      rig.proxy.thaw();
      await until(() => /^stopped/.test(status('adc')));
      await flow.command('adc', { action: 'start' });
      await streamFor(0.3);
      const [before, after] = await sidecars();
      assertNear(before.lostAfter, eventsOf(flow, 'adc', 'gap')[0].lost, RATE / 100);
      assert.deepEqual([before.lostAfter > 1.9 * RATE, after.lostBefore], [true, 0]);
    });

    it('that is down while the stream is stopped and started again is counted on both sides', async () => {
      await deploy(2);
      rig.proxy.freeze();
      await until(() => eventsOf(flow, 'adc', 'fault').length > 0);
      for (const action of ['stop', 'start']) await flow.command('adc', { action }).catch(() => {});
      await sleep(1500);
      rig.proxy.thaw();
      await until(() => power().missedSeconds);
      const at = streams('blocks').findIndex(({ lostBefore }) => lostBefore > 0);
      const [before, after] = streams('blocks').slice(at - 1);
      const lost = eventsOf(flow, 'adc', 'gap').map(({ lost }) => lost);
      assertNear((1000 * (lost[0] + lost[1])) / RATE, after.timestamp - endOf(before), CLOCK_SLACK_MS);
      assertNear(power().missedSeconds, (lost[0] + lost[1]) / RATE, 0.01);
      await until(() => streams('unpack-out')[at]);
      assertNear(streams('unpack-out')[at].lostBefore, lost[0] + lost[1], RATE / 100);
      const [first, second] = await sidecars();
      assertNear(first.lostAfter, lost[0], RATE / 100);
      assert.deepEqual([second.lostBefore, after.lostBefore], [lost[1], lost[1]]);
    });

    it('that stalls while the stream is stopped and started again, and is then given up, is counted', async () => {
      const seen = await started(open({ linkTimeout: 4 }).adcStream(SLOW));
      await moreBlocks(seen);
      rig.proxy.freeze();
      await until(() => seen.named('warning').length > 0);
      await Promise.allSettled([seen.stream.stop(), seen.stream.start()]);
      await until(() => seen.named('fault').length > 0);
      await sleep(1500);
      const before = seen.blocks.at(-1).stream;
      rig.proxy.thaw();
      const after = (await until(() => seen.blocks.find(({ stream }) => stream.run > before.run))).stream;
      const lost = seen.named('gap').reduce((sum, gap) => sum + gap.lost, 0);
      assertNear((1000 * lost) / RATE, after.timestamp - endOf(before), CLOCK_SLACK_MS);
    });

    it('that is cut before the first block is whole has the time since the start counted', async () => {
      const seen = await started(open().adcStream({ ...SLOW, blockSamples: 60 * RATE }));
      const startedAt = Date.now();
      await sleep(1500);
      rig.proxy.cut();
      await until(() => seen.named('start').length === 2);
      await sleep(1500);
      await seen.stream.stop();
      const delivered = seen.blocks.reduce((sum, { stream }) => sum + stream.samples, 0);
      const lost = seen.named('gap').reduce((sum, gap) => sum + gap.lost, 0);
      assertNear((1000 * (delivered + lost)) / RATE, Date.now() - startedAt, CLOCK_SLACK_MS);
    });

    it('that is down from a change of files to their stop is counted, and not again in a later outage', async () => {
      await deploy(2);
      const outage = async (count) => {
        rig.proxy.freeze();
        await until(() => eventsOf(flow, 'adc', 'stop').length === count);
      };
      await outage(1);
      await flow.command('record', { action: 'start' });
      assert.ok((await sidecars())[0].lostAfter > 1.9 * RATE);
      rig.proxy.thaw();
      await streamFor(0.3);
      await outage(2);
      await flow.command('record', { action: 'start' });
      rig.proxy.thaw();
      await streamFor(0.3);
      const lost = eventsOf(flow, 'adc', 'gap').map(({ lost }) => lost);
      assert.equal((await sidecars())[1].lostBefore, lost[1]);
      await until(() => status('adc').includes(`, ${withPrefix(lost[0] + lost[1], 'S', 3)} lost`));
    });

    it('that is silent does not hold up a close, however long its timeout', async () => {
      for (const isRunning of [true, false]) {
        const session = open({ linkTimeout: 3600 });
        const stream = session.adcStream(SLOW);
        if (isRunning) await moreBlocks(await started(stream));
        const release = rig.proxy.stall();
        const starting = stream.start().catch(() => {});
        let closed = false;
        void session.close().then(() => (closed = true));
        await until(() => closed);
        release();
        await starting;
      }
    });

    it('that stalls through a reboot is given up when the board is back', async () => {
      const seen = await started(open({ linkTimeout: 3600 }).adcStream(SLOW));
      await moreBlocks(seen);
      rig.proxy.freeze();
      await until(() => seen.named('warning').length > 0);
      rig.proxy.forget();
      await until(() => seen.named('gap').length > 0);
    });

    if (backend !== 'remote') {
      for (const how of ['resetAndDestroy', 'destroy'])
        it(`whose two connections end apart (${how}) does not lock its own session out`, async () => {
          const seen = await started(open({ linkTimeout: 60 }).adcStream(SLOW));
          await moreBlocks(seen);
          const [control, samples] = [rig.proxy.port, rig.proxy.port - 1].map((port) =>
            rig.proxy.clientsOf(port),
          );
          for (const socket of control) socket[how]();
          await moreBlocks(seen, 12);
          for (const socket of samples) socket[how]();
          await until(() => seen.named('gap').length > 0);
          assert.equal(seen.named('fault')[0].code, how === 'destroy' ? 'locked' : 'network');
        });
      return;
    }

    for (const ways of [['up', 'down'], ['up'], ['down']])
      it(`that stalls (${ways.join(' and ')}) makes the pins inputs, tells the output, and drives them again`, async () => {
        const session = open({ linkTimeout: 60 });
        const output = session.gpioOutput({ pins: ['P1'], idle: 'high' });
        const told = watch(output);
        await output.open();
        await until(() => told.named('ready').length === 1);
        const release = rig.proxy.stall(ways);
        const refused = assert.rejects(
          output.play([{ value: 0, duration: '1 us' }], { loop: true }),
          /^Error: Link stalled/,
        );
        // It waits in the link ahead of anything that the stall makes the session say.
        const before = ways.includes('up') ? session.simulator.inspect() : undefined;
        await refused;
        const during = before ?? session.simulator.inspect();
        await sleep(500);
        release();
        assert.equal((await during).driven, 0);
        await until(() => told.named('ready').length === 2);
        const { driven, levels } = await session.simulator.inspect();
        assert.deepEqual([driven, levels & 2, output.fault], [2, 2, undefined]);
        assert.deepEqual(
          told.events.map(({ event }) => event),
          ['ready', 'fault', 'ready'],
        );
      });

    it('that is down is a hole among quiet lines too, reported without waiting for an edge', async () => {
      const seen = await started(open().gpioInput({ pins: ['P3'], format: 'edges' }));
      let quiet = 0;
      seen.stream.on('quiet', () => quiet++);
      await until(() => quiet > 3);
      await rig.reboot(500);
      await until(() => seen.named('gap').length > 0);
      await until(
        (
          (from) => () =>
            quiet > from + 3
        )(quiet),
      );
      await seen.stream.stop();
      const [before, ...after] = seen.blocks;
      assert.ok(after[0].stream.lostBefore > 0.5e6);
      assertNear(endOf(before.stream) + after[0].stream.lostBefore / 1000, after[0].stream.timestamp, 10);
      assert.equal(assertAccounted(after), seen.named('stop')[1].produced);
    });

    it('that pauses for 0.9 s at any point of an opening or a closing does not end it', async () => {
      for (const after of [3, 12, 20, 21, 22, 23, 24, 25, 26]) {
        let passed = 0;
        rig.proxy.onBytes = () =>
          ++passed === after && sleep(900, rig.proxy.stall(['down'])).then((release) => release());
        const session = open({ linkTimeout: 10 });
        const faults = [];
        session.on('fault', ({ message }) => faults.push(message));
        await session.open();
        await session.close();
        assert.deepEqual(faults, []);
      }
    });

    it('is lent to the doctor, and the time counts as a hole', async () => {
      const session = open();
      const seen = await started(session.adcStream(SLOW));
      await moreBlocks(seen);
      const examine = () => runDoctor(rig.settings, { only: ['memory'] });
      assert.equal((await examine()).checks[0].fault, 'locked');
      assert.equal((await session.lend('Paused', examine)).ok, true);
      await until(() => seen.named('gap').length > 0);
      assert.deepEqual(
        seen.named('fault').map(({ code }) => code),
        ['suspended'],
      );
    });

    it('that only the board still holds gives way to the same session', async () => {
      const first = open({ linkTimeout: 3600 });
      await first.open();
      rig.proxy.freeze();
      await first.close();
      rig.proxy.frozen = false;
      const stranger = open({ name: 'another' });
      await assert.rejects(stranger.open(), { code: 'locked' });
      await stranger.close();
      await moreBlocks(await started(open().adcStream(SLOW)));
    });
  });
}
