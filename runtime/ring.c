#include "runtime/ring.h"

#include <errno.h>
#include <liburing.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "runtime/actor.h"
#include "runtime/fiber.h"
#include "runtime/log.h"
#include "runtime/memory.h"

enum {
    RING_ENTRIES = 256,
    HELPER_THREADS = 16, /* each waits for one call, so this is the depth of their reads */
    LARGEST_TRANSFER_BYTES = 1 << 30,
};

struct ring {
    int doorbell; /* an eventfd */
    bool has_uring;
    bool doorbell_watched;
    unsigned in_flight; /* under RING_ENTRIES, which leaves an entry for the doorbell */
    struct io_uring uring;
    struct pool *helpers; /* started on first use */
};

static bool open_uring(struct io_uring *uring)
{
    static atomic_bool reported;
    const char *asked = getenv("PITH_IO");
    if (asked != NULL && strcmp(asked, "threads") == 0) {
        if (!atomic_exchange(&reported, true)) {
            log_write(LOG_INFO, "PITH_IO is set, so threads do the I/O");
        }
        return false;
    }
    int error = -io_uring_queue_init(RING_ENTRIES, uring, 0);
    if (error == 0 && (uring->features & IORING_FEAT_RW_CUR_POS) == 0) {
        io_uring_queue_exit(uring); /* too old to have plain reads and writes */
        error = ENOSYS;
    }
    if (error != 0 && !atomic_exchange(&reported, true)) {
        log_write(LOG_WARNING, "io_uring is refused (%s), so threads do the I/O", strerror(error));
    }
    return error == 0;
}

pith_status ring_open(struct ring **ring)
{
    struct ring *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    opened->doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (opened->doorbell < 0) {
        pith_status status = status_errno(errno, "cannot make an eventfd");
        memory_free(opened);
        return status;
    }
    opened->has_uring = open_uring(&opened->uring);
    *ring = opened;
    return STATUS_OK;
}

void ring_close(struct ring *ring)
{
    if (ring == NULL) {
        return;
    }
    pool_stop(ring->helpers);
    if (ring->has_uring) {
        io_uring_queue_exit(&ring->uring);
    }
    close(ring->doorbell);
    memory_free(ring);
}

static void perform_on_helper(struct work *work)
{
    struct io_call *call = CONTAINER_OF(work, struct io_call, work);
    io_perform(call);
    countdown_finish_one(call->waiter);
}

static void submit_to_helper(struct ring *ring, struct io_call *call)
{
    if (ring->helpers == NULL) {
        pith_status status = pool_start(HELPER_THREADS, "pith-io", &ring->helpers);
        if (status != STATUS_OK) {
            status_free(status);
            call->result = -EAGAIN;
            countdown_finish_one(call->waiter);
            return;
        }
    }
    call->work.run = perform_on_helper;
    pool_submit(ring->helpers, &call->work);
}

void ring_submit(struct ring *ring, struct io_call *call)
{
    if (!ring->has_uring || call->kind > IO_SYNC || call->is_buffered) {
        submit_to_helper(ring, call);
        return;
    }
    while (ring->in_flight >= RING_ENTRIES - 1) {
        fiber_yield();
    }
    struct io_uring_sqe *entry = io_uring_get_sqe(&ring->uring);
    unsigned size =
        (unsigned)(call->size < LARGEST_TRANSFER_BYTES ? call->size : LARGEST_TRANSFER_BYTES);
    if (call->kind == IO_READ) {
        io_uring_prep_read(entry, call->descriptor, call->buffer, size, call->offset);
    } else if (call->kind == IO_WRITE) {
        io_uring_prep_write(entry, call->descriptor, call->data, size, call->offset);
    } else {
        io_uring_prep_fsync(entry, call->descriptor, IORING_FSYNC_DATASYNC);
    }
    io_uring_sqe_set_data(entry, call);
    ring->in_flight++;
}

static void silence_doorbell(struct ring *ring)
{
    eventfd_t rings;
    (void)eventfd_read(ring->doorbell, &rings); /* fails only if it is silent already */
}

/* If the kernel takes no entries now (EAGAIN, EINTR), they stay queued for the next poll. */
void ring_poll(struct ring *ring)
{
    if (!ring->has_uring) {
        return;
    }
    if (io_uring_sq_ready(&ring->uring) > 0) {
        (void)io_uring_submit(&ring->uring);
    }
    struct io_uring_cqe *done;
    while (io_uring_cq_ready(&ring->uring) > 0 && io_uring_peek_cqe(&ring->uring, &done) == 0) {
        struct io_call *call = io_uring_cqe_get_data(done);
        if (call == NULL) {
            ring->doorbell_watched = false;
            silence_doorbell(ring);
        } else {
            call->result = done->res;
            ring->in_flight--;
            countdown_finish_one(call->waiter);
        }
        io_uring_cqe_seen(&ring->uring, done);
    }
}

static void await_readable(int descriptor, unsigned timeout_ms)
{
    struct pollfd wanted = {.fd = descriptor, .events = POLLIN};
    (void)poll(&wanted, 1, timeout_ms != 0 ? (int)timeout_ms : -1);
}

void ring_sleep(struct ring *ring, unsigned timeout_ms)
{
    if (!ring->has_uring) {
        await_readable(ring->doorbell, timeout_ms);
        silence_doorbell(ring);
        return;
    }
    if (!ring->doorbell_watched) {
        struct io_uring_sqe *entry = io_uring_get_sqe(&ring->uring);
        io_uring_prep_poll_add(entry, ring->doorbell, POLLIN);
        io_uring_sqe_set_data(entry, NULL);
        ring->doorbell_watched = true;
    }
    (void)io_uring_submit_and_wait(&ring->uring, timeout_ms == 0);
    if (timeout_ms != 0) {
        await_readable(ring->uring.ring_fd, timeout_ms);
    }
}

void ring_wake(struct ring *ring)
{
    (void)eventfd_write(ring->doorbell, 1); /* fails only if it is ringing already */
}
