/* Each group is planned and then written, since its entries come before the blocks that they
 * describe. A block gets whichever coding is smallest. */
#include "store/text/psi_write.h"

#include "runtime/memory.h"
#include "store/text/psi.h"

struct block_plan {
    enum block_coding coding;
    uint64_t mask[2]; /* bit i is set if link i + 1 is stored as a jump */
    unsigned summary;
    unsigned jumps;
    unsigned low_width;
    unsigned high_bits;
    uint64_t anchor; /* in bytes from the group's first block */
};

struct group {
    uint64_t links[GROUP_ROWS];
    struct block_plan plans[GROUP_BLOCKS];
    unsigned block_count;
};

static unsigned whole_bytes(unsigned bits)
{
    return (bits + 7) / 8;
}

static unsigned bytes_before_anchor(const struct block_plan *plan)
{
    return whole_bytes(plan->jumps * plan->low_width);
}

static unsigned bytes_from_anchor(const struct block_plan *plan)
{
    unsigned summary_bytes = plan->coding == CODING_SPARSE ? SUMMARY_BYTES : 0;
    return 1 + summary_bytes + word_count(plan->summary) + whole_bytes(plan->high_bits);
}

static unsigned block_bytes(const struct block_plan *plan)
{
    return bytes_before_anchor(plan) + bytes_from_anchor(plan);
}

/* Widens the low parts while that saves space, or the high parts do not fit their words. */
static void plan_list(struct block_plan *plan, uint64_t distance)
{
    uint64_t most = word_min(2 * plan->jumps, HIGH_WORDS * 64 - plan->jumps);
    while (distance >> plan->low_width > most) {
        plan->low_width++;
    }
    plan->high_bits = plan->jumps + (unsigned)(distance >> plan->low_width);
}

static uint8_t mask_byte(const struct block_plan *plan, unsigned index)
{
    return (uint8_t)(plan->mask[index / 8] >> (index % 8 * 8));
}

static uint64_t mark_jumps(const uint64_t *links, unsigned count)
{
    uint64_t mask = 0;
    for (unsigned i = count; i > 0; i--) {
        mask = mask * 2 + (links[i] - links[i - 1] > 1);
    }
    return mask;
}

static struct block_plan plan_block(const uint64_t *links)
{
    uint64_t distance = links[BLOCK_ROWS - 1] - links[0] - (BLOCK_ROWS - 1);
    if (distance == 0) {
        return (struct block_plan){.coding = CODING_RUN};
    }
    struct block_plan masked = {
        .coding = CODING_SPARSE,
        .mask = {mark_jumps(links, 64), mark_jumps(links + 64, 63)},
    };
    for (unsigned i = 0; i < MASK_BYTES; i++) {
        masked.summary |= (unsigned)(mask_byte(&masked, i) != 0) << i;
    }
    if (word_count(masked.summary) + SUMMARY_BYTES >= MASK_BYTES) {
        masked.coding = CODING_MASK;
        masked.summary = (1U << MASK_BYTES) - 1;
    }
    masked.jumps = word_count(masked.mask[0]) + word_count(masked.mask[1]);
    plan_list(&masked, distance - masked.jumps);

    struct block_plan plain = {
        .coding = CODING_PLAIN,
        .mask = {UINT64_MAX, UINT64_MAX >> 1},
        .jumps = BLOCK_ROWS - 1,
    };
    plan_list(&plain, distance);
    return block_bytes(&plain) < block_bytes(&masked) ? plain : masked;
}

/* Writes the low parts backward from the anchor, and gathers the high parts. */
static void write_list(struct bit_writer *writer, uint64_t anchor_bit, const uint64_t *links,
                       const struct block_plan *plan, uint64_t *highs)
{
    unsigned width = plan->low_width;
    assert(width < 64);
    uint64_t marked_step = plan->coding != CODING_PLAIN;
    uint64_t jumps = 0;
    uint64_t lows = 0;
    unsigned pending_bits = 0;
    for (unsigned half = 0; half < 2; half++) {
        for (uint64_t mask = plan->mask[half]; mask != 0; mask &= mask - 1) {
            unsigned index = half * 64 + word_lowest(mask) + 1;
            uint64_t distance = links[index] - links[0] - index - (jumps + 1) * marked_step;
            uint64_t one = (distance >> width) + jumps;
            highs[one / 64] |= UINT64_C(1) << (one % 64);
            if (pending_bits + width > 64) {
                bit_writer_patch(writer, anchor_bit - jumps * width, lows, pending_bits);
                lows = 0;
                pending_bits = 0;
            }
            lows = lows << width | (distance & word_mask(width));
            pending_bits += width;
            jumps++;
        }
    }
    bit_writer_patch(writer, anchor_bit - jumps * width, lows, pending_bits);
}

static void write_block(struct bit_writer *writer, uint64_t anchor_bit, const uint64_t *links,
                        const struct block_plan *plan)
{
    uint64_t highs[HIGH_WORDS] = {0};
    write_list(writer, anchor_bit, links, plan, highs);
    uint8_t *at = (uint8_t *)writer->words + anchor_bit / 8;
    *at++ = (uint8_t)(plan->coding << CODING_SHIFT | plan->low_width);
    if (plan->coding == CODING_SPARSE) {
        memcpy(at, &plan->summary, SUMMARY_BYTES);
        at += SUMMARY_BYTES;
    }
    for (unsigned summary = plan->summary; summary != 0; summary &= summary - 1) {
        *at++ = mask_byte(plan, word_lowest(summary));
    }
    memcpy(at, highs, whole_bytes(plan->high_bits));
}

/* Returns the size of the group's blocks. */
static uint64_t plan_group(struct group *group)
{
    uint64_t size_bytes = 0;
    for (unsigned i = 0; i < group->block_count; i++) {
        struct block_plan *plan = &group->plans[i];
        *plan = plan_block(group->links + i * BLOCK_ROWS);
        plan->anchor = size_bytes + bytes_before_anchor(plan);
        size_bytes += block_bytes(plan);
    }
    return size_bytes;
}

static pith_status write_group(struct bit_writer *writer, struct group *group, uint64_t number)
{
    uint64_t size_bytes = plan_group(group);
    const uint64_t *links = group->links;
    unsigned last = group->block_count - 1;
    unsigned anchor_bits = word_width(group->plans[last].anchor);
    struct group_header header = {
        .first_link = links[0],
        .start = (uint32_t)(writer->position / 8),
        .anchor_bits = (uint8_t)anchor_bits,
        .entry_bits = (uint8_t)(anchor_bits + word_width(links[last * BLOCK_ROWS] - links[0])),
    };
    assert(header.entry_bits <= BITS_IN_PEEK);
    for (unsigned i = 0; i < GROUP_BLOCKS; i++) {
        uint64_t block = word_min(i, last);
        uint64_t rise = links[block * BLOCK_ROWS] - links[0];
        bit_writer_bits(writer, rise << anchor_bits | group->plans[block].anchor,
                        header.entry_bits);
    }
    uint64_t blocks = bit_writer_skip(writer, size_bytes * 8);
    TRY(bit_writer_status(writer));
    for (unsigned i = 0; i <= last; i++) {
        const struct block_plan *plan = &group->plans[i];
        write_block(writer, blocks + plan->anchor * 8, links + i * BLOCK_ROWS, plan);
    }
    memcpy((char *)writer->words + sizeof(struct core_header) + number * sizeof(header), &header,
           sizeof(header));
    return STATUS_OK;
}

/* The last block is filled up with links that ascend by 1. */
static void gather_links(struct group *group, const struct plain_psi *psi, uint64_t first_row)
{
    unsigned row_bits = format_row_bits(psi->length);
    uint64_t count = word_min(psi->length + 1 - first_row, GROUP_ROWS);
    uint64_t i = 0;
    if (first_row == 0) {
        group->links[i++] = 0;
    }
    for (uint8_t byte = 0; i < count; byte++) {
        uint64_t end = word_min(psi->end_rows[byte], first_row + count);
        for (; first_row + i < end; i++) {
            group->links[i] = psi_make_link(row_bits, byte, psi->next_rows[first_row + i]);
        }
    }
    for (; i % BLOCK_ROWS != 0; i++) {
        group->links[i] = group->links[i - 1] + 1;
    }
    group->block_count = (unsigned)(i / BLOCK_ROWS);
}

pith_status psi_write(struct bit_writer *writer, const struct plain_psi *psi)
{
    struct group *group = memory_alloc(sizeof(*group));
    if (group == NULL) {
        return status_no_memory();
    }
    bit_writer_skip(writer, format_groups_end(psi->length) * 8);
    pith_status status = STATUS_OK;
    for (uint64_t i = 0; i < format_group_count(psi->length) && status == STATUS_OK; i++) {
        gather_links(group, psi, i * GROUP_ROWS);
        status = write_group(writer, group, i);
    }
    memory_free(group);
    TRY(status);
    struct core_header header = {CORE_MAGIC, (uint32_t)psi->length, writer->position / 8};
    memcpy(writer->words, &header, sizeof(header));
    return STATUS_OK;
}
