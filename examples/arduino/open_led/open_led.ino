// Lights the twelve LEDs of a BD18377, and reports each one that is open. LATCH is on pin 10.
// -DBUG leaves the SPI library at its default of 4 MHz. The chip takes 1.25 MHz at most.
#include <SPI.h>

const int LATCH = 10;
const uint16_t DUMMY = 0x0000, SOFTWARE_POR = 0x7800, WRITE_MASK = 0x6000;
const uint16_t READ_OPEN_LOW = 0xF400, READ_OPEN_HIGH = 0xF500, READ_STATUS = 0xF000;

uint16_t reported = 0;

uint16_t exchange(uint16_t word) {
  digitalWrite(LATCH, LOW);
  uint16_t answer = SPI.transfer16(word);
  digitalWrite(LATCH, HIGH);
  return answer;
}

void setup() {
  Serial.begin(115200);
  SPI.begin();
#ifndef BUG
  SPI.beginTransaction(SPISettings(1000000, MSBFIRST, SPI_MODE0));
#endif
  exchange(DUMMY);
  exchange(SOFTWARE_POR);
  exchange(WRITE_MASK | 0xFFF);
}

void loop() {
  delay(10);
  exchange(READ_OPEN_LOW);  // Each answer comes in the next frame.
  uint16_t open = exchange(READ_OPEN_HIGH) & 0xFF;
  open |= (exchange(READ_STATUS) & 0xF) << 8;
  for (int led = 0; led < 12; led++) {
    if (bitRead(open, led) && !bitRead(reported, led)) {
      Serial.print("LED ");
      Serial.print(led);
      Serial.println(" is open");
    }
  }
  reported = open;
}
