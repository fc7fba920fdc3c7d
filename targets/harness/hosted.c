/* The platform layer for this computer, on the C library. */
#include <stdio.h>
#include <stdlib.h>

#include "platform.h"

platform_file platform_open(const char *path, bool for_writing) {
  return (platform_file)fopen(path, for_writing ? "wb" : "rb");
}

bool platform_read(platform_file file, void *data, uint32_t bytes) {
  return file && fread(data, 1, bytes, (FILE *)file) == bytes;
}

bool platform_write(platform_file file, const void *data, uint32_t bytes) {
  return file && fwrite(data, 1, bytes, (FILE *)file) == bytes;
}

void platform_print(const char *text) {
  fputs(text, stdout);
}

void platform_exit(bool succeeded) {
  const bool flushed = fflush(NULL) == 0;
  exit(succeeded && flushed ? EXIT_SUCCESS : EXIT_FAILURE);
}

int main(void) {
  platform_exit(harness_main());
}
