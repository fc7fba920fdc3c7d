/* EQT_DOTS: the loop for the codes' width. */
#include "../portable/project_pairs.h"
#include "packed_dots.h"

typedef struct {
  eqt_projection_pairs pairs;
} eqt_armv6m_project_layer;

EQ_KERNEL void eqt_armv6m_project(const eqt_armv6m_project_layer *layer, const int8_t *cursor,
                                  const int8_t *input, int8_t *output, int8_t *scratch) {
  eqt_project_pairs(&layer->pairs, cursor, input, output, scratch, eq_stage_crossed, EQT_DOTS);
}
