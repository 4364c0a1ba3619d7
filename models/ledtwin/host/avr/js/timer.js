// An avr8js timer, corrected where it would move a PWM edge, and spared the counts at which nothing happens.
"use strict";

const { AVRTimer } = require("./avr8js");

// The values of WGM, by the timer's width.
const FAST_PWM_MODES = { 8: new Set([3, 7]), 16: new Set([5, 6, 7, 14, 15]) };
const CLOCK_SELECT = 0x07;

class Timer extends AVRTimer {
  #cpu;
  #controlRegister;
  #fastModes;
  #catchUp;
  #pausedControl = null;

  constructor(cpu, config) {
    super(cpu, config);
    this.#cpu = cpu;
    this.#controlRegister = config.TCCRB;
    this.#fastModes = FAST_PWM_MODES[config.bits];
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

  // For the sleep modes that stop this timer's clock.
  pause() {
    this.#pausedControl = this.TCCRB;
    this.#cpu.writeData(this.#controlRegister, this.TCCRB & ~CLOCK_SELECT);
  }

  resume() {
    if (this.#pausedControl !== null) {
      this.#cpu.writeData(this.#controlRegister, this.#pausedControl);
      this.#pausedControl = null;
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
