/* Every system call on a database's files, as data. On a fiber, reads, writes and syncs go through
 * the actor's io_uring and the rest through a helper thread, so the actor never blocks. On any
 * other thread they are made at once. Tests can watch or fail each one. */
#ifndef PITH_RUNTIME_IO_H
#define PITH_RUNTIME_IO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "runtime/pool.h"

enum io_kind {
    IO_READ,           /* descriptor, buffer, size, offset */
    IO_WRITE,          /* descriptor, data, size, offset */
    IO_SYNC,           /* descriptor, of a file or a directory */
    IO_TRUNCATE,       /* descriptor, offset */
    IO_SIZE,           /* descriptor */
    IO_OPEN,           /* descriptor of the directory, name, flags */
    IO_RENAME,         /* descriptor of the directory, name, new_name */
    IO_LINK,           /* the same */
    IO_REMOVE,         /* descriptor of the directory, name, flags */
    IO_MAKE_DIRECTORY, /* descriptor of the directory, name */
};

struct io_call {
    enum io_kind kind;
    int descriptor;
    int flags;
    bool is_buffered; /* a read that may block on the page cache, so a helper thread makes it */
    const char *name;
    const char *new_name;
    void *buffer;
    const void *data;
    size_t size;
    uint64_t offset;
    int64_t result; /* what the system call returned, or minus its errno */

    /* The runtime's, while the call is under way. */
    struct countdown *waiter;
    struct work work;
};

/* Makes the calls, in any order or all at once, and waits for them. */
void io_run(struct io_call *calls, size_t count);

/* Makes one call on this thread, blocking, and without asking the interceptor. */
void io_perform(struct io_call *call);

/* Tests only: `interceptor` sees each call first, on any thread. If it returns true, it has set the
 * result and the call is not made. NULL removes it. */
void io_set_interceptor(bool (*interceptor)(struct io_call *call));

#endif
