#include "store/text/paged.h"

#include "store/base/sort.h"
#include "store/text/index.h"

enum {
    LANES = WINDOW_MOST_RANGES
};

static_assert(sizeof(struct core_header) == CSA_HEADER_BYTES, "one size");
static_assert(sizeof(struct layer_header) == CSA_HEADER_BYTES, "one size");
static_assert(PAGED_WALK_BYTES == 2 * sizeof(struct keyed), "a walk, and room to sort it");

static struct byte_range range_at(const struct paged_csa *paged, const void *address, uint64_t size)
{
    uint64_t offset = (uint64_t)((const char *)address - paged->window->data);
    offset = word_min(offset, paged->window->size_bytes);
    return (struct byte_range){offset, word_min(size, paged->window->size_bytes - offset)};
}

/* After a fault the bytes are zeros or stale, and every kernel clamps what it reads. */
static void need(const struct paged_csa *paged, struct byte_range range)
{
    (void)window_bytes(paged->window, range.offset, range.size);
}

/* ---- Links. Each is three reads, and nothing that one found may be needed in memory after it. */

struct lookup {
    uint64_t row;
    struct group_header group;
    struct psi_cursor cursor;
};

static struct byte_range group_range(const struct paged_csa *paged, uint64_t row)
{
    return range_at(paged, psi_group(&paged->csa->psi, row / GROUP_ROWS),
                    sizeof(struct group_header));
}

static struct group_header read_group(const struct paged_csa *paged, uint64_t row)
{
    need(paged, group_range(paged, row));
    return *psi_group(&paged->csa->psi, row / GROUP_ROWS);
}

static struct byte_range seek_entry(const struct paged_csa *paged, struct lookup *lookup)
{
    const struct psi *psi = &paged->csa->psi;
    lookup->group = read_group(paged, lookup->row);
    lookup->cursor.group = &lookup->group;
    lookup->cursor.position =
        psi_entry_position(psi, &lookup->group, lookup->row / BLOCK_ROWS % GROUP_BLOCKS);
    return range_at(paged, psi->image + lookup->cursor.position / 8, sizeof(uint64_t));
}

static struct byte_range seek_block(const struct paged_csa *paged, struct lookup *lookup,
                                    struct byte_range entry)
{
    const struct psi *psi = &paged->csa->psi;
    need(paged, entry);
    psi_enter(CPU_PORTABLE, psi, &lookup->cursor);
    /* The low parts lie before the anchor, and none is wider than a link. */
    uint64_t before = word_min(lookup->cursor.position, (psi->row_bits + 9) * (BLOCK_ROWS / 8));
    return range_at(paged, psi->image + lookup->cursor.position - before,
                    before + CSA_IMAGE_ALIGNMENT);
}

static uint64_t read_link(const struct paged_csa *paged, const struct lookup *lookup,
                          struct byte_range block)
{
    const struct psi *psi = &paged->csa->psi;
    need(paged, block);
    return psi_link(CPU_PORTABLE, psi, psi_sum(CPU_PORTABLE, psi, &lookup->cursor, lookup->row));
}

/* Replaces each of up to LANES rows with its link. */
static void read_links(const struct paged_csa *paged, uint64_t *rows, size_t count)
{
    struct lookup lookups[LANES];
    struct byte_range ranges[LANES];
    for (size_t i = 0; i < count; i++) {
        lookups[i].row = rows[i];
        ranges[i] = seek_entry(paged, &lookups[i]);
    }
    window_expect(paged->window, ranges, count);
    for (size_t i = 0; i < count; i++) {
        ranges[i] = seek_block(paged, &lookups[i], ranges[i]);
    }
    window_expect(paged->window, ranges, count);
    for (size_t i = 0; i < count; i++) {
        rows[i] = read_link(paged, &lookups[i], ranges[i]);
    }
}

/* Replaces each of up to LANES keys with its sample. */
static void read_samples(const struct paged_csa *paged, enum sample_kind kind, uint64_t *keys,
                         size_t count)
{
    struct sample samples[LANES];
    struct byte_range ranges[LANES];
    for (size_t i = 0; i < count; i++) {
        samples[i] = index_seek_sample(paged->csa, kind, keys[i]);
        ranges[i] = range_at(paged, samples[i].layer + samples[i].position / 8, sizeof(uint64_t));
    }
    window_expect(paged->window, ranges, count);
    for (size_t i = 0; i < count; i++) {
        need(paged, ranges[i]);
        keys[i] = index_read_sample(paged->csa, samples[i]);
    }
}

/* ---- Searching ---- */

/* The last row whose link is below the target. Row 0's always is. */
static uint64_t last_row_below(const struct paged_csa *paged, uint64_t target)
{
    uint64_t low = 0;
    uint64_t high = paged->csa->psi.last_row + 1;
    for (uint64_t step = UINT64_C(1) << word_width(high) >> 1; step > 0; step /= 2) {
        uint64_t link = low + step;
        if (link >= high) {
            continue;
        }
        if (step >= GROUP_ROWS) {
            link = read_group(paged, link).first_link;
        } else {
            read_links(paged, &link, 1);
        }
        low += link < target ? step : 0;
    }
    return low;
}

pith_status paged_search_more(const struct paged_csa *paged, struct csa_search *state,
                              const char *bytes, size_t size)
{
    while (size > 0 && csa_search_goes_on(state)) {
        uint8_t byte = (uint8_t)bytes[--size];
        for (size_t end = 0; end < COUNT_OF(state->rows); end++) {
            uint64_t target = psi_make_link(paged->csa->psi.row_bits, byte, state->rows[end]);
            state->rows[end] = last_row_below(paged, target) + 1;
        }
        TRY(pace_check(paged->pace));
    }
    return STATUS_OK;
}

/* ---- Locating ---- */

static pith_status locate_some(const struct paged_csa *paged, struct csa_range range,
                               uint32_t *offsets)
{
    const struct psi *psi = &paged->csa->psi;
    uint64_t unsampled_bits = index_sample_rate(paged->csa, SAMPLE_OFFSET_OF_ROW) - 1;
    uint64_t rows[LANES];
    size_t origins[LANES];
    uint64_t keys[LANES] = {0};
    uint64_t steps[LANES] = {0};
    size_t walking = range.count;
    for (size_t i = 0; i < walking; i++) {
        rows[i] = range.first + i + 1;
        origins[i] = i;
    }
    /* Only a false image has a cycle, which the bound on steps ends. */
    for (uint64_t step = 0; walking > 0 && step <= psi->last_row; step++) {
        size_t kept = 0;
        for (size_t i = 0; i < walking; i++) {
            uint64_t row = psi_link_row(CPU_PORTABLE, psi, rows[i]);
            if ((sample_key_of_row(row) & unsampled_bits) == 0) {
                keys[origins[i]] = sample_key_of_row(row);
                steps[origins[i]] = step;
            } else {
                rows[kept] = row;
                origins[kept++] = origins[i];
            }
        }
        walking = kept;
        read_links(paged, rows, walking);
        TRY(pace_check(paged->pace));
    }
    read_samples(paged, SAMPLE_OFFSET_OF_ROW, keys, range.count);
    for (size_t i = 0; i < range.count; i++) {
        offsets[i] = (uint32_t)word_min(keys[i] - steps[i], psi->last_row - 1);
    }
    return fault_check();
}

pith_status paged_locate(const struct paged_csa *paged, struct csa_range range, uint32_t *offsets)
{
    for (uint64_t done = 0; done < range.count; done += LANES) {
        struct csa_range some = {range.first + done, word_min(LANES, range.count - done)};
        TRY(locate_some(paged, some, offsets + done));
    }
    return STATUS_OK;
}

/* ---- Extracting. A walk's key is its row, and its value is the offset where it started. ---- */

struct extraction {
    const struct paged_csa *paged;
    struct byte_range span;
    char *out;
    struct keyed *walks;
    size_t count;
};

static pith_status start_walks(struct extraction *extraction, uint64_t start, uint64_t rate)
{
    for (size_t first = 0; first < extraction->count; first += LANES) {
        uint64_t rows[LANES];
        size_t count = word_min(LANES, extraction->count - first);
        for (size_t i = 0; i < count; i++) {
            rows[i] = extraction->walks[first + i].value = start + (first + i) * rate;
        }
        read_samples(extraction->paged, SAMPLE_ROW_OF_OFFSET, rows, count);
        for (size_t i = 0; i < count; i++) {
            extraction->walks[first + i].key = rows[i];
        }
        TRY(pace_check(extraction->paged->pace));
    }
    return STATUS_OK;
}

static pith_status take_step(struct extraction *extraction, uint64_t step)
{
    const struct psi *psi = &extraction->paged->csa->psi;
    TRY(sort_keyed(extraction->walks, extraction->count));
    for (size_t first = 0; first < extraction->count; first += LANES) {
        uint64_t links[LANES];
        struct keyed *walks = extraction->walks + first;
        size_t count = word_min(LANES, extraction->count - first);
        for (size_t i = 0; i < count; i++) {
            links[i] = walks[i].key;
        }
        read_links(extraction->paged, links, count);
        for (size_t i = 0; i < count; i++) {
            uint64_t place = walks[i].value + step - extraction->span.offset;
            if (place < extraction->span.size) {
                extraction->out[place] = psi_link_byte(psi, links[i]);
            }
            walks[i].key = psi_link_row(CPU_PORTABLE, psi, links[i]);
        }
        TRY(pace_check(extraction->paged->pace));
    }
    return STATUS_OK;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is written through the struct */
pith_status paged_extract(const struct paged_csa *paged, uint64_t offset, uint64_t length,
                          char *out)
{
    uint64_t rate = index_sample_rate(paged->csa, SAMPLE_ROW_OF_OFFSET);
    uint64_t start = offset - offset % rate;
    uint64_t reach = length > 0 ? offset + length - start : 0;
    struct extraction extraction = {
        paged, {offset, length}, out, .count = (reach + rate - 1) / rate};
    extraction.walks = memory_array(extraction.count, sizeof(*extraction.walks));
    if (extraction.walks == NULL) {
        return status_no_memory();
    }
    pith_status status = start_walks(&extraction, start, rate);
    for (uint64_t step = 0; step < word_min(rate, reach) && status == STATUS_OK; step++) {
        status = take_step(&extraction, step);
    }
    memory_free(extraction.walks);
    return status;
}
