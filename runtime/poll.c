#include "runtime/poll.h"

#include <sched.h>

#include "runtime/clock.h"
#include "runtime/pool.h"

enum {
    POLLS_BEFORE_SLEEP = 50,
    LOST_SLICE_NS = 1000 * 1000,
    /* So that at most a thirtieth of the time is lost in that way. */
    ABSTINENCE_FACTOR = 30,
};

bool poll_again(unsigned *polls)
{
    static _Thread_local uint64_t resume_ns;
    uint64_t before_ns = clock_system_ns();
    if (++*polls > POLLS_BEFORE_SLEEP || before_ns < resume_ns || background_is_busy()) {
        return false;
    }
    sched_yield();
    uint64_t lost_ns = clock_system_ns() - before_ns;
    if (lost_ns > LOST_SLICE_NS) {
        resume_ns = before_ns + lost_ns * ABSTINENCE_FACTOR;
    }
    return true;
}
