#include "tools/pith/stop.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "runtime/clock.h"
#include "runtime/memory.h"

enum {
    /* Programs such as timeout(1) send one request as two signals. */
    SAME_REQUEST_NS = 1000 * 1000 * 1000
};

static _Atomic uint64_t requested_at_ns;
/* Readable from the first signal on. The handler may run on any thread, so EINTR is not enough. */
static int wake_descriptor = -1;

static void on_signal(int number)
{
    int saved_errno = errno;
    uint64_t now_ns = clock_now_ns();
    uint64_t first_ns = 0;
    if (atomic_compare_exchange_strong(&requested_at_ns, &first_ns, now_ns)) {
        (void)eventfd_write(wake_descriptor, 1);
    } else if (now_ns > first_ns + SAME_REQUEST_NS) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
    }
    errno = saved_errno;
}

pith_status stop_catch_signals(void)
{
    wake_descriptor = eventfd(0, EFD_CLOEXEC);
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    if (wake_descriptor < 0 || sigaction(SIGINT, &action, NULL) != 0 ||
        sigaction(SIGTERM, &action, NULL) != 0) {
        return status_errno(errno, "cannot catch signals");
    }
    return STATUS_OK;
}

bool stop_is_requested(void)
{
    return atomic_load(&requested_at_ns) != 0;
}

pith_status stop_wait(int descriptor)
{
    struct pollfd wanted[] = {{.fd = wake_descriptor, .events = POLLIN},
                              {.fd = descriptor, .events = POLLIN}};
    while (poll(wanted, COUNT_OF(wanted), -1) < 0) {
        if (errno != EINTR) {
            return status_errno(errno, "cannot wait");
        }
    }
    return STATUS_OK;
}

void stop_pause(int pause_ms)
{
    /* A failure only makes the pause shorter. */
    (void)poll(&(struct pollfd){.fd = wake_descriptor, .events = POLLIN}, 1, pause_ms);
}

pith_status stop_or_read(int descriptor, const char *name, char *buffer, size_t capacity,
                         size_t *size)
{
    for (;;) {
        TRY(stop_wait(descriptor));
        ssize_t count = stop_is_requested() ? 0 : read(descriptor, buffer, capacity);
        /* Ctrl-C also ends the program that feeds a pipe, which must not pass for the end. */
        if (stop_is_requested()) {
            return status_new(STATUS_CANCELLED, "interrupted while reading %s", name);
        }
        if (count >= 0) {
            *size = (size_t)count;
            return STATUS_OK;
        }
        if (errno != EINTR && errno != EAGAIN) {
            return status_errno(errno, "cannot read %s", name);
        }
    }
}

static void *relay_request(void *context)
{
    struct stop_relay *relay = context;
    /* If the wait fails, the work runs to its end, or to a second signal. */
    status_free(stop_wait(relay->end_descriptor));
    if (stop_is_requested()) {
        relay->cancel(relay->context);
    }
    return NULL;
}

pith_status stop_relay_start(struct stop_relay *relay)
{
    relay->end_descriptor = eventfd(0, EFD_CLOEXEC);
    if (relay->end_descriptor < 0) {
        return status_errno(errno, "cannot watch for signals");
    }
    int error = pthread_create(&relay->thread, NULL, relay_request, relay);
    if (error != 0) {
        (void)close(relay->end_descriptor);
        return status_errno(error, "cannot watch for signals");
    }
    return STATUS_OK;
}

void stop_relay_end(struct stop_relay *relay)
{
    (void)eventfd_write(relay->end_descriptor, 1);
    (void)pthread_join(relay->thread, NULL);
    (void)close(relay->end_descriptor);
}
