#include "audit.h"

#include <sys/param.h>

#include "evidence.h"
#include "heap.h"
#include "scheme/subfile.h"
#include "util/text.h"

/* A lost block's bytes are whatever the damage left, and may differ or be missing. */
static bool has_lost_block(const struct world *world, uint32_t extent)
{
    for (unsigned block = 0; block < MODEL_BLOCKS; block++) {
        if (world_extent_of(world, block) == extent && model_has_tag(world->model, block, TAG_LOST))
            return true;
    }
    return world->oracle.blind_loss;
}

struct census {
    struct layout layout;
    unsigned bays[SEAT_MAX + 1]; /* by seat */
    size_t copies[BAY_COUNT];
};

static void audit_extent(const struct world *world, struct census *census, uint32_t extent)
{
    const struct content *first = NULL;
    char copy[SUBFILE_NAME_MAX];
    char name[DISK_NAME_MAX];
    struct place place;

    placement_find(&census->layout, extent, &place);
    subfile_copy_name(&place, extent, copy);
    text_format(name, sizeof name, "subfiles/%s", copy);
    SEAT_FOREACH (seat, place.holders) {
        unsigned bay = census->bays[seat];
        const struct inode *inode = disk_find(&world->machine->bays[bay].disk, name);

        if (!inode && has_lost_block(world, extent))
            continue;
        if (!inode)
            trial_fail(world->trial, "bay %u lacks a copy: %s", bay, name);
        if (first && !content_is_same(first, &inode->file.live) && !has_lost_block(world, extent))
            trial_fail(world->trial, "the copies differ: %s at bay %u", name, bay);
        first = &inode->file.live;
        census->copies[bay]++;
    }
}

static _Noreturn void fail_with_listing(const struct world *world, unsigned bay, size_t expected)
{
    const struct names *names = &world->machine->bays[bay].disk.live;
    char listing[1024] = "";

    for (size_t i = 0; i < names->count; i++)
        text_append(listing, sizeof listing, " %s", names->entries[i].name);
    trial_fail(world->trial, "bay %u should have %zu names, but has:%s", bay, expected, listing);
}

static bool has_copies(const struct names *names)
{
    for (size_t i = 0; i < names->count; i++) {
        if (!disk_is_child(names->entries[i].name, "."))
            return true;
    }
    return false;
}

void audit_directories(struct world *world)
{
    struct evenfs_ranges ranges = {.kind = EVENFS_RANGES_EXTENTS};
    struct evenfs_status status;
    struct evenfs_node node;

    world_check_members(world);
    world_status(world, &status);
    struct census census = {.layout = world_layout(world)};
    for (unsigned i = 0; i < status.node_count; i++) {
        unsigned bay = world_node(world, i, &node);

        census.bays[node.seat] = bay;
    }
    while (store_report_ranges(world->store, &ranges) == 0 && ranges.count) {
        for (const struct evenfs_range *at = ranges.ranges; at < ranges.ranges + ranges.count;
             at++) {
            for (uint64_t extent = at->start; extent < at->end; extent++)
                audit_extent(world, &census, (uint32_t)extent);
            ranges.from = at->end;
        }
    }
    BAY_FOREACH (bay, ~world->littered) {
        /* The manifest, the state and subfiles/ make three. */
        size_t expected = world->members & bay_bit(bay) ? 3 + census.copies[bay] : 0;
        const struct disk *disk = &world->machine->bays[bay].disk;
        const struct names *names = &disk->live;

        /* The lock's file goes last of all, so a crash may leave it. */
        expected += disk_find(disk, NODE_LOCK) != NULL;
        if (world->readied & bay_bit(bay) ? has_copies(names) : names->count != expected)
            fail_with_listing(world, bay, expected);
    }
}

const struct entry *audit_find_copy(const struct disk *disk, uint32_t extent, size_t *next)
{
    while (*next < disk->live.count) {
        const struct entry *entry = &disk->live.entries[(*next)++];
        const char *dot = strrchr(entry->name, '.');

        if (dot && strtoul(dot + 1, NULL, 10) == extent)
            return entry;
    }
    return NULL;
}

static bool holds_block(const struct world *world, unsigned bay, unsigned block,
                        const uint8_t *bytes)
{
    const struct disk *disk = &world->machine->bays[bay].disk;
    uint64_t offset = model_offset(block) % world->extent_size;
    const uint64_t within = model_least_size(world->model) - model_offset(block);
    uint8_t found[BLOCK_BYTES];
    const struct entry *entry;

    for (size_t next = 0; (entry = audit_find_copy(disk, world_extent_of(world, block), &next));) {
        const struct content *content = &disk->inodes[entry->inode].file.live;

        if (content->length > world->extent_size &&
            content_read(content, found, BLOCK_BYTES, offset) == BLOCK_BYTES &&
            memcmp(found, bytes, MIN(within, BLOCK_BYTES)) == 0)
            return true;
    }
    return false;
}

/* An absent disk still has its copy, unless the block has changed since it went. */
void audit_redundancy(const struct world *world)
{
    uint8_t bytes[BLOCK_BYTES];

    for (unsigned block = 0; block < MODEL_BLOCKS; block++) {
        unsigned excused = 0;
        unsigned copies = 0;

        if (!model_synced_block(world->model, block, bytes) || evidence_is_zeros(bytes))
            continue;
        if (world->rotten || model_has_tag(world->model, block, TAG_CHANGED))
            excused = bay_count(world->impaired);
        for (unsigned bay = 0; bay < BAY_COUNT; bay++) {
            const bool holds = holds_block(world, bay, block, bytes);

            copies += holds;
            /* Recovery may choose a block that a full disk has no room for. */
            excused += !holds && world->machine->bays[bay].disk.limited &&
                       model_has_tag(world->model, block, TAG_CHANGED) &&
                       model_has_tag(world->model, block, TAG_CRASHED);
        }
        if (copies + excused < world->replicas)
            world_fail_at(world, block, "has only %u copies", copies);
    }
}

static unsigned find_held_extents(const struct world *world, unsigned bay)
{
    struct evenfs_node node = {0};
    struct place place;
    unsigned held = 0;

    const struct layout layout = world_layout(world);
    for (unsigned index = 0; world_node(world, index, &node) != bay;)
        index++;
    for (unsigned i = 0; i < MODEL_EXTENTS; i++) {
        placement_find(&layout, world_extent_of(world, i * EXTENT_BLOCKS), &place);
        if (place.holders & seat_bit(node.seat))
            held |= 1U << i;
    }
    return held;
}

void audit_lone_holder(const struct world *world, unsigned bay)
{
    const struct store_options options = {.access = STORE_READ_ONLY};
    struct error error;
    struct world lone;

    trial_say(world->trial, "suppose that only bay %u is left {", bay);
    world_fork(&lone, world, world->random.state);
    lone.impaired = lone.ailing = lone.oracle.out = ~bay_bit(bay);
    BAY_FOREACH (other, lone.impaired)
        lone.machine->bays[other].presence = PULLED;
    if (world_open(&lone, options, bay_bit(bay), &error) != 0)
        trial_fail(world->trial, "bay %u alone does not mount: %s", bay, error.text);
    lone.reachable_extents = find_held_extents(&lone, bay);
    world_check_file(&lone);
    world_free(&lone);
    trial_say(world->trial, "}");
}
