// Dims a BD6150 at 200 Hz with timer 1. The processor never sleeps, which is the emulator's hardest case.
const int PWMPOW = 8, PWMDRV = 9, FAILFLAG = 2;

void setup() {
  pinMode(FAILFLAG, INPUT_PULLUP);
  pinMode(PWMPOW, OUTPUT);
  pinMode(PWMDRV, OUTPUT);
  digitalWrite(PWMPOW, HIGH);
  delay(2);
  TCCR1A = _BV(COM1A1) | _BV(WGM11);
  TCCR1B = _BV(WGM13) | _BV(WGM12) | _BV(CS11);
  ICR1 = 9999;
  OCR1A = 2499;
}

void loop() {
  if (digitalRead(FAILFLAG) == LOW) digitalWrite(PWMPOW, LOW);
  delay(1);
}
