/* The command create. */
#include <unistd.h>

#include "ctl/command.h"
#include "ctl/output.h"
#include "ctl/phrase.h"
#include "ctl/status.h"
#include "util/text.h"

static int print_store(const struct request *request, struct error *error)
{
    struct view *view = NULL;
    int code = view_open(&view, request->operands, 1, error);

    if (code < 0)
        return code;
    const struct evenfs_status *status = &view->status;
    output_say(stdout, "Created a store for the file '%s' of %s, with room for %s.", status->name,
               text_size(status->size).text, text_size(status->free_bytes).text);
    output_say(stdout, "It keeps %u copies over %u nodes, in %s extents.", status->replicas,
               status->node_count, text_size(status->extent_size).text);
    output_line(stdout, "To mount it:  evenfs %s MOUNTPOINT",
                phrase_quote(view->nodes[0].path).text);
    view_close(view);
    return 0;
}

int command_create(const struct request *request, struct error *error)
{
    const struct store_host host = {.ops = &node_directory_ops, .log = output_log};
    const struct store_recipe recipe = {
        .replicas = request->replicas,
        .extent_size = request->extent_size,
        .size = request->size,
        .name = request->name,
        .uid = geteuid(),
        .gid = getegid(),
    };

    if (request->operand_count < 2)
        return error_set(error, STATUS_USAGE, "a store needs at least two directories");
    int code = store_create(&host, &recipe, request->operands, request->operand_count, error);

    if (code < 0)
        return code;
    code = request_has(request, OPTION_JSON) ? command_status(request, error)
                                             : print_store(request, error);
    return code < 0 ? error_wrap(error, code, "the store was created, but cannot be read") : code;
}
