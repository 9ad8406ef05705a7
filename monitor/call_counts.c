#include "monitor/call_counts.h"

#include <stdatomic.h>
#include <stdio.h>

static const uint64_t bounds_us[] = {25,      50,      100,     250,      500,     1000,   2500,
                                     5000,    10000,   25000,   50000,    100000,  250000, 500000,
                                     1000000, 2500000, 5000000, 10000000, 60000000};

enum {
    BUCKET_COUNT = COUNT_OF(bounds_us) + 1,
    CODE_COUNT = STATUS_UNAUTHENTICATED + 1,
};

struct method_counts {
    atomic_uint_fast64_t buckets[BUCKET_COUNT]; /* each without those before it */
    atomic_uint_fast64_t total_ns;
    atomic_uint_fast64_t requests;
    atomic_uint_fast64_t by_code[CODE_COUNT];
};

struct call_counts {
    atomic_uint_fast64_t batched_failures[CODE_COUNT];
    size_t method_count;
    struct method_counts methods[];
};

pith_status call_counts_create(struct call_counts **counts)
{
    *counts =
        memory_zeroed(1, sizeof(**counts) + server_method_count() * sizeof(struct method_counts));
    if (*counts == NULL) {
        return status_no_memory();
    }
    (*counts)->method_count = server_method_count();
    return STATUS_OK;
}

static void count(atomic_uint_fast64_t *counter, uint64_t amount)
{
    atomic_fetch_add_explicit(counter, amount, memory_order_relaxed);
}

static size_t code_index(enum status_code code)
{
    return (size_t)code < CODE_COUNT ? code : STATUS_UNKNOWN;
}

void call_counts_add(struct call_counts *counts, const struct observed_call *call)
{
    struct method_counts *method = &counts->methods[call->method];
    size_t bucket = 0;
    while (bucket < COUNT_OF(bounds_us) && call->duration_ns > bounds_us[bucket] * 1000) {
        bucket++;
    }
    count(&method->buckets[bucket], 1);
    count(&method->total_ns, call->duration_ns);
    count(&method->requests, call->request_count);
    count(&method->by_code[code_index(call->code)], 1);
    for (size_t i = 0; call->answers != NULL && i < call->request_count; i++) {
        if (call->answers[i].status != STATUS_OK) {
            count(&counts->batched_failures[code_index(status_code(call->answers[i].status))], 1);
        }
    }
}

static void expose_histogram(const struct method_counts *method, const char *name,
                             struct exposition *page)
{
    uint64_t below[BUCKET_COUNT];
    uint64_t sum = 0;
    for (size_t i = 0; i < BUCKET_COUNT; i++) {
        below[i] = sum += atomic_load(&method->buckets[i]);
    }
    if (sum == 0) {
        return;
    }
    char bound[24];
    struct label labels[] = {{"method", name}, {"le", bound}};
    for (size_t i = 0; i < COUNT_OF(bounds_us); i++) {
        (void)snprintf(bound, sizeof(bound), "%g", (double)bounds_us[i] / 1e6);
        expose_sample(page, "_bucket", labels, 2, (double)below[i]);
    }
    labels[1].value = "+Inf";
    expose_sample(page, "_bucket", labels, 2, (double)sum);
    expose_sample(page, "_sum", labels, 1, (double)atomic_load(&method->total_ns) / 1e9);
    expose_sample(page, "_count", labels, 1, (double)sum);
}

void call_counts_expose(const struct call_counts *counts, struct exposition *page)
{
    expose_family(page, "pith_call_duration_seconds", "histogram",
                  "From the arrival of a call to its end.");
    for (size_t i = 0; i < counts->method_count; i++) {
        expose_histogram(&counts->methods[i], server_method_name(i), page);
    }
    expose_family(page, "pith_calls_total", "counter", "Calls that have ended.");
    for (size_t i = 0; i < counts->method_count; i++) {
        for (enum status_code code = 0; code < (enum status_code)CODE_COUNT; code++) {
            uint64_t calls = atomic_load(&counts->methods[i].by_code[code]);
            struct label labels[] = {{"method", server_method_name(i)},
                                     {"code", status_code_name(code)}};
            if (calls > 0) {
                expose_sample(page, "", labels, COUNT_OF(labels), (double)calls);
            }
        }
    }
    expose_family(page, "pith_batched_failures_total", "counter",
                  "Requests that ran in a batch, and failed.");
    for (enum status_code code = 1; code < (enum status_code)CODE_COUNT; code++) {
        expose_labelled(page, "code", status_code_name(code),
                        (double)atomic_load(&counts->batched_failures[code]));
    }
    expose_family(page, "pith_requests_total", "counter",
                  "Reads and writes in those calls. A batch has many.");
    for (size_t i = 0; i < counts->method_count; i++) {
        uint64_t requests = atomic_load(&counts->methods[i].requests);
        if (requests > 0) {
            expose_labelled(page, "method", server_method_name(i), (double)requests);
        }
    }
}
