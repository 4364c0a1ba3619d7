// The ports B, C and D. A pin has a name such as "PB2", and drives "0" or "1",
// is held up by its pull-up at "h", or floats at "z".
"use strict";

const { AVRIOPort, PinState, portBConfig, portCConfig, portDConfig } = require("./avr8js");

const PORTS = { B: portBConfig, C: portCConfig, D: portDConfig };
const LEVELS = {
  [PinState.Low]: "0",
  [PinState.High]: "1",
  [PinState.Input]: "z",
  [PinState.InputPullUp]: "h",
};

class Pins {
  #cpu;
  #pins = new Map();
  #wired;
  #told = new Map();

  // `wired` names the pins that go to the chip. `onChange` is called when the firmware changes any pin.
  constructor(cpu, wired, onChange) {
    this.#cpu = cpu;
    this.#wired = wired;
    for (const [letter, config] of Object.entries(PORTS)) {
      const port = new AVRIOPort(cpu, config);
      port.addListener(onChange);
      for (let bit = 0; bit < 8; bit++) {
        this.#pins.set(`P${letter}${bit}`, { port, bit, config, input: false, hasBeenOutput: false });
      }
    }
  }

  isOutput(name) {
    const { config, bit } = this.#pins.get(name);
    return ((this.#cpu.data[config.DDR] >> bit) & 1) === 1;
  }

  floats(name) {
    const { port, bit } = this.#pins.get(name);
    return port.pinState(bit) === PinState.Input;
  }

  // The words of a `set` request for what has changed, given the pins that a bus has taken.
  changes(taken) {
    const words = [];
    for (const [name, pin] of this.#pins) {
      const state = pin.port.pinState(pin.bit);
      const isWired = this.#wired.includes(name);
      if (!isWired) {
        this.#setInput(pin, state === PinState.InputPullUp);
      }
      const level = name in taken ? taken[name] : LEVELS[state];
      // The twin hears once of an output that is not wired, so that it can suggest it.
      const isNewOutput = !pin.hasBeenOutput && (level === "0" || level === "1");
      pin.hasBeenOutput ||= isNewOutput;
      // A bus moves its pins without our knowing, so the level is told again when it gives one back.
      const drive = name in taken ? `bus ${level}` : level;
      if (isWired ? drive !== this.#told.get(name) : isNewOutput) {
        this.#told.set(name, drive);
        words.push(name, level);
      }
    }
    return words;
  }

  // Takes the level of each wire, as one digit for each of `wired`.
  hear(levels) {
    this.#wired.forEach((name, place) => this.#setInput(this.#pins.get(name), levels[place] === "1"));
  }

  #setInput(pin, high) {
    if (pin.input !== high) {
      pin.input = high;
      pin.port.setPin(pin.bit, high);
    }
  }
}

module.exports = { Pins };
