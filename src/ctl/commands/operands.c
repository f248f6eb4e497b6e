#include "ctl/commands/operands.h"

#include <errno.h>
#include <string.h>

#include "ctl/daemon.h"
#include "ctl/path.h"
#include "ctl/store_info.h"
#include "node/mistake.h"
#include "util/text.h"

static bool starts_with_mount(const struct command *command)
{
    const char *form = command->operands;

    return strncmp(form + (*form == '['), "MOUNTPOINT", strlen("MOUNTPOINT")) == 0;
}

static bool is_mount(const char *path)
{
    struct mount_entry mount;
    struct error ignored;

    return daemon_find(path, PATH_GLANCE, &mount, &ignored) == 0;
}

/*
 * Shows the form, not a corrected command: without its options, that might do more than was meant.
 */
static bool explain_order(const struct invocation *invocation, struct error *error)
{
    const struct command *command = invocation->command;
    const char *const *words = invocation->operands;
    const char *last = words[invocation->operand_count - 1];

    if (invocation->operand_count < 2)
        return false;
    if (starts_with_mount(command) && !is_mount(words[0])) {
        for (unsigned i = 1; i < invocation->operand_count; i++) {
            if (!is_mount(words[i]))
                continue;
            error_set(error, 0, "the mount point, %s, must come first: 'evenfsctl %s %s'", words[i],
                      command->name, command->operands);
            return true;
        }
    }
    if (!strstr(command->operands, "OUTFILE") || !mistake_looks_like_node(last) ||
        mistake_looks_like_node(words[0]))
        return false;
    error_set(error, 0, "%s is a node, and the file to write must come last: 'evenfsctl %s %s'",
              last, command->name, command->operands);
    return true;
}

static void explain_mount(const char *path, struct error *error)
{
    struct mount_entry mount;

    if (mistake_looks_like_node(path) && store_info_find_mount(&path, 1, &mount))
        error_set(error, 0, "it is a node of the store at %s; give that mount point", mount.path);
    else if (!mistake_explain(path, MISTAKE_WANTS_MOUNT, error))
        return;
    error_wrap(error, 0, "%s is not an evenfs mount", path);
}

static void explain_devices(const struct invocation *invocation, struct error *error)
{
    for (unsigned i = 0; i < invocation->operand_count; i++) {
        const char *path = invocation->operands[i];

        if (path_is_device(path) && mistake_explain(path, MISTAKE_WANTS_NEW_NODE, error)) {
            error_wrap(error, 0, "cannot use %s", path);
            return;
        }
    }
}

void operands_explain(const struct invocation *invocation, int status, struct error *error)
{
    command_fn *const run = invocation->command->run;

    if (status != -ENOENT && status != -ENOTDIR && status != -ENODEV && status != STATUS_USAGE)
        return;
    if (invocation->operand_count == 0 || explain_order(invocation, error))
        return;
    if (status == -ENODEV && starts_with_mount(invocation->command))
        explain_mount(invocation->operands[0], error);
    if (status == -ENOTDIR &&
        (run == command_create || run == command_add || run == command_replace))
        explain_devices(invocation, error);
}
