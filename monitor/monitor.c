#include "monitor/monitor.h"

#include "monitor/call_counts.h"
#include "monitor/call_log.h"
#include "monitor/metrics.h"
#include "runtime/log.h"

struct monitor {
    struct monitor_options options;
    struct call_counts *calls;
    struct call_log *call_log;
    struct http_server *http;
};

static void observe(void *context, const struct observed_call *call)
{
    struct monitor *monitor = context;
    if (monitor->calls != NULL) {
        call_counts_add(monitor->calls, call);
    }
    call_log_add(monitor->call_log, call, call->duration_ns / 1000000 >= monitor->options.slow_ms);
}

struct call_observer monitor_observer(struct monitor *monitor)
{
    return (struct call_observer){observe, monitor};
}

static pith_status write_page(void *context, byte_buffer *text)
{
    const struct monitor *monitor = context;
    struct exposition page = {.text = text};
    call_counts_expose(monitor->calls, &page);
    metrics_expose_process(&page);
    metrics_expose_database(monitor->options.db, &page);
    if (monitor->options.cluster != NULL) {
        metrics_expose_cluster(monitor->options.cluster, &page);
    }
    return page.status;
}

static pith_status start(struct monitor *monitor)
{
    const struct monitor_options *options = &monitor->options;
    TRY(call_log_start(&monitor->call_log));
    if (options->http.address == NULL) {
        return STATUS_OK;
    }
    TRY(call_counts_create(&monitor->calls));
    TRY(http_start(&options->http, (struct http_page){write_page, monitor}, &monitor->http));
    log_write(LOG_INFO, "metrics are at %s", http_url(monitor->http));
    return STATUS_OK;
}

pith_status monitor_start(const struct monitor_options *options, struct monitor **monitor)
{
    struct monitor *started = memory_alloc(sizeof(*started));
    if (started == NULL) {
        return status_no_memory();
    }
    *started = (struct monitor){.options = *options};
    pith_status status = start(started);
    if (status != STATUS_OK) {
        monitor_stop(started);
        return status;
    }
    *monitor = started;
    return STATUS_OK;
}

pith_status monitor_reload(struct monitor *monitor)
{
    return monitor->http != NULL ? http_reload(monitor->http) : STATUS_OK;
}

void monitor_stop(struct monitor *monitor)
{
    if (monitor != NULL) {
        http_stop(monitor->http);
        call_log_stop(monitor->call_log);
        memory_free(monitor->calls);
        memory_free(monitor);
    }
}
