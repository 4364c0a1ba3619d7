// The hardware SPI and TWI. avr8js gives whole bytes, and the twin turns each into edges on the pins.
"use strict";

const { AVRSPI, AVRTWI, spiConfig, twiConfig } = require("./avr8js");
const { hex } = require("./link");

const SPCR = { SPE: 0x40, DORD: 0x20, MSTR: 0x10, CPOL: 0x08, CPHA: 0x04 };
const TWCR = { TWEN: 0x04 };
const TWSR = { STATUS: 0xf8, PRESCALER: 0x03 };

class Spi {
  #processor;
  #unit;

  constructor(processor) {
    this.#processor = processor;
    this.#unit = new AVRSPI(processor.cpu, spiConfig, processor.clock.frequency);
    this.#unit.onByte = (byte) => this.#send(byte);
    processor.watch(spiConfig.SPCR);
  }

  // The pins that the unit takes from their ports, each with its level between transfers.
  takenPins() {
    if (!this.#isSet(SPCR.SPE) || !this.#isSet(SPCR.MSTR)) {
      return {};
    }
    const { pins } = this.#processor;
    const taken = {};
    if (pins.isOutput("PB5")) {
      taken.PB5 = this.#isSet(SPCR.CPOL) ? "1" : "0";
    }
    if (pins.isOutput("PB3")) {
      taken.PB3 = "0";
    }
    return taken;
  }

  #isSet(bit) {
    return (this.#processor.cpu.data[spiConfig.SPCR] & bit) !== 0;
  }

  #send(byte) {
    const processor = this.#processor;
    if (!this.#isSet(SPCR.MSTR)) {
      processor.ask("note the SPI is not set to be the master (MSTR), so it sends nothing");
      return;
    }
    const taken = this.takenPins();
    if (!("PB5" in taken && "PB3" in taken)) {
      processor.ask("note the SPI is used while SCK (D13) or MOSI (D11) is no output, so no data gets out");
      processor.cpu.addClockEvent(() => this.#unit.completeTransfer(0), this.#unit.transferCycles);
      return;
    }
    const hz = processor.clock.frequency / this.#unit.clockDivider;
    // The `spiMode` of avr8js has modes 1 and 2 the wrong way round.
    const mode = 2 * this.#isSet(SPCR.CPOL) + this.#isSet(SPCR.CPHA);
    const firstBit = this.#isSet(SPCR.DORD) ? "lsb" : "msb";
    processor.ask(`spi ${hz} ${mode} ${firstBit} ${hex(byte)}`);
    const complete = () => this.#unit.completeTransfer(parseInt(processor.ask("finish"), 16));
    processor.cpu.addClockEvent(complete, this.#unit.transferCycles);
  }
}

class Twi {
  #processor;
  #unit;

  constructor(processor) {
    const { cpu } = processor;
    this.#processor = processor;
    this.#unit = new AVRTWI(cpu, twiConfig, processor.clock.frequency);
    this.#unit.eventHandler = this;
    processor.watch(twiConfig.TWCR);
    // The status is read-only, but avr8js lets a write of the prescaler clear it.
    cpu.writeHooks[twiConfig.TWSR] = (value, before) => {
      cpu.data[twiConfig.TWSR] = (before & TWSR.STATUS) | (value & TWSR.PRESCALER);
      return true;
    };
  }

  takenPins() {
    const enabled = this.#processor.cpu.data[twiConfig.TWCR] & TWCR.TWEN;
    return enabled ? { PC4: "z", PC5: "z" } : {};
  }

  // avr8js calls the next five.

  start() {
    const cyclesPerClock = 16 + 2 * this.#processor.cpu.data[twiConfig.TWBR] * this.#unit.prescaler;
    const hz = this.#processor.clock.frequency / cyclesPerClock;
    this.#perform(`i2c-start ${hz}`, () => this.#unit.completeStart());
  }

  connectToSlave(address, write) {
    const byte = (address << 1) | (write ? 0 : 1);
    this.#perform(`i2c-write ${hex(byte)}`, (nack) => this.#unit.completeConnect(!nack));
  }

  writeByte(byte) {
    this.#perform(`i2c-write ${hex(byte)}`, (nack) => this.#unit.completeWrite(!nack));
  }

  readByte(acknowledge) {
    this.#perform(`i2c-read ${acknowledge ? "ack" : "nack"}`, (byte) => this.#unit.completeRead(byte));
  }

  stop() {
    this.#perform("i2c-stop", () => this.#unit.completeStop());
  }

  #perform(request, complete) {
    const processor = this.#processor;
    const endNs = Number(processor.ask(request));
    const finish = () => complete(parseInt(processor.ask("finish"), 16));
    processor.cpu.addClockEvent(finish, processor.cyclesUntil(endNs));
  }
}

module.exports = { Spi, Twi };
