/* The command destroy. */
#include <errno.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "ctl/commands/command.h"
#include "ctl/identity.h"
#include "ctl/mounts.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/table.h"
#include "ctl/terminal/wording.h"
#include "members/teardown.h"
#include "net/network.h"
#include "util/scope.h"
#include "util/text.h"

/* The locks would refuse too, but cannot say where, and a mount may have let go of this node. */
static int refuse_if_mounted(const struct invocation *invocation, struct error *error)
{
    AUTO_FREE struct identity *identity =
        identity_ask(invocation->key_file, invocation->operands, 1);
    ON_EXIT(mounts_free) struct overview_list list = {0};

    if (identity->code < 0) {
        *error = identity->error;
        return identity->code;
    }
    const int code = mounts_list(&list, false, error);
    mounts_ask_all(&list);
    for (size_t i = 0; i < list.count; i++) {
        const struct store_info *info = list.overviews[i].info;

        if (info && uuid_compare(info->status.store_id, identity->store_id) == 0)
            return error_set(error, -EBUSY,
                             "%s is from the store that is mounted at %s; to destroy that whole "
                             "store, unmount it first",
                             invocation->operands[0], info->mount_point);
    }
    return code;
}

static void fill_node(const void *context, size_t index, struct table_row *row)
{
    const struct teardown_node *node = &((const struct teardown *)context)->nodes[index];

    if (node->seat)
        table_add(row, COLOUR_NONE, "%u", node->seat);
    else
        table_add(row, COLOUR_NONE, "-");
    table_add(row, node->node ? COLOUR_RED : COLOUR_YELLOW, "%s", node->node ? "delete" : "skip");
    table_add(row, COLOUR_NONE, "%s", wording_device(node->source));
    table_add(row, COLOUR_NONE, "%s", node->path);
}

static void print_plan(const struct teardown *teardown)
{
    static const char *const headings[] = {">SEAT", "ACTION", "DEVICE", "PATH", NULL};

    output_field("id", "%s", wording_id(teardown->store_id).text);
    if (*teardown->name)
        output_field("file", "%s, of %s, with %s written", teardown->name,
                     text_size(teardown->size).text, text_size(teardown->written_bytes).text);
    else
        output_field("file", "unknown, since no node's state can be read");
    for (unsigned i = 0; i < teardown->count; i++) {
        const struct teardown_node *node = &teardown->nodes[i];

        if (!node->node)
            output_field("skip", "node %u: %s", node->seat, node->cause);
    }
    output_gap(stdout);
    table_print(headings, teardown->count, fill_node, teardown);
    output_gap(stdout);
    output_say(stdout, "This deletes each node's manifest, state, lock and copies, and nothing "
                       "else. The file cannot be brought back.");
    (void)fflush(stdout);
}

static int confirm(struct error *error)
{
    char answer[16] = "";

    if (!isatty(STDIN_FILENO))
        return error_set(error, -ENOTTY,
                         "nothing was deleted: there is no terminal to ask on, so give --yes");
    (void)fputs("Destroy this store? [y/N] ", stderr);
    if (!fgets(answer, sizeof answer, stdin))
        output_gap(stderr);
    if (strcasecmp(answer, "y\n") == 0 || strcasecmp(answer, "yes\n") == 0)
        return 0;
    return error_set(error, -ECANCELED, "nothing was deleted");
}

static void print_json(const struct teardown *teardown)
{
    json_t *report = json_object();
    json_t *records = json_array();

    for (unsigned i = 0; i < teardown->count; i++) {
        const struct teardown_node *node = &teardown->nodes[i];
        json_t *record = json_object();

        json_report_set(record, "seat", node->seat ? json_integer(node->seat) : json_null());
        json_report_text(record, "path", node->path);
        json_report_text(record, "device", node->source);
        json_report_set(record, "deleted", json_boolean(node->failure == 0));
        json_report_text(record, "cause", node->cause);
        json_report_text(record, "leftover", node->leftover);
        json_report_append(records, record);
    }
    json_report_text(report, "id", wording_id(teardown->store_id).text);
    json_report_text(report, "name", teardown->name);
    json_report_set(report, "nodes", records);
    json_report_print(report);
}

static void print_outcome(const struct teardown *teardown)
{
    unsigned deleted = 0;

    for (unsigned i = 0; i < teardown->count; i++)
        deleted += teardown->nodes[i].failure == 0;
    if (deleted == teardown->count)
        output_say(stdout, "Destroyed the store on %s.", wording_count(deleted, "node").text);
    else
        output_say(stdout, "Destroyed the store on %u of its %u nodes.", deleted, teardown->count);
    for (unsigned i = 0; i < teardown->count; i++) {
        const struct teardown_node *node = &teardown->nodes[i];

        if (*node->leftover)
            output_say(stdout, "%s still holds files that are not evenfs's, such as %s'%s'.",
                       node->path, strcmp(node->leftover, NODE_SUBFILES) == 0 ? "in " : "",
                       node->leftover);
    }
    (void)fflush(stdout);
}

static void warn_of_remains(const struct teardown *teardown)
{
    for (unsigned i = 0; i < teardown->count; i++) {
        const struct teardown_node *node = &teardown->nodes[i];

        if (!node->node)
            output_complain("warning: node %u was not found at %s; if its disk comes back with "
                            "the data, run 'evenfsctl destroy' on it",
                            node->seat, node->path);
        else if (node->failure < 0)
            output_complain("cannot empty %s: %s", node->path, node->cause);
    }
}

static int destroy(const struct invocation *invocation, struct teardown *teardown,
                   struct error *error)
{
    const bool json = invocation_has(invocation, OPTION_JSON);

    if (!json)
        print_plan(teardown);
    if (teardown->may_be_mounted)
        output_complain("warning: half of the nodes or more are out of reach, so another host may "
                        "have the store mounted");
    if (teardown->may_be_backup)
        output_complain("warning: %s may be only a backup, since the other nodes remember it as "
                        "newer or at another path",
                        invocation->operands[0]);
    if ((teardown->may_be_mounted || teardown->may_be_backup) &&
        !invocation_has(invocation, OPTION_FORCE))
        return error_set(
            error, -EPERM,
            "nothing was deleted; give --force to delete the whole store all the same");
    const int code = invocation_has(invocation, OPTION_YES) ? 0 : confirm(error);
    if (code < 0)
        return code;

    const unsigned failures = teardown_wipe(teardown);
    (json ? print_json : print_outcome)(teardown);
    warn_of_remains(teardown);
    if (failures > 0)
        return error_set(
            error, -EIO, "%s could not be emptied; mend that, and run 'evenfsctl destroy' on %s",
            wording_count(failures, "node").text, failures == 1 ? "it" : "one of them");
    return 0;
}

int command_destroy(const struct invocation *invocation, struct error *error)
{
    struct node_host host = {.ops = &node_directory_ops};
    struct teardown teardown;

    if (invocation_has(invocation, OPTION_JSON) && !invocation_has(invocation, OPTION_YES))
        return error_set(error, STATUS_USAGE, "with --json it cannot ask, so give --yes too");
    int code = refuse_if_mounted(invocation, error);
    if (code < 0)
        return code;

    struct log *log = log_new(output_log, NULL);
    network_join(&host, invocation->key_file);
    code = teardown_open(&teardown, &host, log, invocation->operands[0], error);
    if (code == 0)
        code = destroy(invocation, &teardown, error);
    teardown_close(&teardown);
    network_leave(&host);
    log_free(log);
    return code;
}
