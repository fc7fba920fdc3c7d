/* EQT_AVERAGE: 1 for the average of each window, 0 for its maximum. EQT_TYPE: of the codes. */
#include "average.h"
#include "window.h"

typedef struct {
  eq_window window;
  int32_t channels;
  int32_t lowest;
  int32_t highest;
} eqt_pool_layer;

EQ_KERNEL void eqt_pool(const eqt_pool_layer *layer, const int8_t *input, int8_t *output) {
  const eq_window *window = &layer->window;
  const int32_t channels = layer->channels;
  const int32_t row_length = window->x.input_length * channels;
  EQT_TYPE *results = EQ_WRITE_AS(EQT_TYPE, output);
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    const int32_t height = down.end - down.first;
    for (int32_t x = 0; x < window->x.output_length; x++) {
      const eq_taps across = eq_taps_inside(&window->x, x);
      const int32_t width = across.end - across.first;
      const EQT_TYPE *corner =
          EQ_READ_AS(EQT_TYPE, input) + down.position * row_length + across.position * channels;
      for (int32_t channel = 0; channel < channels; channel++) {
        int32_t result = EQT_AVERAGE ? 0 : layer->lowest;
        for (int32_t row = 0; row < height; row++) {
          const EQT_TYPE *codes = corner + row * row_length + channel;
          for (int32_t column = 0; column < width; column++) {
            const int32_t code = codes[column * channels];
            result = EQT_AVERAGE ? result + code : eq_larger(result, code);
          }
        }
        if (EQT_AVERAGE) result = eq_average(result, height * width);
        *results++ = (EQT_TYPE)eq_clamp(result, layer->lowest, layer->highest);
      }
    }
  }
}
