/* An arena between two guards, which show whether the model wrote outside it. */
#ifndef EDGEQ_GUARDED_ARENA_H
#define EDGEQ_GUARDED_ARENA_H

#include "model.h"

#define GUARD_BYTES 64
#define GUARD_PATTERN 0xc5

typedef struct {
  uint8_t before[GUARD_BYTES];
  EDGEQ_SYMBOL(arena) arena;
  uint8_t after[GUARD_BYTES];
} guarded_arena;

/* Fills the arena too, so that a model that counts on zeroed memory gives wrong bytes. */
static inline void fill_with_pattern(guarded_arena *memory) {
  volatile uint8_t *bytes = (volatile uint8_t *)memory;
  for (uint32_t i = 0; i < sizeof *memory; i++) bytes[i] = GUARD_PATTERN;
}

static inline bool guards_are_intact(const volatile guarded_arena *memory) {
  int changed_bits = 0;
  for (int i = 0; i < GUARD_BYTES; i++) {
    changed_bits |= memory->before[i] ^ GUARD_PATTERN;
    changed_bits |= memory->after[i] ^ GUARD_PATTERN;
  }
  return changed_bits == 0;
}

#endif
