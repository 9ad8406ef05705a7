#include "tools/pith/outside.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* How a manifest starts (docs/format.md). */
#define MAGIC "pith\r\n\x1a\n"

static bool is_database(const char *folder)
{
    char path[PATH_MAX + sizeof("/manifest")];
    (void)snprintf(path, sizeof(path), "%s/manifest", folder);
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        return false;
    }
    char start[sizeof(MAGIC) - 1];
    bool matches = pread(descriptor, start, sizeof(start), 0) == sizeof(start) &&
                   memcmp(start, MAGIC, sizeof(start)) == 0;
    (void)close(descriptor);
    return matches;
}

pith_status outside_find(const char *folder, bool *is_inside, char outside[static PATH_MAX])
{
    char path[PATH_MAX];
    if (realpath(folder, path) == NULL) {
        return status_errno(errno, "cannot find %s", folder);
    }
    *is_inside = false;
    for (char *slash = strrchr(path, '/'); slash != NULL; slash = strrchr(path, '/')) {
        bool found = is_database(path);
        *slash = '\0';
        if (found) {
            *is_inside = true;
            (void)snprintf(outside, PATH_MAX, "%s", slash == path ? "/" : path);
        }
    }
    return STATUS_OK;
}

pith_status outside_require(const char *path)
{
    char copy[PATH_MAX];
    if (strlen(path) >= sizeof(copy)) {
        return status_errno(ENAMETOOLONG, "cannot make %s", path);
    }
    (void)snprintf(copy, sizeof(copy), "%s", path);
    char *existing = copy;
    while (access(existing, F_OK) != 0 && strcmp(existing, ".") != 0) {
        existing = dirname(existing);
    }
    bool is_inside = false;
    char outside[PATH_MAX];
    TRY(outside_find(existing, &is_inside, outside));
    return is_inside
               ? status_new(STATUS_INVALID_ARGUMENT,
                            "%s is in a database's directory; choose a place outside it", path)
               : STATUS_OK;
}
