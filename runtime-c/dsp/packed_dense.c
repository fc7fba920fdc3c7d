#include "../portable/packed_pairs.h"
#include "packed_dots.h"

typedef struct {
  eqt_pairs pairs;
} eqt_dsp_packed_dense_layer;

EQT_DEFINE_MULTIPLY(eq_dsp_dots, eq_dsp_lookups)

EQ_KERNEL void eqt_dsp_packed_dense(const eqt_dsp_packed_dense_layer *layer, const int8_t *input,
                                    int8_t *output, int8_t *scratch) {
  const eq_pair_kernel kernel = {eq_stage_halves, eqt_multiply_pairs, 4, 4};
  eqt_run_pairs(&layer->pairs, input, output, scratch, &kernel);
}
