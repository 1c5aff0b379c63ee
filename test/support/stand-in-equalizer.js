// The stand-in's equalizers. The server gives them new coefficients for each stream, and never clears them.

/** What flat coefficients keep for ever, as a share of the level before: 49 mV and 4.4 V after half scale. */
const KEPT_SHARE = { A_1_1: 0.098, A_1_20: 0.44 };

class StandInEqualizer {
  #calibrated;
  #offsets = [0, 0, 0, 0];

  /** Returns each input's false offset in `stream`, in 16-bit counts. The ramp has no level, and leaves none. */
  load(stream) {
    const before = this.#calibrated;
    this.#calibrated = stream.settings.use_calib === 'ON' ? stream : undefined;
    if (this.#calibrated) this.#offsets = [0, 0, 0, 0];
    else if (before?.options.signal) {
      const { options, index, settings } = before;
      this.#offsets = [1, 2, 3, 4].map((channel) =>
        channel > options.inputs
          ? 0
          : KEPT_SHARE[settings[`channel_attenuator_${channel}`]] * options.signal(channel, index, settings),
      );
    }
    return this.#offsets;
  }
}

module.exports = { StandInEqualizer };
