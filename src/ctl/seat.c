#include "ctl/seat.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "ctl/parse.h"
#include "ctl/path.h"
#include "ctl/terminal/wording.h"

/* The spelling is tried first, since looking at the other nodes may hang on a dying disk. */
static seat_set seats_at(const struct store_info *info, const char *resolved)
{
    seat_set seats = 0;

    for (unsigned i = 0; i < info->status.node_count; i++)
        if (strcmp(info->nodes[i].path, resolved) == 0)
            seats |= seat_bit(info->nodes[i].seat);
    if (seats)
        return seats;
    for (unsigned i = 0; i < info->status.node_count; i++)
        if (path_same(info->nodes[i].path, resolved))
            seats |= seat_bit(info->nodes[i].seat);
    return seats;
}

static int resolve_number(const struct store_info *info, const char *word, seat_set namesakes,
                          struct error *error)
{
    unsigned seat = 0;
    const struct evenfs_node *node =
        parse_number(word, SEAT_MAX, &seat, error) == 0 ? store_info_seated(info, seat) : NULL;

    if (!node && namesakes)
        return error_set(error, -ENOENT,
                         "a bare number is a seat, and no node has that one; for the directory, "
                         "write ./%s",
                         word);
    if (!node)
        return error_set(error, -ENOENT, "no node has that seat; the store has %s",
                         wording_nodes(info->status.seats).text);
    if (namesakes & ~seat_bit(seat))
        return error_set(error, -EINVAL,
                         "that is the seat of %s, and also the directory of %s; write %s for the "
                         "one, or ./%s for the other",
                         node->path, wording_nodes(namesakes).text, wording_quote(node->path).text,
                         word);
    return (int)seat;
}

int seat_resolve(const struct store_info *info, const char *word, struct error *error)
{
    char resolved[PATH_MAX];

    if (!*info->nodes[0].path)
        return error_set(error, -EPERM, "only root and the mount's owner may change the store");
    int code = path_resolve(word, resolved);
    bool look = code == 0 && (!parse_is_number(word) || access(resolved, F_OK) == 0);
    seat_set seats = look ? seats_at(info, resolved) : 0;

    if (parse_is_number(word))
        return resolve_number(info, word, seats, error);
    if (code < 0)
        return error_set(error, code, "%s", error_describe(code));
    if (!seats)
        return error_set(error, -ENOENT,
                         "it is not a node of this store; 'evenfsctl status %s' lists those",
                         wording_quote(info->target).text);
    if (seat_count(seats) > 1)
        return error_set(error, -EINVAL, "%s have both had that path; give the seat instead",
                         wording_nodes(seats).text);
    return (int)seat_first(seats);
}
