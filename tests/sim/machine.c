#include "machine.h"

#include <errno.h>

#include "heap.h"

static const char *const paths[BAY_COUNT] = {
    "/disks/0", "/disks/1", "/disks/2", "/disks/3", "/disks/4",
    "/disks/5", "/disks/6", "/disks/7", "/disks/8", "/disks/9",
};

struct machine *machine_new(struct random *random)
{
    struct machine *machine = heap_zeroed(sizeof *machine);

    machine_resume(machine);
    for (unsigned i = 0; i < BAY_COUNT; i++) {
        struct bay *bay = &machine->bays[i];

        pthread_mutex_init(&bay->mutex, NULL);
        bay->machine = machine;
        bay->number = bay->path = i;
        bay->random.state = random_next(random);
    }
    return machine;
}

struct machine *machine_copy(const struct machine *machine, struct random *random)
{
    struct machine *copy = machine_new(random);

    copy->has_sync_all = machine->has_sync_all;
    copy->ignored_syncs = machine->ignored_syncs;
    copy->trace = machine->trace;
    for (unsigned i = 0; i < BAY_COUNT; i++) {
        copy->bays[i].path = machine->bays[i].path;
        copy->bays[i].disk = disk_copy(&machine->bays[i].disk);
        copy->bays[i].presence = machine->bays[i].presence;
    }
    return copy;
}

void machine_free(struct machine *machine)
{
    for (unsigned i = 0; i < BAY_COUNT; i++) {
        disk_free(&machine->bays[i].disk);
        pthread_mutex_destroy(&machine->bays[i].mutex);
    }
    free(machine);
}

const char *machine_path(const struct machine *machine, unsigned bay)
{
    return paths[machine->bays[bay].path];
}

int machine_bay_at(const struct machine *machine, const char *path)
{
    for (unsigned i = 0; i < BAY_COUNT; i++) {
        if (strcmp(machine_path(machine, i), path) == 0)
            return (int)i;
    }
    return -1;
}

void machine_halt_after(struct machine *machine, uint64_t changes)
{
    machine->halt_at = machine->changes + changes;
}

/* Relaxed, so as not to order the store's threads and hide their races from a sanitizer. */
bool machine_halted(const struct machine *machine)
{
    return atomic_load_explicit(&machine->changes, memory_order_relaxed) >
           atomic_load_explicit(&machine->halt_at, memory_order_relaxed);
}

void machine_resume(struct machine *machine)
{
    machine->halt_at = UINT64_MAX;
}

static void cut_power(struct bay *bay)
{
    disk_cut_power(&bay->disk, &bay->random);
    bay->epoch++;
    bay->readers = bay->writers = 0;
}

void machine_cut_power(struct machine *machine)
{
    for (unsigned i = 0; i < BAY_COUNT; i++)
        cut_power(&machine->bays[i]);
}

void bay_set_presence(struct bay *bay, enum presence presence)
{
    pthread_mutex_lock(&bay->mutex);
    if (presence == PULLED || presence == UNMOUNTED || bay->presence == UNMOUNTED)
        cut_power(bay);
    bay->presence = presence;
    pthread_mutex_unlock(&bay->mutex);
}

void bay_set_fault(struct bay *bay, enum fault_kind fault, uint64_t calls)
{
    pthread_mutex_lock(&bay->mutex);
    bay->fault = fault;
    bay->fault_at = bay->calls + calls;
    pthread_mutex_unlock(&bay->mutex);
}

void bay_mend(struct bay *bay)
{
    pthread_mutex_lock(&bay->mutex);
    bay->fault = FAULT_NONE;
    bay->disk.limited = false;
    pthread_mutex_unlock(&bay->mutex);
    bay_set_presence(bay, PRESENT);
}

void bay_load(struct bay *bay, const struct disk *disk)
{
    pthread_mutex_lock(&bay->mutex);
    disk_free(&bay->disk);
    if (disk)
        bay->disk = disk_copy(disk);
    disk_sync(&bay->disk);
    cut_power(bay);
    pthread_mutex_unlock(&bay->mutex);
}

int bay_admit(struct bay *bay, bool changes)
{
    enum fault_kind fault = bay->calls++ >= bay->fault_at ? bay->fault : FAULT_NONE;

    switch (fault) {
    case FAULT_BROKEN:
        return -EIO;
    case FAULT_READ_ONLY:
        return changes ? -EROFS : 0;
    case FAULT_ONCE:
        bay->fault = FAULT_NONE;
        return -EIO;
    case FAULT_FULL:
        bay->fault = FAULT_NONE;
        disk_fill(&bay->disk, 0);
        return 0;
    case FAULT_PULLED:
        bay->fault = FAULT_NONE;
        bay->presence = PULLED;
        cut_power(bay);
        return -EIO;
    default:
        return 0;
    }
}
