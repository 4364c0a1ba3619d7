"""A package, so that it is found before the module `board` of Adafruit's Blinka."""
