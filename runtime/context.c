#include "runtime/context.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "runtime/memory.h"
#include "runtime/sanitizers.h"

enum {
    GUARD_BYTES = 64 << 10, /* a whole page on every architecture */
    STACK_BYTES = WITH_ASAN ? 1 << 20 : 256 << 10,
};

/* The two sides of the switch in progress on this thread. */
static _Thread_local struct context *leaving;
static _Thread_local struct context *entering;

static void arrive(void *saved)
{
#if WITH_ASAN
    __sanitizer_finish_switch_fiber(saved, &leaving->stack, &leaving->stack_bytes);
#else
    (void)saved;
#endif
}

static void start(void)
{
    arrive(NULL);
    entering->entry();
    abort();
}

#ifdef PITH_UCONTEXT

static bool prepare(struct context *context)
{
    if (getcontext(&context->registers) != 0) {
        return false;
    }
    context->registers.uc_stack.ss_sp = context->mapping + GUARD_BYTES;
    context->registers.uc_stack.ss_size = STACK_BYTES;
    context->registers.uc_link = NULL;
    makecontext(&context->registers, start, 0);
    return true;
}

static void swap(struct context *from, struct context *to)
{
    if (swapcontext(&from->registers, &to->registers) != 0) {
        abort();
    }
}

#else

/* swapcontext makes a system call for the signal mask, which costs more than a lookup does. This
 * saves only the six registers that a callee must keep. */
void pith_swap_stacks(void **from, void *to);
__asm__(".pushsection .text\n"
        ".globl pith_swap_stacks\n"
        ".hidden pith_swap_stacks\n"
        ".type pith_swap_stacks, @function\n"
        "pith_swap_stacks:\n"
        "  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "  mov %rsp, (%rdi)\n"
        "  mov %rsi, %rsp\n"
        "  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
        "  ret\n"
        ".size pith_swap_stacks, . - pith_swap_stacks\n"
        ".popsection\n");

/* Fibers run the same code in turn. Stacks that all began at a page's end would compete for the
 * same few sets of the cache. */
static size_t next_stagger_bytes(void)
{
    enum {
        LINE_BYTES = 64,
        LINES_IN_A_PAGE = 64,
        LINES_APART = 23,
    };
    static _Thread_local size_t count;
    return count++ * LINES_APART % LINES_IN_A_PAGE * LINE_BYTES;
}

/* From the top: a null return address, `start` for `ret` to take, and six zeroed registers. */
static bool prepare(struct context *context)
{
    uintptr_t *top =
        (uintptr_t *)(context->mapping + GUARD_BYTES + STACK_BYTES - next_stagger_bytes());
    top[-2] = (uintptr_t)start;
    context->stack_pointer = top - 8;
    return true;
}

static void swap(struct context *from, struct context *to)
{
    pith_swap_stacks(&from->stack_pointer, to->stack_pointer);
}

#endif

void context_adopt_thread(struct context *context)
{
    *context = (struct context){0};
#if WITH_TSAN
    context->thread_sanitizer_fiber = __tsan_get_current_fiber();
#endif
}

bool context_create(struct context *context, void (*entry)(void))
{
    char *mapping = memory_map(GUARD_BYTES + STACK_BYTES);
    if (mapping == NULL) {
        return false;
    }
    *context = (struct context){
        .entry = entry,
        .mapping = mapping,
        .stack = mapping + GUARD_BYTES,
        .stack_bytes = STACK_BYTES,
    };
    if (mprotect(mapping, GUARD_BYTES, PROT_NONE) != 0 || !prepare(context)) {
        memory_unmap(mapping, GUARD_BYTES + STACK_BYTES);
        return false;
    }
#if WITH_TSAN
    context->thread_sanitizer_fiber = __tsan_create_fiber(0);
#endif
    return true;
}

void context_destroy(struct context *context)
{
#if WITH_TSAN
    __tsan_destroy_fiber(context->thread_sanitizer_fiber);
#endif
#if WITH_ASAN
    /* The frames that never returned would poison whatever is mapped here next. */
    __asan_unpoison_memory_region(context->mapping + GUARD_BYTES, STACK_BYTES);
#endif
    memory_unmap(context->mapping, GUARD_BYTES + STACK_BYTES);
}

void context_switch(struct context *from, struct context *to)
{
    void *saved = NULL;
    leaving = from;
    entering = to;
#if WITH_ASAN
    __sanitizer_start_switch_fiber(&saved, to->stack, to->stack_bytes);
#endif
#if WITH_TSAN
    __tsan_switch_to_fiber(to->thread_sanitizer_fiber, 0);
#endif
    swap(from, to);
    arrive(saved);
}
