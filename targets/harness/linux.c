/* The platform layer for Arm Linux, on raw system calls. */
#include "platform.h"

#if defined(__aarch64__)
enum { CALL_OPENAT = 56, CALL_READ = 63, CALL_WRITE = 64, CALL_EXIT_GROUP = 94 };
#define NUMBER_REGISTER "x8"
#define ARGUMENT_REGISTER(index) "x" #index
#elif defined(__arm__)
enum { CALL_OPENAT = 322, CALL_READ = 3, CALL_WRITE = 4, CALL_EXIT_GROUP = 248 };
#define NUMBER_REGISTER "r7"
#define ARGUMENT_REGISTER(index) "r" #index
#else
#error "linux.c does not know this processor's system calls"
#endif

enum { CURRENT_FOLDER = -100, STANDARD_OUTPUT = 1 };
enum { OPEN_READ = 0, OPEN_WRITE = 01, OPEN_CREATE = 0100, OPEN_TRUNCATE = 01000 };

static intptr_t call_kernel(intptr_t number, intptr_t a, intptr_t b, intptr_t c, intptr_t d) {
  register intptr_t call __asm__(NUMBER_REGISTER) = number;
  register intptr_t first __asm__(ARGUMENT_REGISTER(0)) = a;
  register intptr_t second __asm__(ARGUMENT_REGISTER(1)) = b;
  register intptr_t third __asm__(ARGUMENT_REGISTER(2)) = c;
  register intptr_t fourth __asm__(ARGUMENT_REGISTER(3)) = d;
  __asm__ volatile("svc 0"
                   : "+r"(first)
                   : "r"(call), "r"(second), "r"(third), "r"(fourth)
                   : "memory");
  return first;
}

static bool transfer(intptr_t call, platform_file file, intptr_t address, uint32_t bytes) {
  while (bytes > 0) {
    const intptr_t moved = call_kernel(call, file, address, (intptr_t)bytes, 0);
    if (moved <= 0) return false;
    address += moved;
    bytes -= (uint32_t)moved;
  }
  return true;
}

platform_file platform_open(const char *path, bool for_writing) {
  const intptr_t flags = for_writing ? OPEN_WRITE | OPEN_CREATE | OPEN_TRUNCATE : OPEN_READ;
  return call_kernel(CALL_OPENAT, CURRENT_FOLDER, (intptr_t)path, flags, 0644);
}

bool platform_read(platform_file file, void *data, uint32_t bytes) {
  return transfer(CALL_READ, file, (intptr_t)data, bytes);
}

bool platform_write(platform_file file, const void *data, uint32_t bytes) {
  return transfer(CALL_WRITE, file, (intptr_t)data, bytes);
}

void platform_print(const char *text) {
  platform_write(STANDARD_OUTPUT, text, platform_text_length(text));
}

void platform_exit(bool succeeded) {
  for (;;) call_kernel(CALL_EXIT_GROUP, succeeded ? 0 : 1, 0, 0, 0);
}

void _start(void) {
  platform_exit(harness_main());
}
