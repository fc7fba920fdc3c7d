/* Firmware that runs the model on pseudo-random inputs, and compares a checksum of every layer's
 * result with the reference executor's. It mirrors targets/self-test.ts. */
#include "model.h"
#include "platform.h"

#include EDGEQ_SELF_TEST_HEADER

#define VERDICT_RUNNING 0x00000001u
#define VERDICT_PASSED 0x600d600du
#define VERDICT_FAILED 0xbad0bad0u
#define VERDICT_FAULTED 0xdeaddeadu

#define FNV_OFFSET_BASIS 0x811c9dc5u
#define FNV_PRIME 0x01000193u

/* For a board with no console. On bare metal it is the first word of RAM. */
#ifdef __ELF__
__attribute__((section(".verdict")))
#endif
volatile uint32_t edgeq_self_test_verdict = VERDICT_RUNNING;

static EDGEQ_SYMBOL(arena) arena;
static uint32_t random_state = EDGEQ_SELF_TEST_RANDOM_STATE;
static uint32_t checksum = FNV_OFFSET_BASIS;

static void fill_randomly(void *data, uint32_t bytes) {
  for (uint32_t i = 0; i < bytes; i++) {
    random_state ^= random_state << 13;
    random_state ^= random_state >> 17;
    random_state ^= random_state << 5;
    ((uint8_t *)data)[i] = (uint8_t)(random_state >> 24);
  }
}

static void add_to_checksum(const void *data, uint32_t bytes) {
  for (uint32_t i = 0; i < bytes; i++)
    checksum = (checksum ^ ((const uint8_t *)data)[i]) * FNV_PRIME;
}

void harness_show_layer(int layer, const void *output, uint32_t bytes) {
  (void)layer;
  add_to_checksum(output, bytes);
}

#define FILL_INPUT(index) fill_randomly(INPUT_OF(&arena, index), BYTES_OF_INPUT(index));
#define ADD_OUTPUT(index) add_to_checksum(OUTPUT_OF(&arena, index), BYTES_OF_OUTPUT(index));

bool harness_main(void) {
  EDGEQ_SYMBOL(init)(&arena);
  for (int run = 0; run < EDGEQ_SELF_TEST_RUNS; run++) {
    EACH_INPUT(FILL_INPUT)
    EDGEQ_SYMBOL(run)(&arena);
    EACH_OUTPUT(ADD_OUTPUT)
  }
  const bool passed = checksum == EDGEQ_SELF_TEST_CHECKSUM;
  /* Stored first, since a debugger without semihosting halts at the print. */
  edgeq_self_test_verdict = passed ? VERDICT_PASSED : VERDICT_FAILED;
  platform_print(passed ? "edgeq self-test passed\n" : "edgeq self-test FAILED: wrong checksum\n");
  return passed;
}

void harness_fault(void) {
  edgeq_self_test_verdict = VERDICT_FAULTED;
  platform_print("edgeq self-test FAILED: the processor faulted\n");
}
