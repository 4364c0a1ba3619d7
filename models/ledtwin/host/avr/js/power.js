// The power reduction register, which avr8js does not have. A set bit stops that unit's clock.
"use strict";

const PRR = 0x64;
const UNIT = { TWI: 0x80, TIMER2: 0x40, TIMER0: 0x20, TIMER1: 0x08, SPI: 0x04 };

const isPowered = (cpu, unit) => (cpu.data[PRR] & unit) === 0;

module.exports = { PRR, UNIT, isPowered };
