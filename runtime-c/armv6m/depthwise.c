/* The inner loop over the table of tap_table.h. EQT_UNROLL: taps in each round. */
#include "scaled_code.h"
#include "tap_table.h"

typedef struct {
  eq_depthwise_taps depthwise;
} eqt_armv6m_depthwise_layer;

#if EQ_HAS_THUMB

/* clang-format off */

/* r0: table. r1: channel. r2: weight. r3, r4: temporary. r5-r10: sums. lr: end of the table. */
#define EQT_MULTIPLY_TWO(first, second) \
  "ldrsb r3, [r3, r1]\n" \
  "ldrsb r4, [r4, r1]\n" \
  "muls r3, r2, r3\n" \
  "muls r4, r2, r4\n" \
  "add " first ", r3\n" \
  "add " second ", r4\n"

EQ_ASSEMBLY void eqt_depthwise_tile(EQ_IN_REGISTER const eq_tile *tile,
                                    EQ_IN_REGISTER const eq_depthwise_taps *layer,
                                    EQ_IN_REGISTER const int8_t *input) {
  __asm__(
    EQ_PASS_ENTER(EQT_ROUNDING)
    "movs r0, #0\n"
    "str r0, " EQ_PASS_CHANNEL "\n"
    "1:\n"
    "ldr r1, " EQ_PASS_FILTERS "\n"
    "ldm r1!, {r5}\n"
    "mov r11, r1\n"
    ".irp sum, r6, r7, r8, r9, r10\n"
    "mov \\sum, r5\n"
    ".endr\n"
    "ldr r0, " EQ_PASS_SOURCE_END "\n"
    "mov lr, r0\n"
    "ldr r0, " EQ_PASS_SOURCE "\n"
    "ldr r1, " EQ_PASS_CHANNEL "\n"

    "2:\n"
    ".rept " EQ_NUMBER(EQT_UNROLL) "\n"
    "ldm r0!, {r2-r4}\n"
    "ldrsb r2, [r2, r1]\n"
    EQT_MULTIPLY_TWO("r5", "r6")
    "ldm r0!, {r3, r4}\n"
    EQT_MULTIPLY_TWO("r7", "r8")
    "ldm r0!, {r3, r4}\n"
    EQT_MULTIPLY_TWO("r9", "r10")
    ".endr\n"
    "cmp r0, lr\n"
    "bne 2b\n"

    "adds r1, #1\n"
    "str r1, " EQ_PASS_CHANNEL "\n"
    "mov r4, r11\n"
    EQ_LOAD_SCALE
    EQ_STORE_FIRST("r5") EQ_STORE(1, "r6") EQ_STORE(2, "r7")
    "mov r2, r8\n" EQ_STORE(3, "r2")
    "mov r2, r9\n" EQ_STORE(4, "r2")
    "mov r2, r10\n" EQ_STORE(5, "r2")
    "ldr r0, " EQ_PASS_CHANNEL_STEP "\n"
    "adds r1, r0\n"
    EQ_NEXT_CHANNEL
    EQ_DETOURS(0, "r5") EQ_DETOURS(1, "r6") EQ_DETOURS(2, "r7")
    EQ_DETOURS(3, "r2") EQ_DETOURS(4, "r2") EQ_DETOURS(5, "r2")
    EQ_PASS_LEAVE
    EQ_CALL_EXACT);
}

/* clang-format on */

#else

EQ_SUBROUTINE void eqt_depthwise_tile(const eq_tile *tile, const eq_depthwise_taps *layer,
                                      const int8_t *input) {
  for (int32_t channel = 0; channel < layer->channels; channel++) {
    const int32_t *filter = tile->pass.filters + channel * (1 + EQ_SCALE_WORDS);
    for (int32_t pixel = 0; pixel < EQ_TILE_PIXELS; pixel++) {
      uint32_t sum = (uint32_t)filter[0];
      const eq_int32 *tap = (const eq_int32 *)tile->pass.source;
      for (; tap != tile->pass.source_end; tap += EQ_TAP_WORDS) {
        const int32_t place = tap[1 + pixel];
        const int32_t code = place < 0 ? layer->zero_point : input[place + channel];
        sum += (uint32_t)(code * layer->weights[tap[0] + channel]);
      }
      tile->pass.output[tile->places[pixel] + channel * tile->pass.channel_step] =
          eqt_scaled_code(sum, eq_scale_at(filter + 1), &tile->pass.codes);
    }
  }
}

#endif

EQ_KERNEL void eqt_armv6m_depthwise(const eqt_armv6m_depthwise_layer *layer, const int8_t *input,
                                    int8_t *output, int8_t *scratch) {
  eq_walk_taps(&layer->depthwise, input, output, scratch, eqt_depthwise_tile, eqt_exact_code);
}
