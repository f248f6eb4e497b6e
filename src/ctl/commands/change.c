/* The commands that change the layout: add, remove, replace, set and zone. */
#include <errno.h>
#include <string.h>

#include "ctl/commands/command.h"
#include "ctl/commands/dry_run.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/job_wait.h"
#include "ctl/commands/layout_report.h"
#include "ctl/daemon.h"
#include "ctl/interrupt.h"
#include "ctl/path.h"
#include "ctl/seat.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "util/text.h"

static int take_old(struct evenfs_change *change, const struct store_info *info, const char *word,
                    struct error *error)
{
    int seat = seat_resolve(info, word, error);

    if (seat < 0)
        return seat;
    if (change->seats & seat_bit((unsigned)seat))
        return error_set(error, -EINVAL, "node %d is given twice", seat);
    change->seats |= seat_bit((unsigned)seat);
    return 0;
}

/* Explains a path that does not resolve. The daemon checks those that do. */
static int refuse_unresolved(const struct store_info *info, const char *word, int code,
                             struct error *error)
{
    char path[PATH_MAX];

    if (code == -ETIMEDOUT)
        return error_set(error, code, "its filesystem does not answer");
    if (path_resolve(word, path) == 0 && path_within(path, info->mount_point))
        return error_set(error, -EINVAL,
                         "it is under the mount point; choose a directory outside %s",
                         info->mount_point);
    return error_set(error, code, "%s%s", error_describe(code),
                     code == -ENOENT ? "; make the directory first" : "");
}

static int take_new(struct evenfs_change *change, const struct store_info *info, const char *word,
                    struct error *error)
{
    char path[PATH_MAX];
    size_t used = 0;
    const int code = path_as_address(word, path) ? 0 : path_canonicalize(word, path);

    if (code < 0)
        return refuse_unresolved(info, word, code, error);
    for (unsigned i = 0; i < change->path_count; i++)
        used += strlen(change->paths + used) + 1;
    if (used + strlen(path) >= sizeof change->paths)
        return error_set(error, -E2BIG,
                         "the paths of one job may take %zu bytes; give fewer at a time",
                         sizeof change->paths);
    memcpy(change->paths + used, path, strlen(path) + 1);
    change->path_count++;
    return 0;
}

/* The operands that name nodes come first, and the rest are new directories. */
static int take_operands(struct evenfs_change *change, const struct invocation *invocation,
                         const struct store_info *info, struct error *error)
{
    const bool zones = change->kind == EVENFS_JOB_ZONE;
    const char *verb = zones ? "change the zone of" : invocation->command->name;

    for (unsigned i = zones ? 2 : 1; i < invocation->operand_count; i++) {
        const char *word = invocation->operands[i];
        bool old = change->kind == EVENFS_JOB_REPLACE ? i == 1 : change->kind != EVENFS_JOB_ADD;
        int code = old ? take_old(change, info, word, error) : take_new(change, info, word, error);

        if (code < 0)
            return error_wrap(error, code, "cannot %s %s", old ? verb : "add", word);
    }
    return 0;
}

static int wait_and_report(const struct invocation *invocation, struct store_info *info,
                           struct evenfs_job *job, struct error *error)
{
    const char *mount = invocation->operands[0];
    bool waits = !invocation_has(invocation, OPTION_NO_WAIT);
    int code = waits ? job_wait(mount, job, error) : 0;

    if (code < 0)
        return code;
    if (waits)
        code = job_wait_verdict(mount, job, error);
    if (invocation_has(invocation, OPTION_JSON)) {
        json_report_print(job_change_json(job, &info->next));
    } else if (code == 0) {
        job_print(job, info);
        if (job_is_open(job))
            job_wait_hint(stdout, mount);
    }
    return code;
}

/* Shows the new directories beside the old, as the daemon does once the job runs. */
static void note_newcomers(struct store_info *info, const struct evenfs_change *change)
{
    const char *path = change->paths;

    SEAT_FOREACH (seat, change->path_count > 0 ? change->job.seats : 0) {
        if (info->status.node_count == EVENFS_NODES_MAX)
            return;
        struct evenfs_node *node = &info->nodes[info->status.node_count++];
        *node = (struct evenfs_node){.seat = seat, .state = EVENFS_NODE_JOINING};
        text_format(node->path, sizeof node->path, "%s", path);
        path += strlen(path) + 1;
    }
}

static int ask(const struct store_info *info, struct evenfs_reshape *request, struct error *error)
{
    struct evenfs_change *change = &request->change;

    if (!info->even_only)
        return daemon_ask(info->target, EVENFS_IOC_RESHAPE, &change->header, error);
    if (change->kind == EVENFS_JOB_SET || change->kind == EVENFS_JOB_ZONE || *request->zone)
        return error_set(error, -ENOTTY,
                         "the daemon of %s is of an older release, which cannot change zones, "
                         "shares or the number of copies; unmount the store, and mount it again",
                         info->target);
    return daemon_ask(info->target, EVENFS_IOC_CHANGE, &change->header, error);
}

/*
 * Adds to a refusal for lack of space, if the file would fit the same disks with other shares. A
 * job of their own is the surer way, since it frees the crowded disks before anything more is
 * asked.
 */
static void suggest_shares(const struct store_info *info, const struct evenfs_reshape *request,
                           struct error *error)
{
    const bool helps = request->shares == EVENFS_SHARES_KEEP
                           ? request->fitted_room_bytes > request->room_bytes
                           : request->refitted && request->replicas > info->now.layout.replicas;

    if (helps && !info->now.policy.by_size &&
        request->fitted_room_bytes > info->status.written_bytes)
        text_append(error->text, sizeof error->text,
                    "; with shares by size there would be room for %s in all, so try 'evenfsctl "
                    "set %s --shares size' first",
                    text_size(request->fitted_room_bytes).text, text_quote(info->target).text);
}

/* The job does not wait for absent nodes, so its end does not mean that all copies exist. */
static void note_absent(FILE *stream, const struct store_info *info)
{
    const seat_set absent = store_info_absent_seats(info);

    if (absent && info->next.layout.replicas > info->now.layout.replicas)
        output_say(stream, "The new copies for %s are made only once %s back.",
                   wording_nodes(absent).text, seat_count(absent) == 1 ? "it is" : "they are");
}

static void foresee(struct store_info *info, const struct evenfs_reshape *answer)
{
    const struct evenfs_change *change = &answer->change;
    const char *paths[SEAT_MAX + 1] = {NULL};
    const char *path = change->paths;

    SEAT_FOREACH (seat, info->now.layout.seats) {
        const struct evenfs_node *node = store_info_seated(info, seat);

        paths[seat] = node ? node->path : "";
    }
    SEAT_FOREACH (seat, change->path_count > 0 ? change->job.seats : 0) {
        paths[seat] = path;
        path += strlen(path) + 1;
    }
    layout_info_foresee(&info->next, &info->now, answer, paths);
}

static int submit(const struct invocation *invocation, struct store_info *info,
                  struct evenfs_reshape *request, struct error *error)
{
    struct evenfs_change *change = &request->change;
    const bool dry = invocation_has(invocation, OPTION_DRY_RUN);
    const bool json = invocation_has(invocation, OPTION_JSON);
    FILE *prose = json ? stderr : stdout;

    if (!dry)
        interrupt_defer();
    int code = ask(info, request, error);
    if (code < 0)
        return code;
    if (*change->header.message)
        output_complain("warning: %s", change->header.message);
    foresee(info, request);
    if (dry) {
        code = dry_run_report(change, info, json, error);
    } else {
        layout_change_print(prose, &change->job, &info->now, &info->next);
        note_newcomers(info, change);
        code = wait_and_report(invocation, info, &change->job, error);
    }
    if (code == 0)
        note_absent(prose, info);
    if (code == 0 && request->shares != EVENFS_SHARES_EVEN)
        layout_advise_fit(prose, &info->next, info->target,
                          job_is_open(&change->job) ? ", after the job" : "");
    return code;
}

static int run_change(const struct invocation *invocation, enum evenfs_job_kind kind,
                      const char *zone, struct error *error)
{
    struct store_info *info = NULL;
    struct evenfs_reshape request = {
        .change.kind = kind,
        .change.rate = invocation->rate,
        .change.flags = (invocation_has(invocation, OPTION_DRY_RUN) ? EVENFS_DRY_RUN : 0) |
                        (invocation_has(invocation, OPTION_UNCODED) ? EVENFS_UNCODED : 0) |
                        (invocation_has(invocation, OPTION_ACCEPT_LOSS) ? EVENFS_ACCEPT_LOSS : 0),
        .replicas = invocation->replicas,
        .shares = invocation->shares,
    };

    if (!policy_zone_name_is_valid(zone))
        return error_set(error, STATUS_USAGE,
                         "a zone's name is at most %d bytes of UTF-8, with no control characters",
                         EVENFS_ZONE_MAX - 1);
    text_format(request.zone, sizeof request.zone, "%s", zone);
    int code = store_info_open_mount(&info, invocation->operands[0], error);
    if (code < 0)
        return code;
    /* A daemon that is so old has no other hosts, and does not know the flags. */
    request.change.flags |= info->even_only ? 0 : invocation->bus;
    code = take_operands(&request.change, invocation, info, error);
    if (code == 0)
        code = submit(invocation, info, &request, error);
    if (code == -ENOSPC && !request.change.fits)
        suggest_shares(info, &request, error);
    store_info_close(info);
    return code;
}

int command_add(const struct invocation *invocation, struct error *error)
{
    return run_change(invocation, EVENFS_JOB_ADD, invocation->zone ? invocation->zone : "", error);
}

int command_remove(const struct invocation *invocation, struct error *error)
{
    return run_change(invocation, EVENFS_JOB_REMOVE, "", error);
}

int command_replace(const struct invocation *invocation, struct error *error)
{
    return run_change(invocation, EVENFS_JOB_REPLACE, "", error);
}

int command_set(const struct invocation *invocation, struct error *error)
{
    if (!invocation_has(invocation, OPTION_REPLICAS) && !invocation_has(invocation, OPTION_SHARES))
        return error_set(error, STATUS_USAGE, "'set' needs -r N, --shares even|size, or both");
    return run_change(invocation, EVENFS_JOB_SET, "", error);
}

int command_zone(const struct invocation *invocation, struct error *error)
{
    return run_change(invocation, EVENFS_JOB_ZONE, invocation->operands[1], error);
}
