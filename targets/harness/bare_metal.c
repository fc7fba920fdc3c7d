/* The platform layer on semihosting, whose operations Arm and RISC-V share. */
#include "bare_metal.h"
#include "platform.h"

enum { SYS_OPEN = 0x01, SYS_WRITE0 = 0x04, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { MODE_READ_BINARY = 1, MODE_WRITE_BINARY = 5 };
enum { STOPPED_BY_ERROR = 0x20023, STOPPED_BY_EXIT = 0x20026 };

/* From sections.ld. */
extern const uint32_t data_image[];
extern uint32_t data_start[], data_end[], bss_start[], bss_end[];

static intptr_t call_with_block(uintptr_t operation, uintptr_t a, uintptr_t b, uintptr_t c) {
  const uintptr_t block[] = {a, b, c};
  return semihosting_call(operation, (uintptr_t)block);
}

platform_file platform_open(const char *path, bool for_writing) {
  const uintptr_t mode = for_writing ? MODE_WRITE_BINARY : MODE_READ_BINARY;
  return call_with_block(SYS_OPEN, (uintptr_t)path, mode, platform_text_length(path));
}

/* Reads and writes answer with the number of bytes that are left. */
bool platform_read(platform_file file, void *data, uint32_t bytes) {
  return call_with_block(SYS_READ, (uintptr_t)file, (uintptr_t)data, bytes) == 0;
}

bool platform_write(platform_file file, const void *data, uint32_t bytes) {
  return call_with_block(SYS_WRITE, (uintptr_t)file, (uintptr_t)data, bytes) == 0;
}

void platform_print(const char *text) {
  semihosting_call(SYS_WRITE0, (uintptr_t)text);
}

void platform_exit(bool succeeded) {
  semihosting_call(SYS_EXIT, succeeded ? STOPPED_BY_EXIT : STOPPED_BY_ERROR);
  /* A real board idles here. It stays awake, since a sleeping core can lock a probe out. */
  for (;;) __asm__ volatile("nop");
}

void bare_metal_start(void) {
  /* Volatile, so that these loops do not bring memcpy and memset into every image. */
  const uint32_t *initial = data_image;
  for (volatile uint32_t *word = data_start; word < data_end; word++) *word = *initial++;
  for (volatile uint32_t *word = bss_start; word < bss_end; word++) *word = 0;
  platform_exit(harness_main());
}

void bare_metal_fault(void) {
  harness_fault();
  platform_exit(false);
}
