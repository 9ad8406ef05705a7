/* One request being answered, on a fiber. An operation is a function that calls shards and adds
 * rows, in steps; it is the same code for every client.
 *
 * 1. Rows, and what they point to, are in `rows`. query_step may hand them over and free them.
 * 2. `scratch` lasts until the next query_step.
 */
#ifndef PITH_STORE_QUERY_QUERY_H
#define PITH_STORE_QUERY_QUERY_H

#include "store/query/database.h"

struct query {
    const pith_request *request;
    pith_db *db;
    struct call_context context;
    struct arena *rows;
    struct arena *scratch;
    pith_rows page;
    size_t page_capacity;
    uint64_t wanted; /* how many more rows the limit allows */
    uint64_t counted;
    uint64_t buffer_bytes; /* what else the operation holds; the next step counts it */
    /* Decides what becomes of the rows so far. It may empty `page`. */
    pith_status (*on_step)(struct query *query);
    /* NULL unless it is streamed. Hands over a page that is no part of the result, and waits until
     * it has been taken. On any actor, while the query adds no rows. */
    pith_status (*on_notice)(struct query *query, const pith_rows *rows);
};

/* The shard that the request needs first, or UINT32_MAX if any would do. */
uint32_t query_home_shard(const pith_request *request, const struct numbering *numbering);

/* When the request's patience ends, given when its job started and the job's own deadline. */
uint64_t request_deadline_ns(const pith_request *request, uint64_t started_ns, uint64_t job_ns);

/* Errors: INVALID_ARGUMENT for an unknown op, or for a field that the op does not take. */
MUST_CHECK pith_status request_check_fields(const pith_request *request);

/* What must be done off the actors before the request runs, or NULL. */
typedef pith_status chore(pith_db *db, const pith_request *request, const struct pace *pace);
chore *request_chore(const pith_request *request);

/* Checks a read and runs it, leaving its last rows in `page`. */
MUST_CHECK pith_status query_run(struct query *query);

/* ---- For operations ---- */

/* Makes room for rows at the end of the page, which the caller fills. NULL if memory is short. */
MUST_CHECK void *query_add_rows(struct query *query, size_t count);

/* For a request with `count`: takes the rows into account, as far as the limit allows. */
void query_count_rows(struct query *query, uint64_t count);

/* Adds the row, or counts it. */
MUST_CHECK pith_status query_add_match(struct query *query, pith_match match);

/* Given the ids of the end that listed it, and of the other. */
static inline pith_edge edge_row(const struct listed_edge *edge, pith_bytes own, pith_bytes other)
{
    return (pith_edge){
        .src = edge->is_outward ? own : other,
        .type = edge->key.type,
        .dst = edge->is_outward ? other : own,
        .has_timestamp = (edge->key.flags & EDGE_TIMED) != 0,
        .is_undirected = edge->is_undirected,
        .timestamp = edge->key.timestamp,
        .properties = edge->record.properties,
        .property_count = edge->record.property_count,
    };
}

/* Adds a page of up to CALL_MAX_KEYS / 2 outward edges, or counts its total. */
MUST_CHECK pith_status query_add_edges(struct query *query, const struct edge_page *page);

/* Between steps. It may wait for the client. Errors: CANCELLED, DEADLINE_EXCEEDED. */
MUST_CHECK pith_status query_step(struct query *query);

/* Sends the calls together, and returns the first failure among them. */
MUST_CHECK pith_status query_call(struct query *query, struct shard_call *calls, size_t count);

/* Keys for several shards, and where their results go, in the same order. */
struct scatter {
    struct shard_call call; /* the op and its arguments */
    const void *keys;
    size_t key_size;
    const uint32_t *shards;
    size_t count; /* at most CALL_MAX_KEYS */
    void *results;
    size_t result_size;
};

/* Makes one call to each shard. *answered is how many of the first keys have results. */
MUST_CHECK pith_status query_scatter(struct query *query, const struct scatter *scatter,
                                     size_t *answered);

/* The same, where each key is a node's number. It sets the scatter's keys and shards. */
MUST_CHECK pith_status query_scatter_numbers(struct query *query, struct scatter *scatter,
                                             const uint64_t *numbers);

/* Finds any number of nodes. It needs no request, and resets `scratch`. */
MUST_CHECK pith_status query_look_up(struct query *query, const struct node_key *keys, size_t count,
                                     struct node_lookup *found);

/* The ids of up to CALL_MAX_KEYS nodes, with their bytes in `rows`. */
MUST_CHECK pith_status query_resolve_ids(struct query *query, const uint64_t *numbers, size_t count,
                                         pith_bytes *ids);

/* The texts that are not in the logs. In a cluster there are none: the shards answer for all. */
static inline const struct manifest *query_text_manifest(const struct query *query)
{
    static const struct manifest none;
    return query->db->is_replica ? &none : query->context.version->manifest;
}

static inline bool query_needs_logs(const struct query *query)
{
    return query->db->is_replica || query->context.version->log_count > 0;
}

/* How many keys to ask for next, when `answered` of `asked` came back within the size of a reply.
 */
static inline size_t next_step_size(size_t asked, size_t answered, size_t most)
{
    return answered < asked ? answered : word_min(2 * asked, most);
}

/* Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status check_text(pith_bytes text, const char *what);
MUST_CHECK pith_status check_name(pith_bytes name, const char *what);
MUST_CHECK pith_status check_texts(const pith_bytes *texts, size_t count, const char *what);
MUST_CHECK pith_status check_terms(const pith_bytes *terms, size_t count, const char *what);
MUST_CHECK pith_status check_filters(const pith_filter *filters, size_t count);
MUST_CHECK pith_status check_walk(pith_bytes start, const pith_walk *walk);

MUST_CHECK pith_status run_node_get(struct query *query);
MUST_CHECK pith_status run_node_find(struct query *query);
MUST_CHECK pith_status run_edge_list(struct query *query);
MUST_CHECK pith_status run_neighbors(struct query *query);
MUST_CHECK pith_status run_path(struct query *query);
MUST_CHECK pith_status run_subgraph(struct query *query);
MUST_CHECK pith_status run_cross_edges(struct query *query);
MUST_CHECK pith_status run_match(struct query *query);
MUST_CHECK pith_status run_analyze(struct query *query);
MUST_CHECK pith_status run_text_extract(struct query *query);
MUST_CHECK pith_status run_text_search(struct query *query);
MUST_CHECK pith_status run_text_range(struct query *query);
MUST_CHECK pith_status run_text_wildcard(struct query *query);
MUST_CHECK pith_status run_text_grep(struct query *query);
MUST_CHECK pith_status run_edge_find(struct query *query);
MUST_CHECK pith_status run_text_list(struct query *query);
MUST_CHECK pith_status run_backup(struct query *query);
MUST_CHECK pith_status run_stats(struct query *query);
MUST_CHECK pith_status run_shard_list(struct query *query);
MUST_CHECK pith_status run_shard_set_rate(struct query *query);

MUST_CHECK pith_status query_count_texts(struct query *query, uint64_t *count);
/* Adds the name of every text to a manifest, in order. */
MUST_CHECK pith_status query_list_texts(struct query *query, struct manifest *into);

/* A shard as this process has it. Any thread. */
pith_shard_info shard_describe(pith_db *db, const struct version *version, uint32_t number);

MUST_CHECK chore verify_database;
MUST_CHECK chore set_shard_rate;

#endif
