/* Extracting: a span is cut at its sampled offsets, and each piece is a walk of its own.
 *
 * The walks go in rounds. One that ends gives its lane to the next piece, of any span.
 */
#include "store/text/index.h"
#include "store/text/walks.h"

enum {
    /* Among many walks one would end at nearly every step. It is cheaper to take a few steps at a
     * time, and let those run on past their ends. */
    CROWD_LANES = WALK_LANES / 4,
    CROWD_STEPS = 4,
};

static_assert(WALK_MOST_STEPS % CROWD_STEPS == 0, "rounding up stays within it");

struct piece {
    char *out;
    int32_t at; /* negative until the walk reaches the span */
    int32_t end;
};

struct extractor {
    const struct csa_span *span; /* the first that has pieces to start */
    size_t span_count;
    uint64_t started_bytes; /* of that span */
    struct walks walks;
    struct piece pieces[WALK_LANES];
};

static bool has_more_pieces(struct extractor *extractor)
{
    while (extractor->span_count > 0 && extractor->started_bytes == extractor->span->length) {
        extractor->span++;
        extractor->span_count--;
        extractor->started_bytes = 0;
    }
    return extractor->span_count > 0;
}

/* Returns the sample of the row where the piece's walk starts. */
static struct sample cut_piece(struct extractor *extractor, struct piece *piece)
{
    const struct csa_span *span = extractor->span;
    uint64_t rate = index_sample_rate(span->csa, SAMPLE_ROW_OF_OFFSET);
    uint64_t offset = span->offset + extractor->started_bytes;
    uint64_t skipped = offset & (rate - 1);
    uint64_t size = word_min(rate - skipped, span->length - extractor->started_bytes);
    if (index_is_growing(span->csa)) {
        skipped &= span->csa->growing_rate - 1;
    }
    *piece = (struct piece){span->out + extractor->started_bytes, -(int32_t)skipped, (int32_t)size};
    extractor->started_bytes += size;
    return index_seek_sample(span->csa, SAMPLE_ROW_OF_OFFSET, offset - skipped);
}

static void start_walks(struct extractor *extractor)
{
    const struct csa *indexes[WALK_LANES];
    struct sample starts[WALK_LANES];
    size_t first = extractor->walks.count;
    size_t end = first;
    for (; end < WALK_LANES && has_more_pieces(extractor); end++) {
        indexes[end] = extractor->span->csa;
        starts[end] = cut_piece(extractor, &extractor->pieces[end]);
    }
    for (size_t lane = first; lane < end; lane++) {
        walks_add(&extractor->walks, &indexes[lane]->psi,
                  index_read_sample(indexes[lane], starts[lane]));
    }
}

/* Until the first walk ends. */
static int32_t steps_to_take(const struct extractor *extractor)
{
    int32_t steps = WALK_MOST_STEPS;
    for (size_t lane = 0; lane < extractor->walks.count; lane++) {
        int32_t left = extractor->pieces[lane].end - extractor->pieces[lane].at;
        steps = left < steps ? left : steps;
    }
    return extractor->walks.count > CROWD_LANES ? steps + (-steps & (CROWD_STEPS - 1)) : steps;
}

/* From the last lane down, since removing a walk moves the last. */
static void write_bytes(struct extractor *extractor, int32_t steps)
{
    for (size_t lane = extractor->walks.count; lane-- > 0;) {
        struct piece piece = extractor->pieces[lane];
        int32_t useful = piece.end - piece.at < steps ? piece.end - piece.at : steps;
        for (int32_t step = 0; step < useful; step++, piece.at++) {
            /* Bytes before the span land on its first, which comes after them. */
            piece.out[piece.at > 0 ? piece.at : 0] = extractor->walks.bytes[step][lane];
        }
        extractor->pieces[lane].at = piece.at;
        if (piece.at == piece.end) {
            extractor->pieces[lane] = extractor->pieces[walks_remove(&extractor->walks, lane)];
        }
    }
}

static bool is_inside_text(const struct csa_span *span)
{
    uint64_t length = csa_length(span->csa);
    return span->offset <= length && span->length <= length - span->offset;
}

void csa_extract(const struct csa_span *spans, size_t count)
{
    bool any_is_growing = false;
    for (size_t i = 0; i < count; i++) {
        assert(spans[i].length == 0 ||
               (index_has_samples(spans[i].csa) && is_inside_text(&spans[i])));
        any_is_growing |= spans[i].length > 0 && index_is_growing(spans[i].csa);
    }
    if (any_is_growing) {
        growth_prepare_spans(spans, count);
    }
    struct extractor extractor;
    extractor.span = spans;
    extractor.span_count = count;
    extractor.started_bytes = 0;
    extractor.walks.count = 0;
    while (extractor.walks.count > 0 || has_more_pieces(&extractor)) {
        start_walks(&extractor);
        int32_t steps = steps_to_take(&extractor);
        walks_advance(&extractor.walks, (size_t)steps);
        write_bytes(&extractor, steps);
    }
}
