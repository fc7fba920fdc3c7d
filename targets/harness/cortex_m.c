/* Start-up and fault handling for every Cortex-M. The assembly keeps to Armv6-M. */
#include "bare_metal.h"

#define VTOR (*(volatile uint32_t *)0xe000ed08)
#define CCR (*(volatile uint32_t *)0xe000ed14)
#define CPACR (*(volatile uint32_t *)0xe000ed88)

enum { CCR_TRAP_UNALIGNED = 1 << 3, CPACR_FULL_ACCESS = 0xf << 20 };
enum { XPSR_THUMB = 1 << 24, XPSR_STACK_PADDED = 1 << 9 };

/* What the processor pushes when it takes an exception. */
typedef struct {
  uint32_t r0, r1, r2, r3, r12, lr, pc, xpsr;
} exception_frame;

extern uint32_t stack_top[];

/* The breakpoint is the function's first instruction, which is how a fault on it is recognised. */
__attribute__((naked, noinline)) intptr_t semihosting_call(
    __attribute__((unused)) uintptr_t operation, __attribute__((unused)) uintptr_t argument) {
  __asm__ volatile("bkpt 0xab\n"
                   "bx lr");
}

static uint32_t code_address(uintptr_t function) {
  return function & ~(uintptr_t)1;
}

__attribute__((used)) void cortex_m_handle_fault(exception_frame *frame) {
  if (frame->pc == code_address((uintptr_t)semihosting_call)) {
    /* No debugger took the breakpoint: fail the call and go on. */
    frame->r0 = (uint32_t)-1;
    frame->pc += 2;
    return;
  }
  /* Report from thread mode, because a breakpoint inside this handler would lock the core up. */
  frame->pc = code_address((uintptr_t)bare_metal_fault);
  frame->xpsr = XPSR_THUMB | (frame->xpsr & XPSR_STACK_PADDED);
}

__attribute__((naked)) static void on_fault(void) {
  __asm__ volatile("mov r0, sp\n"
                   "push {r0, lr}\n"
                   "bl cortex_m_handle_fault\n"
                   "pop {r0, pc}");
}

/* Sets the stack pointer itself, for a debugger or boot loader that only jumps to the entry. */
__attribute__((naked)) void _start(void) {
  __asm__ volatile("ldr r0, =stack_top\n"
                   "mov sp, r0\n"
                   "bl cortex_m_start\n"
                   ".ltorg");
}

/* Nothing enables an interrupt, so the table ends after the faults. */
__attribute__((section(".boot"), used)) static const struct {
  uint32_t *initial_stack;
  void (*reset)(void);
  void (*faults[6])(void);
} vectors = {stack_top, _start, {on_fault, on_fault, on_fault, on_fault, on_fault, on_fault}};

__attribute__((used)) void cortex_m_start(void) {
  VTOR = (uintptr_t)&vectors;
#if __ARM_ARCH == 6
  /* Always set on a real M0+. The emulated board has a Cortex-M3, which must be told. */
  CCR |= CCR_TRAP_UNALIGNED;
#else
  /* Switches on the floating-point and vector registers, where there are any. */
  CPACR |= CPACR_FULL_ACCESS;
#endif
  __asm__ volatile("dsb\n"
                   "isb" ::
                       : "memory");
  bare_metal_start();
}
