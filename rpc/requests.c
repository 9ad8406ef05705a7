#include "rpc/requests.h"

#include "rpc/analyses.h"
#include "rpc/read_requests.h"
#include "rpc/searches.h"
#include "rpc/shards.h"
#include "rpc/traversals.h"
#include "rpc/write_requests.h"
#include "runtime/memory.h"

const struct operation operations[] = {
    {PITH_NODE_GET, PITH__V1__REQUEST__OPERATION_GET_NODES,
     &pith__v1__get_nodes_request__descriptor, node_get_to_wire, node_get_from_wire,
     .unary_path = PITH_METHOD("GetNodes"), .stream_path = PITH_METHOD("StreamNodes"),
     .is_short = node_get_is_short},
    {PITH_NODE_FIND, PITH__V1__REQUEST__OPERATION_FIND_NODES,
     &pith__v1__find_nodes_request__descriptor, node_find_to_wire, node_find_from_wire,
     .stream_path = PITH_METHOD("FindNodes"), .count_path = PITH_METHOD("CountNodes")},
    {PITH_EDGE_LIST, PITH__V1__REQUEST__OPERATION_LIST_EDGES,
     &pith__v1__list_edges_request__descriptor, edge_list_to_wire, edge_list_from_wire,
     .unary_path = PITH_METHOD("ListEdges"), .stream_path = PITH_METHOD("StreamEdges"),
     .count_path = PITH_METHOD("CountEdges"), .is_short = edge_list_is_short},
    {PITH_NEIGHBORS, PITH__V1__REQUEST__OPERATION_FIND_NEIGHBORS,
     &pith__v1__find_neighbors_request__descriptor, neighbors_to_wire, neighbors_from_wire,
     .stream_path = PITH_METHOD("FindNeighbors"), .count_path = PITH_METHOD("CountNeighbors")},
    {PITH_TEXT_EXTRACT, PITH__V1__REQUEST__OPERATION_EXTRACT_TEXT,
     &pith__v1__extract_text_request__descriptor, text_extract_to_wire, text_extract_from_wire,
     .unary_path = PITH_METHOD("ExtractText"), .stream_path = PITH_METHOD("StreamText"),
     .is_short = text_extract_is_short},
    {PITH_TEXT_SEARCH, PITH__V1__REQUEST__OPERATION_SEARCH_TEXT,
     &pith__v1__search_text_request__descriptor, text_search_to_wire, text_search_from_wire,
     .stream_path = PITH_METHOD("SearchText"), .count_path = PITH_METHOD("CountMatches")},
    {PITH_TEXT_LIST, PITH__V1__REQUEST__OPERATION_LIST_TEXTS,
     &pith__v1__list_texts_request__descriptor, text_list_to_wire, text_list_from_wire,
     .stream_path = PITH_METHOD("ListTexts"), .count_path = PITH_METHOD("CountTexts")},
    {PITH_STATS, PITH__V1__REQUEST__OPERATION_GET_STATS, &pith__v1__get_stats_request__descriptor,
     NULL, NULL, .unary_path = PITH_METHOD("GetStats")},
    {PITH_NODE_PUT, PITH__V1__REQUEST__OPERATION_PUT_NODE, &pith__v1__put_node_request__descriptor,
     node_put_to_wire, node_put_from_wire, .unary_path = PITH_METHOD("PutNode")},
    {PITH_NODE_UPDATE, PITH__V1__REQUEST__OPERATION_UPDATE_NODE,
     &pith__v1__update_node_request__descriptor, node_update_to_wire, node_update_from_wire,
     .unary_path = PITH_METHOD("UpdateNode")},
    {PITH_NODE_DELETE, PITH__V1__REQUEST__OPERATION_DELETE_NODE,
     &pith__v1__delete_node_request__descriptor, node_delete_to_wire, node_delete_from_wire,
     .unary_path = PITH_METHOD("DeleteNode")},
    {PITH_EDGE_ADD, PITH__V1__REQUEST__OPERATION_ADD_EDGE, &pith__v1__add_edge_request__descriptor,
     edge_add_to_wire, edge_add_from_wire, .unary_path = PITH_METHOD("AddEdge")},
    {PITH_EDGE_PUT, PITH__V1__REQUEST__OPERATION_PUT_EDGE, &pith__v1__put_edge_request__descriptor,
     edge_put_to_wire, edge_put_from_wire, .unary_path = PITH_METHOD("PutEdge")},
    {PITH_EDGE_DELETE, PITH__V1__REQUEST__OPERATION_DELETE_EDGES,
     &pith__v1__delete_edges_request__descriptor, edge_delete_to_wire, edge_delete_from_wire,
     .unary_path = PITH_METHOD("DeleteEdges")},
    {PITH_TEXT_APPEND, PITH__V1__REQUEST__OPERATION_APPEND_TEXT,
     &pith__v1__append_text_request__descriptor, text_append_to_wire, text_append_from_wire,
     .unary_path = PITH_METHOD("AppendText")},
    {PITH_TEXT_DELETE, PITH__V1__REQUEST__OPERATION_DELETE_TEXT,
     &pith__v1__delete_text_request__descriptor, text_delete_to_wire, text_delete_from_wire,
     .unary_path = PITH_METHOD("DeleteText")},
    {PITH_COMPACT, PITH__V1__REQUEST__OPERATION_COMPACT, &pith__v1__compact_request__descriptor,
     NULL, NULL, .unary_path = PITH_METHOD("Compact")},
    {PITH_VERIFY, PITH__V1__REQUEST__OPERATION_VERIFY, &pith__v1__verify_request__descriptor, NULL,
     NULL, .unary_path = PITH_METHOD("Verify")},
    {PITH_SHARD_LIST, PITH__V1__REQUEST__OPERATION_LIST_SHARDS,
     &pith__v1__list_shards_request__descriptor, NULL, NULL,
     .unary_path = PITH_METHOD("ListShards")},
    {PITH_SHARD_SET_RATE, PITH__V1__REQUEST__OPERATION_SET_SHARD_RATE,
     &pith__v1__set_shard_rate_request__descriptor, shard_set_rate_to_wire,
     shard_set_rate_from_wire, .unary_path = PITH_METHOD("SetShardRate")},
    {PITH_EDGE_FIND, PITH__V1__REQUEST__OPERATION_FIND_EDGES,
     &pith__v1__find_edges_request__descriptor, edge_find_to_wire, edge_find_from_wire,
     .stream_path = PITH_METHOD("FindEdges"), .count_path = PITH_METHOD("CountFoundEdges")},
    {PITH_TEXT_RANGE, PITH__V1__REQUEST__OPERATION_SEARCH_RANGE,
     &pith__v1__search_range_request__descriptor, text_range_to_wire, text_range_from_wire,
     .stream_path = PITH_METHOD("SearchRange"), .count_path = PITH_METHOD("CountRangeMatches")},
    {PITH_TEXT_WILDCARD, PITH__V1__REQUEST__OPERATION_SEARCH_WILDCARD,
     &pith__v1__search_wildcard_request__descriptor, text_wildcard_to_wire, text_wildcard_from_wire,
     .stream_path = PITH_METHOD("SearchWildcard"),
     .count_path = PITH_METHOD("CountWildcardMatches")},
    {PITH_TEXT_GREP, PITH__V1__REQUEST__OPERATION_GREP_TEXT,
     &pith__v1__grep_text_request__descriptor, text_grep_to_wire, text_grep_from_wire,
     .stream_path = PITH_METHOD("GrepText"), .count_path = PITH_METHOD("CountGrepMatches")},
    {PITH_PATH, PITH__V1__REQUEST__OPERATION_FIND_PATH, &pith__v1__find_path_request__descriptor,
     path_to_wire, path_from_wire, .stream_path = PITH_METHOD("FindPath"),
     .count_path = PITH_METHOD("CountPathNodes")},
    {PITH_SUBGRAPH, PITH__V1__REQUEST__OPERATION_FIND_SUBGRAPH,
     &pith__v1__find_subgraph_request__descriptor, subgraph_to_wire, subgraph_from_wire,
     .stream_path = PITH_METHOD("FindSubgraph"), .count_path = PITH_METHOD("CountSubgraphEdges")},
    {PITH_CROSS_EDGES, PITH__V1__REQUEST__OPERATION_FIND_CROSS_EDGES,
     &pith__v1__find_cross_edges_request__descriptor, cross_edges_to_wire, cross_edges_from_wire,
     .stream_path = PITH_METHOD("FindCrossEdges"), .count_path = PITH_METHOD("CountCrossEdges")},
    {PITH_MATCH, PITH__V1__REQUEST__OPERATION_FIND_BINDINGS,
     &pith__v1__find_bindings_request__descriptor, match_query_to_wire, match_query_from_wire,
     .stream_path = PITH_METHOD("FindBindings"), .count_path = PITH_METHOD("CountBindings")},
    {PITH_ANALYZE, PITH__V1__REQUEST__OPERATION_ANALYZE, &pith__v1__analyze_request__descriptor,
     analyze_to_wire, analyze_from_wire, .stream_path = PITH_METHOD("Analyze"),
     .count_path = PITH_METHOD("CountAnalysisRows")},
    {PITH_BACKUP, PITH__V1__REQUEST__OPERATION_BACKUP, &pith__v1__backup_request__descriptor, NULL,
     NULL, .stream_path = PITH_METHOD("Backup")},
};

const size_t operation_count = COUNT_OF(operations);

pith_status operation_find(pith_op op, const struct operation **operation)
{
    for (size_t i = 0; i < operation_count; i++) {
        if (operations[i].op == op) {
            *operation = &operations[i];
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "%d is not an operation", (int)op);
}

pith_status operation_to_wire(const struct operation *operation, struct arena *arena,
                              const pith_request *request, void **message)
{
    if ((request->count || request->has_limit) && operation->count_path == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "this operation takes no count and no limit");
    }
    if (request->request_id.size > 0 && !pith_op_is_write(request->op)) {
        return status_new(STATUS_INVALID_ARGUMENT, "only a write takes a request id");
    }
    struct codec codec = {.arena = arena, .fault = STATUS_INVALID_ARGUMENT};
    *message = codec_message(&codec, operation->type);
    if (*message != NULL && operation->to_wire != NULL) {
        operation->to_wire(&codec, request, *message);
    }
    return codec.status;
}

pith_status operation_from_wire(const struct operation *operation, struct arena *arena,
                                const void *message, pith_request *request)
{
    struct codec codec = {.arena = arena, .fault = STATUS_INVALID_ARGUMENT};
    *request = (pith_request){.op = operation->op};
    if (operation->from_wire != NULL) {
        operation->from_wire(&codec, message, request);
    }
    return codec.status;
}

bool request_changes_data(const pith_request *request)
{
    return pith_op_is_write(request->op) ||
           (request->op == PITH_ANALYZE && request->analyze.write.size > 0);
}

pith_status requests_check_count(size_t count)
{
    if (count > PITH_MAX_BATCH_REQUESTS) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "a batch may hold at most %d requests",
                          PITH_MAX_BATCH_REQUESTS);
    }
    return STATUS_OK;
}

/* The members of Request's oneof are all pointers in one union, so `get_nodes` stands for any. */

pith_status request_to_wire(struct arena *arena, const pith_request *request,
                            Pith__V1__Request *wire)
{
    const struct operation *operation;
    void *message = NULL;
    TRY(operation_find(request->op, &operation));
    TRY(operation_to_wire(operation, arena, request, &message));
    wire->count = request->count;
    wire->timeout_ms = request->timeout_ms;
    wire->operation_case = operation->batch_case;
    wire->get_nodes = message;
    return STATUS_OK;
}

pith_status request_from_wire(struct arena *arena, const Pith__V1__Request *wire,
                              pith_request *request)
{
    for (size_t i = 0; i < operation_count; i++) {
        if (operations[i].batch_case == wire->operation_case) {
            TRY(operation_from_wire(&operations[i], arena, wire->get_nodes, request));
            request->count = wire->count != 0;
            request->timeout_ms = wire->timeout_ms;
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "the request has no operation that is known here");
}
