/* Starting and driving jobs, and holding the store to what it said would become of them. */
#include "world.h"

#include <errno.h>
#include <inttypes.h>

#include "audit.h"
#include "heap.h"
#include "util/text.h"

/* A limit on steps and ticks. No job here, and no wait to try a node again, comes near it. */
#define PATIENCE 5000
/* A file that could not be renamed or deleted is tried again after so long. */
#define TIDY_TICKS 60

static int ask(const struct world *world, unsigned request, struct evenfs_header *argument)
{
    argument->version = EVENFS_IOCTL_VERSION;
    return rebalancer_ioctl(world->rebalancer, request, argument, _IOC_SIZE(request), true);
}

void world_status(const struct world *world, struct evenfs_status *status)
{
    *status = (struct evenfs_status){0};
    if (ask(world, EVENFS_IOC_STATUS, &status->header) != 0)
        trial_fail(world->trial, "status fails: %s", status->header.message);
}

unsigned world_node(const struct world *world, unsigned index, struct evenfs_node *node)
{
    *node = (struct evenfs_node){.index = index};
    if (ask(world, EVENFS_IOC_NODE, &node->header) != 0)
        trial_fail(world->trial, "no report on node %u: %s", index, node->header.message);
    for (unsigned bay = 0; bay < BAY_COUNT; bay++) {
        if (strcmp(machine_address(world->machine, bay), node->path) == 0)
            return bay;
    }
    trial_fail(world->trial, "node %u is said to be at '%s'", node->seat, node->path);
}

void world_report_layout(const struct world *world, struct evenfs_layout *report)
{
    *report = (struct evenfs_layout){0};
    if (ask(world, EVENFS_IOC_LAYOUT, &report->header) != 0)
        trial_fail(world->trial, "no report on the layout: %s", report->header.message);
}

static void fill_change(const struct world *world, const struct evenfs_status *status,
                        const struct order *order, struct evenfs_change *change)
{
    struct evenfs_node node;
    char *path = change->paths;

    for (unsigned i = 0; i < status->node_count; i++) {
        if ((order->leavers | order->zoned) & bay_bit(world_node(world, i, &node)))
            change->seats |= seat_bit(node.seat);
    }
    BAY_FOREACH (bay, order->joiners) {
        path = stpcpy(path, machine_address(world->machine, bay)) + 1;
        change->path_count++;
    }
}

static void accept_loss(struct world *world, unsigned flags)
{
    world->oracle.accepts_loss |= flags & EVENFS_ACCEPT_LOSS && world->order.kind;
    oracle_check(world, "the status");
}

/* A change of members alone is sent as EVENFS_IOC_CHANGE, and any other as EVENFS_IOC_RESHAPE. */
static int send_order(const struct world *world, const struct evenfs_status *status,
                      struct evenfs_reshape *request)
{
    const struct order *order = &world->order;

    *request = (struct evenfs_reshape){
        .change = {.kind = order->kind, .flags = order->flags},
        .replicas = order->replicas,
        .shares = order->shares,
        .zone = {order->zone},
    };
    fill_change(world, status, order, &request->change);
    const bool plain = order->kind <= EVENFS_JOB_REPLACE && !order->zone;
    return ask(world, plain ? EVENFS_IOC_CHANGE : EVENFS_IOC_RESHAPE, &request->change.header);
}

static const char *name_order(const struct order *order)
{
    static const char *const words[] = {"", "add", "remove", "replace", "", "", "set", "zone"};

    return words[order->kind];
}

static void place_order(struct world *world, struct order order)
{
    BAY_FOREACH (bay, order.joiners & world->littered)
        bay_load(&world->machine->bays[bay], NULL);
    world->littered &= ~order.joiners;
    trial_say(world->trial, "%s: bays %#x join, %#x leave; r=%u, shares=%u; %#x go to zone %c",
              name_order(&order), order.joiners, order.leavers, order.replicas, order.shares,
              order.zoned, order.zone ? order.zone : '-');
    order.may_finish = order.may_undo = true;
    order.recorded = false;
    world->order = order;
    if (order.replicas && order.replicas < world->replicas) {
        world->replicas = order.replicas;
        world->overwhelmed |= world->impaired && !world_can_spare(world, world->impaired);
    }
    if (!world->machine->threaded)
        oracle_note_job(world);
    accept_loss(world, order.flags);
}

bool world_start_order(struct world *world, struct order order)
{
    struct evenfs_reshape request;
    struct evenfs_status status;
    const char *message = request.change.header.message;

    world_check_members(world);
    if (!world_is_running(world) || world->order.kind != EVENFS_JOB_NONE)
        return false;
    world_status(world, &status);
    place_order(world, order);

    int result = send_order(world, &status, &request);
    bool hindered = world->hindered || world->impaired & (~order.leavers | order.joiners) ||
                    !world_can_spare(world, world->impaired);
    if (!world_is_running(world))
        return false;
    if (result == 0) {
        if (order.replicas && order.replicas < world->settings.replicas && !order.shares &&
            request.change.job.total_bytes)
            trial_fail(world->trial, "keeping fewer copies moves some");
        world->order.may_undo = hindered;
        world->order.recorded = true;
        return true;
    }
    trial_say(world->trial, "    refused: %s", message);
    if (!hindered && !(result == -ENOSPC && world->cramped) &&
        !(result == -EBUSY && status.job.kind))
        trial_fail(world->trial, "%s is refused: %s", name_order(&order), message);
    world->order.may_finish = hindered;
    world_check_members(world);
    return false;
}

bool world_start_job(struct world *world, enum evenfs_job_kind kind, bay_set joiners,
                     bay_set leavers, unsigned flags)
{
    return world_start_order(
        world,
        (struct order){.kind = kind, .flags = flags, .joiners = joiners, .leavers = leavers});
}

int world_control(struct world *world, enum evenfs_action action, unsigned flags)
{
    static const char *const words[] = {"", "pause", "resume", "cancel", "scrub"};
    struct evenfs_control control = {.action = action, .flags = flags};
    struct order *order = &world->order;
    struct evenfs_status status;

    if (!world_is_running(world))
        return -EIO;
    trial_say(world->trial, "%s", words[action]);
    world_status(world, &status);
    bool cancels = action == EVENFS_ACTION_CANCEL && order->kind != EVENFS_JOB_NONE &&
                   status.job.kind == order->kind && status.job.state < EVENFS_JOB_FINISHING;
    order->may_undo |= cancels;
    accept_loss(world, flags);
    int result = ask(world, EVENFS_IOC_CONTROL, &control.header);
    if (result != 0)
        trial_say(world->trial, "    refused: %s", control.header.message);
    if (!cancels || !world_is_running(world))
        return result;
    if (result == 0)
        order->may_finish = false;
    else if (world_can_spare(world, world->impaired) && !world->hindered)
        trial_fail(world->trial, "cancel is refused: %s", control.header.message);
    return result;
}

static bool changes_layout(const struct evenfs_job *job)
{
    return job->kind != EVENFS_JOB_NONE && job->kind != EVENFS_JOB_CATCH_UP &&
           job->kind != EVENFS_JOB_SCRUB;
}

void world_check_members(struct world *world)
{
    const struct order *order = &world->order;
    struct evenfs_status status;
    struct evenfs_node node;
    bay_set members = 0;

    if (!world_is_running(world))
        return;
    world_status(world, &status);
    if (changes_layout(&status.job)) {
        if (status.job.kind != order->kind)
            trial_fail(world->trial, "a job that had ended is open again");
        return;
    }
    if (order->kind != EVENFS_JOB_NONE && status.flags & EVENFS_STORE_NO_QUORUM)
        return;
    for (unsigned i = 0; i < status.node_count; i++)
        members |= bay_bit(world_node(world, i, &node));
    const struct settings next = world_next_settings(world);
    bool finished = order->may_finish && members == world_next_members(world) &&
                    world_has_settings(world, &next);
    bool undone = (order->may_undo || !order->kind) && members == world->members &&
                  world_has_settings(world, &world->settings);
    if (!finished && !undone)
        trial_fail(world->trial,
                   "the layout was r=%u on bays %#x, and should not be this one, r=%u on %#x (%s)",
                   world->settings.replicas, world->members, status.replicas, members,
                   status.last.reason);
    if (order->kind != EVENFS_JOB_NONE)
        trial_say(world->trial, "    the job has %s", finished ? "finished" : "been undone");
    /* No node is emptied unless its going has been saved. */
    world->littered |=
        (order->joiners | order->leavers) & ~members &
        ((world->overwhelmed || world->hindered) && status.last.uncleared_seats ? ~0U
                                                                                : world->impaired);
    world->readied &= ~order->joiners;
    if (!order->recorded)
        world->readied |= order->joiners & ~members;
    world->members = members;
    if (finished)
        world->settings = next;
    /* A job that raises r may end without a node, which is then owed its new copies. */
    if (!world->impaired)
        world->replicas = world->settings.replicas;
    world->order = (struct order){0};
    world->oracle.accepts_loss = false;
    oracle_check(world, "a change of members");
}

bool world_step(struct world *world)
{
    if (!world_is_running(world))
        return false;
    trial_say(world->trial, "step");
    const uint64_t changes = world->machine->changes;
    bool stepped = rebalancer_step(world->rebalancer);
    if (world->machine->changes != changes)
        oracle_check(world, "a job's step");
    if (world->order.kind != EVENFS_JOB_NONE)
        world_check_members(world);
    return stepped;
}

void world_run_jobs(struct world *world, unsigned change_percent)
{
    for (unsigned steps = 0; world_step(world); steps++) {
        if (steps == PATIENCE)
            trial_fail(world->trial, "a job goes on for ever");
        if (steps < 30 && random_chance(&world->random, change_percent)) {
            world_change_something(world);
            if (random_chance(&world->random, 25))
                world_sync(world);
        }
    }
}

static bool is_whole(const struct world *world, const struct evenfs_status *status,
                     struct error *why)
{
    struct evenfs_node node;

    if (status->job.kind != EVENFS_JOB_NONE)
        return error_set(why, 0, "a job of kind %u stays in state %u (%s)", status->job.kind,
                         status->job.state, status->job.reason);
    for (unsigned i = 0; i < status->node_count; i++) {
        world_node(world, i, &node);
        if (node.state != EVENFS_NODE_OK)
            return error_set(why, 0, "%s stays in state %u (%s)", node.path, node.state,
                             node.cause);
    }
    return true;
}

static void wait_until_whole(struct world *world)
{
    struct evenfs_status status;
    struct error why;

    for (unsigned ticks = 0;; ticks++) {
        world_run_jobs(world, 0);
        if (!world_is_running(world))
            return;
        world_status(world, &status);
        if (is_whole(world, &status, &why))
            return;
        if (ticks == PATIENCE)
            trial_fail(world->trial, "the store does not heal: %s", why.text);
        if (status.job.kind != EVENFS_JOB_NONE && status.job.state == EVENFS_JOB_PAUSED)
            world_control(world, EVENFS_ACTION_RESUME, 0);
        world_tick(world, 1);
    }
}

/* Only damage that was done behind the store's back may be left for a scrub to find. */
static void scrub(struct world *world)
{
    struct evenfs_status status;

    if (world_control(world, EVENFS_ACTION_SCRUB, 0) != 0 && world_is_running(world))
        trial_fail(world->trial, "a scrub does not start");
    wait_until_whole(world);
    if (!world_is_running(world))
        return;
    world_status(world, &status);
    const struct evenfs_job *found = &status.scrub;
    if ((found->damaged_blocks && !world->rotten) || found->repaired_blocks < found->damaged_blocks)
        trial_fail(world->trial, "a scrub finds %" PRIu64 " bad copies, and mends %" PRIu64,
                   found->damaged_blocks, found->repaired_blocks);
    if (!model_any_has_tag(world->model, TAG_LOST) && !world->oracle.blind_loss &&
        (found->lost_blocks || status.health != EVENFS_HEALTH_OK))
        trial_fail(world->trial, "after a scrub, the health is %u with %" PRIu64 " blocks lost",
                   status.health, found->lost_blocks);
}

void world_heal(struct world *world)
{
    world_mend(world, ~0U);
    if (!world->store && !machine_halted(world->machine)) {
        bay_set impaired = world->impaired;

        if (!world_mount(world, STORE_READ_WRITE, false) && !machine_halted(world->machine))
            trial_fail(world->trial, "it does not mount, though bays %#x are back", impaired);
    }
    /* A node that was away for a moment is noticed at the next tick. */
    world_tick(world, world->impaired ? 2 : 0);
    wait_until_whole(world);
    /* A tail that could not be cut off meanwhile waits for the next tick. */
    if (world->faulted || world->impaired) {
        world_tick(world, world->faulted ? TIDY_TICKS : 1);
        wait_until_whole(world);
    }
    /* Only a read or a scrub looks again at a block that was given up. */
    const bool sound = !world->rotten && !model_any_has_tag(world->model, TAG_CONDEMNABLE);
    if (sound && world_is_running(world))
        audit_directories(world);
    scrub(world);
    if (!world_sync(world)) {
        world->overwhelmed = false; /* a loss is reported once */
        world_sync(world);
    }
    wait_until_whole(world);
    world_check_members(world);
    if (!world_is_running(world))
        return;
    if (!sound)
        audit_directories(world);
    world->impaired = world->ailing = world->read_only = 0;
    world->replicas = world->settings.replicas;
    world->rotten = world->cramped = world->hindered = false;
    world->faulted = world->overwhelmed = world->paths_changed = false;
    oracle_note_whole(world);
    world_check_file(world);
}
