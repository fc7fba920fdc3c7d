/* Compiled by Zig, with the model, into the shared library that the addon loads. */
#include <stdlib.h>
#include <string.h>

#include "batch.h"
#include "guarded_arena.h"

#define CACHE_LINE 64

#define TAKE_INPUT(index)                                         \
  memcpy(INPUT_OF(arena, index), samples, BYTES_OF_INPUT(index)); \
  samples += BYTES_OF_INPUT(index);

#define GIVE_OUTPUT(index)                                          \
  memcpy(results, OUTPUT_OF(arena, index), BYTES_OF_OUTPUT(index)); \
  results += BYTES_OF_OUTPUT(index);

edgeq_batch_function edgeq_run_batch;

const char *edgeq_run_batch(const uint8_t *samples, size_t count, uint8_t *results,
                            uint8_t *carried, size_t carried_bytes) {
  const size_t arena_bytes = sizeof(EDGEQ_SYMBOL(arena));
  if (carried_bytes != 0 && carried_bytes != arena_bytes + 1) return "was given another's arena";
  /* The arena may ask for more alignment than malloc gives, and vectors like whole cache lines. */
  const size_t needed = _Alignof(guarded_arena);
  const size_t alignment = needed > CACHE_LINE ? needed : CACHE_LINE;
  uint8_t *block = malloc(sizeof(guarded_arena) + alignment);
  if (!block) return "found no memory for its arena";
  guarded_arena *memory = (guarded_arena *)(block + alignment - (uintptr_t)block % alignment);
  EDGEQ_SYMBOL(arena) *arena = &memory->arena;

  /* As fill_with_pattern does, which at a byte a time can take longer than the model. */
  memset(memory, GUARD_PATTERN, sizeof *memory);
  if (carried_bytes && carried[arena_bytes]) {
    memcpy(arena, carried, arena_bytes);
  } else {
    EDGEQ_SYMBOL(init)(arena);
  }
  for (size_t sample = 0; sample < count; sample++) {
    EACH_INPUT(TAKE_INPUT)
    EDGEQ_SYMBOL(run)(arena);
    EACH_OUTPUT(GIVE_OUTPUT)
  }
  if (carried_bytes) {
    memcpy(carried, arena, arena_bytes);
    carried[arena_bytes] = 1;
  }
  const bool intact = guards_are_intact(memory);
  free(block);
  return intact ? NULL : "wrote outside its arena";
}
