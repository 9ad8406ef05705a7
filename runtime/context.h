/* Stacks, and switching between them. A context stays on the thread that first ran it. */
#ifndef PITH_RUNTIME_CONTEXT_H
#define PITH_RUNTIME_CONTEXT_H

#include <stdbool.h>
#include <stddef.h>

#include "runtime/status.h"

#if !defined(__x86_64__) && !defined(PITH_UCONTEXT)
#define PITH_UCONTEXT
#endif
#ifdef PITH_UCONTEXT
#include <ucontext.h>
#endif

struct context {
#ifdef PITH_UCONTEXT
    ucontext_t registers;
#else
    void *stack_pointer;
#endif
    void (*entry)(void);
    char *mapping; /* NULL for a thread's own stack */
    /* For the sanitizers. */
    const void *stack;
    size_t stack_bytes;
    void *thread_sanitizer_fiber;
};

/* Describes the calling thread's own stack. */
void context_adopt_thread(struct context *context);

/* A new stack with a guard page. The first switch to it calls `entry`, which never returns. */
MUST_CHECK bool context_create(struct context *context, void (*entry)(void));
void context_destroy(struct context *context);

/* Returns when something switches back to `from`. */
void context_switch(struct context *from, struct context *to);

#endif
