// Runs firmware on avr8js. The twin starts this program, and answers it on standard input and output.
"use strict";

const { Link } = require("./link");
const { Processor } = require("./processor");

// The twin hears from us at least this often, so that it can show progress and we notice when it has gone.
const LONGEST_SILENCE_NS = 10e6;
const RESTARTS_OF_A_LOOP = 3;

function run(link, job) {
  let processor = new Processor(link, job);
  let restarts = 0;
  while (processor.now < job.endNs) {
    const trouble = processor.runUntil(Math.min(processor.now + LONGEST_SILENCE_NS, job.endNs));
    if (trouble?.crash) {
      return link.ask(`crash ${trouble.crash}`);
    }
    if (trouble?.restart) {
      restarts += 1;
      if (restarts === RESTARTS_OF_A_LOOP) {
        return link.ask(`crash it is in a reset loop, and starts again each time because ${trouble.restart}`);
      }
      link.ask(`note the firmware started again because ${trouble.restart}`);
      processor = trouble.reset ? processor.afterWatchdogReset() : processor;
    }
  }
}

const link = new Link();
run(link, JSON.parse(link.readLine()));
link.ask("end");
