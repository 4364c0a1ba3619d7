// The pinned avr8js, by its path. By name, Node would prefer one in a project that we are installed under.
"use strict";

module.exports = require(process.env.LEDTWIN_AVR8JS);
