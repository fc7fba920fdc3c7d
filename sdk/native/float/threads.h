/* A pool of threads that sleep between jobs. */
#ifndef EDGEQ_THREADS_H
#define EDGEQ_THREADS_H

#include <stdbool.h>
#include <stddef.h>

#define MAX_THREADS 256

/* Tasks run in any order on any thread, so no two may add to the same sum. `scratch` is the
 * thread's own, and starts on a cache line. */
typedef void Task(const void *job, size_t index, void *scratch);

typedef struct Pool Pool;

Pool *open_pool(void);
void close_pool(Pool *pool);

/* Runs tasks 0 to count - 1, with denormals flushed to zero. The calling thread is one of the
 * `threads`. Gives false, having run none, if there is no memory for the scratch. */
bool run_on_pool(Pool *pool, size_t threads, Task *task, const void *job, size_t count,
                 size_t scratch_bytes);

#endif
