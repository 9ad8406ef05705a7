#include "bench/modes.h"

static pith_status want_mode(struct modes *modes, const char *name, size_t size, bool remote)
{
    for (size_t i = 0; i < ACCESS_MODES; i++) {
        const struct access_mode *mode = &access_modes[i];
        if (strlen(mode->name) == size && memcmp(mode->name, name, size) == 0) {
            modes->wanted[i] = true;
            return mode->remote || !remote
                       ? STATUS_OK
                       : status_new(STATUS_INVALID_ARGUMENT,
                                    "the mode %s needs a directory, not an address", mode->name);
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT, "unknown mode \"%.*s\"; try --help", (int)size,
                      name);
}

pith_status modes_choose(struct modes *modes, bool writes)
{
    bool remote = client_is_address(modes->database);
    if (remote && writes && (modes->names == NULL || strchr(modes->names, ',') != NULL)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "this mix changes the database at %s, so name one mode with --modes",
                          modes->database);
    }
    if (modes->names == NULL) {
        for (size_t i = 0; i < ACCESS_MODES; i++) {
            modes->wanted[i] = access_modes[i].remote || !remote;
        }
        return STATUS_OK;
    }
    const char *name = modes->names;
    do {
        size_t size = strcspn(name, ",");
        TRY(want_mode(modes, name, size, remote));
        name += size;
    } while (*name++ == ',');
    return STATUS_OK;
}

struct run {
    const struct modes *modes;
    struct timed_workload workload;
    struct report *report;
    const struct access_mode *mode;
};

static pith_status time_target(const struct run *run, struct target *target, uint64_t threads)
{
    const struct access_mode *mode = run->mode;
    TRY(mode->remote ? target_connect(target) : STATUS_OK);
    struct trial shape = {mode->name, .batch = mode->batched ? run->modes->batch : 1,
                          .threads = threads};
    struct measurement measurement;
    TRY(run->workload.measure(run->workload.context, target, mode, shape, &measurement));
    return report_add(run->report, &measurement);
}

static pith_status time_copy(const struct run *run, uint64_t threads)
{
    const struct modes *modes = run->modes;
    struct target copy;
    pith_status status = target_open_copy(&copy, modes->database, modes->scratch_parent,
                                          (uint32_t)modes->cores, modes->memory_mib << 20);
    if (status == STATUS_OK) {
        status = time_target(run, &copy, threads);
    }
    return status_first(status, target_close(&copy));
}

pith_status modes_run(const struct modes *modes, struct target *target,
                      struct timed_workload workload, struct report *report)
{
    for (size_t i = 0; i < ACCESS_MODES; i++) {
        struct run run = {modes, workload, report, &access_modes[i]};
        uint64_t threads = run.mode->remote ? modes->threads : 1;
        if (!modes->wanted[i]) {
            continue;
        }
        if (report->writes && target->db != NULL) {
            TRY(time_copy(&run, 1));
            TRY(threads > 1 ? time_copy(&run, threads) : STATUS_OK);
        } else {
            TRY(time_target(&run, target, threads));
        }
    }
    return STATUS_OK;
}
