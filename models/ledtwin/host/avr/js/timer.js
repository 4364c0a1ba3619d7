// An avr8js timer, corrected where it would move a PWM edge, and spared the counts at which nothing happens.
"use strict";

const { AVRTimer } = require("./avr8js");
const { isPowered } = require("./power");

// The values of WGM, by the timer's width.
const FAST_PWM_MODES = { 8: new Set([3, 7]), 16: new Set([5, 6, 7, 14, 15]) };
const CTC_MODES = { 8: new Set([2]), 16: new Set([4, 12]) };
// What a timer does to its pin: the PinOverrideMode that avr8js does not export.
const ACTION = { DISCONNECT: 0, CONNECT: 1, SET: 2, CLEAR: 3, TOGGLE: 4 };

class Timer extends AVRTimer {
  #cpu;
  #controlRegister;
  #fastModes;
  #ctcModes;
  #catchUp;
  #powerBit;
  #asleep = false;
  #outputIsHigh = { A: false, B: false };

  constructor(cpu, config, powerBit) {
    super(cpu, config);
    this.#cpu = cpu;
    this.#controlRegister = config.TCCRB;
    this.#fastModes = FAST_PWM_MODES[config.bits];
    this.#ctcModes = CTC_MODES[config.bits];
    this.#powerBit = powerBit;
    this.#catchUp = this.count;
    this.count = (reschedule = true, external = false) => this.#count(reschedule, external);
    const registers = [config.TCCRA, config.TCCRB, config.TCNT, config.OCRA, config.OCRB];
    for (const address of config.ICR ? [...registers, config.ICR] : registers) {
      const hook = cpu.writeHooks[address];
      cpu.writeHooks[address] = (...write) => {
        this.#stopSkipping();
        return hook(...write);
      };
    }
  }

  // A fast PWM pulse lasts OCR + 1 counts, since a match acts at the next count. avr8js acts at once.
  timerUpdated(count, previousCount) {
    if (count !== previousCount && this.#fastModes.has(this.WGM)) {
      super.timerUpdated(previousCount, previousCount - 1);
    } else {
      super.timerUpdated(count, previousCount);
    }
  }

  // A counter that is already past a new top runs on to its maximum. avr8js starts again at once.
  get TOP() {
    const top = super.TOP;
    const missed = this.tcnt > top && (this.#fastModes.has(this.WGM) || this.#ctcModes.has(this.WGM));
    return missed ? this.MAX : top;
  }

  updateCompA(action) {
    super.updateCompA(this.#actOnOutput("A", action));
  }

  updateCompB(action) {
    super.updateCompB(this.#actOnOutput("B", action));
  }

  // An output keeps its own level while it is disconnected. avr8js gives it that of the port.
  #actOnOutput(channel, action) {
    if (action === ACTION.DISCONNECT) {
      return action;
    }
    if (action === ACTION.TOGGLE) {
      this.#outputIsHigh[channel] = !this.#outputIsHigh[channel];
    } else if (action !== ACTION.CONNECT) {
      this.#outputIsHigh[channel] = action === ACTION.SET;
    }
    return this.#outputIsHigh[channel] ? ACTION.SET : ACTION.CLEAR;
  }

  // The clock select, which is 0 for no clock.
  get CS() {
    return this.#asleep || !isPowered(this.#cpu, this.#powerBit) ? 0 : super.CS;
  }

  // Call this when the processor falls asleep or wakes, and when PRR changes.
  updateClock(asleep = false) {
    this.#asleep = asleep;
    if (Boolean(this.CS) !== Boolean(this.divider)) {
      this.#cpu.writeData(this.#controlRegister, this.TCCRB);
    }
  }

  // avr8js wakes at every count, but can take many at once.
  #count(reschedule, external) {
    const schedulesItself = this.updateDivider;
    this.#catchUp(false, external);
    if (reschedule && !schedulesItself && this.divider) {
      this.#cpu.addClockEvent(this.count, this.#cyclesUntil(this.#quietCounts()));
    }
  }

  // So many counts, up or down, stay short of a match, the top and the bottom.
  #quietCounts() {
    const { tcnt } = this;
    const toMatch = Math.min(Math.abs(tcnt - this.ocrA), Math.abs(tcnt - this.ocrB));
    return Math.max(1, Math.min(toMatch, tcnt, this.TOP - tcnt) - 1);
  }

  #stopSkipping() {
    if (this.divider) {
      this.#catchUp(false);
      this.#cpu.updateClockEvent(this.count, this.#cyclesUntil(1));
    }
  }

  #cyclesUntil(counts) {
    return this.lastCycle + counts * this.divider - this.#cpu.cycles;
  }
}

module.exports = { Timer };
