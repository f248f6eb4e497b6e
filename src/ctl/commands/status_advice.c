#include "ctl/commands/status_advice.h"

#include "ctl/balance.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/layout_report.h"
#include "ctl/terminal/output.h"
#include "format/address.h"
#include "scheme/zones.h"

struct advice {
    const struct store_info *info;
    struct quoted mount;
    seat_set absent;
    bool begun;
};

static const char *next_label(struct advice *advice)
{
    const char *label = advice->begun ? "" : "action";

    advice->begun = true;
    return label;
}

static const char *present_path(const struct store_info *info)
{
    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];

        if (!store_info_is_absent(node) && *node->path)
            return node->path;
    }
    return "DIR";
}

/* Every repair is the daemon's work, so it needs a mount that may write. */
static void advise_mount(struct advice *advice)
{
    const struct store_info *info = advice->info;
    const struct evenfs_status *status = &info->status;
    bool unclean = (status->flags & EVENFS_STORE_UNCLEAN) != 0;
    bool too_few = status->flags & (EVENFS_STORE_MINORITY | EVENFS_STORE_NO_QUORUM) ||
                   !zones_can_spare(&info->now.layout, advice->absent);
    bool idle = status->flags & EVENFS_STORE_READ_ONLY && !info->in_use;

    if (status->flags & EVENFS_STORE_MINORITY)
        output_field(next_label(advice),
                     "The store was opened without most of its nodes, so its bytes may be old.");
    if (!idle && status->flags & EVENFS_STORE_NO_QUORUM)
        output_field(next_label(advice),
                     "Too few nodes are left, so writes fail. Bring the others back, or unmount "
                     "and mount with -o degraded.");
    if (!idle ||
        (status->health == EVENFS_HEALTH_OK && !unclean && !job_awaits_writable_mount(info)))
        return;
    output_field(next_label(advice), "%s%s the store read-write, so that it can %s:",
                 unclean ? "Writes were in flight at a crash. " : "",
                 info->store ? "Mount" : "Unmount, and mount",
                 unclean                              ? "recover"
                 : status->health == EVENFS_HEALTH_OK ? "finish its job"
                                                      : "be mended");
    output_command("evenfs %s%s %s", too_few ? "-o degraded " : "",
                   text_quote(present_path(info)).text, advice->mount.text);
}

static void advise_leases(struct advice *advice)
{
    if (advice->info->status.flags & EVENFS_STORE_SUPERSEDED) {
        output_field(next_label(advice),
                     "Reads and writes fail for good here, since another mount has changed the "
                     "store. This report is not about the store as it is now. Unmount it:");
        output_command("umount %s", advice->mount.text);
    } else if (advice->info->status.flags & EVENFS_STORE_LAPSED) {
        output_field(next_label(advice),
                     "Most nodes are out of reach, so reads and writes fail. See to this host's "
                     "network first. The file works again once they are back, unless another host "
                     "mounts the store meanwhile.");
    }
}

/* Whatever keeps a remote node away has to be mended where it is. */
static void advise_hosts(struct advice *advice)
{
    const struct store_info *info = advice->info;
    struct address address;

    for (const struct evenfs_node *node = info->nodes; node < info->nodes + info->status.node_count;
         node++) {
        if (node->state == EVENFS_NODE_MISSING && address_parse(&address, node->path))
            output_field(next_label(advice),
                         "For node %u, see that %s is up and in reach, and that evenfs-node serves "
                         "%s there on port %u, with the same key.",
                         node->seat, address.host, address.path, address.port);
        else if (node->state == EVENFS_NODE_FAILED && address_parse(&address, node->path))
            output_field(next_label(advice), "For node %u, look at the disk under %s on %s.",
                         node->seat, address.path, address.host);
    }
}

static void advise_absent(struct advice *advice)
{
    const struct evenfs_status *status = &advice->info->status;
    bool open = job_is_open(&status->job) && job_changes_layout(&status->job);
    seat_set seats =
        advice->absent & ~(open && job_changes_nodes(&status->job) ? status->job.seats : 0);
    const char *loss = status->unreachable_bytes ? "--accept-loss " : "";
    bool one = seat_count(seats) == 1;

    if (!seats)
        return;
    output_field(next_label(advice),
                 "Bring %s back, and %s up unaided. Or%s%s replace %s:", wording_nodes(seats).text,
                 one ? "it catches" : "they catch",
                 open ? ", after the job,"
                      : (status->job.kind == EVENFS_JOB_SCRUB ? " cancel the scrub, and" : ""),
                 *loss ? " give up the bytes kept only there, and" : "", one ? "it" : "them");
    /* A scrub may have days to go, and would keep the repair out. */
    if (status->job.kind == EVENFS_JOB_SCRUB)
        output_command("evenfsctl cancel %s", advice->mount.text);
    SEAT_FOREACH (seat, seats)
        output_command("evenfsctl replace %s%s %u NEWDIR", loss, advice->mount.text, seat);
    if (!open && seat_count(status->seats & ~seats) >= status->replicas) {
        output_field("", "Or spread %s share over the other nodes:", one ? "its" : "their");
        output_command("evenfsctl remove %s%s %s", loss, advice->mount.text,
                       wording_seats(seats).text);
    }
}

static void advise_job(struct advice *advice)
{
    const struct evenfs_job *job = &advice->info->status.job;
    seat_set stale = store_info_seats_in(advice->info, EVENFS_NODE_STALE);

    if (job->kind == EVENFS_JOB_CATCH_UP && job->state == EVENFS_JOB_PAUSED) {
        output_field(next_label(advice), "%s:",
                     job_is_stuck(job) ? "Mend what paused the catching up and resume it"
                                       : "Resume the catching up");
        output_command("evenfsctl resume %s", advice->mount.text);
    } else if (job_is_open(job) && job->state == EVENFS_JOB_PAUSED) {
        output_field(next_label(advice), "%s, or cancel it:",
                     job_is_stuck(job) ? "Mend what paused the job and resume it"
                                       : "Resume the paused job");
        output_command("evenfsctl resume %s", advice->mount.text);
        output_command("evenfsctl cancel %s", advice->mount.text);
    } else if (stale) {
        output_field(next_label(advice), "Wait for %s to catch up:", wording_nodes(stale).text);
        output_command("evenfsctl wait %s", advice->mount.text);
    }
}

static void advise_damage(struct advice *advice)
{
    const struct evenfs_status *status = &advice->info->status;

    if (status->unreachable_bytes && !advice->absent)
        output_field(
            next_label(advice),
            "Some bytes are not given up yet. A mounted store tries them again in seconds.");
    if (status->lost_bytes)
        output_field(next_label(advice),
                     "Scrub, in case read errors have passed. Then write the lost ranges again "
                     "from a backup, or punch them out. A whole block "
                     "that is overwritten is healed.");
    if (status->damaged_blocks && status->job.kind != EVENFS_JOB_SCRUB) {
        output_field(next_label(advice), "Repair the damaged copies from the good ones:");
        output_command("evenfsctl scrub %s", advice->mount.text);
    }
}

static void advise_room(struct advice *advice)
{
    const struct evenfs_node *fullest = balance_first_to_fill(advice->info);

    if (!(advice->info->status.flags & EVENFS_STORE_FULL) || !fullest)
        return;
    output_field(next_label(advice), "The store is full, so writes that need more space fail.");
    output_field("",
                 "Make room on the disk of node %u, punch holes, or add a disk:", fullest->seat);
    output_command("evenfsctl add %s NEWDIR", advice->mount.text);
}

/* A refit is only a hint, unless the store is full. An open job may be making one already. */
static void advise_shares(struct advice *advice)
{
    const struct store_info *info = advice->info;

    if (!layout_info_gains_by_fit(&info->now) || job_changes_layout(&info->status.job))
        return;
    output_field(info->status.flags & EVENFS_STORE_FULL ? next_label(advice) : "hint",
                 "%s:", layout_gain(&info->now).text);
    output_command("evenfsctl set %s --shares size", advice->mount.text);
}

/* Any job updates the zones. An unmounted store gets no hint: it may be read by other paths. */
static void advise_zones(struct advice *advice)
{
    const struct store_info *info = advice->info;

    if (!info->now.rezones || info->store || job_changes_layout(&info->status.job))
        return;
    output_field("hint", "The zones no longer match the hosts. To place the copies by host:");
    output_command("evenfsctl set %s -r %u", advice->mount.text, info->status.replicas);
}

void status_advice_print(const struct store_info *info)
{
    struct advice advice = {
        .info = info,
        .mount = text_quote(info->store ? "MOUNTPOINT" : info->target),
        .absent = store_info_absent_seats(info),
    };

    advise_leases(&advice);
    if (info->status.flags & EVENFS_STORE_SUPERSEDED)
        return;
    advise_hosts(&advice);
    advise_mount(&advice);
    /* No job can run, and nothing is known of the data. */
    if (info->status.flags & EVENFS_STORE_LAPSED)
        return;
    advise_absent(&advice);
    advise_job(&advice);
    advise_damage(&advice);
    advise_room(&advice);
    advise_shares(&advice);
    advise_zones(&advice);
}
