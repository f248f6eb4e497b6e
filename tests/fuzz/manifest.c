/* The input is a manifest. It is tried as it is, and again with a right checksum line. */
#include <inttypes.h>
#include <xxhash.h>

#include "format/manifest.h"
#include "fuzz.h"
#include "util/text.h"

#define CHECKSUM_WORD "checksum "

/* What was accepted can be written again, and then says the same. */
static void check_round_trip(const struct manifest *manifest)
{
    struct manifest *again = heap_zeroed(sizeof *again);
    unsigned member = seating_next_member(&manifest->roster.seating, 0);
    struct error error;

    if (member < MEMBER_LIMIT) {
        AUTO_BUFFER struct buffer *text =
            manifest_encode(&manifest->roster, member, manifest->base);

        REQUIRE(manifest_decode(again, (const char *)text->bytes, text->length, &error) == 0);
        REQUIRE(again->base == manifest->base);
    }
    MEMBER_FOREACH (other, &manifest->roster.seating) {
        const char *path = again->roster.members[other].path;

        REQUIRE(path && strcmp(path, manifest->roster.members[other].path) == 0);
    }
    roster_clear(&again->roster);
    free(again);
}

static void decode(const char *text, size_t length)
{
    struct manifest *manifest = heap_zeroed(sizeof *manifest);
    struct error error = {""};

    if (manifest_decode(manifest, text, length, &error) == 0)
        check_round_trip(manifest);
    else
        REQUIRE(strstr(error.text, "manifest"));
    roster_clear(&manifest->roster);
    free(manifest);
}

void fuzz_try(struct input input)
{
    const uint8_t *end = memmem(input.bytes, input.length, CHECKSUM_WORD, strlen(CHECKSUM_WORD));
    size_t length = end ? (size_t)(end - input.bytes) : input.length;
    char *sealed = heap_zeroed(length + 32);

    decode((const char *)input.bytes, input.length);
    memcpy(sealed, input.bytes, length);
    text_format(sealed + length, 32, CHECKSUM_WORD "%016" PRIx64 "\n",
                (uint64_t)XXH3_64bits(sealed, length));
    decode(sealed, length + strlen(sealed + length));
    free(sealed);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    struct world world;

    fuzz_busy_world(&world, random);
    const struct inode *inode = disk_find(&world.machine->bays[0].disk, NODE_MANIFEST);
    size_t length = content_read(&inode->file.live, bytes, room, 0);
    world_free(&world);
    return length;
}
