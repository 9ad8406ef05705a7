#include "tests/support/power_cut.h"

#include <fcntl.h>
#include <pthread.h>

#include "runtime/io.h"
#include "runtime/vector.h"
#include "tests/support/tap.h"

enum {
    SECTOR_BYTES = 32, /* far smaller than a disk's, so that short records tear too */
    MOST_DESCRIPTORS = 1024,
    NAME_BYTES = 32,
};

/* A write, or with no data a cut to `offset`. */
struct unsynced {
    uint64_t offset;
    byte_buffer data;
};

struct inode {
    byte_buffer synced;
    VECTOR(struct unsynced) unsynced;
};

/* As a change to the directory: makes `name` the inode, or nothing, and removes `old_name`. */
struct entry {
    char name[NAME_BYTES];
    char old_name[NAME_BYTES];
    struct inode *inode;
};

typedef VECTOR(struct entry) entry_list;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void (*notify)(void);
static VECTOR(struct inode *) inodes;
static struct inode *by_descriptor[MOST_DESCRIPTORS]; /* NULL for a directory */
static entry_list current;
static entry_list synced;
static entry_list unsynced;

static struct entry *find(const entry_list *entries, const char *name)
{
    for (size_t i = 0; i < entries->count; i++) {
        if (strcmp(entries->items[i].name, name) == 0) {
            return &entries->items[i];
        }
    }
    return NULL;
}

static void apply_entry(entry_list *entries, struct entry change)
{
    const char *const names[] = {change.name, change.old_name};
    for (size_t i = 0; i < 2; i++) {
        struct entry *old = find(entries, names[i]);
        if (old != NULL) {
            ASSUME(entries->items != NULL);
            *old = entries->items[--entries->count];
        }
    }
    if (change.inode != NULL) {
        MUST(VECTOR_PUSH(entries, change));
    }
}

static void change_entry(const char *name, const char *old_name, struct inode *inode)
{
    struct entry change = {.inode = inode};
    (void)snprintf(change.name, NAME_BYTES, "%s", name);
    (void)snprintf(change.old_name, NAME_BYTES, "%s", old_name);
    apply_entry(&current, change);
    MUST(VECTOR_PUSH(&unsynced, change));
}

static void sync_entries(void)
{
    for (size_t i = 0; i < unsynced.count; i++) {
        apply_entry(&synced, unsynced.items[i]);
    }
    unsynced.count = 0;
}

static struct inode *add_file(const char *name)
{
    struct inode *inode = calloc(1, sizeof(*inode));
    ASSUME(inode != NULL);
    MUST(VECTOR_PUSH(&inodes, inode));
    change_entry(name, "", inode);
    return inode;
}

static void resize(byte_buffer *contents, size_t size)
{
    if (size > contents->count) {
        MUST(VECTOR_RESERVE(contents, size - contents->count));
        memset(contents->items + contents->count, 0, size - contents->count);
    }
    contents->count = size;
}

/* With `random`, each sector is written, left, or filled with rubbish, and the end may be missing.
 */
static void apply_write(byte_buffer *contents, const struct unsynced *write, struct random *random)
{
    size_t size = random != NULL && random_below(random, 2) == 0
                      ? random_below(random, write->data.count)
                      : write->data.count;
    if (write->data.count == 0 || write->offset + size > contents->count) {
        resize(contents, write->offset + size);
    }
    for (size_t at = 0; at < size; at += SECTOR_BYTES) {
        size_t length = size - at < SECTOR_BYTES ? size - at : SECTOR_BYTES;
        uint64_t fate = random != NULL ? random_below(random, 8) : 2;
        if (fate == 1) {
            memset(contents->items + write->offset + at, (int)random_below(random, 256), length);
        } else if (fate > 1) {
            memcpy(contents->items + write->offset + at, write->data.items + at, length);
        }
    }
}

static void sync_inode(struct inode *inode)
{
    for (size_t i = 0; i < inode->unsynced.count; i++) {
        apply_write(&inode->synced, &inode->unsynced.items[i], NULL);
        VECTOR_FREE(&inode->unsynced.items[i].data);
    }
    inode->unsynced.count = 0;
}

static void note_open(const struct io_call *call)
{
    ASSUME(call->result < MOST_DESCRIPTORS);
    const struct entry *entry = find(&current, call->name);
    struct inode *inode = entry != NULL ? entry->inode : NULL;
    if (inode == NULL && (call->flags & O_CREAT) != 0) {
        inode = add_file(call->name);
    } else if (inode != NULL && (call->flags & O_TRUNC) != 0) {
        MUST(VECTOR_PUSH(&inode->unsynced, (struct unsynced){0}));
    }
    by_descriptor[call->result] = inode;
}

static void note(const struct io_call *call)
{
    struct inode *inode = call->descriptor >= 0 ? by_descriptor[call->descriptor] : NULL;
    struct unsynced write = {.offset = call->offset};
    if (call->kind == IO_OPEN) {
        note_open(call);
    } else if (inode != NULL && (call->kind == IO_WRITE || call->kind == IO_TRUNCATE)) {
        MUST(buffer_append(&write.data, call->data,
                           call->kind == IO_WRITE ? (size_t)call->result : 0));
        MUST(VECTOR_PUSH(&inode->unsynced, write));
    } else if (call->kind == IO_SYNC) {
        inode != NULL ? sync_inode(inode) : sync_entries();
    } else if (call->kind == IO_RENAME) {
        const struct entry *entry = find(&current, call->name);
        ASSUME(entry != NULL);
        change_entry(call->new_name, call->name, entry->inode);
    } else if (call->kind == IO_REMOVE) {
        change_entry(call->name, "", NULL);
    }
}

static bool intercept(struct io_call *call)
{
    pthread_mutex_lock(&lock);
    if (call->kind != IO_READ && call->kind != IO_SIZE && call->kind != IO_OPEN) {
        notify();
    }
    io_perform(call);
    if (call->result >= 0) {
        note(call);
    }
    pthread_mutex_unlock(&lock);
    return true;
}

void power_watch(const struct path *directory, void (*before_change)(void))
{
    struct listing listing = scratch_listing(directory);
    char *rest = listing.text;
    for (const char *name; (name = strtok_r(rest, " ", &rest)) != NULL;) {
        struct path file = path_join(directory, name);
        add_file(name)->synced = scratch_read(&file);
    }
    sync_entries();
    notify = before_change;
    io_set_interceptor(intercept);
}

void power_unwatch(void)
{
    io_set_interceptor(NULL);
    for (size_t i = 0; i < inodes.count; i++) {
        sync_inode(inodes.items[i]);
        VECTOR_FREE(&inodes.items[i]->unsynced);
        VECTOR_FREE(&inodes.items[i]->synced);
        free(inodes.items[i]);
    }
    VECTOR_FREE(&inodes);
    VECTOR_FREE(&current);
    VECTOR_FREE(&synced);
    VECTOR_FREE(&unsynced);
}

static void write_file(const struct path *folder, const struct entry *entry, struct random *random)
{
    const struct inode *inode = entry->inode;
    byte_buffer contents = {0};
    MUST(buffer_append(&contents, inode->synced.items, inode->synced.count));
    for (size_t i = 0; i < inode->unsynced.count; i++) {
        uint64_t fate = random_below(random, 4);
        if (fate > 0) {
            apply_write(&contents, &inode->unsynced.items[i], fate == 1 ? random : NULL);
        }
    }
    struct path file = path_join(folder, entry->name);
    scratch_write(&file, contents.items, contents.count);
    VECTOR_FREE(&contents);
}

void power_write_image(const struct path *folder, struct random *random)
{
    entry_list entries = {0};
    for (size_t i = 0; i < synced.count; i++) {
        MUST(VECTOR_PUSH(&entries, synced.items[i]));
    }
    for (size_t i = 0; i < unsynced.count; i++) {
        if (random_below(random, 2) == 0) {
            apply_entry(&entries, unsynced.items[i]);
        }
    }
    for (size_t i = 0; i < entries.count; i++) {
        write_file(folder, &entries.items[i], random);
    }
    VECTOR_FREE(&entries);
}
