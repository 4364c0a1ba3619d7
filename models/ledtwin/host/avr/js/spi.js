// The hardware SPI. avr8js gives whole bytes, and the twin turns each into edges on the pins.
"use strict";

const { AVRSPI, spiConfig } = require("./avr8js");
const { hex } = require("./link");
const { UNIT, isPowered } = require("./power");

const SPCR = { SPE: 0x40, DORD: 0x20, MSTR: 0x10, CPOL: 0x08, CPHA: 0x04 };
const SS = "PB2";
const MOSI = "PB3";
const MISO = "PB4";
const SCK = "PB5";

class Spi {
  #processor;
  #unit;

  constructor(processor) {
    const { cpu } = processor;
    this.#processor = processor;
    this.#unit = new AVRSPI(cpu, spiConfig, processor.clock.frequency);
    this.#unit.onByte = (byte) => this.#send(byte);
    processor.watch(spiConfig.SPCR);
    // Reading the answer clears SPIF. In avr8js, only the next write does.
    cpu.readHooks[spiConfig.SPDR] = () => {
      cpu.clearInterrupt(this.#unit.SPI);
      return cpu.data[spiConfig.SPDR];
    };
  }

  // The pins that the unit takes from their ports, each with its level between transfers.
  takenPins() {
    if (!this.#isSet(SPCR.SPE) || !this.#isSet(SPCR.MSTR)) {
      return {};
    }
    const { pins } = this.#processor;
    const taken = pins.isOutput(MISO) ? { [MISO]: "z" } : {};
    if (pins.isOutput(SCK)) {
      taken[SCK] = this.#isSet(SPCR.CPOL) ? "1" : "0";
    }
    if (pins.isOutput(MOSI)) {
      taken[MOSI] = "0";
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
    if (!isPowered(processor.cpu, UNIT.SPI)) {
      processor.ask("note the SPI is used while PRR has it switched off, so it sends nothing");
      return;
    }
    const taken = this.takenPins();
    if (!(SCK in taken && MOSI in taken)) {
      processor.ask("note the SPI is used while SCK (D13) or MOSI (D11) is no output, so no data gets out");
      processor.cpu.addClockEvent(() => this.#unit.completeTransfer(0), this.#unit.transferCycles);
      return;
    }
    if (processor.pins.floats(SS)) {
      processor.ask("note the SPI is used while SS (D10) floats. On a board, a low level there stops the SPI");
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

module.exports = { Spi };
