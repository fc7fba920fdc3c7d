/* What convolution and depthwise share: a tile of up to six pixels, computed a channel at a time,
 * and the assembly that turns its sums into codes. */
#pragma once
#include "../portable/window.h"
#include "assembly.h"
#include "scale.h"

#define EQ_TILE_PIXELS 6

typedef struct {
  const void *source; /* what the inner loop walks through for each channel */
  const void *source_end;
  const int32_t *filters;
  int8_t *output;
  int8_t *output_end;
  int32_t channel_step; /* in the output; only depthwise reads it */
  eq_codes codes;
  int32_t (*exact_code)(uint32_t, const eq_scale *, int32_t);
  int32_t places[EQ_TILE_PIXELS]; /* of each pixel, from `output` */
} eq_tile;

EQ_INLINE void eq_tile_start(eq_tile *tile, const eq_codes *codes) {
  tile->codes.lowest = codes->lowest;
  tile->codes.highest = codes->highest;
  tile->codes.zero_point = codes->zero_point;
  tile->exact_code = eq_exact_code;
}

/* A tile with fewer pixels repeats its last one, so that no store needs a guard. */
EQ_SUBROUTINE void eq_tile_place(eq_tile *tile, int32_t pixels, int32_t channels) {
  for (int32_t pixel = 0; pixel < EQ_TILE_PIXELS; pixel++) {
    tile->places[pixel] = eq_smaller(pixel, pixels - 1) * channels;
  }
}

/* clang-format off */

/* The assembly works on a copy of the tile at sp, which has one more word for its own use. */
#define EQ_TILE_SOURCE "[sp, #0]"
#define EQ_TILE_SOURCE_END "[sp, #4]"
#define EQ_TILE_FILTERS "[sp, #8]"
#define EQ_TILE_OUTPUT "[sp, #12]"
#define EQ_TILE_OUTPUT_END "[sp, #16]"
#define EQ_TILE_CHANNEL_STEP "[sp, #20]"
#define EQ_TILE_LOWEST "[sp, #24]"
#define EQ_TILE_HIGHEST "[sp, #28]"
#define EQ_TILE_PLACE(pixel) "[sp, #40 + 4 * " #pixel "]"
#define EQ_TILE_SPARE "[sp, #64]"

#define EQ_TILE_ENTER \
  EQ_SAVE_REGISTERS \
  "sub sp, #68\n" \
  "mov r1, sp\n" \
  "ldm r0!, {r2-r7}\n" \
  "stm r1!, {r2-r7}\n" \
  "ldm r0!, {r2-r7}\n" \
  "stm r1!, {r2-r7}\n" \
  "ldm r0!, {r2-r5}\n" \
  "stm r1!, {r2-r5}\n"

/* From the eq_scale at r4, which ends a channel's filter.
 * r1: output. r3: slope. r11: span. r12: offset. lr: doubt. r0, r4: temporary. */
#define EQ_LOAD_SCALE \
  "ldm r4!, {r0-r3}\n" \
  "adds r4, #4\n" \
  "str r4, " EQ_TILE_FILTERS "\n" \
  "mov r11, r0\n" \
  "mov r12, r1\n" \
  "mov lr, r2\n" \
  "lsrs r3, r2\n" \
  "ldr r1, " EQ_TILE_OUTPUT "\n"

/* eq_scaled_code into r0. Its labels are a digit for their purpose and then the pixel. */
#define EQ_CODE_OF(pixel, sum) \
  "cmp " sum ", r11\n" \
  "bhs 2" #pixel "f\n" \
  "movs r0, r3\n" \
  "muls r0, " sum ", r0\n" \
  "add r0, r12\n" \
  "lsls r4, r0, #8\n" \
  "cmp r4, lr\n" \
  "bls 3" #pixel "f\n" \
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
  "ldr r0, " EQ_TILE_LOWEST "\n" \
  "cmp " sum ", #0\n" \
  "blt 1" #pixel "b\n" \
  "ldr r0, " EQ_TILE_HIGHEST "\n" \
  "b 1" #pixel "b\n" \
  "3" #pixel ":\n" \
  "movs r0, " sum "\n" \
  "mov r4, lr\n" \
  "bl 9f\n" \
  "b 1" #pixel "b\n"

/* Calls exact_code on r0, keeps the other registers but r4, and puts r4 back into lr. */
#define EQ_CALL_EXACT \
  "9:\n" \
  "push {r1-r5, lr}\n" \
  "mov r5, r12\n" \
  "ldr r1, [sp, #24 + 8]\n" \
  "subs r1, #20\n" \
  "ldr r2, [sp, #24 + 32]\n" \
  "ldr r3, [sp, #24 + 36]\n" \
  "blx r3\n" \
  "mov r12, r5\n" \
  "mov lr, r4\n" \
  "pop {r1-r5, pc}\n"

/* With the next channel's output in r1, goes back to label 1 or returns. */
#define EQ_NEXT_CHANNEL \
  "ldr r0, " EQ_TILE_OUTPUT_END "\n" \
  "cmp r1, r0\n" \
  "bhs 8f\n" \
  "str r1, " EQ_TILE_OUTPUT "\n" \
  "b 1b\n"

#define EQ_TILE_LEAVE \
  "8:\n" \
  "add sp, #68\n" \
  EQ_RESTORE_AND_RETURN

/* clang-format on */
