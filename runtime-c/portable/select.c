/* EQT_TYPE: of the codes. */
#include "axes.h"

typedef struct {
  eq_axes condition;
  eq_axes if_true;
  eq_axes if_false;
} eqt_select_layer;

EQ_KERNEL void eqt_select(const eqt_select_layer *layer, const int8_t *condition,
                          const int8_t *if_true, const int8_t *if_false, int8_t *output) {
  eq_cursor in_condition;
  eq_cursor in_true;
  eq_cursor in_false;
  eq_cursor_start(&in_condition, &layer->condition);
  eq_cursor_start(&in_true, &layer->if_true);
  eq_cursor_start(&in_false, &layer->if_false);
  for (int32_t index = 0; index < layer->condition.count; index++) {
    const EQT_TYPE *chosen = condition[in_condition.offset]
                                 ? EQ_READ_AS(EQT_TYPE, if_true) + in_true.offset
                                 : EQ_READ_AS(EQT_TYPE, if_false) + in_false.offset;
    EQ_WRITE_AS(EQT_TYPE, output)[index] = *chosen;
    eq_cursor_advance(&in_condition, &layer->condition);
    eq_cursor_advance(&in_true, &layer->if_true);
    eq_cursor_advance(&in_false, &layer->if_false);
  }
}
