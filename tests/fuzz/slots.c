/* The input is a byte of options, and then the start of a slot of a state file, header and all. */
#include "../sim/seal.h"
#include "fuzz.h"

enum {
    SECOND_SLOT = 1,
    SEAL_HEADER = 2,
    SEAL_BODY = 4,
    NO_OTHER_SLOT = 8,
    NO_MANIFEST = 16,
};

void fuzz_try(struct input input)
{
    unsigned options = input_byte(&input);
    unsigned slot = options & SECOND_SLOT;
    struct world world;

    fuzz_world(&world);
    struct disk *disk = &world.machine->bays[0].disk;
    struct file *file = &disk_find(disk, NODE_STATE)->file;
    if (options & NO_OTHER_SLOT)
        file_resize(file, 0);
    if (options & NO_MANIFEST)
        disk_remove(disk, NODE_MANIFEST);
    file_write(file, input.bytes, input.length, slot * SLOT_CHUNK_BYTES, SIZE_MAX);
    if (options & SEAL_HEADER)
        seal_slot(file, slot, options & SEAL_BODY);

    struct records *records = fuzz_read_records(&world, 0);
    /* Damage that no checksum vouches for never costs the other slot. */
    REQUIRE(options & (SEAL_HEADER | NO_OTHER_SLOT) || (records && records->has_state));
    records_free(records);
    world_free(&world);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    struct world world;

    fuzz_busy_world(&world, random);
    const struct inode *inode = disk_find(&world.machine->bays[0].disk, NODE_STATE);
    bytes[0] = (uint8_t)(random_next(random) | SEAL_HEADER | SEAL_BODY);
    size_t length = content_read(&inode->file.live, bytes + 1, room < 1024 ? room - 1 : 1023, 0);
    world_free(&world);
    return 1 + length;
}
