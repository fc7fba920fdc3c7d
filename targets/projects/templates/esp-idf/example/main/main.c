/* @NOTICE@ */
#include "../../../shared/print.c"

#include "../../../shared/run_once.c"

void app_main(void) {
  run_example();
}
