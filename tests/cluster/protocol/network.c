/* Calls over a fake network. Each ends once, and may be served after it has ended in failure. */
#include "tests/cluster/protocol/sim.h"

#define NEVER UINT64_MAX

uint64_t network_delay_ns(void)
{
    if (chance(sim.weather.stall)) {
        return below(8 * SECOND_NS);
    }
    return MILLISECOND_NS / 10 + below((chance(sim.weather.delay) ? 300 : 2) * MILLISECOND_NS);
}

bool network_is_cut(size_t from, size_t to)
{
    return from != to && sim.now_ns < sim.cut_until_ns[from][to];
}

static void end_call(struct call *call, bool succeeded)
{
    if (!call->has_ended) {
        call->has_ended = true;
        call->succeeded = succeeded;
        if (call->end != NULL) {
            call->end(call);
        }
    }
}

static void end_well(void *call)
{
    end_call(call, true);
}

static void end_badly(void *call)
{
    end_call(call, false);
}

static void end_after(uint64_t delay_ns, struct call *call, bool succeeded)
{
    if (call->owner == NULL || call->owner->life == call->owner_life) {
        after(delay_ns, call->owner, succeeded ? end_well : end_badly, call);
    }
}

/* How long a message takes. A connection that breaks fails the call at once, and the message may
 * turn up long after. */
static uint64_t travel_ns(struct call *call, size_t from, size_t to)
{
    if (from == to) {
        return network_delay_ns();
    }
    if (chance(sim.weather.loss)) {
        end_after(below(MILLISECOND_NS), call, false);
        return network_is_cut(from, to) || chance(300) ? NEVER : below(8 * SECOND_NS >> below(12));
    }
    return network_is_cut(from, to) || chance(sim.weather.loss / 4) ? NEVER : network_delay_ns();
}

static void arrive(void *data)
{
    struct call *call = data;
    call->serve(call);
}

struct call *call_start(struct call draft)
{
    struct call *call = keep(&draft, sizeof(draft));
    struct server *target = call->to != ETCD ? &sim.servers[call->to] : NULL;
    call->owner_life = call->owner != NULL ? call->owner->life : 0;
    if (call->end != NULL) {
        end_after(SILENCE_NS, call, false);
    }
    uint64_t delay_ns = travel_ns(call, call->from, call->to);
    if (delay_ns == NEVER) {
        return call;
    }
    if (target == NULL || (target->process.is_running && target->id == call->member)) {
        after(delay_ns, target, arrive, call);
    } else if (target->process.is_running || !target->is_silent) {
        call_reply(call, false);
    }
    return call;
}

void call_reply(struct call *call, bool succeeded)
{
    uint64_t delay_ns = travel_ns(call, call->to, call->from);
    if (delay_ns != NEVER) {
        end_after(delay_ns, call, succeeded);
    }
}
