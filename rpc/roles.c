#include "rpc/roles.h"

#include <string.h>

#include "runtime/memory.h"

/* Exchange has no row, since no role opens it: see rpc/access.c. */
static const struct {
    const char *method;
    enum role role;
} roles[] = {
    {"HealthCheck", ROLE_NONE},
    {"HealthWatch", ROLE_NONE},

    {"GetNodes", ROLE_READ},
    {"StreamNodes", ROLE_READ},
    {"FindNodes", ROLE_READ},
    {"CountNodes", ROLE_READ},
    {"ListEdges", ROLE_READ},
    {"StreamEdges", ROLE_READ},
    {"CountEdges", ROLE_READ},
    {"FindEdges", ROLE_READ},
    {"CountFoundEdges", ROLE_READ},
    {"FindNeighbors", ROLE_READ},
    {"CountNeighbors", ROLE_READ},
    {"FindPath", ROLE_READ},
    {"CountPathNodes", ROLE_READ},
    {"FindSubgraph", ROLE_READ},
    {"CountSubgraphEdges", ROLE_READ},
    {"FindCrossEdges", ROLE_READ},
    {"CountCrossEdges", ROLE_READ},
    {"FindBindings", ROLE_READ},
    {"CountBindings", ROLE_READ},
    {"ExtractText", ROLE_READ},
    {"StreamText", ROLE_READ},
    {"SearchText", ROLE_READ},
    {"CountMatches", ROLE_READ},
    {"SearchRange", ROLE_READ},
    {"CountRangeMatches", ROLE_READ},
    {"SearchWildcard", ROLE_READ},
    {"CountWildcardMatches", ROLE_READ},
    {"GrepText", ROLE_READ},
    {"CountGrepMatches", ROLE_READ},
    {"ListTexts", ROLE_READ},
    {"CountTexts", ROLE_READ},
    {"GetStats", ROLE_READ},
    {"ListShards", ROLE_READ},
    {"GetClusterStatus", ROLE_READ},
    {"ServerReflectionInfo", ROLE_READ},
    {"ServerReflectionInfoAlpha", ROLE_READ},
    {"unknown", ROLE_READ}, /* which only says that there is no such method */
    /* These may need more, for what their requests ask. */
    {"Analyze", ROLE_READ},
    {"CountAnalysisRows", ROLE_READ},
    {"Batch", ROLE_READ},
    {"Pipeline", ROLE_READ},

    {"PutNode", ROLE_WRITE},
    {"UpdateNode", ROLE_WRITE},
    {"DeleteNode", ROLE_WRITE},
    {"AddEdge", ROLE_WRITE},
    {"PutEdge", ROLE_WRITE},
    {"DeleteEdges", ROLE_WRITE},
    {"AppendText", ROLE_WRITE},
    {"DeleteText", ROLE_WRITE},
    {"Import", ROLE_WRITE},

    {"Backup", ROLE_ADMIN},
    {"Compact", ROLE_ADMIN},
    {"Verify", ROLE_ADMIN},
    {"SetShardRate", ROLE_ADMIN},
    {"InitCluster", ROLE_ADMIN},
    {"DrainMember", ROLE_ADMIN},
    {"RemoveMember", ROLE_ADMIN},
    {"Rebalance", ROLE_ADMIN},
    {"SetReplicas", ROLE_ADMIN},
};

enum role role_for_method(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(roles); i++) {
        if (strcmp(roles[i].method, name) == 0) {
            return roles[i].role;
        }
    }
    return ROLE_ADMIN;
}
