/*
 * The input is a byte of options, and then what becomes of the trailer of one copy. The file must
 * read rightly all the same, and a scrub or a removal must leave every copy right.
 */
#include "../sim/audit.h"
#include "fuzz.h"

#define TRAILER_BYTES (EXTENT_BLOCKS * sizeof(uint64_t))

enum {
    BAY_MASK = 3,
    SEALED = 4, /* the input changes marks, so it can forge holes; else raw bytes */
    CUT = 8,    /* the file ends where the input does */
    REMOVE = 16,
};

static void forge(const struct world *world, struct file *file, struct input input)
{
    const struct geometry *geometry = &world->oracle.geometry;
    uint64_t marks[EXTENT_BLOCKS];
    uint64_t entries[EXTENT_BLOCKS];
    uint64_t decoded[EXTENT_BLOCKS];

    input_take(&input, marks, sizeof marks);
    trailer_encode(geometry, 0, marks, EXTENT_BLOCKS, entries);
    trailer_decode(geometry, 0, entries, EXTENT_BLOCKS, decoded);
    REQUIRE(memcmp(marks, decoded, sizeof marks) == 0);
    file_write(file, entries, sizeof entries, EXTENT_BYTES, SIZE_MAX);
}

void fuzz_try(struct input input)
{
    const struct store_options mount = {.access = STORE_READ_WRITE};
    unsigned options = input_byte(&input);
    unsigned bay = options & BAY_MASK;
    struct world world;
    struct error error;
    size_t next = 0;

    fuzz_world(&world);
    struct disk *disk = &world.machine->bays[bay].disk;
    const struct entry *entry = audit_find_copy(disk, 0, &next);
    if (entry) {
        struct file *file = &disk->inodes[entry->inode].file;
        size_t length = input.length < TRAILER_BYTES ? input.length : TRAILER_BYTES;

        if (options & SEALED)
            forge(&world, file, input);
        else
            file_write(file, input.bytes, length, EXTENT_BYTES, SIZE_MAX);
        if (options & CUT)
            file_resize(file, EXTENT_BYTES + length);
        REQUIRE(world_open(&world, mount, world.members, &error) == 0);
        /* A forged hole verifies, so it is found only by a vote. */
        if (!(options & SEALED))
            fuzz_check_file(&world);
        if (options & REMOVE)
            world_start_job(&world, EVENFS_JOB_REMOVE, 0, bay_bit(options >> 5 & BAY_MASK), 0);
        world_run_jobs(&world, 0);
        REQUIRE(world_control(&world, EVENFS_ACTION_SCRUB, 0) == 0);
        world_run_jobs(&world, 0);
        audit_directories(&world);
        fuzz_check_file(&world);
    }
    world_free(&world);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    uint8_t sample[1 + TRAILER_BYTES] = {(uint8_t)random_next(random)};

    for (size_t i = 1; i < sizeof sample; i += sizeof(uint64_t))
        sample[i] = (uint8_t)random_below(random, MARK_FIRST_CHECKSUM + 1);
    return fuzz_copy(bytes, room, sample, sizeof sample);
}
