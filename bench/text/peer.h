/* Running sdsl-lite, which is linked only into a program of its own, in this program's folder.
 *
 * `pith-bench-sdsl KIND SEED` takes a file of text as its input, and writes a struct text_result.
 */
#ifndef PITH_BENCH_TEXT_PEER_H
#define PITH_BENCH_TEXT_PEER_H

#include "bench/text/workload.h"

/* The kind is "csa_sada" or "csa_wt". NOT_FOUND if the peer was not built, and UNIMPLEMENTED if it
 * cannot index this text. */
MUST_CHECK pith_status text_measure_peer(const char *kind, const char *text, size_t length,
                                         uint64_t seed, struct text_result *result);

#endif
