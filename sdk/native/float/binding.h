/* What a kernel sees of JavaScript: one object of named arguments. The first that is wrong fails
 * the call. From then on readers give harmless values and `run_tasks` runs nothing, so a kernel
 * asks `has_failed` only before it touches an array itself. */
#ifndef EDGEQ_BINDING_H
#define EDGEQ_BINDING_H

#include <math.h>

#include "threads.h"
#include "vector.h"

typedef struct {
  struct Call *call;
  struct napi_value__ *object;
} Arguments;

/* To add a kernel, list it here and in float-kernels.ts. Its result goes back to JavaScript. */
#define FOR_EACH_KERNEL(DO)                              \
  DO(addDifferenceProduct, add_difference_product)       \
  DO(addHistogram, add_histogram)                        \
  DO(addWindowProducts, add_window_products)             \
  DO(attend, attend)                                     \
  DO(attendGradient, attend_gradient)                    \
  DO(channelSums, channel_sums)                          \
  DO(convolve, convolve)                                 \
  DO(depthwise, depthwise)                               \
  DO(depthwiseWeightGradient, depthwise_weight_gradient) \
  DO(elementwise, elementwise)                           \
  DO(floatsToCacheLine, floats_to_cache_line)            \
  DO(inverseCholesky, inverse_cholesky)                  \
  DO(maxPoolGradient, max_pool_gradient)                 \
  DO(packedLength, packed_length)                        \
  DO(packWeights, pack_weights)                          \
  DO(pool, pool_windows)                                 \
  DO(releaseMemory, release_memory)                      \
  DO(snap, snap)                                         \
  DO(squaredDistance, squared_distance)                  \
  DO(sweep, sweep)                                       \
  DO(weightGradient, weight_gradient)                    \
  DO(winogradConvolve, winograd_convolve)                \
  DO(winogradPack, winograd_pack)                        \
  DO(winogradSuits, winograd_suits)                      \
  DO(winogradWeightGradient, winograd_weight_gradient)

#define DECLARE_KERNEL(name, function) double function(Arguments arguments);
FOR_EACH_KERNEL(DECLARE_KERNEL)

bool has_failed(Arguments arguments);
/* Fails the call, with "`name` `complaint`", unless the condition holds. */
void require(Arguments arguments, bool condition, const char *name, const char *complaint);

Arguments read_object(Arguments arguments, const char *name);
double read_number(Arguments arguments, const char *name);
/* A whole number from `lowest` to INT32_MAX. */
ptrdiff_t read_integer(Arguments arguments, const char *name, ptrdiff_t lowest);
Range read_range(Arguments arguments, const char *name);
/* The length of a typed array. */
size_t read_length(Arguments arguments, const char *name);

/* The array must be exactly this long. Lengths and bytes are doubles so that products of sizes
 * cannot wrap. */
float *read_floats(Arguments arguments, const char *name, double length);
double *read_doubles(Arguments arguments, const char *name, double length);
int32_t *read_integers(Arguments arguments, const char *name, double length);

/* Zeroed memory that lasts until the kernel returns. */
void *borrow(Arguments arguments, double bytes);
size_t thread_count(Arguments arguments);
void run_tasks(Arguments arguments, Task *task, const void *job, size_t count,
               double scratch_bytes);

#endif
