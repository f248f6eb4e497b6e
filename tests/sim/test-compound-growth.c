/* The file grows after a cut that has failed. */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "compound.h"
#include "heap.h"
#include "util/text.h"

struct grower {
    struct store *store;
    atomic_int countdown; /* of calls, until it starts */
    pthread_t thread;
    atomic_int id;
    atomic_bool done;
    int result;
};

static void *grow(void *context)
{
    struct grower *grower = context;

    grower->id = gettid();
    grower->result = store_extend(grower->store, EXTENT_BYTES);
    grower->done = true;
    return NULL;
}

static bool is_asleep(int thread)
{
    char text[256];

    text_format(text, sizeof text, "/proc/self/task/%d/stat", thread);
    FILE *file = fopen(text, "re");
    bool asleep = file && fgets(text, sizeof text, file) && strstr(text, ") S ");
    if (file)
        fclose(file);
    return asleep;
}

/* Lets it get as far as it can: to its end, or to a lock that the upkeep holds. */
static void start_grower(void *context)
{
    struct grower *grower = context;

    if (grower->countdown-- != 0)
        return;
    if (pthread_create(&grower->thread, NULL, grow, grower) != 0)
        abort();
    while (!grower->done && !is_asleep(grower->id))
        usleep(100);
}

static void defer_cut(struct world *world, enum fault_kind failing, uint64_t size)
{
    compound_fail_copies(world, failing, ENOMEM);
    EXPECT(world, store_truncate(world->store, size) == 0 && world_size(world) == size);
    world_mend(world, ~0U);
    model_truncate(world->model, size);
    model_confirm(world->model);
}

/* Returns whether the upkeep made so many calls. */
static bool grow_at(struct world *world, int call)
{
    struct grower grower = {.store = world->store, .countdown = call};

    defer_cut(world, FAULT_WRITES, 100);
    world->machine->context = &grower;
    world->machine->before_call = start_grower;
    store_tick(world->store);
    bool started = grower.countdown < 0;
    if (started) {
        pthread_join(grower.thread, NULL);
        EXPECT(world, grower.result == 0);
        model_truncate(world->model, EXTENT_BYTES);
        model_confirm(world->model);
    }
    world->machine->before_call = NULL;
    world->machine->context = NULL;
    world_check_file(world);
    return started;
}

/* It grows in another thread, at each call of the upkeep that finishes the cut. */
static void growth_awaits_recovery(struct world *world)
{
    world_unmount(world);
    for (int call = 0, started = true; started; call++) {
        struct world fork;

        world_fork(&fork, world, 0);
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
        started = grow_at(&fork, call);
        EXPECT(world, started || call > 0);
        world_free(&fork);
    }
}

/* The write would have covered the last block, but cannot set the next region's bit. */
static void covering_write_fails(struct world *world)
{
    static const uint8_t bytes[2 * BLOCK_BYTES];
    const uint64_t edge = UINT64_C(64) << 20;
    uint8_t tail[2000];

    world_write(world, edge - BLOCK_BYTES, BLOCK_BYTES);
    world_truncate(world, edge);
    world_unmount(world);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    defer_cut(world, FAULT_READS, edge - sizeof tail);

    BAY_FOREACH (bay, world->members) {
        world_impair(world, bay);
        bay_add_fault(&world->machine->bays[bay],
                      (struct fault){.kind = FAULT_WRITES, .error = ENOMEM});
    }
    EXPECT(world, store_write(world->store, bytes, sizeof bytes, edge - BLOCK_BYTES) < 0);
    world_mend(world, ~0U);
    world_tick(world, 4);
    world_truncate(world, edge);
    EXPECT(world, store_read(world->store, tail, sizeof tail, edge - sizeof tail) == sizeof tail);
    EXPECT(world, memcmp(tail, bytes, sizeof tail) == 0);
}

/* Errors that have lasted make a block count as lost, but they may still pass. */
static void last_block_gives_errors(struct world *world)
{
    defer_cut(world, FAULT_READS, 100);
    BAY_FOREACH (bay, world->members)
        world_impair(world, bay);
    compound_fail_copies(world, FAULT_READS, EIO);
    for (unsigned look = 0; look < 100 && compound_status(world).lost_bytes == 0; look++) {
        compound_scrub(world);
        store_tick(world->store);
    }
    EXPECT(world, compound_status(world).lost_bytes > 0);
    EXPECT(world, store_extend(world->store, EXTENT_BYTES) == -EIO);
    world_heal(world);
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"growth-awaits-recovery", 3, 2, growth_awaits_recovery},
        {"covering-write-fails", 3, 2, covering_write_fails},
        {"last-block-gives-errors", 3, 2, last_block_gives_errors},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
