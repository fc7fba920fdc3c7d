/* Runs the model on each sample of samples.bin. Writes the outputs to results.bin, and the stack
 * that each run used to stack.bin. Built with no model, it is the baseline for measuring flash. */
#include "platform.h"
#include "stack.h"

static platform_file samples, results, depths;
static uintptr_t stack_start;

static void fail(const char *reason) {
  platform_print(reason);
  platform_exit(false);
}

static void save(platform_file file, const void *data, uint32_t bytes) {
  if (!platform_write(file, data, bytes)) fail("cannot write the results\n");
}

static void save_depth(uint32_t depth) {
  if (depth == STACK_PAINTED_BYTES) fail("the model used 64 KiB of stack or more\n");
  save(depths, &depth, sizeof depth);
}

void harness_show_layer(int layer, const void *output, uint32_t bytes) {
  (void)layer;
  save_depth(stack_depth(stack_start));
  save(results, output, bytes);
  stack_paint(stack_start);
}

#ifdef EDGEQ_HEADER
#include "guarded_arena.h"

static guarded_arena memory;

#define READ_INPUT(index) \
  platform_read(samples, INPUT_OF(&memory.arena, index), BYTES_OF_INPUT(index)) &&
#define SAVE_OUTPUT(index) save(results, OUTPUT_OF(&memory.arena, index), BYTES_OF_OUTPUT(index));

static void run_samples(void) {
  fill_with_pattern(&memory);
  EDGEQ_SYMBOL(init)(&memory.arena);
#ifdef EDGEQ_CARRIES_ARENA
  /* Without this file, the arena stays in its reset state. */
  platform_read(platform_open("arena_before.bin", false), &memory.arena, sizeof memory.arena);
#endif
  while (EACH_INPUT(READ_INPUT) true) {
    stack_start = stack_pointer();
    stack_paint(stack_start);
    EDGEQ_SYMBOL(run)(&memory.arena);
    save_depth(stack_depth(stack_start));
    EACH_OUTPUT(SAVE_OUTPUT)
  }
#ifdef EDGEQ_CARRIES_ARENA
  save(platform_open("arena_after.bin", true), &memory.arena, sizeof memory.arena);
#endif
  if (!guards_are_intact(&memory)) fail("the model wrote outside its arena\n");
}
#else
/* Uses the platform as the real loop does, so that the linker keeps the same parts of it. */
static void run_samples(void) {
  uint32_t word;
  while (platform_read(samples, &word, sizeof word)) save_depth(word);
}
#endif

bool harness_main(void) {
  samples = platform_open("samples.bin", false);
  results = platform_open("results.bin", true);
  depths = platform_open("stack.bin", true);
  run_samples();
  return true;
}

void harness_fault(void) {
  platform_print("the processor faulted\n");
}
