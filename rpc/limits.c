#include "rpc/limits.h"

#include "rpc/call.h"
#include "store/bits/word.h"

enum {
    SMALLEST_WINDOW_BYTES = 64 << 10,
    LARGEST_WINDOW_BYTES = 4 << 20,
    /* The core resets streams once it is past its quota. So that is a last resort, with room for
     * the connections and calls themselves beside the largest message that could be taken. */
    QUOTA_MARGIN_BYTES = 24 << 20,
    LEAST_KEPT_BYTES = 2 << 20,
};

struct limits limits_of(uint64_t budget_bytes)
{
    uint64_t window_bytes = word_max(budget_bytes / 256, SMALLEST_WINDOW_BYTES);
    return (struct limits){
        .parsed_bytes = word_min(budget_bytes / 2, CALL_MAX_PARSED_BYTES),
        .pipeline_bytes = budget_bytes / 16,
        .quota_bytes = budget_bytes / 2 + QUOTA_MARGIN_BYTES,
        .window_bytes = window_bytes < LARGEST_WINDOW_BYTES ? (int)window_bytes : 0,
        .kept_bytes =
            (int)word_min(word_max(budget_bytes / 128, LEAST_KEPT_BYTES), TRANSPORT_KEPT_BYTES),
    };
}
