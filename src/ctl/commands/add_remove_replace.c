/* The commands add, remove and replace. */
#include <errno.h>
#include <string.h>

#include "ctl/commands/command.h"
#include "ctl/commands/dry_run.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/job_wait.h"
#include "ctl/daemon.h"
#include "ctl/interrupt.h"
#include "ctl/path.h"
#include "ctl/seat.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "format/address.h"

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

/* The daemon refuses the rest, but is never sent a path that leads nowhere. */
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
    struct address address;
    int code = path_canonicalize(word, path);
    if (code < 0 && address_parse(&address, word) && address_format(&address, path))
        code = 0;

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

/* The first `old_count` operands after the mount point name nodes, and the rest new directories. */
static int take_operands(struct evenfs_change *change, const struct invocation *invocation,
                         const struct store_info *info, unsigned old_count, struct error *error)
{
    for (unsigned i = 1; i < invocation->operand_count; i++) {
        const char *word = invocation->operands[i];
        bool old = i <= old_count;
        int code = old ? take_old(change, info, word, error) : take_new(change, info, word, error);

        if (code < 0)
            return error_wrap(error, code, "cannot %s %s", old ? invocation->command->name : "add",
                              word);
    }
    return 0;
}

static int see_through(const struct invocation *invocation, struct store_info *info,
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
        json_report_print(job_json(job));
    } else if (code == 0) {
        job_print(job, info);
        if (job_is_open(job))
            job_wait_hint(stdout, mount);
    }
    return code;
}

/* Shows the new directory of a replacement beside the old, as the daemon does once it runs. */
static void note_successor(struct store_info *info, const struct evenfs_change *change)
{
    if (change->kind != EVENFS_JOB_REPLACE || info->status.node_count == EVENFS_NODES_MAX)
        return;
    struct evenfs_node *node = &info->nodes[info->status.node_count++];
    *node = (struct evenfs_node){.seat = seat_first(change->seats), .state = EVENFS_NODE_JOINING};
    memcpy(node->path, change->paths, sizeof node->path - 1);
}

static int submit(const struct invocation *invocation, struct store_info *info,
                  struct evenfs_change *change, struct error *error)
{
    bool dry = invocation_has(invocation, OPTION_DRY_RUN);

    if (!dry)
        interrupt_defer();
    int code = daemon_ask(invocation->operands[0], EVENFS_IOC_CHANGE, &change->header, error);
    if (code < 0)
        return code;
    if (*change->header.message)
        output_complain("warning: %s", change->header.message);
    if (dry)
        return dry_run_report(change, info, invocation_has(invocation, OPTION_JSON), error);
    note_successor(info, change);
    return see_through(invocation, info, &change->job, error);
}

static int run_change(const struct invocation *invocation, enum evenfs_job_kind kind,
                      unsigned old_count, struct error *error)
{
    struct store_info *info = NULL;
    struct evenfs_change change = {
        .kind = kind,
        .rate = invocation->rate,
        .flags = (invocation_has(invocation, OPTION_DRY_RUN) ? EVENFS_DRY_RUN : 0) |
                 (invocation_has(invocation, OPTION_UNCODED) ? EVENFS_UNCODED : 0) |
                 (invocation_has(invocation, OPTION_ACCEPT_LOSS) ? EVENFS_ACCEPT_LOSS : 0),
    };
    int code = store_info_open_mount(&info, invocation->operands[0], error);

    if (code < 0)
        return code;
    code = take_operands(&change, invocation, info, old_count, error);
    if (code == 0)
        code = submit(invocation, info, &change, error);
    store_info_close(info);
    return code;
}

int command_add(const struct invocation *invocation, struct error *error)
{
    return run_change(invocation, EVENFS_JOB_ADD, 0, error);
}

int command_remove(const struct invocation *invocation, struct error *error)
{
    return run_change(invocation, EVENFS_JOB_REMOVE, invocation->operand_count - 1, error);
}

int command_replace(const struct invocation *invocation, struct error *error)
{
    return run_change(invocation, EVENFS_JOB_REPLACE, 1, error);
}
