#include "machine.h"

#include <errno.h>

#include "chronicle.h"
#include "hang.h"
#include "heap.h"

/* These are only ever compared. Nothing is sent to them. */
static const char *const addresses[BAY_COUNT] = {
    "192.0.2.10:/disks/0", "192.0.2.11:/disks/1", "192.0.2.12:/disks/2", "192.0.2.13:/disks/3",
    "192.0.2.14:/disks/4", "192.0.2.15:/disks/5", "192.0.2.16:/disks/6", "192.0.2.17:/disks/7",
    "192.0.2.18:/disks/8", "192.0.2.19:/disks/9",
};

struct machine *machine_new(struct random *random)
{
    struct machine *machine = heap_zeroed(sizeof *machine);

    machine_resume(machine);
    for (unsigned i = 0; i < BAY_COUNT; i++) {
        struct bay *bay = &machine->bays[i];

        pthread_mutex_init(&bay->mutex, NULL);
        pthread_cond_init(&bay->woken, NULL);
        bay->machine = machine;
        bay->number = bay->path = i;
        bay->random.state = random_next(random);
    }
    return machine;
}

struct machine *machine_copy(const struct machine *machine, struct random *random)
{
    struct machine *copy = machine_new(random);

    copy->can_sync_all = machine->can_sync_all;
    copy->ignored_syncs = machine->ignored_syncs;
    copy->trace = machine->trace;
    copy->chronicle = chronicle_copy(machine->chronicle);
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
        pthread_cond_destroy(&machine->bays[i].woken);
        free(machine->bays[i].held);
    }
    chronicle_free(machine->chronicle);
    free(machine);
}

const char *machine_path(const struct machine *machine, unsigned bay)
{
    return strchr(addresses[machine->bays[bay].path], '/');
}

const char *machine_address(const struct machine *machine, unsigned bay)
{
    return machine->remote & bay_bit(bay) ? addresses[bay] : machine_path(machine, bay);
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
    bay->readers = bay->writers = bay->finishing = 0;
}

void machine_cut_power(struct machine *machine)
{
    for (unsigned i = 0; i < BAY_COUNT; i++)
        cut_power(&machine->bays[i]);
}

uint64_t machine_count_changes(const struct machine *machine, bay_set bays)
{
    uint64_t changes = 0;

    for (unsigned i = 0; i < BAY_COUNT; i++)
        changes += bays & bay_bit(i) ? machine->bays[i].changes : 0;
    return changes;
}

void bay_set_presence(struct bay *bay, enum whereabouts presence)
{
    pthread_mutex_lock(&bay->mutex);
    if (presence == PULLED || presence == UNMOUNTED || bay->presence == UNMOUNTED)
        cut_power(bay);
    bay->presence = presence;
    pthread_mutex_unlock(&bay->mutex);
}

void bay_add_fault(struct bay *bay, struct fault fault)
{
    unsigned slot = 0;

    pthread_mutex_lock(&bay->mutex);
    while (slot < BAY_FAULTS_MAX - 1 && bay->faults[slot].kind != FAULT_NONE)
        slot++;
    bay->faults[slot] = fault;
    pthread_mutex_unlock(&bay->mutex);
}

bool bay_is_sound(const struct bay *bay)
{
    for (unsigned i = 0; i < BAY_FAULTS_MAX; i++) {
        if (bay->faults[i].kind != FAULT_NONE)
            return false;
    }
    for (size_t i = 0; i < bay->disk.inode_count; i++) {
        if (bay->disk.inodes[i].handles > 0 && bay->disk.inodes[i].failures.unheard)
            return false;
    }
    return bay->presence == PRESENT && bay->held_count == 0 && !bay->troubled;
}

void bay_mend(struct bay *bay)
{
    pthread_mutex_lock(&bay->mutex);
    memset(bay->faults, 0, sizeof bay->faults);
    bay->disk.limited = false;
    bay->troubled = false;
    pthread_mutex_unlock(&bay->mutex);
    bay_set_presence(bay, PRESENT);
    hang_end(bay);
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

/* Returns whether there was anything to fail. */
static bool fail_writeback(struct bay *bay, const struct fault *fault)
{
    struct disk *disk = &bay->disk;
    unsigned before = disk->failures.count;

    for (size_t i = 0; i < disk->live.count; i++) {
        if (fault_covers(fault, disk->live.entries[i].name))
            disk_fail_writeback(disk, disk->live.entries[i].inode, &bay->random);
    }
    return disk->failures.count != before;
}

static int strike(struct bay *bay, struct fault *fault, const struct call *call)
{
    int result = fault_error(fault, call);

    if (fault->kind == FAULT_FULL) {
        disk_fill(&bay->disk, 0);
    } else if (fault->kind == FAULT_PULLED) {
        bay->presence = PULLED;
        cut_power(bay);
        result = -EIO;
    } else if (fault->kind == FAULT_WRITEBACK ? !fail_writeback(bay, fault) : result == 0) {
        return 0;
    }
    bay->strikes++;
    if (fault->kind >= FAULT_WRITEBACK || (fault->times && --fault->times == 0))
        *fault = (struct fault){0};
    return result;
}

int bay_admit(struct bay *bay, const struct call *call)
{
    int result = 0;

    bay->calls++;
    for (struct fault *fault = bay->faults; fault < bay->faults + BAY_FAULTS_MAX; fault++) {
        if (fault->kind == FAULT_HANG)
            continue;
        if (fault->delay)
            fault->delay--;
        else if (fault->kind != FAULT_NONE && result == 0)
            result = strike(bay, fault, call);
    }
    return result;
}

bool bay_fails_to_sync(struct bay *bay, const struct entry *entry)
{
    const struct call call = {.kind = CALL_SYNC, .name = entry->name};

    if (bay->disk.inodes[entry->inode].file.pending_count == 0)
        return false;
    for (struct fault *fault = bay->faults; fault < bay->faults + BAY_FAULTS_MAX; fault++) {
        if (fault->scope != SCOPE_DISK && fault->delay == 0 &&
            fault_error_is_disks(fault_error(fault, &call)))
            return strike(bay, fault, &call) != 0;
    }
    return false;
}

void bay_sync_file(struct bay *bay, size_t inode, const char *name)
{
    if (!(bay->machine->ignored_syncs & (disk_is_child(name, ".") ? IGNORE_STATE : IGNORE_DATA)))
        file_sync(&bay->disk.inodes[inode].file);
}
