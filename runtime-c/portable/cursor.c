/* EQT_KIND: 0 counts, 1 gives the next token, and 2 holds. EQT_RESTARTS: there is a second input.
 */
#include "tokens.h"

typedef struct {
  int32_t fewest;
  int32_t most;
} eqt_cursor_layer;

EQ_KERNEL void eqt_cursor(const eqt_cursor_layer *layer, const int8_t *input,
#if EQT_RESTARTS
                          const int8_t *restart,
#endif
                          int8_t *output) {
  const eq_int32 *earlier = EQ_READ_AS(eq_int32, input);
  eq_int32 *cursor = EQ_WRITE_AS(eq_int32, output);
  int restarts = 0;
#if EQT_RESTARTS
  restarts = EQ_READ_AS(eq_int32, restart)[1] > 0;
  if (restarts) earlier = EQ_READ_AS(eq_int32, restart);
#endif
  if (EQT_KIND == 0) {
    cursor[0] = 0;
    cursor[1] = eq_clamp(earlier[0], layer->fewest, layer->most);
  } else if (EQT_KIND == 1) {
    const int32_t next = eq_first_position(input) + eq_rows_in_use(input, 1);
    cursor[0] = restarts ? 0 : eq_smaller(next, EQ_LAST_POSITION);
    cursor[1] = 1;
  } else {
    cursor[0] = earlier[0];
    cursor[1] = earlier[1];
  }
}
