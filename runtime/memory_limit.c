/* How much memory this process may have. What cannot be read sets no limit. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtime/memory.h"

static void lower_to_file(const char *path, uint64_t *limit)
{
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return;
    }
    char text[32];
    if (fgets(text, sizeof(text), file) != NULL) {
        uint64_t value = strtoull(text, NULL, 10); /* 0 for "max" */
        *limit = value > 0 && value < *limit ? value : *limit;
    }
    (void)fclose(file);
}

/* Every group from this one up may set a limit. In a container, only the top one may be visible. */
static void lower_to_groups(const char *root, const char *mount, char *group, const char *name,
                            uint64_t *limit)
{
    for (char *end = group + strlen(group); end != NULL; end = strrchr(group, '/')) {
        char path[PATH_MAX];
        *end = '\0';
        if (snprintf(path, sizeof(path), "%s%s%s/%s", root, mount, group, name) < PATH_MAX) {
            lower_to_file(path, limit);
        }
    }
}

/* A line is "number:controllers:group". Version 2 names no controllers. */
static void lower_to_line(const char *root, char *line, uint64_t *limit)
{
    char *controllers = strchr(line, ':');
    char *group = controllers != NULL ? strchr(++controllers, ':') : NULL;
    if (group == NULL) {
        return;
    }
    *group++ = '\0';
    group[strcspn(group, "\n")] = '\0';
    if (*controllers == '\0') {
        lower_to_groups(root, "/sys/fs/cgroup", group, "memory.max", limit);
    } else if (strstr(controllers, "memory") != NULL) {
        lower_to_groups(root, "/sys/fs/cgroup/memory", group, "memory.limit_in_bytes", limit);
    }
}

uint64_t memory_limit_bytes(const char *root)
{
    long pages = sysconf(_SC_PHYS_PAGES);
    uint64_t limit = pages > 0 ? (uint64_t)pages * (uint64_t)getpagesize() : UINT64_C(1) << 30;
    char text[PATH_MAX];
    (void)snprintf(text, sizeof(text), "%s/proc/self/cgroup", root);
    FILE *groups = fopen(text, "re");
    if (groups != NULL) {
        while (fgets(text, sizeof(text), groups) != NULL) {
            lower_to_line(root, text, &limit);
        }
        (void)fclose(groups);
    }
    return limit;
}
