// An ATmega328P from its reset on, kept in step with the twin. avr8js is the emulator.
"use strict";

const avr = require("./avr8js");
const { hex } = require("./link");
const { Pins } = require("./pins");
const { PRR, UNIT } = require("./power");
const { Spi } = require("./spi");
const { Timer } = require("./timer");
const { Twi } = require("./twi");
const { Uart } = require("./uart");

const { avrInstruction } = avr;

const RAM_START = 0x100;
const RAM_BYTES = 2048;
const SPH = 0x5e;
const SREG = 0x5f;
const SREG_I = 0x80;
const SMCR = 0x53;
const SMCR_SE = 0x01;
const MCUSR = { ADDRESS: 0x54, PORF: 0x01 };
const OPCODE = { SLEEP: 0x9588, ERASED: 0xffff };
const CBI = { MASK: 0xff00, OPCODE: 0x9800 };
const SLEEP_MODE = { IDLE: 0, POWER_DOWN: 2, STANDBY: 6 };
// An interrupt takes four cycles to enter, of which avr8js counts two.
const UNCOUNTED_INTERRUPT_CYCLES = 2;
// Without a handler, avr-libc goes from the vector to address 0 in two jumps.
const CYCLES_OF_TWO_JUMPS = 6;

// The watchdog of avr8js resets the core alone. We build the whole processor anew instead.
class Cpu extends avr.CPU {
  wasReset = false;

  reset() {
    super.reset();
    this.wasReset = true;
  }
}

class Processor {
  #link;
  #job;
  #startNs;
  #eeprom;
  #timers;
  #buses;
  #uartBytes = [];
  #pinsChanged = false;
  #twinDueNs = Infinity;
  #stopCycle = 0;
  #asleep = false;
  #lastInterrupt = { vector: 0, cycle: -Infinity };

  constructor(link, job, startNs = 0, eeprom = null) {
    this.#link = link;
    this.#job = job;
    this.#startNs = startNs;
    const flash = Uint8Array.from(Buffer.from(job.flash, "hex"));
    const cpu = new Cpu(new Uint16Array(flash.buffer), RAM_BYTES);
    this.cpu = cpu;
    cpu.data[MCUSR.ADDRESS] = MCUSR.PORF;
    this.clock = new avr.AVRClock(cpu, job.clockHz);
    this.watch(avr.clockConfig.CLKPR);
    this.pins = new Pins(cpu, job.wired, () => this.#onPinChange());
    this.#timers = [
      new Timer(cpu, avr.timer0Config, UNIT.TIMER0),
      new Timer(cpu, avr.timer1Config, UNIT.TIMER1),
      new Timer(cpu, avr.timer2Config, UNIT.TIMER2),
    ];
    cpu.writeHooks[PRR] = (value) => {
      cpu.data[PRR] = value;
      this.#timers.forEach((timer) => timer.updateClock());
    };
    this.#buses = [new Spi(this), new Twi(this)];
    this.#eeprom = eeprom ?? loadEeprom(job.eeprom);
    new avr.AVREEPROM(cpu, this.#eeprom);
    new avr.AVRADC(cpu, avr.adcConfig);
    new avr.AVRWatchdog(cpu, avr.watchdogConfig, this.clock);
    new Uart(cpu, job.clockHz, (byte) => this.#uartBytes.push(byte));
    this.#synchronise();
  }

  get now() {
    return this.#startNs + Math.round(this.clock.timeNanos);
  }

  cyclesUntil(timeNs) {
    return Math.ceil(((timeNs - this.now) * this.clock.frequency) / 1e9);
  }

  // Makes a request of the twin at this instant.
  ask(request) {
    this.#stopCycle = 0; // The twin may now be due sooner.
    return this.#synchronise(request);
  }

  // Looks at the pins and the time after each write to this register.
  watch(address) {
    const hook = this.cpu.writeHooks[address];
    this.cpu.writeHooks[address] = (...write) => {
      this.#onPinChange();
      return hook(...write);
    };
  }

  // Returns nothing, or stops early and returns { crash: why } or { restart: why, reset: boolean }.
  runUntil(endNs) {
    let trouble;
    while (!trouble && this.now < endNs) {
      const cycles = this.cyclesUntil(Math.min(endNs, this.#twinDueNs));
      this.#stopCycle = this.cpu.cycles + Math.max(cycles, 1);
      trouble = this.#asleep ? this.#sleep() : this.#execute();
      if (this.#pinsChanged || this.now >= this.#twinDueNs) {
        this.#synchronise();
      }
    }
    this.#synchronise();
    return trouble;
  }

  // RAM and EEPROM keep what they hold. The watchdog is off, as the Uno's boot loader leaves it.
  afterWatchdogReset() {
    this.ask("cancel");
    const next = new Processor(this.#link, this.#job, this.now, this.#eeprom);
    next.cpu.data.set(this.cpu.data.subarray(RAM_START), RAM_START);
    next.cpu.data[MCUSR.ADDRESS] = this.cpu.data[MCUSR.ADDRESS];
    return next;
  }

  #onPinChange() {
    this.#pinsChanged = true;
    this.#stopCycle = 0;
  }

  // Tells the twin the time and what has changed, and learns the wires' levels and when they may next change.
  #synchronise(request = "now") {
    const taken = Object.assign({}, ...this.#buses.map((bus) => bus.takenPins()));
    const changes = this.pins.changes(taken);
    const requests = [`until ${this.now}`];
    if (changes.length > 0) {
      requests.push(`set ${changes.join(" ")}`);
    }
    if (this.#uartBytes.length > 0) {
      requests.push(`uart ${this.#uartBytes.splice(0).map(hex).join("")}`);
    }
    requests.push(request, `get ${this.#job.wired.join(" ")}`, "due");
    const [answer, levels, due] = this.#link.ask(...requests).slice(-3);
    this.#pinsChanged = false;
    this.pins.hear(levels);
    this.#twinDueNs = due === "never" ? Infinity : Number(due);
    return answer;
  }

  #execute() {
    const { cpu } = this;
    while (cpu.cycles < this.#stopCycle) {
      const opcode = cpu.progMem[cpu.pc];
      if (opcode === OPCODE.ERASED || opcode === undefined) {
        return { crash: `it jumped to ${(2 * cpu.pc).toString(16).toUpperCase()}h, where there is no code` };
      }
      if (cpu.data[SPH] < RAM_START >> 8) {
        return { crash: "its stack has outgrown the RAM" };
      }
      // After SEI or RETI one more instruction always runs, which `sei(); sleep_cpu();` relies on.
      const interruptsWereEnabled = cpu.data[SREG] & SREG_I;
      avrInstruction(cpu);
      if ((opcode & CBI.MASK) === CBI.OPCODE) {
        cpu.cycles += 1; // CBI takes two cycles, of which avr8js counts one.
      }
      if (cpu.nextClockEvent !== null && cpu.nextClockEvent.cycles <= cpu.cycles) {
        this.#runEvents();
      }
      if (cpu.pc === 0) {
        return this.#restart();
      }
      if (opcode === OPCODE.SLEEP && cpu.data[SMCR] & SMCR_SE) {
        return this.#fallAsleep();
      }
      if (cpu.nextInterrupt >= 0 && interruptsWereEnabled) {
        this.#enterInterrupt();
      }
    }
  }

  // Runs each event of the peripherals at its own cycle. avr8js would wait for the end of the instruction.
  #runEvents() {
    const { cpu } = this;
    const endCycle = cpu.cycles;
    // A pin that the instruction itself changed must wait for the instruction's last cycle.
    const changedBefore = this.#pinsChanged;
    while (cpu.nextClockEvent !== null && cpu.nextClockEvent.cycles <= endCycle) {
      const status = cpu.data[SREG];
      cpu.cycles = cpu.nextClockEvent.cycles;
      cpu.data[SREG] = status & ~SREG_I;
      cpu.tick();
      cpu.data[SREG] = status;
      if (this.#pinsChanged && !changedBefore) {
        this.#synchronise();
      }
    }
    cpu.cycles = endCycle;
  }

  #enterInterrupt() {
    const { cpu } = this;
    if (this.#pinsChanged) {
      this.#synchronise();
    }
    if (cpu.nextInterrupt < 0 || !cpu.interruptsEnabled) {
      return false;
    }
    cpu.tick();
    cpu.cycles += UNCOUNTED_INTERRUPT_CYCLES;
    this.#lastInterrupt = { vector: cpu.pc / 2, cycle: cpu.cycles };
    this.#runEvents();
    return true;
  }

  // avr8js takes SLEEP for a NOP.
  #fallAsleep() {
    const mode = this.cpu.data[SMCR] >> 1;
    const [timer0, timer1, timer2] = this.#timers;
    timer0.updateClock(mode !== SLEEP_MODE.IDLE);
    timer1.updateClock(mode !== SLEEP_MODE.IDLE);
    timer2.updateClock(mode === SLEEP_MODE.POWER_DOWN || mode === SLEEP_MODE.STANDBY);
    this.#asleep = true;
  }

  #sleep() {
    const { cpu } = this;
    while (cpu.cycles < this.#stopCycle) {
      if (this.#enterInterrupt()) {
        this.#timers.forEach((timer) => timer.updateClock());
        this.#asleep = false;
        return;
      }
      cpu.cycles = Math.min(cpu.nextClockEvent?.cycles ?? Infinity, Math.max(this.#stopCycle, cpu.cycles));
      this.#runEvents();
      if (cpu.pc === 0) {
        return this.#restart();
      }
    }
  }

  #restart() {
    const { cpu } = this;
    if (cpu.wasReset) {
      return { restart: "the watchdog ran out", reset: true };
    }
    if (cpu.cycles - this.#lastInterrupt.cycle <= CYCLES_OF_TWO_JUMPS) {
      return { crash: `interrupt ${this.#lastInterrupt.vector} is enabled, but has no handler` };
    }
    return { restart: "it jumped to address 0", reset: false };
  }
}

function loadEeprom(hexText) {
  const bytes = Buffer.from(hexText, "hex");
  const eeprom = new avr.EEPROMMemoryBackend(bytes.length);
  eeprom.memory.set(bytes);
  return eeprom;
}

module.exports = { Processor };
