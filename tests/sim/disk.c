#include "disk.h"

#include <assert.h>
#include <errno.h>

#include "heap.h"
#include "util/text.h"

#define ENDLESS_PAGES ((size_t)1 << 28)

static struct names copy_names(const struct names *names)
{
    return (struct names){heap_copy(names->entries, names->count, sizeof *names->entries),
                          names->count};
}

struct disk disk_copy(const struct disk *disk)
{
    struct disk copy = *disk;

    copy.inodes = heap_copy(disk->inodes, disk->inode_count, sizeof *disk->inodes);
    for (size_t i = 0; i < copy.inode_count; i++) {
        copy.inodes[i].handles = 0;
        copy.inodes[i].file = file_copy(&disk->inodes[i].file);
    }
    copy.live = copy_names(&disk->live);
    copy.durable = copy_names(&disk->durable);
    copy.pending = heap_copy(disk->pending, disk->pending_count, sizeof *disk->pending);
    return copy;
}

void disk_free(struct disk *disk)
{
    for (size_t i = 0; i < disk->inode_count; i++)
        file_free(&disk->inodes[i].file);
    free(disk->inodes);
    free(disk->live.entries);
    free(disk->durable.entries);
    free(disk->pending);
    *disk = (struct disk){0};
}

bool disk_is_child(const char *name, const char *directory)
{
    const char *slash = strrchr(name, '/');

    if (!slash)
        return name[0] && strcmp(directory, ".") == 0;
    size_t length = (size_t)(slash - name);
    return strncmp(name, directory, length) == 0 && directory[length] == '\0';
}

static struct entry *find_name(const struct names *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++) {
        if (strcmp(names->entries[i].name, name) == 0)
            return &names->entries[i];
    }
    return NULL;
}

static struct entry *find_inode(const struct names *names, size_t inode)
{
    for (size_t i = 0; i < names->count; i++) {
        if (names->entries[i].inode == inode)
            return &names->entries[i];
    }
    return NULL;
}

static bool has_parent(const struct names *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++) {
        if (disk_is_child(name, names->entries[i].name))
            return true;
    }
    return disk_is_child(name, ".");
}

struct inode *disk_find(const struct disk *disk, const char *name)
{
    const struct entry *entry = find_name(&disk->live, name);

    return entry ? &disk->inodes[entry->inode] : NULL;
}

bool disk_is_named(const struct disk *disk, size_t inode)
{
    return find_inode(&disk->live, inode) != NULL;
}

/*
 * If the target's name is still taken, the earlier change that freed it was lost in a power cut.
 * This change depended on that one, so it is lost too.
 */
static void apply(struct names *names, const struct name_change *move)
{
    if (find_name(names, move->to))
        return;
    struct entry *old = find_inode(names, move->inode);
    if (old)
        *old = names->entries[--names->count];
    for (size_t i = names->count; old && i-- > 0;) {
        if (disk_is_child(names->entries[i].name, move->from))
            names->entries[i] = names->entries[--names->count];
    }
    if (move->to[0]) {
        struct entry entry = {.inode = move->inode};

        memcpy(entry.name, move->to, sizeof entry.name);
        APPEND(names->entries, names->count, entry);
    }
}

static int make_move(struct disk *disk, const char *from, const char *to, size_t inode)
{
    struct name_change move = {.inode = inode};

    assert(strlen(to) < DISK_NAME_MAX);
    if (find_name(&disk->live, to))
        return -EEXIST;
    if (to[0] && !has_parent(&disk->live, to))
        return -ENOENT;
    text_format(move.from, sizeof move.from, "%s", from);
    text_format(move.to, sizeof move.to, "%s", to);
    apply(&disk->live, &move);
    APPEND(disk->pending, disk->pending_count, move);
    return 0;
}

int disk_create(struct disk *disk, const char *name, bool directory)
{
    size_t inode = 0;

    assert(disk->inodes || disk->inode_count == 0);
    if (!disk_find(disk, name) && disk_free_pages(disk) == 0)
        return -ENOSPC;
    while (inode < disk->inode_count && disk->inodes[inode].used)
        inode++;
    if (inode == disk->inode_count)
        APPEND(disk->inodes, disk->inode_count, (struct inode){0});
    int result = make_move(disk, "", name, inode);
    disk->inodes[inode] = (struct inode){.used = result == 0, .directory = directory};
    return result;
}

int disk_rename(struct disk *disk, const char *from, const char *to)
{
    const struct entry *entry = find_name(&disk->live, from);

    return entry ? make_move(disk, from, to, entry->inode) : -ENOENT;
}

int disk_remove(struct disk *disk, const char *name)
{
    for (size_t i = 0; i < disk->live.count; i++) {
        if (disk_is_child(disk->live.entries[i].name, name))
            return -ENOTEMPTY;
    }
    return disk_rename(disk, name, "");
}

static size_t used_pages(const struct disk *disk)
{
    size_t used = 0;

    for (size_t i = 0; i < disk->inode_count; i++) {
        if (disk->inodes[i].handles || disk_is_named(disk, i))
            used += content_allocated_pages(&disk->inodes[i].file.live);
    }
    return used;
}

size_t disk_free_pages(const struct disk *disk)
{
    if (!disk->limited)
        return ENDLESS_PAGES;
    size_t used = used_pages(disk);
    return used < disk->capacity ? disk->capacity - used : 0;
}

void disk_fill(struct disk *disk, size_t free_pages)
{
    disk->limited = true;
    disk->capacity = used_pages(disk) + free_pages;
}

/* Frees the files that nothing can lead to any more. */
static void collect(struct disk *disk)
{
    for (size_t i = 0; i < disk->inode_count && disk->pending_count == 0; i++) {
        struct inode *inode = &disk->inodes[i];

        if (inode->used && !inode->handles && !disk_is_named(disk, i)) {
            file_free(&inode->file);
            inode->used = false;
        }
    }
}

static bool touches(const struct name_change *move, const char *directory)
{
    return !directory || disk_is_child(move->from, directory) || disk_is_child(move->to, directory);
}

void disk_sync_names(struct disk *disk, const char *directory)
{
    size_t kept = 0;

    /* A directory's removal cannot be durable before its emptying is. */
    for (size_t i = 0; directory && i < disk->pending_count; i++) {
        const struct name_change *move = &disk->pending[i];

        if (disk->inodes[move->inode].directory && disk_is_child(move->from, directory))
            directory = NULL;
    }

    for (size_t i = 0; i < disk->pending_count; i++) {
        if (touches(&disk->pending[i], directory))
            apply(&disk->durable, &disk->pending[i]);
        else
            disk->pending[kept++] = disk->pending[i];
    }
    disk->pending_count = kept;
    collect(disk);
}

void disk_sync(struct disk *disk)
{
    disk_sync_names(disk, NULL);
    for (size_t i = 0; i < disk->inode_count; i++)
        file_sync(&disk->inodes[i].file);
}

void disk_fail_writeback(struct disk *disk, size_t inode, struct random *random)
{
    struct inode *victim = &disk->inodes[inode];

    if (victim->file.pending_count == 0)
        return;
    file_fail_sync(&victim->file, (struct luck){random, 50 * random_below(random, 3)});
    victim->failures = (struct failures){victim->failures.count + 1, true};
    disk->failures = (struct failures){disk->failures.count + 1, true};
}

void disk_evict(struct disk *disk)
{
    for (size_t i = 0; i < disk->inode_count; i++)
        file_evict(&disk->inodes[i].file, 0, UINT64_MAX);
}

static struct luck draw_luck(struct random *random)
{
    static const unsigned percents[] = {0, 0, 10, 50, 50, 90, 100, 100};

    return (struct luck){random, percents[random_below(random, COUNT_OF(percents))]};
}

void disk_cut_power(struct disk *disk, struct random *random)
{
    struct names *names = &disk->durable;
    struct luck luck = draw_luck(random);
    bool mixed = random_chance(random, 60);

    for (size_t i = 0; i < disk->pending_count; i++) {
        if (random_chance(random, luck.percent))
            apply(names, &disk->pending[i]);
    }
    disk->pending_count = 0;
    disk->failures = (struct failures){0};
    for (size_t i = names->count; i-- > 0;) {
        if (!has_parent(names, names->entries[i].name))
            names->entries[i] = names->entries[--names->count];
    }
    free(disk->live.entries);
    disk->live = copy_names(names);
    for (size_t i = 0; i < disk->inode_count; i++) {
        disk->inodes[i].handles = 0;
        file_cut_power(&disk->inodes[i].file, mixed ? draw_luck(random) : luck);
    }
    collect(disk);
}
