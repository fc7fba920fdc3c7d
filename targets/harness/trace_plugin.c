/* A QEMU plugin, for this computer, that reports each block of code that the guest enters. It
 * writes pairs of 32-bit words (address, instructions) to file descriptor 3. Packages of QEMU leave
 * out its header, so the few functions needed are declared here, as of version 1 of the interface.
 */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

typedef uint64_t plugin_id;
struct qemu_plugin_tb;

void qemu_plugin_register_vcpu_tb_trans_cb(plugin_id, void (*)(plugin_id, struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb *, void (*)(unsigned, void *),
                                          int flags, void *);
void qemu_plugin_register_atexit_cb(plugin_id, void (*)(plugin_id, void *), void *);
uint64_t qemu_plugin_tb_vaddr(const struct qemu_plugin_tb *);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *);

enum { NO_REGISTER_ACCESS = 0, TRACE_DESCRIPTOR = 3, BUFFERED_RECORDS = 8192 };

int qemu_plugin_version = 1;

static uint64_t records[BUFFERED_RECORDS];
static size_t record_count;

static void flush(void) {
  const char *next = (const char *)records;
  const char *end = (const char *)(records + record_count);
  while (next < end) {
    const ssize_t written = write(TRACE_DESCRIPTOR, next, (size_t)(end - next));
    if (written <= 0) _exit(EXIT_FAILURE);
    next += written;
  }
  record_count = 0;
}

static void on_block_entered(unsigned cpu, void *record) {
  (void)cpu;
  records[record_count++] = (uintptr_t)record;
  if (record_count == BUFFERED_RECORDS) flush();
}

static void on_block_translated(plugin_id id, struct qemu_plugin_tb *block) {
  (void)id;
  const uint64_t record =
      (uint64_t)qemu_plugin_tb_n_insns(block) << 32 | (uint32_t)qemu_plugin_tb_vaddr(block);
  qemu_plugin_register_vcpu_tb_exec_cb(block, on_block_entered, NO_REGISTER_ACCESS,
                                       (void *)(uintptr_t)record);
}

static void on_finished(plugin_id id, void *unused) {
  (void)id;
  (void)unused;
  flush();
}

int qemu_plugin_install(plugin_id id, const void *info, int argc, char **argv) {
  (void)info;
  (void)argc;
  (void)argv;
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_block_translated);
  qemu_plugin_register_atexit_cb(id, on_finished, NULL);
  return 0;
}
