/* What convolution and depthwise share: a tile of up to six pixels, and the assembly that turns
 * one channel's sums into codes. */
#pragma once
#include "pass.h"

#define EQ_TILE_PIXELS 6

typedef struct {
  eq_pass pass;
  int32_t places[EQ_TILE_PIXELS]; /* of each pixel, from the pass's output */
} eq_tile;

/* A tile with fewer pixels repeats its last one, so that no store needs a guard. */
EQ_SUBROUTINE void eq_tile_place(eq_tile *tile, int32_t pixels, int32_t channels) {
  EQ_ROLLED
  for (int32_t pixel = 0; pixel < EQ_TILE_PIXELS; pixel++) {
    tile->places[pixel] = eq_smaller(pixel, pixels - 1) * channels;
  }
}

/* clang-format off */

#define EQ_TILE_PLACE(pixel) "[sp, #40 + 4 * " #pixel "]"

/* From the eq_scale at r4, which ends a channel's filter.
 * r1: output. r3: slope. r11: span. r12: offset. lr: doubt. r0, r4: temporary. */
#define EQ_LOAD_SCALE \
  "ldm r4!, {r0-r3}\n" \
  "adds r4, #4\n" \
  "str r4, " EQ_PASS_FILTERS "\n" \
  "mov r11, r0\n" \
  "mov r12, r1\n" \
  "mov lr, r2\n" \
  "lsrs r3, r2\n" \
  "ldr r1, " EQ_PASS_OUTPUT "\n"

/* The code of a sum, into r0. Its labels are a digit for their purpose and then the pixel. */
#define EQ_CODE_OF(pixel, sum) \
  "cmp " sum ", r11\n" \
  "bhs 2" #pixel "f\n" \
  ".if .Lmultiplies\n" \
  "movs r0, r3\n" \
  "muls r0, " sum ", r0\n" \
  "add r0, r12\n" \
  "lsls r4, r0, #8\n" \
  "cmp r4, lr\n" \
  "bls 3" #pixel "f\n" \
  ".else\n" \
  "movs r0, " sum "\n" \
  "lsls r0, r3\n" \
  "add r0, r12\n" \
  ".endif\n" \
  "lsrs r0, r0, #24\n" \
  "1" #pixel ":\n"

#define EQ_STORE_FIRST(sum) \
  EQ_CODE_OF(0, sum) \
  "strb r0, [r1]\n"

#define EQ_STORE(pixel, sum) \
  EQ_CODE_OF(pixel, sum) \
  "ldr r4, " EQ_TILE_PLACE(pixel) "\n" \
  "strb r0, [r1, r4]\n"

/* The two branches out of EQ_CODE_OF. */
#define EQ_DETOURS(pixel, sum) \
  "2" #pixel ":\n" \
  "ldr r0, " EQ_PASS_LOWEST "\n" \
  "cmp " sum ", #0\n" \
  "blt 1" #pixel "b\n" \
  "ldr r0, " EQ_PASS_HIGHEST "\n" \
  "b 1" #pixel "b\n" \
  ".if .Lmultiplies\n" \
  "3" #pixel ":\n" \
  "movs r0, " sum "\n" \
  "mov r4, lr\n" \
  "bl 9f\n" \
  "b 1" #pixel "b\n" \
  ".endif\n"

/* clang-format on */
