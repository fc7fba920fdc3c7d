/* 3×3 convolution and its weight gradient, as 36 small matrix products for each band of tiles. A
 * plane holds one of the 36 points of every tile, or of every pair of channels. */
#ifndef EDGEQ_WINOGRAD_H
#define EDGEQ_WINOGRAD_H

#include "gemm.h"
#include "partials.h"
#include "windows.h"
#include "winograd_transforms.h"

#define LINE_FLOATS 16
/* Keeps the planes out of each other's cache sets. */
#define PLANE_GAP LINE_FLOATS

typedef struct {
  Windows pixels;
  /* The inputs of each tile, and its outputs. */
  Windows patches, tiles;
  size_t columns;
  /* The lengths of planes. */
  size_t input_plane, output_plane, weight_plane;
  const float *input, *packed, *bias, *gradient;
  Range range;
  float *output;
  Partials partials;
} Winograd;

/* Reads the windows, the columns and the input. */
Winograd read_winograd(Arguments arguments);
/* Room for a band's input planes, its output planes, and the scratch of these two transforms. */
double band_bytes(const Winograd *job);
Band transform_inputs(const Winograd *job, size_t index, float *planes, void *scratch);
Band transform_gradients(const Winograd *job, size_t index, float *planes, void *scratch);

/* Memory that is fetched bit by bit during the products, which leave its bus idle. */
typedef struct {
  const float *start;
  size_t length;
} Stretch;

/* The rows of `images` under a band's tiles, give or take the padding. */
Stretch stretch_of(const Windows *windows, size_t index, const float *images);

INLINE void prefetch_share(Stretch stretch, size_t point) {
  const size_t share = round_up(divide_up(stretch.length, PLANES), LINE_FLOATS);
  const size_t end = smaller((point + 1) * share, stretch.length);
  for (size_t at = point * share; at < end; at += LINE_FLOATS) {
    __builtin_prefetch(stretch.start + at, 0, 2);
  }
}

#endif
