#include "bench/graph/remote.h"

#include <errno.h>

#include "bench/graph/exchange.h"

struct order {
    const struct edge_list *edges;
    const struct remote_job *jobs;
    size_t count;
};

static pith_status write_order(const struct order *order, FILE *input)
{
    TRY(exchange_write_edges(input, order->edges));
    for (size_t i = 0; i < order->count; i++) {
        TRY(exchange_write_task(input, order->jobs[i].task));
    }
    return fflush(input) == 0 && fseek(input, 0, SEEK_SET) == 0
               ? STATUS_OK
               : status_errno(errno, "cannot write the peer's input");
}

static pith_status read_outcomes(void *context, FILE *output)
{
    const struct order *order = context;
    for (size_t i = 0; i < order->count; i++) {
        const struct remote_job *job = &order->jobs[i];
        TRY(exchange_read_outcome(output, job->task, order->edges->node_count, job->outcome));
    }
    return STATUS_OK;
}

pith_status remote_run(struct peer *peer, const struct edge_list *edges,
                       const struct remote_job *jobs, size_t count, size_t runs)
{
    peer->input = tmpfile();
    if (peer->input == NULL) {
        return status_errno(errno, "cannot make a temporary file");
    }
    peer_add_number(peer, "--tasks", count);
    peer_add_number(peer, "--runs", runs);
    struct order order = {edges, jobs, count};
    pith_status status = write_order(&order, peer->input);
    if (status == STATUS_OK) {
        status = peer_run(peer, read_outcomes, &order);
    }
    (void)fclose(peer->input);
    peer->input = NULL;
    return status;
}
