/* EQT_TYPE: of the codes. EQT_SUM: holds one with 20 bits of fraction. */
#include "common.h"

typedef struct {
  int32_t images;
  int32_t image_length;
  int32_t height;
  int32_t width;
  int32_t channels;
  const EQ_ROM int32_t
      *rows; /* for each: two offsets in the input, and the second's share of 1024 */
  const EQ_ROM int32_t *columns;
} eqt_resize_bilinear_layer;

EQ_INLINE int32_t eqt_across(const EQT_TYPE *row, const EQ_ROM int32_t *column) {
  return row[column[0]] * (1024 - column[2]) + row[column[1]] * column[2];
}

EQ_KERNEL void eqt_resize_bilinear(const eqt_resize_bilinear_layer *layer, const int8_t *input,
                                   int8_t *output) {
  const EQT_TYPE *image = EQ_READ_AS(EQT_TYPE, input);
  EQT_TYPE *codes = EQ_WRITE_AS(EQT_TYPE, output);
  for (int32_t left = layer->images; left > 0; left--, image += layer->image_length) {
    for (int32_t y = 0; y < layer->height; y++) {
      const EQ_ROM int32_t *row = layer->rows + 3 * y;
      for (int32_t x = 0; x < layer->width; x++) {
        const EQ_ROM int32_t *column = layer->columns + 3 * x;
        for (int32_t channel = 0; channel < layer->channels; channel++) {
          const EQT_SUM top = eqt_across(image + row[0] + channel, column);
          const EQT_SUM bottom = eqt_across(image + row[1] + channel, column);
          const EQT_SUM sum = top * (1024 - row[2]) + bottom * row[2];
          *codes++ = (EQT_TYPE)((sum + (INT32_C(1) << 19) - (sum < 0)) >> 20);
        }
      }
    }
  }
}
