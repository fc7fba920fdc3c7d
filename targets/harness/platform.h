/* What a harness may ask of the machine. Each platform's file implements it, without a C library
 * wherever the target is not this computer. */
#ifndef EDGEQ_PLATFORM_H
#define EDGEQ_PLATFORM_H

#include <stdbool.h>
#include <stdint.h>

typedef intptr_t platform_file;

/* A file that fails to open fails every read and write. */
platform_file platform_open(const char *path, bool for_writing);

/* These tell whether all the bytes were moved. */
bool platform_read(platform_file file, void *data, uint32_t bytes);
bool platform_write(platform_file file, const void *data, uint32_t bytes);

void platform_print(const char *text);
__attribute__((noreturn)) void platform_exit(bool succeeded);

/* The harness defines these two. The second is called on bare metal when the processor faults. */
bool harness_main(void);
void harness_fault(void);

static inline uint32_t platform_text_length(const char *text) {
  /* Volatile, or the compiler turns the loop into a call to strlen. */
  const volatile char *characters = text;
  uint32_t length = 0;
  while (characters[length]) length++;
  return length;
}

#endif
