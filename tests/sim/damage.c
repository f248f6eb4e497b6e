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

static void note_extent(struct world *world, unsigned block)
{
    const uint64_t start = world_extent_of(world, block) * world->extent_size;

    oracle_note_harm(world, start, start + world->extent_size);
}

/* Returns false if the block's extent has no copy there. */
static bool find_copy(const struct world *world, unsigned bay, unsigned block, struct entry *found)
{
    size_t next = 0;
    const struct entry *entry =
        audit_find_copy(&world->machine->bays[bay].disk, world_extent_of(world, block), &next);

    if (entry)
        *found = *entry;
    return entry != NULL;
}

static struct file *file_of(const struct world *world, unsigned bay, const struct entry *entry)
{
    return &world->machine->bays[bay].disk.inodes[entry->inode].file;
}

static void spoil(struct world *world, struct file *file, uint64_t offset, enum damage damage)
{
    struct random *random = &world->random;
    const uint64_t entry = world->extent_size + offset / BLOCK_BYTES * sizeof(uint64_t);

    if (damage == DAMAGE_DATA)
        damage_flip(file, offset + random_below(random, BLOCK_BYTES));
    else if (damage == DAMAGE_ENTRY)
        damage_flip(file, entry + random_below(random, sizeof(uint64_t)));
    else if (damage == DAMAGE_ALL_DATA)
        file_punch(file, 0, world->extent_size);
    else if (damage == DAMAGE_TRAILER)
        file_resize(file, world->extent_size);
    else if (damage == DAMAGE_CUT)
        file_resize(file, random_below(random, (unsigned)file->live.length));
    else
        file_punch(file, 0, file->live.length);
    file_sync(file);
}

void damage_block(struct world *world, unsigned bay, unsigned block, enum damage damage)
{
    static const char *const words[DAMAGE_KINDS] = {
        "a bit of its data flips", "a bit of its entry flips", "all the data is zeroed",
        "the trailer is cut off",  "the file is cut short",    "the file is zeroed",
        "the file is deleted"};
    struct disk *disk = &world->machine->bays[bay].disk;
    const uint64_t offset = model_offset(block);
    struct entry entry;

    if (!find_copy(world, bay, block, &entry))
        return;
    trial_say(world->trial, "bay %u, %s, block %" PRIu64 ": %s", bay, entry.name,
              offset % world->extent_size / BLOCK_BYTES, words[damage]);
    world_taint(world, bay);
    if (damage == DAMAGE_DELETION) {
        disk_remove(disk, entry.name);
        disk_sync_names(disk, NULL);
    } else {
        spoil(world, file_of(world, bay, &entry), offset % world->extent_size, damage);
    }
    if (damage <= DAMAGE_ENTRY)
        oracle_note_harm(world, offset, offset + BLOCK_BYTES);
    else
        note_extent(world, block);
    oracle_check(world, "harm to another");
}

static void swap_copies(struct world *world, unsigned bay, unsigned block, unsigned other_block)
{
    struct entry one;
    struct entry other;

    if (!find_copy(world, bay, block, &one) || !find_copy(world, bay, other_block, &other))
        return;
    trial_say(world->trial, "bay %u: %s and %s are swapped", bay, one.name, other.name);
    world_taint(world, bay);
    disk_sync(&world->machine->bays[bay].disk);
    const struct file kept = *file_of(world, bay, &one);
    *file_of(world, bay, &one) = *file_of(world, bay, &other);
    *file_of(world, bay, &other) = kept;
    note_extent(world, block);
    note_extent(world, other_block);
    oracle_check(world, "harm to another");
}

void damage_copy(struct world *world, unsigned bay)
{
    struct random *random = &world->random;
    const unsigned first = random_below(random, MODEL_EXTENTS) * EXTENT_BLOCKS;
    const unsigned damage = random_below(random, DAMAGE_KINDS + 1);

    if (damage == DAMAGE_KINDS)
        swap_copies(world, bay, first, random_below(random, MODEL_BLOCKS));
    else
        damage_block(world, bay, first + random_below(random, 3), damage);
}

void damage_slot(struct world *world, unsigned bay, unsigned slot)
{
    struct inode *state = disk_find(&world->machine->bays[bay].disk, NODE_STATE);

    if (!state || state->file.live.length <= slot * SLOT_CHUNK_SIZE + 100)
        return;
    trial_say(world->trial, "bay %u: slot %u of the state rots", bay, slot);
    world_impair(world, bay);
    damage_flip(&state->file, slot * SLOT_CHUNK_SIZE + random_below(&world->random, 100));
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
    BAY_FOREACH (bay, world->members)
        damage_block(world, bay, block, deletes ? DAMAGE_DELETION : DAMAGE_DATA);
}
