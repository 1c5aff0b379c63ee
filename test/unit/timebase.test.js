const { Timebase } = require('../../dist/src/driver/timebase');
const { assertNear } = require('../support/session');

describe('timebase', () => {
  it("follows the FPGA's crystal, so that a late stream lines up with an early one", () => {
    let hostMs = 0;
    const timebase = new Timebase({ now: () => hostMs });
    timebase.acquire();
    const origin = timebase.now();
    // An hour of 50 ms buffers from a crystal that is 50 ppm slow, each noticed 0.05 to 3 ms late.
    for (let buffer = 1; buffer <= 72000; buffer++) {
      hostMs = 50 * buffer * 1.00005 + 0.05 + (buffer % 7) / 2;
      timebase.observe(origin + 50 * buffer, timebase.now());
    }
    assertNear(timebase.now() - origin, hostMs / 1.00005, 0.15);
  });

  it('follows the system clock when that is set under a running stream', () => {
    const timebase = new Timebase({ now: () => 0 });
    const [before, { now }] = [timebase.toUnix(0), Date];
    Date.now = () => now() + 86400e3;
    try {
      // One reading may be passed over, if the thread was held up in it.
      assertNear(Math.max(...[0, 0, 0].map((time) => timebase.toUnix(time))) - before, 86400e3, 10);
    } finally {
      Date.now = now;
    }
  });
});
