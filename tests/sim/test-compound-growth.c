/* The file grows, in another thread, just as recovery is about to zero what was cut off its end. */
#include <errno.h>
#include <semaphore.h>

#include "compound.h"
#include "heap.h"
#include "store/trim.h"

static struct {
    bool armed;
    bool started;
    pthread_t thread;
    sem_t stopped; /* it has ended, or is about to wait for an extent */
    int result;
} grower;

static _Thread_local bool is_grower;

/* The linker sends the store's calls here. */
int real_trim(struct store *store, struct copies *copies) __asm__("__real_trim_past_end");
int late_trim(struct store *store, struct copies *copies) __asm__("__wrap_trim_past_end");
void real_lock(struct extent_locks *locks, struct extent_hold *hold, uint32_t extent,
               bool exclusive) __asm__("__real_extent_lock");
void noted_lock(struct extent_locks *locks, struct extent_hold *hold, uint32_t extent,
                bool exclusive) __asm__("__wrap_extent_lock");

static void *grow(void *store)
{
    is_grower = true;
    grower.result = store_extend(store, EXTENT_BYTES);
    sem_post(&grower.stopped);
    return NULL;
}

void noted_lock(struct extent_locks *locks, struct extent_hold *hold, uint32_t extent,
                bool exclusive)
{
    if (is_grower)
        sem_post(&grower.stopped);
    real_lock(locks, hold, extent, exclusive);
}

int late_trim(struct store *store, struct copies *copies)
{
    if (grower.armed) {
        grower.armed = false;
        grower.started = pthread_create(&grower.thread, NULL, grow, store) == 0;
        if (grower.started)
            sem_wait(&grower.stopped);
    }
    return real_trim(store, copies);
}

static void growth_awaits_recovery(struct world *world)
{
    compound_copy_errors.write = -ENOMEM;
    EXPECT(world, store_truncate(world->store, 100) == -EIO && world_size(world) == 100);
    compound_copy_errors.write = 0;

    sem_init(&grower.stopped, 0, 0);
    grower.armed = true;
    EXPECT(world, compound_read(world, 0) == 100 && !grower.armed && grower.started);
    pthread_join(grower.thread, NULL);
    sem_destroy(&grower.stopped);
    EXPECT(world, grower.result == 0);

    model_truncate(world->model, 100);
    model_confirm(world->model);
    model_truncate(world->model, EXTENT_BYTES);
    model_confirm(world->model);
    world_check_file(world);
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"growth-awaits-recovery", 3, 2, growth_awaits_recovery},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
