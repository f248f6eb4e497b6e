#include "damage.h"

#include <inttypes.h>

#include "audit.h"
#include "heap.h"

void damage_flip(struct file *file, uint64_t offset)
{
    uint8_t byte = 0;

    content_read(&file->live, &byte, 1, offset);
    byte ^= (uint8_t)(1U << offset % 8);
    file_write(file, &byte, 1, offset, SIZE_MAX);
    file_sync(file);
}

static void tag_extent(struct world *world, unsigned block, enum model_tag tag)
{
    for (unsigned other = 0; other < MODEL_BLOCKS; other++) {
        if (world_extent_of(world, other) == world_extent_of(world, block))
            model_tag(world->model, other, tag);
    }
}

/* Returns false if the extent that it chose has no copy there. */
static bool choose_copy(struct world *world, const struct disk *disk, struct entry *chosen)
{
    unsigned block = random_below(&world->random, MODEL_BLOCKS);
    size_t next = 0;
    const struct entry *entry = audit_find_copy(disk, world_extent_of(world, block), &next);

    if (entry) {
        *chosen = *entry;
        tag_extent(world, block, TAG_ROTTEN);
    }
    return entry != NULL;
}

static void remove_durably(struct disk *disk, struct entry entry)
{
    disk_remove(disk, entry.name);
    disk_sync_names(disk, NULL);
}

static void swap_files(struct file *one, struct file *other)
{
    struct file kept = *one;

    *one = *other;
    *other = kept;
}

/* Returns what it did. */
static const char *spoil(struct world *world, struct disk *disk, const struct entry *entry)
{
    struct random *random = &world->random;
    struct file *file = &disk->inodes[entry->inode].file;
    struct entry other;

    switch (random_below(random, 6)) {
    case 0:
        damage_flip(file, random_below(random, 3 * BLOCK_BYTES));
        return "a bit of data flips";
    case 1:
        damage_flip(file, world->extent_size + random_below(random, 128));
        return "a bit of the trailer flips";
    case 2:
        file_resize(file, random_below(random, (unsigned)file->live.length));
        return "it is cut short";
    case 3:
        file_punch(file, 0, random_chance(random, 50) ? world->extent_size : file->live.length);
        return "it is zeroed";
    case 4:
        if (!choose_copy(world, disk, &other))
            return "nothing happens";
        swap_files(file, &disk->inodes[other.inode].file);
        return "it is swapped with another";
    default:
        remove_durably(disk, *entry);
        return "it is deleted";
    }
}

void damage_copy(struct world *world, unsigned bay)
{
    struct disk *disk = &world->machine->bays[bay].disk;
    struct entry entry;

    if (!choose_copy(world, disk, &entry))
        return;
    world_impair(world, bay);
    world->rotten = true;
    const char *what = spoil(world, disk, &entry);
    disk_sync(disk);
    trial_say(world->trial, "bay %u, %s: %s", bay, entry.name, what);
}

void damage_record(struct world *world, unsigned bay)
{
    struct disk *disk = &world->machine->bays[bay].disk;
    const char *name = random_chance(&world->random, 50) ? "manifest" : "state";
    struct inode *inode = disk_find(disk, name);

    if (!inode || world->impaired & bay_bit(bay))
        return;
    struct file *file = &inode->file;
    unsigned kind = random_below(&world->random, 4);
    trial_say(world->trial, "bay %u, %s: damage of kind %u", bay, name, kind);
    world_impair(world, bay);
    if (kind == 0)
        disk_remove(disk, name);
    else if (kind == 1)
        file_resize(file, random_below(&world->random, 200));
    else if (kind == 2)
        file_punch(file, 0, file->live.length);
    for (size_t page = 0; kind == 3 && page < file->live.count; page++) {
        if (file->live.pages[page] && page * PAGE_BYTES + 100 < file->live.length)
            damage_flip(file, page * PAGE_BYTES + random_below(&world->random, 100));
    }
    disk_sync(disk);
}

void damage_beyond_repair(struct world *world)
{
    uint8_t bytes[BLOCK_BYTES];
    unsigned block = random_below(&world->random, MODEL_EXTENTS) * EXTENT_BLOCKS;
    /* A larger extent has blocks that the model does not follow. */
    bool deletes = random_chance(&world->random, 40) && world->extent_size == EXTENT_BYTES;

    if (!model_synced_block(world->model, block, bytes))
        return;
    trial_say(world->trial, "extent %" PRIu32 ": every copy %s", world_extent_of(world, block),
              deletes ? "is deleted" : "of a block is garbled");
    world->rotten = true;
    model_tag(world->model, block, TAG_LOST);
    if (deletes)
        tag_extent(world, block, TAG_LOST);
    else
        model_tag(world->model, block, TAG_GARBLED);
    BAY_FOREACH (bay, world->members) {
        struct disk *disk = &world->machine->bays[bay].disk;
        size_t next = 0;
        const struct entry *entry = audit_find_copy(disk, world_extent_of(world, block), &next);

        if (entry && deletes)
            remove_durably(disk, *entry);
        else if (entry)
            damage_flip(&disk->inodes[entry->inode].file, model_offset(block) % world->extent_size +
                                                              random_below(&world->random, 512));
    }
}
