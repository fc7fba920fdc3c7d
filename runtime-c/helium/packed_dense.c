#include "../portable/packed_pairs.h"
#include "packed_dots.h"

typedef struct {
  eqt_pairs pairs;
} eqt_helium_packed_dense_layer;

EQT_DEFINE_MULTIPLY(eq_helium_dots, eq_helium_lookups)

EQ_KERNEL void eqt_helium_packed_dense(const eqt_helium_packed_dense_layer *layer,
                                       const int8_t *input, int8_t *output, int8_t *scratch) {
  const eq_pair_kernel kernel = {eq_stage_raised, eqt_multiply_pairs, 3, 16};
  eqt_run_pairs(&layer->pairs, input, output, scratch, &kernel);
}
