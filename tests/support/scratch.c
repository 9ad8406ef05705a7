#include "tests/support/scratch.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <pthread.h>
#include <spawn.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/tap.h"

static struct path root;

/* The folders take memory, so they must not outlast a test that fails or is killed. A shell waits
 * for the end of a pipe that only this process holds, and removes them. */
static void start_janitor(void)
{
    int ends[2];
    pid_t janitor;
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t apart;
    char *words[] = {"sh", "-c", "read -r _; rm -rf \"$0\"", root.text, NULL};
    ASSUME(pipe2(ends, O_CLOEXEC) == 0 && posix_spawn_file_actions_init(&actions) == 0);
    ASSUME(posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO) == 0);
    ASSUME(posix_spawn_file_actions_addclosefrom_np(&actions, STDOUT_FILENO) == 0);
    ASSUME(posix_spawnattr_init(&apart) == 0 &&
           posix_spawnattr_setflags(&apart, POSIX_SPAWN_SETSID) == 0);
    ASSUME(posix_spawnp(&janitor, "sh", &actions, &apart, words, environ) == 0);
    ASSUME(posix_spawnattr_destroy(&apart) == 0);
    ASSUME(posix_spawn_file_actions_destroy(&actions) == 0 && close(ends[0]) == 0);
}

static void make_root(void)
{
    root = (struct path){"/dev/shm/pith-test-XXXXXX"};
    if (mkdtemp(root.text) == NULL) {
        root = (struct path){"/tmp/pith-test-XXXXXX"};
        ASSUME(mkdtemp(root.text) != NULL);
    }
    start_janitor();
}

struct path scratch_make(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    ASSUME(pthread_once(&once, make_root) == 0);
    struct path folder = path_join(&root, "XXXXXX");
    ASSUME(mkdtemp(folder.text) != NULL);
    return folder;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

void scratch_remove(const struct path *folder)
{
    ASSUME(access(folder->text, F_OK) != 0 ||
           nftw(folder->text, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
}

struct path path_join(const struct path *folder, const char *name)
{
    struct path path;
    int size = snprintf(path.text, sizeof(path.text), "%s/%s", folder->text, name);
    ASSUME(size > 0 && (size_t)size < sizeof(path.text));
    return path;
}

struct listing scratch_listing(const struct path *folder)
{
    struct listing listing = {""};
    struct dirent **entries = NULL;
    int count = scandir(folder->text, &entries, NULL, alphasort);
    size_t size = 0;
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (name[0] != '.') {
            ASSUME(size + strlen(name) + 1 < sizeof(listing.text));
            size += (size_t)sprintf(listing.text + size, "%s ", name);
        }
        free(entries[i]);
    }
    free(entries);
    return listing;
}

void scratch_flip(const struct path *file, size_t offset, unsigned mask)
{
    int descriptor = open(file->text, O_RDWR);
    unsigned char byte;
    ASSUME(descriptor >= 0 && pread(descriptor, &byte, 1, (off_t)offset) == 1);
    byte ^= (unsigned char)mask;
    ASSUME(pwrite(descriptor, &byte, 1, (off_t)offset) == 1 && close(descriptor) == 0);
}

size_t scratch_size(const struct path *file)
{
    struct stat status;
    ASSUME(stat(file->text, &status) == 0);
    return (size_t)status.st_size;
}

byte_buffer scratch_read(const struct path *file)
{
    size_t size = scratch_size(file);
    byte_buffer contents = {calloc(size + 1, 1), size, size + 1};
    FILE *in = fopen(file->text, "rb");
    ASSUME(contents.items != NULL && in != NULL);
    ASSUME(fread(contents.items, 1, size, in) == size && fclose(in) == 0);
    return contents;
}

void scratch_write(const struct path *file, const char *data, size_t size)
{
    FILE *out = fopen(file->text, "wb");
    ASSUME(out != NULL && (size == 0 || fwrite(data, 1, size, out) == size) && fclose(out) == 0);
}

void scratch_copy(const struct path *from, const struct path *to)
{
    struct listing listing = scratch_listing(from);
    char *rest = listing.text;
    for (const char *name; (name = strtok_r(rest, " ", &rest)) != NULL;) {
        struct path source = path_join(from, name);
        struct path target = path_join(to, name);
        byte_buffer contents = scratch_read(&source);
        scratch_write(&target, contents.items, contents.count);
        VECTOR_FREE(&contents);
    }
}
