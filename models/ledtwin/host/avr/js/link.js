// Our end of the protocol that host/link/protocol.py describes.
"use strict";

const fs = require("fs");

const STDIN = 0;
const STDOUT = 1;

class Link {
  #buffer = Buffer.alloc(65536);

  // Sends the requests as one line, and returns one answer for each.
  ask(...requests) {
    fs.writeFileSync(STDOUT, `${requests.join(";")}\n`);
    return this.readLine().split(";");
  }

  readLine() {
    let line = "";
    while (!line.endsWith("\n")) {
      const length = fs.readSync(STDIN, this.#buffer);
      if (length === 0) {
        process.exit(1); // The twin has gone.
      }
      line += this.#buffer.toString("latin1", 0, length);
    }
    return line.slice(0, -1);
  }
}

const hex = (byte) => byte.toString(16).padStart(2, "0");

module.exports = { Link, hex };
