/* pith as one of the systems, in-process, with one caller. */
#ifndef PITH_BENCH_GRAPH_SUBJECT_H
#define PITH_BENCH_GRAPH_SUBJECT_H

#include "bench/graph/roster.h"

enum subject_mode {
    SUBJECT_SERIAL,    /* each query is read to its end before the next starts */
    SUBJECT_IN_FLIGHT, /* all are started, and then all are read */
    SUBJECT_BATCH,     /* one pith_batch_run */
};

struct subject {
    pith_db *db;
    const struct roster *roster;
    enum subject_mode mode;
};

struct graph_system subject_system(struct subject *subject);

/* The system's half for the tasks that have values. An analysis is timed until its first rows
 * arrive, and until all have been copied. A pass is from the difference of two such runs. */
MUST_CHECK pith_status subject_analyze(const struct subject *subject, const struct task *task,
                                       struct outcome *outcome);

/* Runs TASK_PAGERANK, and asks only for its summary. */
MUST_CHECK pith_status subject_rank_quietly(pith_db *db);

/* Gives each page of one query to `consume`, which may be NULL. */
MUST_CHECK pith_status subject_ask(pith_db *db, const pith_request *request,
                                   pith_status (*consume)(void *context, const pith_rows *rows),
                                   void *context);

#endif
