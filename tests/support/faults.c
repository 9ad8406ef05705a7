#include "tests/support/faults.h"

#include <errno.h>
#include <stdatomic.h>

#include "runtime/io.h"
#include "runtime/memory.h"

static atomic_long left;
static atomic_bool is_lasting;

static bool strikes(void)
{
    long turn = atomic_fetch_sub(&left, 1);
    return turn == 0 || (turn < 0 && is_lasting);
}

static bool allow_allocation(size_t size)
{
    (void)size;
    return !strikes();
}

static bool fail_call(struct io_call *call)
{
    call->result = call->kind == IO_WRITE ? -ENOSPC : -EIO;
    return strikes();
}

static bool shorten_call(struct io_call *call)
{
    if (call->size < 2 || !strikes()) {
        return false;
    }
    struct io_call half = *call;
    half.size /= 2;
    io_perform(&half);
    call->result = half.result;
    return true;
}

void faults_arm(enum fault_kind kind, long nth, bool lasting)
{
    left = nth;
    is_lasting = lasting;
    if (kind == FAULT_ALLOCATION) {
        memory_set_gate(allow_allocation);
    } else {
        io_set_interceptor(kind == FAULT_IO ? fail_call : shorten_call);
    }
}

bool faults_disarm(void)
{
    memory_set_gate(NULL);
    io_set_interceptor(NULL);
    return left < 0;
}
