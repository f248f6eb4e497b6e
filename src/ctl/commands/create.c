/* The command create. */
#include <sys/stat.h>
#include <unistd.h>

#include "ctl/commands/command.h"
#include "ctl/commands/layout_report.h"
#include "ctl/store_info.h"
#include "ctl/terminal/output.h"
#include "ctl/terminal/wording.h"
#include "net/network.h"
#include "util/text.h"

static void print_store(const struct store_info *info, const char *key_file)
{
    const struct evenfs_status *status = &info->status;

    output_say(stdout, "Created a store for the file '%s' of %s, with room for %s.", status->name,
               text_size(status->size).text, text_size(status->free_bytes).text);
    output_say(stdout, "It keeps %s, in %s extents.", layout_summary(&info->now).text,
               text_size(status->extent_size).text);
    output_hint(stdout, "To mount it:", "evenfs %s%s%s%s MOUNTPOINT", key_file ? "-o key=" : "",
                key_file ? text_quote(key_file).text : "", key_file ? " " : "",
                text_quote(info->nodes[0].path).text);
}

static int report(const struct invocation *invocation, struct error *error)
{
    struct store_info *info = NULL;
    const bool json = invocation_has(invocation, OPTION_JSON);
    int code = store_info_open(&info, invocation->key_file, invocation->operands, 1, error);

    if (code < 0)
        return code;
    if (info->status.size > info->status.free_bytes)
        output_complain("warning: the file is %s, but the disks have room for only %s; once "
                        "they are full, a filesystem in the file gets I/O errors, so add nodes "
                        "before that, or truncate the file first",
                        text_size(info->status.size).text, text_size(info->status.free_bytes).text);
    if (json)
        code = command_status(invocation, error);
    else
        print_store(info, invocation->key_file);
    layout_advise_fit(json ? stderr : stdout, &info->now, "MOUNTPOINT", ", once mounted");
    store_info_close(info);
    return code;
}

int command_create(const struct invocation *invocation, struct error *error)
{
    struct store_host host = {.nodes.ops = &node_directory_ops, .log = output_log};
    /* The umask is for the file, as in creat(2). What lies in a node has modes of its own. */
    const mode_t mask = umask(0);
    const struct store_recipe recipe = {
        .replicas = invocation->replicas,
        .extent_size = invocation->extent_size,
        .size = invocation->size,
        .by_size = invocation->shares == EVENFS_SHARES_SIZE,
        .name = invocation->name,
        .mode = DEFFILEMODE & ~mask,
        .uid = geteuid(),
        .gid = getegid(),
    };

    if (invocation->operand_count < 2)
        return error_set(error, STATUS_USAGE, "a store needs at least two directories");
    network_join(&host.nodes, invocation->key_file);
    int code = store_create(&host, &recipe, invocation->operands, invocation->operand_count, error);
    network_leave(&host.nodes);
    if (code < 0)
        return code;
    code = report(invocation, error);
    return code < 0 ? error_wrap(error, code, "the store was created, but cannot be read") : code;
}
