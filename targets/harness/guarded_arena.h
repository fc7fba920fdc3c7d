/* An arena between two guards, which show whether the model wrote outside it. */
#ifndef EDGEQ_GUARDED_ARENA_H
#define EDGEQ_GUARDED_ARENA_H

#include "model.h"

#define GUARD_WORDS 64
#define GUARD_PATTERN 0xa5c3965au

typedef struct {
  uint32_t before[GUARD_WORDS];
  EDGEQ_SYMBOL(arena) arena;
  uint32_t after[GUARD_WORDS];
} guarded_arena;

/* Fills the arena too, so that a model that counts on zeroed memory gives wrong bytes. */
static inline void fill_with_pattern(guarded_arena *memory) {
  volatile uint32_t *words = (volatile uint32_t *)memory;
  for (uint32_t i = 0; i < sizeof *memory / 4; i++) words[i] = GUARD_PATTERN;
}

static inline bool guards_are_intact(const volatile guarded_arena *memory) {
  for (int i = 0; i < GUARD_WORDS; i++) {
    if (memory->before[i] != GUARD_PATTERN || memory->after[i] != GUARD_PATTERN) return false;
  }
  return true;
}

#endif
