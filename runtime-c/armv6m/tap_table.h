/* Any window. For six pixels at a time, a table points at the first channel under every tap, or at
 * a pixel of padding; each channel then walks the table. A filter is a bias and an eq_scale. */
#pragma once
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
} eq_depthwise_taps;

/* For each tap, the table has the address of its weights and then that of each pixel. Without the
 * assembly, addresses may not fit a word: it has offsets instead, and -1 for padding. */
#define EQ_TAP_WORDS (1 + EQ_TILE_PIXELS)

#if EQ_HAS_THUMB
#define EQ_ADDRESS(pointer, stand_in) ((uint32_t)(uintptr_t)(pointer))
#else
#define EQ_ADDRESS(pointer, stand_in) ((uint32_t)(stand_in))
#endif

/* Fills `count` taps of one column of the table. Kept apart, its loop has registers enough. */
EQ_SUBROUTINE void eq_point_at_taps(eq_int32 *entry, uint32_t address, uint32_t step,
                                    int32_t count) {
  EQ_ROLLED
  do {
    *entry = (int32_t)address;
    entry += EQ_TAP_WORDS;
    address += step;
  } while (--count != 0);
}

/* Fills one pixel's column of the table, a column of its window at a time. */
EQ_SUBROUTINE void eq_point_at_window(const eq_depthwise_taps *layer, eq_int32 *entry, int32_t top,
                                      int32_t x, uint32_t input, uint32_t padding) {
  const eq_window_axis *down = &layer->window.y;
  const eq_window_axis *across = &layer->window.x;
  const uint32_t row_bytes = (uint32_t)(across->input_length * layer->channels);
  const int is_whole = top >= 0 && top + (down->size - 1) * down->dilation < down->input_length;
  EQ_ROLLED
  for (int32_t columns = across->size; columns > 0; columns--, x += across->dilation) {
    const uint32_t column = input + (uint32_t)(x * layer->channels);
    if (!eq_is_inside(across, x)) {
      eq_point_at_taps(entry, padding, 0, down->size);
    } else if (is_whole) {
      eq_point_at_taps(entry, column + (uint32_t)top * row_bytes,
                       (uint32_t)down->dilation * row_bytes, down->size);
    } else {
      EQ_ROLLED
      for (int32_t tap = 0, y = top; tap < down->size; tap++, y += down->dilation) {
        const uint32_t address = eq_is_inside(down, y) ? column + (uint32_t)y * row_bytes : padding;
        entry[tap * EQ_TAP_WORDS] = (int32_t)address;
      }
    }
    entry += down->size * EQ_TAP_WORDS;
  }
}

EQ_SUBROUTINE void
eq_walk_taps(const eq_depthwise_taps *layer, const int8_t *input, int8_t *output, int8_t *scratch,
             void (*multiply)(const eq_tile *, const eq_depthwise_taps *, const int8_t *),
             eq_exact_rescale exact_code) {
  const eq_window *window = &layer->window;
  const int32_t channels = layer->channels;
  const int32_t output_channels = channels * layer->multiplier;
  eq_int32 *table = (eq_int32 *)(void *)scratch;
  const int32_t taps = window->y.size * window->x.size;
  eq_int32 *table_end = table + taps * EQ_TAP_WORDS;
  eq_fill_words(table_end, layer->padding_words, layer->zero_point);
  eq_tile tile;
  eq_pass_start(&tile.pass, &layer->codes, exact_code);
  eq_tile_place(&tile, EQ_TILE_PIXELS, output_channels);
  tile.pass.source = table;
  tile.pass.source_end = table_end;
  tile.pass.channel_step = layer->multiplier;

  const int32_t pixels = window->y.output_length * window->x.output_length;
  for (int32_t first = 0, y = 0, x = 0; first < pixels; first += EQ_TILE_PIXELS) {
    if (pixels - first < EQ_TILE_PIXELS) eq_tile_place(&tile, pixels - first, output_channels);
    EQ_ROLLED
    for (int32_t pixel = 1; pixel <= EQ_TILE_PIXELS; pixel++) {
      eq_point_at_window(layer, table + pixel, eq_window_start(&window->y, y),
                         eq_window_start(&window->x, x), EQ_ADDRESS(input, 0),
                         EQ_ADDRESS(table_end, -1));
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
        eq_point_at_taps(table, EQ_ADDRESS(layer->weights + weight, weight), (uint32_t)channels,
                         taps);
      }
      tile.pass.filters = layer->filters + copy * channels * (1 + EQ_SCALE_WORDS);
      tile.pass.output = output + first * output_channels + copy;
      multiply(&tile, layer, input);
    }
  }
}
