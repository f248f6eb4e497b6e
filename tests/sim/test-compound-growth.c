/* The file grows, in another thread, at each call of the upkeep that finishes a failed cut. */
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

/* Returns whether the upkeep made so many calls. */
static bool grow_at(struct world *world, int call)
{
    struct grower grower = {.store = world->store, .countdown = call};

    compound_fail_copies(world, FAULT_WRITES, ENOMEM);
    EXPECT(world, store_truncate(world->store, 100) == 0 && world_size(world) == 100);
    world_mend(world, ~0U);
    model_truncate(world->model, 100);
    model_confirm(world->model);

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

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"growth-awaits-recovery", 3, 2, growth_awaits_recovery},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
