/* @NOTICE@ */
#include "./print.c"

#include "./run_once.c"

int main(void) {
  run_example();
  return 0;
}
