#include "store/ingest/dealing.h"

#include <inttypes.h>

#include "store/ingest/unique_edges.h"

struct dealer {
    struct dealing *dealing;
    const pith_import_options *options;
    struct sorter unique;
    bool has_met_edges; /* so the nodes have given up their memory */
};

/* ---- Halves ---- */

pith_status dealing_add_edge(struct dealing *dealing, const struct dealt_edge *edge)
{
    const struct numbering *numbering = &dealing->placement->numbering;
    unsigned flags = edge->is_tombstone ? EDGE_TOMBSTONE
                                        : edge_flags(edge->has_timestamp,
                                                     edge->ends[PITH_OUT] == edge->ends[PITH_IN],
                                                     edge->content.size > 0);
    dealing->edge_count += !edge->is_tombstone;
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        char head[3 * VARINT_MAX_BYTES];
        size_t size = varint_put(head, edge->ends[1 - side]);
        size += varint_put(head + size, (uint64_t)edge->type << EDGE_FLAG_BITS | flags);
        size += edge->has_timestamp ? varint_put(head + size, (uint64_t)edge->timestamp) : 0;
        uint32_t shard = numbering_shard(numbering, edge->ends[side]);
        dealing->half_counts[shard][side]++;
        TRY(sorter_add(&dealing->halves[side], shard, numbering_local(numbering, edge->ends[side]),
                       (pith_bytes){head, size},
                       side == PITH_OUT ? edge->content : (pith_bytes){0}));
    }
    return STATUS_OK;
}

void dealt_half_read(struct byte_reader *bytes, struct half_edge *half)
{
    half->neighbor = byte_reader_number(bytes, UINT64_MAX);
    uint64_t kind = byte_reader_number(bytes, word_mask(16 + EDGE_FLAG_BITS));
    half->type = (uint16_t)(kind >> EDGE_FLAG_BITS);
    half->flags = (uint16_t)(kind & word_mask(EDGE_FLAG_BITS));
    half->timestamp =
        (half->flags & EDGE_TIMED) != 0 ? (int64_t)byte_reader_number(bytes, UINT64_MAX) : 0;
}

/* ---- Bad rows ---- */

/* Takes over the cause. */
static pith_status refuse(struct dealer *dealer, const struct staged_row *row, pith_status cause)
{
    const pith_import_options *options = dealer->options;
    if (options->reject == NULL || status_code(cause) != STATUS_INVALID_ARGUMENT) {
        return status_prefix(cause, "%s:%" PRIu64, row->input->path, row->line);
    }
    dealer->dealing->rejected_count++;
    pith_status status = options->reject(
        options->context, &(pith_rejected_row){row->input->path, row->line, status_message(cause),
                                               .text = row->text});
    status_free(cause);
    return status;
}

/* Ends the search with the cause. */
static pith_status find_first_row(void *context, const struct staged_row *row)
{
    const struct staged_id *id = context;
    if (row->is_mention || row->ends[0].integer != id->integer ||
        !bytes_equal(row->ends[0].text, id->text)) {
        return STATUS_OK;
    }
    char digits[NUMBER_MAX_DIGITS];
    pith_bytes text = staged_id_text(id, digits);
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the node id '%.*s' is repeated; it is also at %s:%" PRIu64,
                      BYTES_SHOWN(text), row->input->path, row->line);
}

/* Finding the first row takes a pass, which is worth it only once. */
static pith_status repeated_id(const struct dealer *dealer, struct staged_id id)
{
    if (dealer->options->reject == NULL) {
        TRY(staged_graph_each(dealer->dealing->placement->graph, find_first_row, &id));
    }
    char digits[NUMBER_MAX_DIGITS];
    pith_bytes text = staged_id_text(&id, digits);
    return status_new(STATUS_INVALID_ARGUMENT, "the node id '%.*s' is repeated", BYTES_SHOWN(text));
}

static pith_status unknown_id(const struct staged_id *id)
{
    char digits[NUMBER_MAX_DIGITS];
    pith_bytes text = staged_id_text(id, digits);
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the id '%.*s' is in no file of nodes, which --strict refuses",
                      BYTES_SHOWN(text));
}

/* ---- Rows ---- */

static pith_status deal_node(struct dealer *dealer, const struct staged_row *row, uint64_t number)
{
    struct dealing *dealing = dealer->dealing;
    struct placement *placement = dealing->placement;
    unsigned marks = placement_marks(placement, number);
    if (row->is_mention) {
        return placement_mark(placement, number, MARK_KEPT);
    }
    if ((marks & MARK_DECLARED) != 0) {
        return refuse(dealer, row, repeated_id(dealer, row->ends[0]));
    }
    dealing->declared_new_count += (marks & MARK_EXISTED) == 0;
    TRY(placement_mark(placement, number, MARK_KEPT | MARK_DECLARED));
    return sorter_add(&dealing->nodes, numbering_shard(&placement->numbering, number),
                      numbering_local(&placement->numbering, number), row->content,
                      (pith_bytes){0});
}

static pith_status deal_edge(struct dealer *dealer, const struct staged_row *row,
                             const uint64_t numbers[2])
{
    struct dealing *dealing = dealer->dealing;
    for (size_t i = 0; i < 2 && dealer->options->strict; i++) {
        if ((placement_marks(dealing->placement, numbers[i]) & MARK_KEPT) == 0) {
            return refuse(dealer, row, unknown_id(&row->ends[i]));
        }
    }
    struct dealt_edge edge = {{numbers[0], numbers[1]},
                              row->type,
                              row->has_timestamp,
                              .timestamp = row->timestamp,
                              row->content};
    return dealer->options->unique
               ? unique_edges_add(&dealer->unique, dealing->placement->graph, &edge)
               : dealing_add_edge(dealing, &edge);
}

static pith_status deal_row(void *context, const struct staged_row *row)
{
    struct dealer *dealer = context;
    struct placement *placement = dealer->dealing->placement;
    uint64_t numbers[2] = {0};
    if (row->end_count == 2 && !dealer->has_met_edges) {
        TRY(sorter_finish(&dealer->dealing->nodes));
        dealer->has_met_edges = true;
    }
    TRY(placement_number(placement, row, numbers));
    TRY(row->end_count == 1 ? deal_node(dealer, row, numbers[0]) : deal_edge(dealer, row, numbers));
    return checkpoint_at(&placement->room->checkpoint, (*placement->steps)++);
}

static pith_status deal_all(struct dealer *dealer)
{
    struct dealing *dealing = dealer->dealing;
    TRY(staged_graph_each(dealing->placement->graph, deal_row, dealer));
    id_codes_free(&dealing->placement->codes);
    TRY(sorter_finish(&dealing->nodes));
    TRY(dealer->options->unique ? unique_edges_deal(&dealer->unique, dealing) : STATUS_OK);
    TRY(sorter_finish(&dealing->halves[PITH_OUT]));
    return sorter_finish(&dealing->halves[PITH_IN]);
}

pith_status dealing_make(struct dealing *dealing)
{
    const struct placement *placement = dealing->placement;
    dealing->nodes =
        (struct sorter){placement->room, .section_count = placement->numbering.shard_count};
    dealing->halves[PITH_OUT] = dealing->halves[PITH_IN] = dealing->nodes;
    dealing->half_counts =
        memory_zeroed(placement->numbering.shard_count, sizeof(*dealing->half_counts));
    if (dealing->half_counts == NULL) {
        return status_no_memory();
    }
    struct dealer dealer = {dealing, placement->graph->options,
                            .unique = unique_edges_sorter(placement->room)};
    pith_status status = deal_all(&dealer);
    sorter_free(&dealer.unique);
    return status;
}

void dealing_free(struct dealing *dealing)
{
    sorter_free(&dealing->nodes);
    sorter_free(&dealing->halves[PITH_OUT]);
    sorter_free(&dealing->halves[PITH_IN]);
    memory_free(dealing->half_counts);
    dealing->half_counts = NULL;
}
