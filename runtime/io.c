#include "runtime/io.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/fiber.h"
#include "runtime/ring.h"
#include "runtime/scheduler.h"

static bool (*_Atomic current_interceptor)(struct io_call *call);

void io_set_interceptor(bool (*interceptor)(struct io_call *call))
{
    atomic_store(&current_interceptor, interceptor);
}

static int64_t system_call(const struct io_call *call)
{
    struct stat status;
    switch (call->kind) {
    case IO_READ:
        return pread(call->descriptor, call->buffer, call->size, (off_t)call->offset);
    case IO_WRITE:
        return pwrite(call->descriptor, call->data, call->size, (off_t)call->offset);
    case IO_SYNC:
        return fdatasync(call->descriptor);
    case IO_TRUNCATE:
        return ftruncate(call->descriptor, (off_t)call->offset);
    case IO_SIZE:
        return fstat(call->descriptor, &status) == 0 ? status.st_size : -1;
    case IO_OPEN:
        return openat(call->descriptor, call->name, call->flags | O_CLOEXEC, 0666);
    case IO_RENAME:
        return renameat(call->descriptor, call->name, call->descriptor, call->new_name);
    case IO_LINK:
        return linkat(call->descriptor, call->name, call->descriptor, call->new_name, 0);
    case IO_REMOVE:
        return unlinkat(call->descriptor, call->name, call->flags);
    case IO_MAKE_DIRECTORY:
        return mkdirat(call->descriptor, call->name, 0777);
    }
    errno = EINVAL;
    return -1;
}

void io_perform(struct io_call *call)
{
    do {
        call->result = system_call(call);
    } while (call->result < 0 && errno == EINTR);
    if (call->result < 0) {
        call->result = -errno;
    }
}

void io_run(struct io_call *calls, size_t count)
{
    bool (*interceptor)(struct io_call *) = atomic_load(&current_interceptor);
    struct countdown waiter;
    countdown_init(&waiter);
    for (size_t i = 0; i < count; i++) {
        if (interceptor != NULL && interceptor(&calls[i])) {
            continue;
        }
        if (on_fiber()) {
            calls[i].waiter = &waiter;
            countdown_add(&waiter);
            ring_submit(actor_ring(), &calls[i]);
        } else {
            io_perform(&calls[i]);
        }
    }
    countdown_wait(&waiter);
}
