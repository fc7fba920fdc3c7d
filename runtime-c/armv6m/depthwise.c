/* Any window. For six pixels at a time, a table points at the first channel under every tap, or at
 * a pixel of padding; each channel then walks the table.
 *
 * EQT_UNROLL: taps in the inner loop. A filter is a bias and an eq_scale. */
#include "../portable/window.h"
#include "fill.h"
#include "tile.h"

typedef struct {
  eq_window window;
  int32_t channels;
  int32_t multiplier;
  int32_t zero_point;
  int32_t padding_words;
  const int8_t *weights;  /* [copy of a channel][x][y][channel] */
  const int32_t *filters; /* [copy of a channel][channel] */
  eq_codes codes;
} eqt_armv6m_depthwise_layer;

/* For each tap, the table has the address of its weights and then that of each pixel. Without the
 * assembly, addresses may not fit a word: it has offsets instead, and -1 for padding. */
#define EQT_TAP_WORDS (1 + EQ_TILE_PIXELS)

#if EQ_HAS_THUMB

#define EQT_ADDRESS(pointer, stand_in) ((uint32_t)(uintptr_t)(pointer))

/* clang-format off */

/* r0: table. r1: channel. r2: weight. r3, r4: temporary. r5-r10: sums. lr: end of the table. */
#define EQT_MULTIPLY_TWO(first, second) \
  "ldrsb r3, [r3, r1]\n" \
  "ldrsb r4, [r4, r1]\n" \
  "muls r3, r2, r3\n" \
  "muls r4, r2, r4\n" \
  "add " first ", r3\n" \
  "add " second ", r4\n"

EQ_ASSEMBLY void eqt_depthwise_tile(EQ_IN_REGISTER const eq_tile *tile) {
  __asm__(
    EQ_PASS_ENTER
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

#define EQT_ADDRESS(pointer, stand_in) ((uint32_t)(stand_in))

EQ_SUBROUTINE void eqt_depthwise_tile(const eq_tile *tile, const eqt_armv6m_depthwise_layer *layer,
                                      const int8_t *input) {
  for (int32_t channel = 0; channel < layer->channels; channel++) {
    const int32_t *filter = tile->pass.filters + channel * (1 + EQ_SCALE_WORDS);
    for (int32_t pixel = 0; pixel < EQ_TILE_PIXELS; pixel++) {
      uint32_t sum = (uint32_t)filter[0];
      const eq_int32 *tap = (const eq_int32 *)tile->pass.source;
      for (; tap != tile->pass.source_end; tap += EQT_TAP_WORDS) {
        const int32_t place = tap[1 + pixel];
        const int32_t code = place < 0 ? layer->zero_point : input[place + channel];
        sum += (uint32_t)(code * layer->weights[tap[0] + channel]);
      }
      tile->pass.output[tile->places[pixel] + channel * tile->pass.channel_step] =
          eq_scaled_code(sum, eq_scale_at(filter + 1), &tile->pass.codes);
    }
  }
}

#endif

/* Fills `count` taps of one column of the table. Kept apart, its loop has registers enough. */
EQ_SUBROUTINE void eqt_point_at_taps(eq_int32 *entry, uint32_t address, uint32_t step,
                                     int32_t count) {
  EQ_ROLLED
  do {
    *entry = (int32_t)address;
    entry += EQT_TAP_WORDS;
    address += step;
  } while (--count != 0);
}

/* Fills one pixel's column of the table, a column of its window at a time. */
EQ_SUBROUTINE void eqt_point_at_window(const eqt_armv6m_depthwise_layer *layer, eq_int32 *entry,
                                       int32_t top, int32_t x, uint32_t input, uint32_t padding) {
  const eq_window_axis *down = &layer->window.y;
  const eq_window_axis *across = &layer->window.x;
  const uint32_t row_bytes = (uint32_t)(across->input_length * layer->channels);
  const int is_whole = top >= 0 && top + (down->size - 1) * down->dilation < down->input_length;
  EQ_ROLLED
  for (int32_t columns = across->size; columns > 0; columns--, x += across->dilation) {
    const uint32_t column = input + (uint32_t)(x * layer->channels);
    if (!eq_is_inside(across, x)) {
      eqt_point_at_taps(entry, padding, 0, down->size);
    } else if (is_whole) {
      eqt_point_at_taps(entry, column + (uint32_t)top * row_bytes,
                        (uint32_t)down->dilation * row_bytes, down->size);
    } else {
      EQ_ROLLED
      for (int32_t tap = 0, y = top; tap < down->size; tap++, y += down->dilation) {
        const uint32_t address = eq_is_inside(down, y) ? column + (uint32_t)y * row_bytes : padding;
        entry[tap * EQT_TAP_WORDS] = (int32_t)address;
      }
    }
    entry += down->size * EQT_TAP_WORDS;
  }
}

EQ_KERNEL void eqt_armv6m_depthwise(const eqt_armv6m_depthwise_layer *layer, const int8_t *input,
                                    int8_t *output, int8_t *scratch) {
  const eq_window *window = &layer->window;
  const int32_t channels = layer->channels;
  const int32_t output_channels = channels * layer->multiplier;
  eq_int32 *table = (eq_int32 *)(void *)scratch;
  const int32_t taps = window->y.size * window->x.size;
  eq_int32 *table_end = table + taps * EQT_TAP_WORDS;
  eq_fill_words(table_end, layer->padding_words, layer->zero_point);
  eq_tile tile;
  eq_pass_start(&tile.pass, &layer->codes);
  eq_tile_place(&tile, EQ_TILE_PIXELS, output_channels);
  tile.pass.source = table;
  tile.pass.source_end = table_end;
  tile.pass.channel_step = layer->multiplier;

  const int32_t pixels = window->y.output_length * window->x.output_length;
  for (int32_t first = 0, y = 0, x = 0; first < pixels; first += EQ_TILE_PIXELS) {
    if (pixels - first < EQ_TILE_PIXELS) eq_tile_place(&tile, pixels - first, output_channels);
    EQ_ROLLED
    for (int32_t pixel = 1; pixel <= EQ_TILE_PIXELS; pixel++) {
      eqt_point_at_window(layer, table + pixel, eq_window_start(&window->y, y),
                          eq_window_start(&window->x, x), EQT_ADDRESS(input, 0),
                          EQT_ADDRESS(table_end, -1));
      if (first + pixel < pixels && ++x == window->x.output_length) {
        x = 0;
        y++;
      }
    }
    tile.pass.output_end = output + (first + 1) * output_channels;
    EQ_ROLLED
    for (int32_t copy = 0; copy < layer->multiplier; copy++) {
      const int32_t weight = copy * taps * channels;
      if (first == 0 || layer->multiplier > 1) {
        eqt_point_at_taps(table, EQT_ADDRESS(layer->weights + weight, weight), (uint32_t)channels,
                          taps);
      }
      tile.pass.filters = layer->filters + copy * channels * (1 + EQ_SCALE_WORDS);
      tile.pass.output = output + first * output_channels + copy;
#if EQ_HAS_THUMB
      eqt_depthwise_tile(&tile);
#else
      eqt_depthwise_tile(&tile, layer, input);
#endif
    }
  }
}
