/* One writer at a time. The lock is the kernel's, so it goes when its process does, however that
 * ends; and the kernel can say who has it. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "runtime/file.h"

/* A line is like "1: FLOCK  ADVISORY  WRITE 1234 fe:00:5678 0 EOF", with a process and an inode. */
static long holder_in_line(const char *line, ino_t inode)
{
    const char *mode = strstr(line, " WRITE ");
    const char *last_colon = strrchr(line, ':');
    if (strstr(line, ": FLOCK ") == NULL || mode == NULL ||
        strtoull(last_colon + 1, NULL, 10) != inode) {
        return 0;
    }
    return strtol(mode + strlen(" WRITE "), NULL, 10);
}

/* 0 if the kernel does not say, as for a process in another container. */
static long find_holder(const struct file *directory)
{
    struct stat status;
    FILE *locks = fstat(directory->descriptor, &status) == 0 ? fopen("/proc/locks", "re") : NULL;
    if (locks == NULL) {
        return 0;
    }
    long process = 0;
    char line[256];
    while (process <= 0 && fgets(line, sizeof(line), locks) != NULL) {
        process = holder_in_line(line, status.st_ino);
    }
    (void)fclose(locks);
    return process;
}

/* Only the first two words: the rest may be data, or secret. */
static void read_command(long process, char *command, size_t capacity)
{
    char path[64];
    (void)snprintf(path, sizeof(path), "/proc/%ld/cmdline", process);
    FILE *words = fopen(path, "re");
    size_t size = words != NULL ? fread(command, 1, capacity - 1, words) : 0;
    command[size] = '\0';
    if (strlen(command) + 1 < size) {
        command[strlen(command)] = ' ';
    }
    if (words != NULL) {
        (void)fclose(words);
    }
}

pith_status directory_lock(const struct file *directory)
{
    if (flock(directory->descriptor, LOCK_EX | LOCK_NB) == 0) {
        return STATUS_OK;
    }
    if (errno != EWOULDBLOCK) {
        return status_errno(errno, "cannot lock %s", directory->path);
    }
    long process = find_holder(directory);
    if (process <= 0) {
        return status_new(STATUS_FAILED_PRECONDITION, "%s is open for writing in another process",
                          directory->path);
    }
    char command[200];
    read_command(process, command, sizeof(command));
    return status_new(STATUS_FAILED_PRECONDITION, "%s is open for writing in process %ld (%s)",
                      directory->path, process, command);
}
