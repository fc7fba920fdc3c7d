#include "threads.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

#define CACHE_LINE 64

typedef struct {
  void *memory;
  size_t bytes;
} Scratch;

struct Pool {
  pthread_mutex_t lock;
  pthread_cond_t seats_offered, helpers_finished;
  pthread_t helpers[MAX_THREADS];
  size_t helper_count;
  /* One for each seat. Seat 0 is the caller's. */
  Scratch scratch[MAX_THREADS];
  size_t free_seats, busy_helpers;
  bool is_closing;

  Task *task;
  const void *job;
  size_t task_count;
  atomic_size_t next_task;
};

#if defined(__x86_64__)
#define FLUSH_DENORMALS 0x8040
static uint64_t float_mode(void) {
  return __builtin_ia32_stmxcsr();
}
static void set_float_mode(uint64_t mode) {
  __builtin_ia32_ldmxcsr((uint32_t)mode);
}
#elif defined(__aarch64__)
#define FLUSH_DENORMALS (1 << 24)
static uint64_t float_mode(void) {
  return __builtin_arm_rsr64("fpcr");
}
static void set_float_mode(uint64_t mode) {
  __builtin_arm_wsr64("fpcr", mode);
}
#else
#define FLUSH_DENORMALS 0
static uint64_t float_mode(void) {
  return 0;
}
static void set_float_mode(uint64_t mode) {
  (void)mode;
}
#endif

static void take_tasks(Pool *pool, size_t seat) {
  char *memory = pool->scratch[seat].memory;
  char *scratch = memory + -(uintptr_t)memory % CACHE_LINE;
  /* JavaScript shares the caller's thread, and needs its denormals back. */
  const uint64_t mode = float_mode();
  set_float_mode(mode | FLUSH_DENORMALS);
  for (size_t index; (index = atomic_fetch_add(&pool->next_task, 1)) < pool->task_count;) {
    pool->task(pool->job, index, scratch);
  }
  set_float_mode(mode);
}

static void *help(void *argument) {
  Pool *pool = argument;
  pthread_mutex_lock(&pool->lock);
  while (!pool->is_closing) {
    if (pool->free_seats == 0) {
      pthread_cond_wait(&pool->seats_offered, &pool->lock);
      continue;
    }
    const size_t seat = pool->free_seats--;
    pool->busy_helpers++;
    pthread_mutex_unlock(&pool->lock);
    take_tasks(pool, seat);
    pthread_mutex_lock(&pool->lock);
    if (--pool->busy_helpers == 0) pthread_cond_signal(&pool->helpers_finished);
  }
  pthread_mutex_unlock(&pool->lock);
  return NULL;
}

static bool reserve(Scratch *scratch, size_t bytes) {
  if (scratch->memory && scratch->bytes >= bytes) return true;
  free(scratch->memory);
  *scratch = (Scratch){malloc(bytes + CACHE_LINE), bytes};
  return scratch->memory != NULL;
}

static void offer_seats(Pool *pool, size_t seats) {
  /* If the system refuses a thread, the others do its share. */
  while (pool->helper_count < seats &&
         pthread_create(&pool->helpers[pool->helper_count], NULL, help, pool) == 0) {
    pool->helper_count++;
  }
  pthread_mutex_lock(&pool->lock);
  pool->free_seats = seats;
  pthread_mutex_unlock(&pool->lock);
  for (size_t seat = 0; seat < seats; seat++) pthread_cond_signal(&pool->seats_offered);
}

/* On a busy machine a helper may not have woken yet. Nobody waits for that one. */
static void await_helpers(Pool *pool) {
  pthread_mutex_lock(&pool->lock);
  pool->free_seats = 0;
  while (pool->busy_helpers > 0) pthread_cond_wait(&pool->helpers_finished, &pool->lock);
  pthread_mutex_unlock(&pool->lock);
}

bool run_on_pool(Pool *pool, size_t threads, Task *task, const void *job, size_t count,
                 size_t scratch_bytes) {
  if (count == 0) return true;
  if (threads > count) threads = count;
  if (threads > MAX_THREADS) threads = MAX_THREADS;
  for (size_t seat = 0; seat < threads; seat++) {
    if (!reserve(&pool->scratch[seat], scratch_bytes)) return false;
  }
  pool->task = task;
  pool->job = job;
  pool->task_count = count;
  atomic_store(&pool->next_task, 0);
  if (threads > 1) offer_seats(pool, threads - 1);
  take_tasks(pool, 0);
  if (threads > 1) await_helpers(pool);
  return true;
}

Pool *open_pool(void) {
  Pool *pool = calloc(1, sizeof *pool);
  if (!pool) return NULL;
  pthread_mutex_init(&pool->lock, NULL);
  pthread_cond_init(&pool->seats_offered, NULL);
  pthread_cond_init(&pool->helpers_finished, NULL);
  return pool;
}

void close_pool(Pool *pool) {
  pthread_mutex_lock(&pool->lock);
  pool->is_closing = true;
  pthread_cond_broadcast(&pool->seats_offered);
  pthread_mutex_unlock(&pool->lock);
  for (size_t helper = 0; helper < pool->helper_count; helper++) {
    pthread_join(pool->helpers[helper], NULL);
  }
  for (size_t seat = 0; seat < MAX_THREADS; seat++) free(pool->scratch[seat].memory);
  pthread_cond_destroy(&pool->helpers_finished);
  pthread_cond_destroy(&pool->seats_offered);
  pthread_mutex_destroy(&pool->lock);
  free(pool);
}
