#include "bench/regex/scanners.h"

#include <stdlib.h>

#include "bench/peer.h"
#include "bench/regex/matches.h"

/* Lines of an offset, a colon and the match. A count has no colon. */
static pith_status read_matches(void *tally, FILE *output)
{
    char *line = NULL;
    size_t capacity = 0;
    for (ssize_t size; (size = getline(&line, &capacity, output)) > 0;) {
        char *colon;
        uint64_t offset = strtoull(line, &colon, 10);
        if (*colon == ':') {
            tally_match(tally, offset, (uint64_t)(line + size - colon) - 2);
        }
    }
    free(line);
    return STATUS_OK;
}

pith_status scan_with_ripgrep(const struct pattern *pattern, const char *plain_path,
                              struct tally *tally)
{
    struct peer peer;
    peer_on_path("rg", &peer);
    peer.may_find_nothing = true;
    peer_add(&peer, "--no-config", pattern->ignore_case ? "-aobNi" : "-aobN");
    peer_add(&peer, "-e", pattern->text);
    peer_add(&peer, "--", plain_path);
    return peer_run(&peer, read_matches, tally);
}

static pith_status run_grep(const char *locale, const char *flags, const struct pattern *pattern,
                            const char *gzip_path, struct tally *tally)
{
    struct peer peer;
    peer_on_path("sh", &peer);
    peer.may_find_nothing = true;
    peer_add(&peer, "-c", "zcat <\"$1\" | LC_ALL=$5 grep -aE $2 $3 -e \"$4\"");
    peer_add(&peer, "sh", gzip_path);
    peer_add(&peer, flags, pattern->ignore_case ? "-i" : "");
    peer_add(&peer, pattern->text, locale);
    return peer_run(&peer, read_matches, tally);
}

pith_status scan_with_grep(const struct pattern *pattern, const char *gzip_path,
                           struct tally *tally)
{
    return run_grep("C.UTF-8", "-ob", pattern, gzip_path, tally);
}

pith_status count_with_grep(const struct pattern *pattern, const char *gzip_path)
{
    return run_grep("C", "-c", pattern, gzip_path, &(struct tally){0});
}
