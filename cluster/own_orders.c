#include "cluster/own_orders.h"

#include <sys/queue.h>

struct own_order {
    struct peer_request request;
    struct own_orders *orders;
    byte_buffer body;
    struct peer_call *call; /* NULL once it has been failed */
    LIST_ENTRY(own_order) link;
};

struct own_orders {
    pthread_mutex_t lock;
    LIST_HEAD(, own_order) unanswered;
};

pith_status own_orders_create(struct own_orders **orders)
{
    *orders = memory_alloc(sizeof(**orders));
    if (*orders == NULL) {
        return status_no_memory();
    }
    **orders = (struct own_orders){.lock = PTHREAD_MUTEX_INITIALIZER};
    return STATUS_OK;
}

static void end_call(struct peer_call *call, pith_status status, byte_buffer answer)
{
    call->status = status;
    call->answer = answer;
    call->done(call);
}

static void answer_order(struct peer_request *request, pith_status status, byte_buffer answer)
{
    struct own_order *order = CONTAINER_OF(request, struct own_order, request);
    pthread_mutex_lock(&order->orders->lock);
    struct peer_call *call = order->call;
    LIST_REMOVE(order, link);
    pthread_mutex_unlock(&order->orders->lock);
    VECTOR_FREE(&order->body);
    memory_free(order);
    if (call != NULL) {
        end_call(call, status, answer);
    } else {
        status_free(status);
        VECTOR_FREE(&answer);
    }
}

void own_orders_send(struct cluster *cluster, struct message *message)
{
    struct peer_call *call = &message->call;
    struct own_order *order = memory_alloc(sizeof(*order));
    if (order == NULL) {
        end_call(call, status_no_memory(), (byte_buffer){0});
        return;
    }
    struct pace pace = {.deadline_ns = call->pace.deadline_ns};
    *order = (struct own_order){{call->label, call->body, pace, answer_order},
                                cluster->own_orders,
                                message->body,
                                .call = call};
    message->body = (byte_buffer){0};
    pthread_mutex_lock(&order->orders->lock);
    LIST_INSERT_HEAD(&order->orders->unanswered, order, link);
    pthread_mutex_unlock(&order->orders->lock);
    message_handle(cluster, &order->request);
}

static struct peer_call *take_overdue(struct own_orders *orders)
{
    uint64_t now_ns = clock_now_ns();
    struct peer_call *call = NULL;
    pthread_mutex_lock(&orders->lock);
    for (struct own_order *order = LIST_FIRST(&orders->unanswered); order != NULL && call == NULL;
         order = LIST_NEXT(order, link)) {
        if (now_ns >= order->request.pace.deadline_ns) {
            call = order->call;
            order->call = NULL;
        }
    }
    pthread_mutex_unlock(&orders->lock);
    return call;
}

void own_orders_expire(struct cluster *cluster)
{
    for (struct peer_call *call; (call = take_overdue(cluster->own_orders)) != NULL;) {
        end_call(call,
                 status_new(STATUS_DEADLINE_EXCEEDED, "this server's own disk does not answer"),
                 (byte_buffer){0});
    }
}
