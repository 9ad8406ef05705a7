/* Extracting: a span is cut at its sampled offsets, and each piece is a walk of its own.
 *
 * The walks go in rounds. One that ends gives its lane to the next piece, of any span.
 */
#include "store/text/index.h"

enum {
    LANES = 64
};

struct walk {
    struct psi_cursor cursor;
    const struct csa *csa;
    char *out;
    int32_t at; /* negative until the walk reaches the span */
    int32_t end;
};

/* The pieces that have not been started. */
struct pieces {
    const struct csa_span *span;
    size_t span_count;
    uint64_t done_bytes; /* of the first span */
};

/* Gives the next piece to the walk, all but its cursor. False if there is none. */
KERNEL bool take_piece(struct pieces *pieces, struct walk *walk, struct sample *start)
{
    while (pieces->span_count > 0 && pieces->done_bytes == pieces->span->length) {
        *pieces = (struct pieces){pieces->span + 1, pieces->span_count - 1, 0};
    }
    if (pieces->span_count == 0) {
        return false;
    }
    const struct csa_span *span = pieces->span;
    uint64_t rate = index_sample_rate(span->csa);
    uint64_t offset = span->offset + pieces->done_bytes;
    uint64_t skipped = offset & (rate - 1);
    uint64_t size = word_min(rate - skipped, span->length - pieces->done_bytes);
    *start = index_seek_sample(span->csa, SAMPLE_ROW_OF_OFFSET, offset - skipped);
    walk->csa = span->csa;
    walk->out = span->out + pieces->done_bytes;
    walk->at = -(int32_t)skipped;
    walk->end = (int32_t)size;
    pieces->done_bytes += size;
    return true;
}

/* Starts up to `room` walks, and returns how many. */
KERNEL size_t start_walks(enum cpu_level level, struct pieces *pieces, struct walk *walks,
                          size_t room)
{
    struct sample starts[LANES];
    size_t count = 0;
    while (count < room && take_piece(pieces, &walks[count], &starts[count])) {
        count++;
    }
    for (size_t i = 0; i < count; i++) {
        const struct csa *csa = walks[i].csa;
        psi_seek(&csa->psi, &walks[i].cursor, index_read_sample(level, csa, starts[i]));
    }
    return count;
}

/* Takes one step of each walk, and returns how many go on. */
KERNEL size_t step_walks(enum cpu_level level, struct walk *walks, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        psi_enter(level, &walks[i].csa->psi, &walks[i].cursor);
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        struct walk walk = walks[i];
        const struct psi *psi = &walk.csa->psi;
        uint64_t link = psi_link(level, psi, &walk.cursor);
        psi_seek(psi, &walk.cursor, psi_link_row(level, psi, link));
        /* Bytes before the span land on its first, which comes after them. */
        walk.out[walk.at > 0 ? walk.at : 0] = psi_link_byte(psi, link);
        walk.at++;
        walks[kept] = walk;
        kept += walk.at < walk.end;
    }
    return kept;
}

KERNEL void extract(enum cpu_level level, struct pieces pieces)
{
    struct walk walks[LANES];
    size_t count = 0;
    do {
        count += start_walks(level, &pieces, walks + count, LANES - count);
        count = step_walks(level, walks, count);
    } while (count > 0 || pieces.span_count > 0);
}

TARGET_AVX2 static void extract_avx2(struct pieces pieces)
{
    extract(CPU_AVX2, pieces);
}

static void extract_portable(struct pieces pieces)
{
    extract(CPU_PORTABLE, pieces);
}

void csa_extract(const struct csa_span *spans, size_t count)
{
    for (const struct csa_span *span = spans; count > 0 && span < spans + count; span++) {
        assert(span->length == 0 ||
               (span->csa->layer_count > 0 && span->offset <= csa_length(span->csa) &&
                span->length <= csa_length(span->csa) - span->offset));
    }
    (cpu_level() >= CPU_AVX2 ? extract_avx2 : extract_portable)((struct pieces){spans, count, 0});
}
