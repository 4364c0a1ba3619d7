// Dims a BD6150 to a quarter with analogWrite, and reports when FAILFLAG falls.
// -DBUG leaves out the 1.5 ms that the chip needs between PWMPOW and PWMDRV.
const int PWMPOW = 8, PWMDRV = 9, FAILFLAG = 2;

bool failed = false;

void setup() {
  Serial.begin(115200);
  pinMode(FAILFLAG, INPUT_PULLUP);
  pinMode(PWMPOW, OUTPUT);
  pinMode(PWMDRV, OUTPUT);
  digitalWrite(PWMPOW, HIGH);
#ifndef BUG
  delay(2);
#endif
  digitalWrite(PWMDRV, HIGH);  // Fully on through the soft start
  delay(5);
  analogWrite(PWMDRV, 64);
}

void loop() {
  if (!failed && digitalRead(FAILFLAG) == LOW) {
    failed = true;
    Serial.print("FAILFLAG at ");
    Serial.print(millis());
    Serial.println(" ms");
  }
}
