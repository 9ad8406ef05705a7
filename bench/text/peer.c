#include "bench/text/peer.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>

#include "bench/peer.h"

static pith_status read_result(void *result, FILE *output)
{
    return fread(result, sizeof(struct text_result), 1, output) == 1
               ? STATUS_OK
               : status_new(STATUS_INTERNAL, "pith-bench-sdsl gave no result");
}

pith_status text_measure_peer(const char *kind, const char *text, size_t length, uint64_t seed,
                              struct text_result *result)
{
    struct peer peer;
    TRY(peer_find("sdsl", "libsdsl-dev (with g++)", &peer));
    if (memchr(text, 0, length) != NULL) {
        return status_new(STATUS_UNIMPLEMENTED, "sdsl-lite cannot index a text with a zero byte");
    }
    peer_add(&peer, NULL, kind);
    peer_add_number(&peer, NULL, seed);
    /* pith's index is on huge pages, so the peer's heap gets them too. */
    peer.environment = (char *[]){"GLIBC_TUNABLES=glibc.malloc.hugetlb=1", NULL};
    peer.input = tmpfile();
    if (peer.input == NULL) {
        return status_errno(errno, "cannot make a temporary file for %s", peer.path);
    }
    bool written = fwrite(text, 1, length, peer.input) == length && fflush(peer.input) == 0 &&
                   fseek(peer.input, 0, SEEK_SET) == 0;
    pith_status status =
        written ? peer_run(&peer, read_result, result)
                : status_errno(errno, "cannot write a temporary file for %s", peer.path);
    (void)fclose(peer.input);
    return status;
}
