/* For 16-bit codes, and for byte weights with an offset. One pixel's window goes to scratch, less
 * its zero point, and meets four channels at a time. EQT_INPUT, EQT_OUTPUT: types.
 *
 * Weights are [four channels][four places][lane], a word each, whose even bytes are the first two
 * places. A row is filled up to a multiple of eight. */
#include "../portable/wide_layer.h"
#include "simd.h"

/* This many products of a 16-bit code and a byte fit in 32 bits. */
#define EQT_LONGEST_RUN 256

/* clang-format off */
#define EQT_LANE(sum) \
  "ldr %[weights], [%[filter]], #4\n" \
  "sxtb16 %[evens], %[weights]\n" \
  "sxtb16 %[weights], %[weights], ror #8\n" \
  "smlad " sum ", %[first], %[evens], " sum "\n" \
  "smlad " sum ", %[second], %[weights], " sum "\n"
#define EQT_FOUR_PLACES \
  "ldr %[first], [%[patch]], #4\n" \
  "ldr %[second], [%[patch]], #4\n" \
  EQT_LANE("%[a]") EQT_LANE("%[b]") EQT_LANE("%[c]") EQT_LANE("%[d]")
/* clang-format on */

EQ_SUBROUTINE void eqt_add_run(const int8_t *filter, const eq_int16 *patch, const eq_int16 *end,
                               eqt_sum *sums) {
#if EQ_HAS_DSP
  int32_t a = 0, b = 0, c = 0, d = 0, first, second, weights, evens;
  __asm__("1:\n" EQT_FOUR_PLACES EQT_FOUR_PLACES "cmp %[patch], %[end]\n bne 1b\n"
          : [a] "+&r"(a), [b] "+&r"(b), [c] "+&r"(c), [d] "+&r"(d), [filter] "+&r"(filter),
            [patch] "+&r"(patch), [first] "=&r"(first), [second] "=&r"(second),
            [weights] "=&r"(weights), [evens] "=&r"(evens)
          : [end] "r"(end)
          : "cc", "memory");
  sums[0] += a;
  sums[1] += b;
  sums[2] += c;
  sums[3] += d;
#else
  for (; patch != end; patch += 4) {
    for (int lane = 0; lane < 4; lane++, filter += 4) {
      sums[lane] +=
          patch[0] * filter[0] + patch[1] * filter[2] + patch[2] * filter[1] + patch[3] * filter[3];
    }
  }
#endif
}

/* Gives the sum of the patch, which the weights' offset multiplies. */
EQ_SUBROUTINE eqt_sum eqt_gather_patch(const eqt_wide_conv_layer *layer, const EQT_INPUT *input,
                                       int32_t top, int32_t left, eq_int16 *patch) {
  const eq_window *window = &layer->window;
  const int32_t depth = layer->input_channels, zero_point = layer->input_zero_point;
  eqt_sum total = 0;
  for (int32_t row = 0; row < window->y.size; row++) {
    const int32_t y = top + row * window->y.dilation;
    for (int32_t column = 0; column < window->x.size; column++, patch += depth) {
      const int32_t x = left + column * window->x.dilation;
      if (!eq_is_inside(&window->y, y) || !eq_is_inside(&window->x, x)) {
        for (int32_t index = 0; index < depth; index++) patch[index] = 0;
        continue;
      }
      const EQT_INPUT *codes = input + (y * window->x.input_length + x) * depth;
      for (int32_t index = 0; index < depth; index++) {
        patch[index] = (int16_t)(codes[index] - zero_point);
        if (EQT_OFFSET) total += patch[index];
      }
    }
  }
  return total;
}

EQ_KERNEL void eqt_wide_conv(const eqt_wide_conv_layer *layer, const int8_t *input, int8_t *output,
                             int8_t *scratch) {
  const eq_window *window = &layer->window;
  const int32_t length = (window->y.size * window->x.size * layer->input_channels + 7) & ~7;
  const int32_t channels = layer->group_outputs;
  eq_int16 *patch = EQ_WRITE_AS(eq_int16, scratch);
  EQT_OUTPUT *codes = EQ_WRITE_AS(EQT_OUTPUT, output);
  for (int32_t y = 0; y < window->y.output_length; y++) {
    for (int32_t x = 0; x < window->x.output_length; x++) {
      const eqt_sum shared =
          (EQT_OFFSET ? layer->weight_offset : 0) *
          eqt_gather_patch(layer, EQ_READ_AS(EQT_INPUT, input), eq_window_start(&window->y, y),
                           eq_window_start(&window->x, x), patch);
      for (int32_t channel = 0; channel < channels;) {
        const int8_t *filter = layer->weights + channel * length;
        eqt_sum sums[4];
        for (int lane = 0; lane < 4; lane++) sums[lane] = shared;
        for (int32_t start = 0; start < length; start += EQT_LONGEST_RUN) {
          const int32_t end = eq_smaller(start + EQT_LONGEST_RUN, length);
          eqt_add_run(filter + 4 * start, patch + start, patch + end, sums);
        }
        EQ_ROLLED
        for (int lane = 0; lane < 4 && channel < channels; lane++, channel++) {
          const eqt_sum sum = sums[lane] + eqt_bias(layer->bias, channel);
          *codes++ = (EQT_OUTPUT)eqt_sum_code(&layer->requantize, channel, sum);
        }
      }
    }
  }
}
