/* EQT_WIDTHS: has bit n set if a row has codes of n bits. Only those loops are linked. */
#include "../portable/packed_pairs.h"
#include "packed_dots.h"

typedef struct {
  eqt_pairs pairs;
} eqt_helium_packed_dense_layer;

#define EQT_TRY_WIDTH(width) \
  if ((EQT_WIDTHS >> width & 1) && bits == width) eq_helium_dots_##width(job);

EQ_INLINE void eqt_multiply_pairs(const eq_pair_job *job,
                                  int32_t bits){EQ_FOR_EACH_WIDTH(EQT_TRY_WIDTH)}

EQ_KERNEL void eqt_helium_packed_dense(const eqt_helium_packed_dense_layer *layer,
                                       const int8_t *input, int8_t *output, int8_t *scratch) {
  const eq_pair_kernel kernel = {eq_stage_raised, eqt_multiply_pairs, 3, 16};
  eqt_run_pairs(&layer->pairs, input, output, scratch, &kernel);
}
