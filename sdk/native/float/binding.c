#include "binding.h"

#include <node_api.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#define MAX_BYTES ((double)(SIZE_MAX / 4))

typedef struct Loan {
  struct Loan *earlier;
  max_align_t memory[];
} Loan;

typedef struct Call {
  napi_env env;
  Pool *pool;
  size_t threads;
  Loan *loans;
  /* Empty until the call fails. */
  char failure[128];
} Call;

typedef struct {
  const char *name;
  double (*run)(Arguments);
} Kernel;

#define LIST_KERNEL(name, function) {#name, function},
static const Kernel KERNELS[] = {FOR_EACH_KERNEL(LIST_KERNEL)};

bool has_failed(Arguments arguments) {
  return arguments.call->failure[0] != '\0';
}

void require(Arguments arguments, bool condition, const char *name, const char *complaint) {
  if (condition || has_failed(arguments)) return;
  snprintf(arguments.call->failure, sizeof arguments.call->failure, "%s %s", name, complaint);
}

Arguments read_object(Arguments arguments, const char *name) {
  /* Node-API refuses a null value, so whatever reads one fails in turn. */
  Arguments member = {arguments.call, NULL};
  napi_valuetype type = napi_undefined;
  napi_typeof(arguments.call->env, arguments.object, &type);
  if (type != napi_object) return member;
  napi_get_named_property(arguments.call->env, arguments.object, name, &member.object);
  return member;
}

double read_number(Arguments arguments, const char *name) {
  double number = 0;
  const napi_value value = read_object(arguments, name).object;
  const napi_status status = napi_get_value_double(arguments.call->env, value, &number);
  require(arguments, status == napi_ok, name, "is not a number");
  return number;
}

ptrdiff_t read_integer(Arguments arguments, const char *name, ptrdiff_t lowest) {
  const double number = read_number(arguments, name);
  const bool fits = number >= lowest && number <= INT32_MAX && number == (int32_t)number;
  require(arguments, fits, name, "is not a whole number within its limits");
  return fits ? (ptrdiff_t)number : lowest;
}

Range read_range(Arguments arguments, const char *name) {
  const Arguments range = read_object(arguments, name);
  return (Range){(float)read_number(range, "lowest"), (float)read_number(range, "highest")};
}

typedef struct {
  napi_typedarray_type type;
  size_t length;
  void *values;
} Array;

static Array read_any_array(Arguments arguments, const char *name) {
  Array array = {0};
  const napi_value value = read_object(arguments, name).object;
  const napi_status status = napi_get_typedarray_info(arguments.call->env, value, &array.type,
                                                      &array.length, &array.values, NULL, NULL);
  require(arguments, status == napi_ok, name, "is not a typed array");
  return array;
}

static void *read_array(Arguments arguments, const char *name, napi_typedarray_type type,
                        double length) {
  const Array array = read_any_array(arguments, name);
  require(arguments, array.type == type, name, "has the wrong type");
  require(arguments, (double)array.length == length, name, "has the wrong length");
  return array.values;
}

size_t read_length(Arguments arguments, const char *name) {
  return read_any_array(arguments, name).length;
}

float *read_floats(Arguments arguments, const char *name, double length) {
  return read_array(arguments, name, napi_float32_array, length);
}

double *read_doubles(Arguments arguments, const char *name, double length) {
  return read_array(arguments, name, napi_float64_array, length);
}

int32_t *read_integers(Arguments arguments, const char *name, double length) {
  return read_array(arguments, name, napi_int32_array, length);
}

void *borrow(Arguments arguments, double bytes) {
  if (has_failed(arguments)) return NULL;
  Loan *loan = bytes < MAX_BYTES ? calloc(1, sizeof(Loan) + (size_t)bytes) : NULL;
  require(arguments, loan != NULL, "memory", "ran out");
  if (!loan) return NULL;
  loan->earlier = arguments.call->loans;
  arguments.call->loans = loan;
  return loan->memory;
}

size_t thread_count(Arguments arguments) {
  return arguments.call->threads;
}

void run_tasks(Arguments arguments, Task *task, const void *job, size_t count,
               double scratch_bytes) {
  if (has_failed(arguments)) return;
  const Call *call = arguments.call;
  const bool ran = scratch_bytes < MAX_BYTES &&
                   run_on_pool(call->pool, call->threads, task, job, count, (size_t)scratch_bytes);
  require(arguments, ran, "memory", "ran out");
}

/* JavaScript cannot see an array's address, and vectors that straddle cache lines are slow. */
double floats_to_cache_line(Arguments arguments) {
  const Array array = read_any_array(arguments, "values");
  return -(uintptr_t)array.values % 64 / sizeof(float);
}

/* glibc keeps what a finished thread has freed, where no other thread can use it. */
double release_memory(Arguments arguments) {
  (void)arguments;
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  return 0;
}

static napi_value call_kernel(napi_env env, napi_callback_info info) {
  Call call = {.env = env};
  Arguments arguments = {&call, NULL}, self = {&call, NULL};
  size_t argument_count = 1;
  void *data = NULL;
  napi_get_cb_info(env, info, &argument_count, &arguments.object, &self.object, &data);
  const Kernel *kernel = data;
  napi_get_instance_data(env, &data);
  call.pool = data;
  call.threads = read_integer(self, "threads", 1);

  const double number = kernel->run(arguments);
  while (call.loans) {
    Loan *loan = call.loans;
    call.loans = loan->earlier;
    free(loan);
  }

  napi_value result = NULL;
  if (has_failed(arguments)) {
    char message[2 * sizeof call.failure];
    snprintf(message, sizeof message, "float kernel %s: %s", kernel->name, call.failure);
    napi_throw_range_error(env, NULL, message);
  } else {
    napi_create_double(env, number, &result);
  }
  return result;
}

static void finalize(napi_env env, void *pool, void *hint) {
  (void)env;
  (void)hint;
  close_pool(pool);
}

/* Runs once for each JavaScript thread that loads the addon, and each gets a pool of its own. */
NAPI_MODULE_INIT() {
  Pool *pool = open_pool();
  if (!pool) {
    napi_throw_error(env, NULL, "memory ran out");
    return NULL;
  }
  napi_set_instance_data(env, pool, finalize, NULL);
  for (size_t index = 0; index < sizeof KERNELS / sizeof *KERNELS; index++) {
    const Kernel *kernel = &KERNELS[index];
    napi_value function = NULL;
    napi_create_function(env, kernel->name, NAPI_AUTO_LENGTH, call_kernel, (void *)kernel,
                         &function);
    napi_set_named_property(env, exports, kernel->name, function);
  }
  return exports;
}
