// The UART of avr8js, corrected where it would lose the flag UDRE, for which firmware then waits forever.
"use strict";

const { AVRUSART, usart0Config } = require("./avr8js");

const { UCSRA } = usart0Config;
const TXC = 0x40;
const UDRE = 0x20;

class Uart extends AVRUSART {
  constructor(cpu, clockHz, onByte) {
    super(cpu, usart0Config, clockHz);
    this.onByteTransmit = onByte;
    this.UDRE.constant = true; // Entering the handler does not clear the flag.
    const hook = cpu.writeHooks[UCSRA];
    cpu.writeHooks[UCSRA] = (value, before) => {
      hook(value, before);
      cpu.data[UCSRA] |= before & (value & TXC ? UDRE : UDRE | TXC);
      return true;
    };
  }
}

module.exports = { Uart };
