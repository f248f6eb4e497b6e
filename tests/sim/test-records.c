/*
 * A damaged or oversized manifest or state is refused after little reading, and with no large
 * allocation. The linker sends the allocations here to be measured.
 */
#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

#include "heap.h"
#include "seal.h"
#include "world.h"

#define ALLOCATION_MAX ((size_t)2 << 20)
#define CALLS_MAX 2500 /* each reads 1 MiB at most, and nearly all of them 64 KiB */
#define HUGE_LENGTH (UINT64_C(1) << 40)

/* The allocator has no context to keep it in. */
static size_t largest_allocation;

#define WRAP(name, parameters, arguments, size)                                                    \
    void *real_##name parameters __asm__("__real_" #name);                                         \
    void *wrap_##name parameters __asm__("__wrap_" #name);                                         \
    void *wrap_##name parameters                                                                   \
    {                                                                                              \
        largest_allocation = MAX(largest_allocation, size);                                        \
        return real_##name arguments;                                                              \
    }

WRAP(malloc, (size_t size), (size), size)
WRAP(calloc, (size_t count, size_t size), (count, size), (count) * (size))
WRAP(realloc, (void *old, size_t size), (old, size), size)
WRAP(reallocarray, (void *old, size_t count, size_t size), (old, count, size), (count) * (size))

static void claim_length(struct file *state, uint32_t length, bool seal_body)
{
    length = htole32(length);
    for (unsigned slot = 0; slot < 2; slot++) {
        file_write(state, &length, sizeof length, slot * SLOT_CHUNK_BYTES + SLOT_LENGTH_AT,
                   SIZE_MAX);
        seal_slot(state, slot, seal_body);
    }
}

static void empty(struct file *manifest, struct file *state)
{
    file_resize(manifest, 0);
    file_resize(state, 0);
}

static void cut_short(struct file *manifest, struct file *state)
{
    file_resize(manifest, manifest->live.length / 2);
    file_resize(state, SLOT_HEADER_BYTES + 10);
}

static void huge_zeros(struct file *manifest, struct file *state)
{
    empty(manifest, state);
    file_resize(manifest, HUGE_LENGTH);
    file_resize(state, HUGE_LENGTH);
}

static void noise(struct file *manifest, struct file *state)
{
    struct random random = {1};

    for (uint64_t offset = 0; offset < 2 * SLOT_CHUNK_BYTES; offset += 64) {
        uint64_t word = random_next(&random);

        file_write(manifest, &word, sizeof word, offset, SIZE_MAX);
        file_write(state, &word, sizeof word, offset, SIZE_MAX);
    }
}

static void claims_4_gib(struct file *manifest, struct file *state)
{
    file_resize(manifest, HUGE_LENGTH);
    file_resize(state, HUGE_LENGTH);
    claim_length(state, UINT32_MAX, false);
}

static void claims_16_mib(struct file *manifest, struct file *state)
{
    file_resize(manifest, HUGE_LENGTH);
    file_resize(state, HUGE_LENGTH);
    claim_length(state, 16 << 20, false);
}

/* Every count and length in it is as large as can be, and the checksums hold. */
static void sealed_nonsense(struct file *manifest, struct file *state)
{
    static const uint8_t huge_number[] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f};

    file_resize(manifest, 0);
    for (uint64_t at = SLOT_HEADER_BYTES + 16; at < 2000; at += sizeof huge_number) {
        file_write(state, huge_number, sizeof huge_number, at, SIZE_MAX);
        file_write(state, huge_number, sizeof huge_number, SLOT_CHUNK_BYTES + at, SIZE_MAX);
    }
    claim_length(state, 1900, true);
}

struct harm {
    const char *name;
    void (*inflict)(struct file *manifest, struct file *state);
};

static void refuse(struct trial *trial, const void *argument)
{
    const struct store_options options = {.access = STORE_READ_WRITE};
    const struct harm *harm = argument;
    struct world world;
    struct error error;

    world_create(&world, trial, 3, 2);
    world_mount(&world, STORE_READ_WRITE, false);
    world_populate(&world);
    world_unmount(&world);
    struct bay *bay = &world.machine->bays[0];
    harm->inflict(&disk_find(&bay->disk, "manifest")->file, &disk_find(&bay->disk, "state")->file);

    uint64_t calls = bay->calls;
    uint64_t changes = world.machine->changes;
    largest_allocation = 0;
    int result = world_open(&world, options, bay_bit(0), &error);
    if (result != -EBADMSG || !strstr(error.text, "/disks/0") || !strstr(error.text, "manifest") ||
        !strstr(error.text, "state"))
        trial_fail(trial, "it is not refused by name: %s", result ? error.text : "it mounts");
    if (largest_allocation == 0 || largest_allocation > ALLOCATION_MAX ||
        bay->calls - calls > CALLS_MAX || world.machine->changes != changes)
        trial_fail(trial, "refusing takes %" PRIu64 " calls and an allocation of %zu bytes",
                   bay->calls - calls, largest_allocation);

    world_impair(&world, 0);
    world_mount(&world, STORE_READ_WRITE, false); /* the others serve */
    world_free(&world);
    trial->checked++;
}

int main(int argc, char **argv)
{
    static const struct harm harms[] = {
        {"empty", empty},
        {"cut-short", cut_short},
        {"huge-zeros", huge_zeros},
        {"noise", noise},
        {"claims-4-gib", claims_4_gib},
        {"claims-16-mib", claims_16_mib},
        {"sealed-nonsense", sealed_nonsense},
    };
    struct trial trial = {.seeds = 1, .stride = 1};

    trial_parse(&trial, argc, argv);
    for (size_t i = 0; i < COUNT_OF(harms); i++)
        trial_run(&trial, harms[i].name, refuse, &harms[i]);
    return trial_finish(&trial, "refusals");
}
