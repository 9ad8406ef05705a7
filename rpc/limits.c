#include "rpc/limits.h"

#include "rpc/call.h"
#include "store/bits/word.h"
#include "store/query/job.h"

enum {
    SMALLEST_WINDOW_BYTES = 64 << 10,
    LARGEST_WINDOW_BYTES = 4 << 20,
    /* The core resets streams once it is past its quota. So that is a last resort, with room for
     * the connections and calls themselves beside the largest message that could be taken. */
    QUOTA_MARGIN_BYTES = 24 << 20,
    LEAST_KEPT_BYTES = 2 << 20,
    BUDGET_PER_CALL_BYTES = 256 << 10,
    /* More would add only to the wait, and to the time that it takes to recover from a flood. */
    CALLS_PER_CORE = 256,
    CALLS_PER_LARGE_BATCH = 8,
    LEAST_LARGE_BATCHES = 16,
    /* A stream holds about half a MiB, so together they keep to an eighth of the budget. */
    BUDGET_PER_STREAM_BYTES = 4 << 20,
    LEAST_STREAMS = 32,
    MOST_STREAMS = 1024,
};

struct limits limits_of(uint64_t budget_bytes, size_t cores, size_t max_calls)
{
    uint64_t window_bytes = word_max(budget_bytes / 256, SMALLEST_WINDOW_BYTES);
    size_t usual_calls = word_min(budget_bytes / BUDGET_PER_CALL_BYTES,
                                  word_min(cores * CALLS_PER_CORE, JOB_MAX_IN_FLIGHT));
    size_t streams =
        word_min(word_max(budget_bytes / BUDGET_PER_STREAM_BYTES, LEAST_STREAMS), MOST_STREAMS);
    size_t calls = max_calls != 0 ? max_calls : usual_calls;
    return (struct limits){
        .calls = calls,
        .large_batches =
            word_max(calls / CALLS_PER_LARGE_BATCH, word_min(calls, LEAST_LARGE_BATCHES)),
        .streams = streams,
        .connection_streams = streams / 2,
        .spare_bytes = budget_bytes / 16,
        .parsed_bytes = word_min(budget_bytes / 2, CALL_MAX_PARSED_BYTES),
        .pipeline_bytes = budget_bytes / 16,
        .quota_bytes = budget_bytes / 2 + QUOTA_MARGIN_BYTES,
        .window_bytes = window_bytes < LARGEST_WINDOW_BYTES ? (int)window_bytes : 0,
        .kept_bytes =
            (int)word_min(word_max(budget_bytes / 128, LEAST_KEPT_BYTES), TRANSPORT_KEPT_BYTES),
    };
}
