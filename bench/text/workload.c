#include "bench/text/workload.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "bench/median.h"
#include "runtime/clock.h"
#include "runtime/memory.h"
#include "runtime/random.h"
#include "store/bits/word.h"

enum {
    RUNS = 5,
    /* No build is started once the builds have taken this long. */
    BUILD_BUDGET_NS = 2000000000,
    /* A run asks this many queries, or fewer of a text so short that they would repeat. */
    COUNTS = 10000,
    LOCATES = 1000,
    SHORT_EXTRACTS = 5000,
    LONG_EXTRACTS = 200,
};

struct workload {
    const struct text_subject *subject;
    const char *text;
    size_t length;
    struct random random;
    uint64_t digest;
    char patterns[COUNTS][TEXT_PATTERN_BYTES];
    uint64_t counts[COUNTS];
    uint32_t hits[LOCATES * TEXT_MOST_HITS];
    uint64_t offsets[SHORT_EXTRACTS];
    char extracted[LONG_EXTRACTS * TEXT_LONG_BYTES];
};

static_assert((SHORT_EXTRACTS * TEXT_SHORT_BYTES) <= LONG_EXTRACTS * TEXT_LONG_BYTES, "they fit");

static double time_for_each(uint64_t start_ns, uint64_t count)
{
    return count > 0 ? (double)(clock_now_ns() - start_ns) / (double)count : 0;
}

static pith_status wrong_answer(const char *query)
{
    return status_new(STATUS_INTERNAL, "%s gave an answer that contradicts the text", query);
}

static void digest_answer(struct workload *work, uint64_t answer)
{
    work->digest = random_next(&(struct random){work->digest ^ answer});
}

static uint64_t random_offset(struct workload *work, size_t size)
{
    return random_below(&work->random, work->length - size + 1);
}

static size_t pattern_count(const struct workload *work)
{
    return word_min(COUNTS, work->length / TEXT_PATTERN_BYTES);
}

static pith_status time_count(struct workload *work, double *time_ns)
{
    size_t count = pattern_count(work);
    for (size_t i = 0; i < count; i++) {
        const char *source = work->text + random_offset(work, TEXT_PATTERN_BYTES);
        memcpy(work->patterns[i], source, TEXT_PATTERN_BYTES);
    }
    uint64_t start_ns = clock_now_ns();
    for (size_t i = 0; i < count; i++) {
        work->counts[i] = work->subject->count(work->subject->self, work->patterns[i]);
    }
    *time_ns = time_for_each(start_ns, count);
    for (size_t i = 0; i < count; i++) {
        if (work->counts[i] == 0) {
            return wrong_answer("count");
        }
        digest_answer(work, work->counts[i]);
    }
    return STATUS_OK;
}

/* Keeps the first of the patterns just counted that have few enough hits. Returns how many. */
static size_t keep_rare_patterns(struct workload *work)
{
    size_t kept = 0;
    for (size_t i = 0; i < pattern_count(work) && kept < pattern_count(work) / (COUNTS / LOCATES);
         i++) {
        if (work->counts[i] <= TEXT_MOST_HITS) {
            memmove(work->patterns[kept], work->patterns[i], TEXT_PATTERN_BYTES);
            work->counts[kept++] = work->counts[i];
        }
    }
    return kept;
}

static pith_status time_locate(struct workload *work, double *time_ns)
{
    size_t count = keep_rare_patterns(work);
    uint64_t total = 0;
    uint64_t start_ns = clock_now_ns();
    for (size_t i = 0; i < count; i++) {
        total += work->subject->locate(work->subject->self, work->patterns[i], work->hits + total);
    }
    *time_ns = time_for_each(start_ns, total);
    const uint32_t *hit = work->hits;
    for (size_t i = 0; i < count; i++) {
        for (uint64_t left = work->counts[i]; left > 0; left--, hit++) {
            if (*hit > work->length - TEXT_PATTERN_BYTES ||
                memcmp(work->text + *hit, work->patterns[i], TEXT_PATTERN_BYTES) != 0) {
                return wrong_answer("locate");
            }
            digest_answer(work, *hit);
        }
    }
    return hit == work->hits + total ? STATUS_OK : wrong_answer("locate");
}

static pith_status time_extract(struct workload *work, size_t most, size_t size, double *time_ns)
{
    size_t count = word_min(most, work->length / size);
    for (size_t i = 0; i < count; i++) {
        work->offsets[i] = random_offset(work, size);
    }
    uint64_t start_ns = clock_now_ns();
    for (size_t i = 0; i < count; i++) {
        work->subject->extract(work->subject->self, work->offsets[i], size,
                               work->extracted + i * size);
    }
    *time_ns = time_for_each(start_ns, count);
    for (size_t i = 0; i < count; i++) {
        if (memcmp(work->extracted + i * size, work->text + work->offsets[i], size) != 0) {
            return wrong_answer("extract");
        }
    }
    return STATUS_OK;
}

static pith_status time_builds(const struct workload *work, double *figures)
{
    double times[RUNS];
    size_t count = 0;
    uint64_t first_ns = clock_now_ns();
    do {
        uint64_t start_ns = clock_now_ns();
        TRY(work->subject->build(work->subject->self, work->text, work->length));
        times[count++] = time_for_each(start_ns, 1);
    } while (count < RUNS && clock_now_ns() - first_ns < BUILD_BUDGET_NS);
    figures[TEXT_BUILD] = median(times, count);
    figures[TEXT_SIZE] =
        (double)work->subject->size_bytes(work->subject->self) / (double)work->length;
    return STATUS_OK;
}

static pith_status time_queries(struct workload *work, double *figures)
{
    double times[TEXT_FIGURE_COUNT][RUNS];
    for (size_t run = 0; run < RUNS; run++) {
        TRY(time_count(work, &times[TEXT_COUNT][run]));
        TRY(time_locate(work, &times[TEXT_LOCATE][run]));
        TRY(time_extract(work, SHORT_EXTRACTS, TEXT_SHORT_BYTES, &times[TEXT_EXTRACT_SHORT][run]));
        TRY(time_extract(work, LONG_EXTRACTS, TEXT_LONG_BYTES, &times[TEXT_EXTRACT_LONG][run]));
    }
    for (size_t figure = TEXT_COUNT; figure < TEXT_FIGURE_COUNT; figure++) {
        figures[figure] = median(times[figure], RUNS);
    }
    return STATUS_OK;
}

pith_status text_measure(const struct text_subject *subject, const char *text, size_t length,
                         uint64_t seed, struct text_result *result)
{
    if (length < TEXT_LONG_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "the text must have at least %d bytes",
                          TEXT_LONG_BYTES);
    }
    struct workload *work = memory_zeroed(1, sizeof(*work));
    if (work == NULL) {
        return status_no_memory();
    }
    work->subject = subject;
    work->text = text;
    work->length = length;
    work->random = (struct random){seed};
    pith_status status = time_builds(work, result->figures);
    if (status == STATUS_OK) {
        status = time_queries(work, result->figures);
    }
    result->digest = work->digest;
    memory_free(work);
    return status;
}
