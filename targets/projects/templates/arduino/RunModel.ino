/* @NOTICE@ */
#include <mymodel.h>

static void print_text(const char *text) {
  Serial.print(text);
}

static void print_code(long code) {
  Serial.print(' ');
  Serial.print(code);
}

#include "../shared/run_once.c"

void setup() {
  Serial.begin(115200);
  while (!Serial) delay(10); /* Boards with native USB wait here for the serial monitor. */
  run_example();
}

void loop() {}
