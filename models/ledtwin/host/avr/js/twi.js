// The TWI as a master. The twin turns each START, byte and STOP into edges on the pins.
// The unit of avr8js is not used: it stops after a NACK, loses a START that follows a STOP closely,
// and sets TWINT after a STOP. Drivers that work on a board would hang on it, and the other way round.
"use strict";

const { twiConfig } = require("./avr8js");
const { hex } = require("./link");
const { UNIT, isPowered } = require("./power");

const { TWBR, TWSR, TWDR, TWCR } = twiConfig;
const CONTROL = { TWINT: 0x80, TWEA: 0x40, TWSTA: 0x20, TWSTO: 0x10, TWWC: 0x08, TWEN: 0x04, TWIE: 0x01 };
const PRESCALER_BITS = 0x03;
const READ_BIT = 0x01;
const STATUS = {
  NONE: 0xf8,
  START: 0x08,
  REPEATED_START: 0x10,
  WRITE_ADDRESS: { ack: 0x18, nack: 0x20 },
  WRITTEN: { ack: 0x28, nack: 0x30 },
  READ_ADDRESS: { ack: 0x40, nack: 0x48 },
  READ: { ack: 0x50, nack: 0x58 },
};
const INTERRUPT = {
  address: twiConfig.twiInterrupt,
  flagRegister: TWCR,
  flagMask: CONTROL.TWINT,
  enableRegister: TWCR,
  enableMask: CONTROL.TWIE,
  constant: true, // Entering the handler does not clear TWINT.
};

class Twi {
  #processor;
  #cpu;
  // What the next byte is: "address", "write" or "read". Null while the bus is free.
  #phase = null;
  // The clock event that ends the operation on the bus, while there is one.
  #finish = null;

  constructor(processor) {
    const { cpu } = processor;
    this.#processor = processor;
    this.#cpu = cpu;
    cpu.data[TWSR] = STATUS.NONE;
    cpu.writeHooks[TWCR] = (value) => this.#writeControl(value);
    cpu.writeHooks[TWDR] = (value) => this.#writeData(value);
    cpu.writeHooks[TWSR] = (value) => this.#writeBits(TWSR, PRESCALER_BITS, value);
    processor.watch(TWCR);
  }

  takenPins() {
    return this.#isSet(CONTROL.TWEN) ? { PC4: "z", PC5: "z" } : {};
  }

  #isSet(bit) {
    return (this.#cpu.data[TWCR] & bit) !== 0;
  }

  // Like each write hook, this returns true to tell avr8js that the write is done.
  #writeBits(address, mask, value) {
    this.#cpu.data[address] = (this.#cpu.data[address] & ~mask) | (value & mask);
    return true;
  }

  #writeData(value) {
    const collides = !this.#isSet(CONTROL.TWINT);
    if (!collides) {
      this.#cpu.data[TWDR] = value;
    }
    return this.#writeBits(TWCR, CONTROL.TWWC, collides ? CONTROL.TWWC : 0);
  }

  #writeControl(value) {
    if (!isPowered(this.#cpu, UNIT.TWI)) {
      this.#processor.ask("note the TWI is used while PRR has it switched off, so it sends nothing");
      return true;
    }
    this.#writeBits(TWCR, ~(CONTROL.TWINT | CONTROL.TWWC), value);
    this.#cpu.clearInterruptByFlag(INTERRUPT, value);
    this.#cpu.updateInterruptEnable(INTERRUPT, value);
    if (!this.#isSet(CONTROL.TWEN)) {
      this.#switchOff();
    } else if (!this.#finish && !this.#isSet(CONTROL.TWINT)) {
      this.#beginNext();
    }
    return true;
  }

  #switchOff() {
    if (this.#finish) {
      this.#cpu.clearClockEvent(this.#finish);
      this.#processor.ask("cancel");
    }
    this.#finish = null;
    this.#phase = null;
  }

  #beginNext() {
    if (this.#isSet(CONTROL.TWSTO)) {
      this.#stop();
    } else if (this.#isSet(CONTROL.TWSTA)) {
      this.#start();
    } else if (this.#phase === "read") {
      this.#read();
    } else if (this.#phase) {
      this.#write();
    }
  }

  #start() {
    const prescaler = 4 ** (this.#cpu.data[TWSR] & PRESCALER_BITS);
    const hz = this.#processor.clock.frequency / (16 + 2 * this.#cpu.data[TWBR] * prescaler);
    const status = this.#phase ? STATUS.REPEATED_START : STATUS.START;
    this.#phase = "address";
    this.#perform(`i2c-start ${hz}`, () => this.#report(status));
  }

  #write() {
    const byte = this.#cpu.data[TWDR];
    let statuses = STATUS.WRITTEN;
    if (this.#phase === "address") {
      this.#phase = byte & READ_BIT ? "read" : "write";
      statuses = byte & READ_BIT ? STATUS.READ_ADDRESS : STATUS.WRITE_ADDRESS;
    }
    this.#perform(`i2c-write ${hex(byte)}`, (refused) => this.#report(refused ? statuses.nack : statuses.ack));
  }

  #read() {
    const answer = this.#isSet(CONTROL.TWEA) ? "ack" : "nack";
    this.#perform(`i2c-read ${answer}`, (byte) => {
      this.#cpu.data[TWDR] = byte;
      this.#report(STATUS.READ[answer]);
    });
  }

  // A STOP does not set TWINT. A START that was asked for meanwhile follows it.
  #stop() {
    const complete = () => {
      this.#phase = null;
      this.#writeBits(TWCR, CONTROL.TWSTO, 0);
      this.#beginNext();
    };
    if (this.#phase) {
      this.#perform("i2c-stop", complete);
    } else {
      complete();
    }
  }

  #perform(request, complete) {
    const processor = this.#processor;
    this.#writeBits(TWSR, ~PRESCALER_BITS, STATUS.NONE);
    const endNs = Number(processor.ask(request));
    this.#finish = () => {
      this.#finish = null;
      complete(parseInt(processor.ask("finish"), 16));
    };
    this.#cpu.addClockEvent(this.#finish, processor.cyclesUntil(endNs));
  }

  #report(status) {
    this.#writeBits(TWSR, ~PRESCALER_BITS, status);
    this.#cpu.setInterruptFlag(INTERRUPT);
  }
}

module.exports = { Twi };
